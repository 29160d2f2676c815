/* The lines of kernels/cpu/transform.h, in registers. */
#ifndef KERNELS_CPU_LOOPS_LINES_H
#define KERNELS_CPU_LOOPS_LINES_H

#include "kernels/cpu/lanes.h"

#ifdef __AVX512F__
#include <immintrin.h>
enum { STRIP = 16 };
#elif defined(__AVX2__)
#include <immintrin.h>
enum { STRIP = 8 };
#else
enum { STRIP = 4 };
#endif
static const ptrdiff_t line_step = 2 * (ptrdiff_t)STRIP;

typedef float Part __attribute__((vector_size(STRIP * sizeof(float)), aligned(4), may_alias));
typedef struct Line {
    Part re, im;
} Line;

#define PART_AT(pointer) (*(Part *)(pointer))
#define UNROLLED _Pragma("GCC unroll 16")

/* Shuffles are cheap only inside a group of four, so groups are put together as they are loaded.
 * MIX takes elements 0 to 3 from each group of a, and 4 to 7 from that of b. load_groups takes
 * group g from base + places[4 g]. split_parts makes a line of a run of complex numbers, and
 * pair_parts the two halves of such a run. */
#define PICK(i, group) ((i) % 4 + (i) / 4 * STRIP + 4 * (group))
#define PICKS(p, q, r, s, group) PICK(p, group), PICK(q, group), PICK(r, group), PICK(s, group)
#ifdef __AVX512F__
#define MIX(a, b, ...)                                                                             \
    SHUFFLE(a, b, PICKS(__VA_ARGS__, 0), PICKS(__VA_ARGS__, 1), PICKS(__VA_ARGS__, 2),             \
            PICKS(__VA_ARGS__, 3))

ALWAYS_INLINE Part load_groups(const float *base, const int32_t *places)
{
    __m512 part = _mm512_broadcast_f32x4(_mm_loadu_ps(base + places[0]));
    part = _mm512_mask_broadcast_f32x4(part, 0x00f0, _mm_loadu_ps(base + places[4]));
    part = _mm512_mask_broadcast_f32x4(part, 0x0f00, _mm_loadu_ps(base + places[8]));
    return (Part)_mm512_mask_broadcast_f32x4(part, 0xf000, _mm_loadu_ps(base + places[12]));
}

ALWAYS_INLINE Line split_parts(const float *run)
{
    const Pair parts = deinterleaved(load_pair(run));
    return (Line){parts.first, parts.second};
}

ALWAYS_INLINE Line pair_parts(Part re, Part im)
{
    const Pair run = interleaved((Pair){re, im});
    return (Line){run.first, run.second};
}
#elif defined(__AVX2__)
#define MIX(a, b, ...) SHUFFLE(a, b, PICKS(__VA_ARGS__, 0), PICKS(__VA_ARGS__, 1))

ALWAYS_INLINE Part load_groups(const float *base, const int32_t *places)
{
    return (Part)_mm256_loadu2_m128(base + places[4], base + places[0]);
}

ALWAYS_INLINE Line split_parts(const float *run)
{
    const Part even = (Part)_mm256_loadu2_m128(run + 8, run);
    const Part odd = (Part)_mm256_loadu2_m128(run + 12, run + 4);
    return (Line){MIX(even, odd, 0, 2, 4, 6), MIX(even, odd, 1, 3, 5, 7)};
}

ALWAYS_INLINE Line pair_parts(Part re, Part im)
{
    const Part low = MIX(re, im, 0, 4, 1, 5);
    const Part high = MIX(re, im, 2, 6, 3, 7);
    return (Line){(Part)_mm256_permute2f128_ps(low, high, 0x20),
                  (Part)_mm256_permute2f128_ps(low, high, 0x31)};
}
#else
#define MIX SHUFFLE

ALWAYS_INLINE Part load_groups(const float *base, const int32_t *places)
{
    return PART_AT(base + places[0]);
}

ALWAYS_INLINE Line split_parts(const float *run)
{
    const Part a = PART_AT(run);
    const Part b = PART_AT(run + STRIP);
    return (Line){MIX(a, b, 0, 2, 4, 6), MIX(a, b, 1, 3, 5, 7)};
}

ALWAYS_INLINE Line pair_parts(Part re, Part im)
{
    return (Line){MIX(re, im, 0, 4, 1, 5), MIX(re, im, 2, 6, 3, 7)};
}
#endif

ALWAYS_INLINE Line load_line(const float *at)
{
    return (Line){PART_AT(at), PART_AT(at + STRIP)};
}

ALWAYS_INLINE void store_line(float *at, Line line)
{
    PART_AT(at) = line.re;
    PART_AT(at + STRIP) = line.im;
}

#endif

/* Vectors of integers, and pairs of vectors that hold the even and the odd floats of a run. */
#ifndef KERNELS_CPU_LANES_H
#define KERNELS_CPU_LANES_H

#include "kernels/cpu/loops/vector.h"

typedef int32_t Wholes __attribute__((vector_size(LANES * sizeof(int32_t))));
typedef uint32_t Bits __attribute__((vector_size(LANES * sizeof(uint32_t)), aligned(4), may_alias));

typedef struct Pair {
    Vector first, second;
} Pair;

/* The indices of a shuffle: two for each of half the lanes. */
#if LANES == 4
#define INDICES(two, at) two(at, 0), two(at, 1)
#elif LANES == 8
#define INDICES(two, at) two(at, 0), two(at, 1), two(at, 2), two(at, 3)
#else
#define INDICES(two, at)                                                                           \
    two(at, 0), two(at, 1), two(at, 2), two(at, 3), two(at, 4), two(at, 5), two(at, 6), two(at, 7)
#endif
#define ONE_OF_EACH(at, i) (at) + (i), (at) + (i) + LANES
#define EVERY_OTHER(at, i) (at) + 4 * (i), (at) + 4 * (i) + 2

ALWAYS_INLINE Pair interleaved(Pair pair)
{
    return (Pair){SHUFFLE(pair.first, pair.second, INDICES(ONE_OF_EACH, 0)),
                  SHUFFLE(pair.first, pair.second, INDICES(ONE_OF_EACH, LANES / 2))};
}

ALWAYS_INLINE Pair deinterleaved(Pair pair)
{
    return (Pair){SHUFFLE(pair.first, pair.second, INDICES(EVERY_OTHER, 0)),
                  SHUFFLE(pair.first, pair.second, INDICES(EVERY_OTHER, 1))};
}

/* Keeps the compiler from loading a vector again for each use. */
ALWAYS_INLINE Vector load_once(const float *at)
{
    Vector loaded = VECTOR_AT(at);
#if (defined __AVX512F__ && LANES == 16) || (defined __AVX2__ && LANES == 8)
    __asm__("" : "+v"(loaded));
#endif
    return loaded;
}

ALWAYS_INLINE Pair load_pair(const float *at)
{
    return (Pair){VECTOR_AT(at), VECTOR_AT(at + LANES)};
}

ALWAYS_INLINE void store_pair(float *at, Pair pair)
{
    VECTOR_AT(at) = pair.first;
    VECTOR_AT(at + LANES) = pair.second;
}

#endif

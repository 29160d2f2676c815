/* Draws white noise as a spectrum. */
#include "kernels/cpu/loops/vector.h"
#include "kernels/cpu/stream.h"
#include "kernels/mixing_sites.h"

#include <Random123/philox.h>

#ifdef __AVX2__
#include <immintrin.h>
#endif

ALWAYS_INLINE philox4x32_ctr_t noise_words(const SpectralNoiseArgs *args, uint32_t pair,
                                           uint32_t frame)
{
    const philox4x32_key_t key = {{(uint32_t)args->seed, (uint32_t)(args->seed >> 32)}};
    const philox4x32_ctr_t counter = {
        {pair, frame, (uint32_t)args->stream, (uint32_t)(args->stream >> 32)}};
    return philox4x32(counter, key);
}

#if (defined __AVX512F__ && LANES == 16) || (defined __AVX2__ && LANES == 8)
typedef uint64_t Wides __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

ALWAYS_INLINE Wides wide_product(Wides words, uint32_t factor)
{
#if LANES == 16
    return (Wides)_mm512_mul_epu32((__m512i)words, _mm512_set1_epi64(factor));
#else
    return (Wides)_mm256_mul_epu32((__m256i)words, _mm256_set1_epi64x(factor));
#endif
}

/* The library's rounds, which the compiler vectorises at a third of this speed. Each word lies in
 * the low half of 64 bits, whose high half nothing reads. */
ALWAYS_INLINE void draw_words(uint32_t *phases, uint32_t *powers, const SpectralNoiseArgs *args,
                              uint32_t first, uint32_t pairs)
{
    static const uint64_t lanes[] = {0, 1, 2, 3, 4, 5, 6, 7};
    const Wides zeros = {0};
    for (size_t i = 0; i < pairs; i += LANES / 2) {
        Wides words[4] = {*(const Wides *)lanes + (first + i), zeros + (uint32_t)args->frame,
                          zeros + args->stream, zeros + (args->stream >> 32)};
#pragma GCC unroll 10
        for (uint64_t round = 0; round < PHILOX4x32_DEFAULT_ROUNDS; round++) {
            const Wides low = wide_product(words[0], PHILOX_M4x32_0);
            const Wides high = wide_product(words[2], PHILOX_M4x32_1);
            words[0] = high >> 32 ^ words[1] ^ (args->seed + round * PHILOX_W32_0);
            words[1] = high;
            words[2] = low >> 32 ^ words[3] ^ ((args->seed >> 32) + round * PHILOX_W32_1);
            words[3] = low;
        }
        prefetch(cpu_floats(args->target), 4 * (first + i));
        prefetch(cpu_floats(args->target), 4 * (first + i) + LANES);
        *(Wides *)(phases + 2 * i) = (words[0] & UINT32_MAX) | words[2] << 32;
        *(Wides *)(powers + 2 * i) = (words[1] & UINT32_MAX) | words[3] << 32;
    }
}
#else
ALWAYS_INLINE void draw_words(uint32_t *phases, uint32_t *powers, const SpectralNoiseArgs *args,
                              uint32_t first, uint32_t pairs)
{
    for (uint32_t i = 0; i < pairs; i++) {
        const philox4x32_ctr_t four = noise_words(args, first + i, (uint32_t)args->frame);
        for (size_t k = 0; k < 2; k++) {
            phases[2 * (size_t)i + k] = four.v[2 * k];
            powers[2 * (size_t)i + k] = four.v[2 * k + 1];
        }
    }
}
#endif

static void draw_noise(const Task *task)
{
    const SpectralNoiseArgs args = *(const SpectralNoiseArgs *)task->job;
    const size_t first = task->index * NOISE_RUN;
    const size_t count = piece_length(grid_sites(args.grid), NOISE_RUN, task->index);
    const size_t columns = (size_t)grid_columns(args.grid);
    _Alignas(CACHE_LINE) uint32_t phases[NOISE_RUN];
    _Alignas(CACHE_LINE) uint32_t powers[NOISE_RUN];
    float *drawn = cpu_floats(args.target) + 2 * first;
    draw_words(phases, powers, &args, (uint32_t)(first / 2), (uint32_t)CEIL_DIV(count, 2));
    for (size_t i = 0; i < count; i++) {
        const Phasor noise = noise_from_words(phases[i], powers[i], args.uniform);
        drawn[2 * i] = noise.re;
        drawn[2 * i + 1] = noise.im;
    }
    /* Each row's first and last sites may have to mirror others. */
    for (size_t end = 2 * (first / columns); end / 2 * columns < first + count; end++) {
        const size_t x = end % 2 * (columns - 1);
        const size_t site = end / 2 * columns + x;
        if (site < first || site >= first + count)
            continue;
        const NoiseOrigin origin = noise_origin(&args, (int)(end / 2), (int)x);
        const philox4x32_ctr_t four = noise_words(&args, origin.site / 2, origin.frame);
        phasors(args.target)[site] = noise_at_origin(origin, four.v, args.uniform);
    }
}

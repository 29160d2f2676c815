/* Draws white noise as a spectrum. */
#include "kernels/cpu/loops/vector.h"
#include "kernels/cpu/stream.h"
#include "kernels/mixing_sites.h"

#include <Random123/philox.h>

ALWAYS_INLINE philox4x32_ctr_t noise_words(const SpectralNoiseArgs *args, uint32_t pair,
                                           uint32_t frame)
{
    const philox4x32_key_t key = {{(uint32_t)args->seed, (uint32_t)(args->seed >> 32)}};
    const philox4x32_ctr_t counter = {
        {pair, frame, (uint32_t)args->stream, (uint32_t)(args->stream >> 32)}};
    return philox4x32(counter, key);
}

static void draw_noise(const Task *task)
{
    const SpectralNoiseArgs args = *(const SpectralNoiseArgs *)task->job;
    const size_t first = task->index * NOISE_RUN;
    const size_t count = piece_length(grid_sites(args.grid), NOISE_RUN, task->index);
    const size_t columns = (size_t)grid_columns(args.grid);
    /* Each word has a row of its own, so that both loops vectorise. */
    uint32_t words[4][NOISE_RUN / 2];
    float drawn[2 * NOISE_RUN];
    const uint32_t pairs = (uint32_t)CEIL_DIV(count, 2);
    for (uint32_t i = 0; i < pairs; i++) {
        const philox4x32_ctr_t four =
            noise_words(&args, (uint32_t)(first / 2) + i, (uint32_t)args.frame);
        for (size_t k = 0; k < 4; k++)
            words[k][i] = four.v[k];
    }
    for (size_t i = 0; i < pairs; i++) {
        const Phasor even = noise_from_words(words[0][i], words[1][i], args.uniform);
        const Phasor odd = noise_from_words(words[2][i], words[3][i], args.uniform);
        drawn[4 * i] = even.re;
        drawn[4 * i + 1] = even.im;
        drawn[4 * i + 2] = odd.re;
        drawn[4 * i + 3] = odd.im;
    }
    memcpy(phasors(args.target) + first, drawn, count * sizeof(Phasor));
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

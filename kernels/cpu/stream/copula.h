/* Maps pixels through their copulas. */
#include "kernels/copula_sites.h"
#include "kernels/cpu/loops/vector.h"
#include "kernels/cpu/stream.h"

/* Each pixel's numbers lie together. A batch is turned so that each number has a row, which the
 * compiler vectorises. */
enum { BATCH = 64, AXES_FLOATS = 8 };
_Static_assert(offsetof(CopulaSite, knots) == AXES_FLOATS * sizeof(float), "a site begins so");

/* Four words from each of four places become four words of each of four rows. */
ALWAYS_INLINE void turn_four(void *rows, const void *const places[4])
{
    Four own[4];
    for (int i = 0; i < 4; i++)
        own[i] = *(const Four *)places[i];
    const Four lows[2] = {SHUFFLE(own[0], own[1], 0, 4, 1, 5), SHUFFLE(own[2], own[3], 0, 4, 1, 5)};
    const Four highs[2] = {SHUFFLE(own[0], own[1], 2, 6, 3, 7),
                           SHUFFLE(own[2], own[3], 2, 6, 3, 7)};
    Four *target = rows;
    target[0] = SHUFFLE(lows[0], lows[1], 0, 1, 4, 5);
    target[BATCH / 4] = SHUFFLE(lows[0], lows[1], 2, 3, 6, 7);
    target[2 * BATCH / 4] = SHUFFLE(highs[0], highs[1], 0, 1, 4, 5);
    target[3 * BATCH / 4] = SHUFFLE(highs[0], highs[1], 2, 3, 6, 7);
}

/* Half `which` of a word that was read from two int16. */
ALWAYS_INLINE float half_of(uint32_t word, int which)
{
    const bool high = which != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
    return (float)((int32_t)(high ? word : word << 16) >> 16);
}

ALWAYS_INLINE void map_batch(const CopulaSite *sites, float *restrict target,
                             const float *restrict source, size_t stride, int colours)
{
    float axes[AXES_FLOATS][BATCH];
    float asides[3][BATCH];
    float shares[BATCH];
    int32_t belows[BATCH];
    uint32_t knots[4][BATCH];
    for (int i = 0; i < BATCH; i += 4)
        for (int k = 0; k < AXES_FLOATS; k += 4) {
            const void *places[4];
            for (int j = 0; j < 4; j++) {
                places[j] = (const char *)&sites[i + j] + k * sizeof(float);
                prefetch(places[j], BATCH * sizeof *sites / sizeof(float) + 3 * (size_t)k);
            }
            turn_four(&axes[k][i], places);
        }
    for (int i = 0; i < BATCH; i++) {
        const CopulaAxes own = {{axes[0][i], axes[1][i], axes[2][i]},
                                {axes[3][i], axes[4][i], axes[5][i]},
                                axes[6][i],
                                axes[7][i]};
        const CopulaPlace place = copula_place(own, source + i, stride, colours);
        for (int c = 0; c < 3; c++)
            asides[c][i] = place.aside[c];
        shares[i] = place.share;
        belows[i] = place.below;
    }
    for (int i = 0; i < BATCH; i += 4) {
        const void *places[4];
        for (int j = 0; j < 4; j++)
            places[j] = &sites[i + j].knots[belows[i + j]];
        turn_four(&knots[0][i], places);
    }
    for (int c = 0; c < colours; c++)
        for (int i = 0; i < BATCH; i++) {
            const float offsets[2] = {half_of(knots[c / 2][i], c % 2),
                                      half_of(knots[2 + c / 2][i], c % 2)};
            const float spreads[2] = {half_of(knots[1][i], 1), half_of(knots[3][i], 1)};
            target[c * stride + i] =
                copula_colour(axes[c][i], asides[c][i], shares[i], offsets, spreads);
        }
}

static void map_copula(const Task *task)
{
    const MapCopulaArgs args = *(const MapCopulaArgs *)task->job;
    const CopulaSite *sites = cpu_memory(args.sites);
    float *target = cpu_floats(args.target);
    const float *source = cpu_floats(args.source);
    const size_t end = LESSER((task->index + 1) * COPULA_RUN, args.count);
    size_t i = task->index * COPULA_RUN;
    for (; i + BATCH <= end; i += BATCH)
        if (args.colours == 1)
            map_batch(sites + i, target + i, source + i, args.count, 1);
        else
            map_batch(sites + i, target + i, source + i, args.count, 3);
    for (; i < end; i++)
        copula_pixel(sites + i, target + i, source + i, args.count, args.colours);
}

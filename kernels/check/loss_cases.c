/* Cases for operations/loss.h. */
#include "kernels/check/trial.h"

static double signed_random(Trial *trial)
{
    return 2 * trial_random(trial) - 1;
}

static void fill_symmetric(Trial *trial, double *matrix, size_t n, double size)
{
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            matrix[i * n + j] = matrix[j * n + i] = size * signed_random(trial);
}

/* Few samples keep the slopes near 1. */
void try_moment_loss(Trial *trial)
{
    static const MomentLossArgs cases[] = {
        {.count = 35, .frames = 3, .samples = 1.5, .steadiness = 4, .centred = true},
        {.count = 1, .frames = 1, .samples = 1, .centred = true},
        {.count = 9, .frames = 37, .samples = 0.25, .steadiness = 2},
        {.count = 67, .frames = 1, .samples = 3},
        {.count = 300, .frames = 16, .samples = 1, .steadiness = 4, .centred = true},
    };
    MomentLossArgs args = TRIAL_CASE(trial, cases);
    const size_t n = (size_t)args.count;
    const size_t sum_count = 2 * n * args.frames;
    double *products = ARENA_NEW(&trial->arena, double, n *n);
    double *sums = ARENA_NEW(&trial->arena, double, sum_count);
    double *target = ARENA_NEW(&trial->arena, double, n *(n + TARGET_ROWS));
    if (!products || !sums || !target)
        return;
    fill_symmetric(trial, products, n, args.samples * args.frames);
    fill_symmetric(trial, target, n, 1);
    for (size_t i = n * n; i < n * (n + TARGET_ROWS); i++)
        target[i] = 0.2 + trial_random(trial);
    for (size_t i = 0; i < sum_count; i++)
        sums[i] = args.samples * (i / n % 2 ? 1.1 + trial_random(trial) : signed_random(trial));
    args.weight = 0.7;
    args.result = trial_doubles(trial, 2);
    args.products = trial_buffer(trial, CONTENT_DOUBLES, products, n * n * sizeof(double));
    args.frame_sums = trial_buffer(trial, CONTENT_DOUBLES, sums, sum_count * sizeof(double));
    args.target =
        trial_buffer(trial, CONTENT_DOUBLES, target, n * (n + TARGET_ROWS) * sizeof(double));
    args.matrix = trial_blank(trial, n * n);
    args.frame_terms = trial_blank(trial, sum_count);
    TRIAL_RUN(trial, moment_loss, &args);
}

/* Drops pixels into `span` bins, of which some stay empty. */
static void scatter_pixels(Trial *trial, uint64_t (*bins)[2], int pixels, int span)
{
    const int first = trial_integer(trial, HISTOGRAM_BINS - span + 1);
    for (int left = pixels; left > 0;) {
        uint64_t *bin = bins[first + trial_integer(trial, span)];
        const int count = 1 + trial_integer(trial, LESSER(left, 1 + 2 * (pixels / span)));
        bin[0] += (uint64_t)count;
        bin[1] += (uint64_t)count * (uint64_t)trial_integer(trial, HISTOGRAM_STEPS);
        left -= count;
    }
}

static void fill_quantiles(Trial *trial, Quantile *stretches, int span)
{
    enum { PIXELS = 3001 };
    uint64_t(*bins)[2] = arena_host(&trial->arena, HISTOGRAM_BINS, sizeof *bins);
    Quantile next = {0};
    if (!bins)
        return;
    scatter_pixels(trial, bins, PIXELS, span);
    for (int b = 0; b < HISTOGRAM_BINS; b++) {
        next.position = bins[b][0] ? b + trial_random(trial) : next.position;
        stretches[b] = next;
        next.rank += (double)bins[b][0] / PIXELS;
        next.below += (double)bins[b][0] / PIXELS * next.position;
    }
}

void try_transport(Trial *trial)
{
    static const struct Case {
        int directions, pixels, span, target_span;
    } cases[] = {{2, 5003, 700, 300},
                 {1, 1, 1, 1},
                 {3, 40, HISTOGRAM_BINS, 2},
                 {MAX_DIRECTIONS, 900, 3, HISTOGRAM_BINS},
                 {1, 1 << 30, HISTOGRAM_BINS, HISTOGRAM_BINS},
                 {6, 1 << 16, 500, 500}};
    const struct Case chosen = TRIAL_CASE(trial, cases);
    const size_t bins = (size_t)chosen.directions * HISTOGRAM_BINS;
    uint64_t(*counts)[2] = arena_host(&trial->arena, bins, sizeof *counts);
    Quantile *target = ARENA_NEW(&trial->arena, Quantile, bins);
    TransportArgs args = {.directions = chosen.directions, .pixels = chosen.pixels};
    for (size_t d = 0; counts && target && d < (size_t)chosen.directions; d++) {
        scatter_pixels(trial, counts + d * HISTOGRAM_BINS, chosen.pixels, chosen.span);
        fill_quantiles(trial, target + d * HISTOGRAM_BINS, chosen.target_span);
        args.weights[d] = 0.1 + trial_random(trial);
    }
    args.result = trial_doubles(trial, 1);
    args.shifts = trial_blank(trial, bins);
    args.counts = trial_buffer(trial, CONTENT_EXACT, counts, bins * sizeof *counts);
    args.target = trial_buffer(trial, CONTENT_DOUBLES, target, bins * sizeof *target);
    TRIAL_RUN(trial, transport, &args);
}

void try_contrast_loss(Trial *trial)
{
    static const ContrastLossArgs cases[] = {
        {.grid = {9, 14}, .frames = 3, .colours = 3},
        {.grid = {2, 3}, .frames = 2, .colours = 1},
        {.grid = {1, 1}, .frames = 2, .colours = 1},
        {.grid = {5, 1}, .frames = 1, .colours = 2, .strength = 0.6},
        {.grid = {3, 2}, .frames = 2, .colours = 3, .strength = 2, .least = 100},
        {.grid = {67, 71}, .frames = 5, .colours = 2, .strength = 1.2},
        {.grid = {128, 128}, .frames = 16, .colours = 3},
    };
    ContrastLossArgs args = TRIAL_CASE(trial, cases);
    const size_t values = grid_sites(args.grid) * args.frames * args.colours;
    for (int c = 0; c < args.colours; c++)
        for (int d = 0; d < args.colours; d++)
            args.metric[c][d] = c == d ? 1 + (float)c : 0.2F * (float)(c + d) - 0.5F;
    args.weight = 0.8;
    args.result = trial_doubles(trial, 1);
    args.wanted = trial_doubles(trial, (size_t)args.frames);
    args.spectra = trial_complex(trial, values);
    if (trial->index != 1)
        args.gradient = trial_complex(trial, values);
    TRIAL_RUN(trial, contrast_loss, &args);
}

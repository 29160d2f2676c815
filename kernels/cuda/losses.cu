/* Losses and their slopes. They work on small tables, so they can afford double. */
#include "kernels/cuda/sums.cuh"
#include "kernels/loss_math.h"

/* A warp takes a row. `partials` is [2][count]. */
KERNEL total_moment_rows(Pieces, CONSTANT MomentFit fit, double *partials)
{
    const size_t i = blockIdx.x * WARPS + threadIdx.x / WARP;
    const int lane = threadIdx.x % WARP;
    if (i >= fit.count)
        return;
    const double centre = moment_centre(&fit, i);
    double distance = 0;
    double pulls = 0;
    double held = 0;
#pragma unroll 1
    for (size_t j = lane; j < fit.count; j += WARP) {
        const double other = moment_centre(&fit, j);
        const double error = moment_error(&fit, i, j, centre * other);
        distance += error * error;
        pulls += moment_pull(&fit, i, j, 2 * error, other);
    }
    const double mean_error = moment_mean_error(&fit, i, centre);
    distance = warp_sum(distance) + mean_error * mean_error;
    pulls = warp_sum(pulls);
#pragma unroll 1
    for (int t = lane; t < fit.frames; t += WARP)
        held += moment_hold(&fit, t, i, centre, pulls);
    held = warp_sum(held);
    if (lane == 0) {
        partials[i] = distance;
        partials[fit.count + i] = fit.weight * distance + held;
    }
}

/* A warp takes a row of `partials`, of which there are at most WARPS. */
KERNEL total_doubles(Pieces, double *result, const double *partials, unsigned rows, unsigned length,
                     bool accumulate)
{
    const unsigned row = threadIdx.x / WARP;
    if (row >= rows)
        return;
    double sum = 0;
    for (unsigned i = threadIdx.x % WARP; i < length; i += WARP)
        sum += partials[row * length + i];
    sum = warp_sum(sum);
    if (threadIdx.x % WARP == 0)
        result[row] = accumulate ? result[row] + sum : sum;
}

void cuda_moment_loss(Backend *backend, const MomentLossArgs *args)
{
    const MomentFit fit = MOMENT_FIT(args, memory_of<void>);
    double *partials = cuda_scratch_doubles(backend, 2 * fit.count);
    launch(backend, total_moment_rows, cut(1, fit.count, WARPS), fit, partials);
    launch(backend, total_doubles, cut(1, 1), memory_of<double>(args->result), partials, 2U,
           static_cast<unsigned>(fit.count), true);
}

DEVICE double integral_up_to(const Quantile *target, double rank)
{
    int at = 0;
    for (int step = HISTOGRAM_BINS / 2; step > 0; step /= 2)
        at += target[at + step].rank <= rank ? step : 0;
    return quantile_integral(target + at, rank);
}

/* A block takes a direction, and a thread a few bins in a row. */
KERNEL total_shifts(Pieces pieces, CONSTANT TransportArgs args, double *partials)
{
    enum { BINS = HISTOGRAM_BINS / BLOCK };
    __shared__ uint64_t counted[BLOCK];
    const size_t row = block_row(pieces) * size_t{HISTOGRAM_BINS};
    const int first = threadIdx.x * BINS;
    const uint64_t *bins = memory_of<const uint64_t>(args.counts) + 2 * row;
    const Quantile *target = memory_of<const Quantile>(args.target) + row;
    uint64_t passed = 0;
    for (int b = first; b < first + BINS; b++)
        passed += bins[2 * b];
    counted[threadIdx.x] = passed;
    __syncthreads();
    passed = 0;
    for (unsigned thread = 0; thread < threadIdx.x; thread++)
        passed += counted[thread];
    const double per_pixel = 1 / args.pixels;
    double before = integral_up_to(target, static_cast<double>(passed) * per_pixel);
    double squares = 0;
#pragma unroll 1
    for (int b = first; b < first + BINS; b++) {
        const uint64_t count = bins[2 * b];
        double shift = 0;
        if (count) {
            passed += count;
            const double integral = integral_up_to(target, static_cast<double>(passed) * per_pixel);
            shift = transport_shift(b, bins + 2 * b, integral - before, args.pixels);
            before = integral;
        }
        floats_of(args.shifts)[row + b] = static_cast<float>(shift);
        squares += static_cast<double>(count) * shift * shift;
    }
    squares = block_sum(squares);
    if (threadIdx.x == 0)
        partials[blockIdx.x] = args.weights[blockIdx.x] * squares * per_pixel;
}

void cuda_transport(Backend *backend, const TransportArgs *args)
{
    double *partials = cuda_scratch_doubles(backend, args->directions);
    launch(backend, total_shifts, cut(args->directions, 1), *args, partials);
    launch(backend, total_doubles, cut(1, 1), memory_of<double>(args->result), partials, 1U,
           static_cast<unsigned>(args->directions), false);
}

/* In these a row is a frame, and an element a real or an imaginary part. */
DEVICE size_t colour_index(Pieces pieces, const ContrastLossArgs &args, int colour, size_t i)
{
    return (static_cast<size_t>(block_row(pieces)) * args.colours + colour) * pieces.length + i;
}

DEVICE float through_metric(Pieces pieces, const ContrastLossArgs &args, int colour, size_t i)
{
    float sum = 0;
    for (int d = 0; d < args.colours; d++)
        sum += args.metric[colour][d] * floats_of(args.spectra)[colour_index(pieces, args, d, i)];
    return sum;
}

KERNEL sum_contrasts(Pieces pieces, CONSTANT ContrastLossArgs args, float *partials)
{
    const unsigned width = args.grid.width;
    float sum = 0;
    FOR_EACH(i, pieces) {
        const unsigned column = static_cast<unsigned>(i / 2) % (width / 2 + 1);
        const float copies = column == 0 || 2 * column == width ? 1 : 2;
        for (int c = 0; i >= 2 && c < args.colours; c++)
            sum += copies * floats_of(args.spectra)[colour_index(pieces, args, c, i)] *
                   through_metric(pieces, args, c, i);
    }
    store_block_sum(partials, sum);
}

KERNEL total_contrast_loss(Pieces, CONSTANT ContrastLossArgs args, double *contrasts, float *pulls)
{
    if (threadIdx.x == 0)
        *memory_of<double>(args.result) =
            contrast_pulls(&args, contrasts, memory_of<const double>(args.wanted), pulls);
}

KERNEL pull_contrasts(Pieces pieces, CONSTANT ContrastLossArgs args, const float *pulls)
{
    const float pull = pulls[block_row(pieces)];
    FOR_EACH(i, pieces)
        for (int c = 0; i >= 2 && c < args.colours; c++)
            floats_of(args.gradient)[colour_index(pieces, args, c, i)] +=
                pull * through_metric(pieces, args, c, i);
}

void cuda_contrast_loss(Backend *backend, const ContrastLossArgs *args)
{
    const size_t frames = args->frames;
    const Pieces pieces = cut_for_sums(frames, 2 * grid_sites(args->grid));
    double *contrasts = cuda_scratch_doubles(backend, 2 * frames + block_count(pieces));
    if (!contrasts)
        return;
    float *pulls = reinterpret_cast<float *>(contrasts + frames);
    float *partials = pulls + frames;
    launch(backend, sum_contrasts, pieces, *args, partials);
    cuda_total(backend, buffer_of(contrasts), partials, frames, pieces.per_row);
    launch(backend, total_contrast_loss, cut(1, 1), *args, contrasts, pulls);
    if (args->gradient.address)
        launch(backend, pull_contrasts, cut(frames, pieces.length), *args, pulls);
}

/* Losses and their slopes. */
#include "kernels/cpu/backend.h"
#include "kernels/loss_math.h"

#include <string.h>

enum { TASK_ROWS = 32, RUN = 2048 };

static void fit_rows(const Task *task, double *sums)
{
    const MomentFit fit = *(const MomentFit *)task->job;
    const size_t first = task->index * TASK_ROWS;
    double *centres = task->scratch;
    for (size_t j = 0; j < fit.count; j++)
        centres[j] = moment_centre(&fit, j);
    for (size_t i = first; i < LESSER(first + TASK_ROWS, fit.count); i++) {
        double distance = square(moment_mean_error(&fit, i, centres[i]));
        double pulls = 0;
#pragma omp simd reduction(+ : distance, pulls)
        for (size_t j = 0; j < fit.count; j++) {
            const double error = moment_error(&fit, i, j, centres[i] * centres[j]);
            distance += error * error;
            pulls += moment_pull(&fit, i, j, 2 * error, centres[j]);
        }
        sums[0] += distance;
        sums[1] += fit.weight * distance;
        for (int t = 0; t < fit.frames; t++)
            sums[1] += moment_hold(&fit, t, i, centres[i], pulls);
    }
}

void cpu_moment_loss(Backend *backend, const MomentLossArgs *args)
{
    const MomentFit fit = MOMENT_FIT(args, cpu_memory);
    double *result = cpu_memory(args->result);
    const double *sums = cpu_run_sums(backend, CEIL_DIV(fit.count, TASK_ROWS), 2,
                                      fit.count * sizeof(double), fit_rows, &fit, NULL);
    for (int i = 0; sums && i < 2; i++)
        result[i] += sums[i];
}

static void transport_direction(const Task *task, double *sum)
{
    const TransportArgs *args = task->job;
    const size_t first = task->index * HISTOGRAM_BINS;
    const uint64_t *bin = (const uint64_t *)cpu_memory(args->counts) + 2 * first;
    const Quantile *stretch = (const Quantile *)cpu_memory(args->target) + first;
    const Quantile *last = stretch + HISTOGRAM_BINS - 1;
    float *shifts = cpu_floats(args->shifts) + first;
    const double per_pixel = 1 / args->pixels;
    uint64_t passed = 0;
    double before = 0;
    double squares = 0;
    memset(shifts, 0, HISTOGRAM_BINS * sizeof *shifts);
    for (int b = 0; b < HISTOGRAM_BINS; b++, bin += 2) {
        if (bin[0] == 0)
            continue;
        passed += bin[0];
        const double rank = (double)passed * per_pixel;
        while (stretch < last && stretch[1].rank <= rank)
            stretch++;
        const double integral = quantile_integral(stretch, rank);
        const double shift = transport_shift(b, bin, integral - before, args->pixels);
        shifts[b] = (float)shift;
        squares += (double)bin[0] * shift * shift;
        before = integral;
    }
    *sum = args->weights[task->index] * squares * per_pixel;
}

void cpu_transport(Backend *backend, const TransportArgs *args)
{
    cpu_run_sums(backend, (size_t)args->directions, 1, 0, transport_direction, args,
                 cpu_memory(args->result));
}

typedef struct ContrastJob {
    const ContrastLossArgs *args;
    size_t floats; /* of one spectrum */
    double *contrasts;
    float *pulls;
} ContrastJob;

static float *spectrum_of(const ContrastJob *job, Buffer spectra, size_t frame, int colour)
{
    return cpu_floats(spectra) + (frame * job->args->colours + colour) * job->floats;
}

/* Over the columns that stand for themselves alone, without frequency 0. */
static double edge_product(Grid grid, const float *a, const float *b)
{
    const size_t columns = (size_t)grid_columns(grid);
    double sum = 0;
    for (size_t x = 0; x <= (grid.width % 2 ? 0 : columns - 1); x += GREATER(columns - 1, 1))
        for (size_t at = 2 * (x ? x : columns); at < 2 * grid_sites(grid); at += 2 * columns)
            sum += a[at] * b[at] + a[at + 1] * b[at + 1];
    return sum;
}

static void measure_contrast(const Task *task)
{
    const ContrastJob *job = task->job;
    const ContrastLossArgs *args = job->args;
    double sum = 0;
    for (int c = 0; c < args->colours; c++)
        for (int d = c; d < args->colours; d++) {
            const float *a = spectrum_of(job, args->spectra, task->index, c);
            const float *b = spectrum_of(job, args->spectra, task->index, d);
            double product = -edge_product(args->grid, a, b);
            for (size_t at = 2; at < job->floats; at += RUN)
                product += 2 * task->loops->dot(a + at, b + at, LESSER(RUN, job->floats - at));
            sum += (c == d ? 1 : 2) * product * args->metric[c][d];
        }
    job->contrasts[task->index] = sum;
}

static void pull_contrast(const Task *task)
{
    const ContrastJob *job = task->job;
    const ContrastLossArgs *args = job->args;
    for (size_t at = 2; at < job->floats; at += RUN)
        for (int c = 0; c < args->colours; c++) {
            float *target = spectrum_of(job, args->gradient, task->index, c) + at;
            for (int d = 0; d < args->colours; d++)
                task->loops->blend(target, 1, target, job->pulls[task->index] * args->metric[c][d],
                                   spectrum_of(job, args->spectra, task->index, d) + at, 0,
                                   LESSER(RUN, job->floats - at));
        }
}

void cpu_contrast_loss(Backend *backend, const ContrastLossArgs *args)
{
    const size_t frames = (size_t)args->frames;
    double *contrasts = cpu_shared(backend, frames * (sizeof(double) + sizeof(float)));
    if (!contrasts)
        return;
    const ContrastJob job = {args, 2 * grid_sites(args->grid), contrasts,
                             (float *)(contrasts + frames)};
    cpu_run(backend, frames, 0, measure_contrast, &job);
    if (backend->failure.status != MOTTLE_OK)
        return;
    *(double *)cpu_memory(args->result) =
        contrast_pulls(args, contrasts, cpu_memory(args->wanted), job.pulls);
    if (args->gradient.address)
        cpu_run(backend, frames, 0, pull_contrast, &job);
}

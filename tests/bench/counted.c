/* Makes the tool print, as it exits, the seconds, flops and bytes of its heaviest CPU operations.
 *
 * The counts are the least that the job needs: the operations of the products and of the features,
 * with a root or a division as one, 2.5 N log2 N for a real transform, and each input read and each
 * output written once. */
#include "base/common.h"
#include "kernels/cpu/fourier.h"
#include "kernels/device.h"
#include "tests/bench/multiply_adds.h"

#include <math.h>
#include <stdio.h>

typedef struct Work {
    double flops, floats, seconds;
} Work;

static Work totals[OPERATION_COUNT];

/* Of one feature at one sample, or of carrying its gradient back. */
static int feature_flops(Feature feature, bool back)
{
    static const int shapes[2][SHAPE_DOUBLED_IMAG + 1] = {{0, 3, 5, 7, 7}, {1, 3, 5, 16, 16}};
    const int parts = feature.shape >= SHAPE_MAGNITUDE ? 2 : 1;
    const int own = shapes[back][feature.shape];
    return feature.time == TIME_NOW               ? own
           : feature.time == TIME_SHAPE_OF_CHANGE ? own + parts
                                                  : 2 * own + !back;
}

static Work moments_work(const MomentsArgs *args, bool adjoint)
{
    const Feature *features = cpu_memory(args->features);
    const double samples = (double)args->area * args->frames;
    const double passes = adjoint ? 2 : 1;
    double flops = passes * args->count * (args->count + 1.0);
    for (int f = 0; f < args->count; f++)
        /* Forward, each also has its sum and its sum of squares. */
        flops +=
            feature_flops(features[f], false) + (adjoint ? feature_flops(features[f], true) : 3);
    return (Work){flops * samples, passes * args->plane_count * samples};
}

static Work bank_work(const BankArgs *args, bool adjoint)
{
    const BankLayout *layout = &args->plan->layout;
    const double area = (double)grid_area(layout->plane_grid);
    return (Work){2.5 * area * log2(area) * layout->band_count * args->frames,
                  area * (layout->band_count + (adjoint ? 2.0 : 1.0) * layout->sources) *
                      args->frames};
}

static Work product_work(const MatrixProductArgs *args)
{
    const double rows = args->rows, columns = args->columns, depth = args->depth;
    return (Work){2 * rows * columns * depth, rows * columns + (rows + columns) * depth};
}

static Work convolution_work(const ConvolveFramesArgs *args)
{
    const double length = (double)args->tile_count * TAP_TILE;
    const double taps = (double)args->tap_count * args->colours;
    return (Work){(args->real ? 2 : 4) * taps * CONVOLVED_FRAMES * length,
                  (taps / 2 + args->tap_count + CONVOLVED_FRAMES * (args->colours + 1.0)) * length};
}

/* A shared machine's peak drifts, so it is sampled between the operations, for a twentieth of their
 * time. */
static Work peak;

enum { PEAK_STEPS = 50000, PEAK_TASKS = 64 };

static void multiply_and_add(const Task *task, double *flops)
{
    (void)task;
    *flops = levels[cpu_best_level()](PEAK_STEPS);
}

static void sample_peak(Backend *backend, double worked)
{
    static double owed;
    owed += worked / 20;
    while (owed > 0) {
        const double start = seconds_now();
        double flops = 0;
        cpu_run_sums(backend, PEAK_TASKS, 1, 0, multiply_and_add, NULL, &flops);
        const double seconds = seconds_now() - start;
        peak = (Work){peak.flops + flops, 0, peak.seconds + seconds};
        owed -= seconds;
    }
}

#define COUNTED(name, Args, count)                                                                 \
    void real_##name(Backend *backend, const Args *args) __asm__("__real_cpu_" #name);             \
    void counted_##name(Backend *backend, const Args *args) __asm__("__wrap_cpu_" #name);          \
    void counted_##name(Backend *backend, const Args *args)                                        \
    {                                                                                              \
        Work *total = &totals[OPERATION_##name];                                                   \
        const Work work = (count);                                                                 \
        const double start = seconds_now();                                                        \
        real_##name(backend, args);                                                                \
        const double seconds = seconds_now() - start;                                              \
        *total = (Work){total->flops + work.flops, total->floats + work.floats,                    \
                        total->seconds + seconds};                                                 \
        sample_peak(backend, seconds);                                                             \
    }
COUNTED(moments, MomentsArgs, moments_work(args, false))
COUNTED(moments_adjoint, MomentsArgs, moments_work(args, true))
COUNTED(bank_apply, BankArgs, bank_work(args, false))
COUNTED(bank_adjoint, BankArgs, bank_work(args, true))
COUNTED(matrix_product, MatrixProductArgs, product_work(args))
COUNTED(convolve_frames, ConvolveFramesArgs, convolution_work(args))

__attribute__((destructor)) static void print_totals(void)
{
    printf("peak %g %g 0\n", peak.seconds, peak.flops);
    for (int i = 0; i < OPERATION_COUNT; i++)
        if (totals[i].seconds > 0)
            printf("%s %g %g %g\n", operation_names[i], totals[i].seconds, totals[i].flops,
                   totals[i].floats * sizeof(float));
}

/* Counts what jobs ask of a GPU, on the stand-in, for `make bench` and docs/reference/gpu.md. It
 * prints one JSON object.
 *
 * The stand-in counts cuFFT's and cuBLAS's share. The kernels' bytes follow from the arguments of
 * the operations that move the most: each kernel reads its inputs and writes its outputs once. */
#include "base/common.h"
#include "kernels/cuda/module.h"
#include "tests/cuda/gpu_job.h"

#include "tests/support/pictures.h"

#include <stdio.h>
#include <stdlib.h>

#define GPU_BYTES ((size_t)40 << 30)

/* So far, and in the latest recording. */
static double kernel_floats, recorded_floats;

/* A plan is opaque here, so its size comes from what cuFFT is asked to do. Each complex point is
 * written and read in the scratch area, and stands for two floats on either side. */
enum { FLOATS_PER_POINT = 8 };

#define COUNTED(name, Args, floats)                                                                \
    static void count_##name(Backend *backend, const Args *args)                                   \
    {                                                                                              \
        kernel_floats += (floats);                                                                 \
        mottle_cuda_module.kernels->name(backend, args);                                           \
    }
#define SAMPLES ((double)args->area * args->frames)
#define FINE ((double)grid_area(args->grid) * args->frames * args->count)
#define SITES ((double)args->site_count * args->frames * args->colours)

#define COUNTED_OPERATIONS(X)                                                                      \
    X(fill, FillArgs, (double)args->count)                                                         \
    X(combine, CombineArgs, (args->terms + 1.0) * (double)args->count)                             \
    X(dots, DotsArgs, (1.0 * args->lefts + args->rights) * (double)args->count)                    \
    X(lbfgs_move, LbfgsArgs, (2.0 * args->history + 5) * (double)args->count)                      \
    X(lbfgs_learn, LbfgsArgs, (2.0 * args->history + 1) * (double)args->count)                     \
    X(contrast_loss, ContrastLossArgs,                                                             \
      8.0 * (double)grid_sites(args->grid) * args->frames * args->colours)                         \
    X(moments, MomentsArgs, (args->plane_count + args->count + 1.0) * SAMPLES)                     \
    X(moments_adjoint, MomentsArgs, 3.0 * (args->plane_count + args->count) * SAMPLES)             \
    X(halve, HalveArgs, (1.25 + args->magnitude) * FINE)                                           \
    X(halve_adjoint, HalveArgs, (2.25 + 4 * args->magnitude) * FINE)                               \
    X(histogram, HistogramArgs, (1.0 * args->colours) * SAMPLES)                                   \
    X(histogram_push, HistogramArgs, 3.0 * args->colours * SAMPLES)                                \
    X(cross_spectra, CrossSpectraArgs, (2.0 + args->colours) * SITES)                              \
    X(cross_spectra_adjoint, CrossSpectraArgs, (6.0 + args->colours) * SITES)
COUNTED_OPERATIONS(COUNTED)

static Recording *count_recording(Backend *backend, void (*body)(void *user), void *user)
{
    kernel_floats = 0;
    Recording *recording = mottle_cuda_module.kernels->record(backend, body, user);
    recorded_floats = kernel_floats;
    return recording;
}

static long launches_of(StandInCounts counts)
{
    return counts.launches + counts.transforms + counts.products;
}

/* The fewest iterations among which one is an ordinary replay. More would add no plan or table. */
static void print_gram(const CudaModule *module, const char *name, int side, int frames)
{
    const GpuJob job = {side,
                        frames,
                        {{"backend", "cuda"}},
                        {{"iterations", "4"}, {"coarse_iterations", "2"}},
                        module};
    const GpuWork work = gpu_job_count(job, GPU_BYTES);
    const StandInCounts each = work.evaluation;
    printf(
        "\"%s\": {\"plans\": %ld, \"set_up_copies\": %ld, \"waits\": %ld, \"copied_bytes\": %zu, "
        "\"kernels\": %ld, \"launches\": %ld, \"bytes\": %.0f, \"flops\": %.0f},\n",
        name, work.whole.plans, work.set_up.copies, each.waits, each.copied_bytes,
        launches_of(each), launches_of(each) - each.replayed + each.graph_launches,
        4 * (recorded_floats + FLOATS_PER_POINT * each.transformed_points) +
            each.transformed_bytes + each.product_bytes,
        each.transform_flops + each.product_flops);
}

static long metamer_launches(int frames)
{
    const Still input = still_random(info_named("yuv420p", 1280, 720), 1);
    Still output = still_blank(input.info);
    Job job = job_create("metamer:backend=cuda");
    int made = 0;
    stand_in_reset(GPU_BYTES);
    job.context->host.cuda = &mottle_cuda_module;
    assert_int_equal(mottle_filter_start_info(job.filter, &input.info, NULL), MOTTLE_OK);
    assert_int_equal(mottle_filter_set_output(job.filter, &input.info), MOTTLE_OK);
    for (int t = 0; t <= frames; t++) {
        assert_int_equal(
            mottle_filter_send_picture(job.filter, 0, t < frames ? &input.picture : NULL),
            MOTTLE_OK);
        while (mottle_filter_receive_picture(job.filter, &output.picture) == MOTTLE_OK)
            made++;
    }
    assert_int_equal(made, frames);
    job_destroy(&job);
    free(input.memory);
    free(output.memory);
    return launches_of(stand_in.counts);
}

int main(void)
{
    Kernels kernels = *mottle_cuda_module.kernels;
    CudaModule module = mottle_cuda_module;
    module.kernels = &kernels;
    kernels.record = count_recording;
#define USE_COUNTED(name, Args, floats) kernels.name = count_##name;
    COUNTED_OPERATIONS(USE_COUNTED)
    printf("{");
    print_gram(&module, "still", 256, 1);
    print_gram(&module, "clip", 128, 16);
    /* The first frame also sets up. */
    printf("\"metamer_launches\": %ld}\n", metamer_launches(2) - metamer_launches(1));
    return 0;
}

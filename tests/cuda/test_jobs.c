/* Whole jobs on the stand-in. */
#include "base/common.h"
#include "tests/cuda/gpu_job.h"
#include "tests/support/video.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define GPU_BYTES ((size_t)512 << 20)

static size_t picture_floats(const GpuJob *job)
{
    return 3 * (size_t)job->side * job->side * job->frames;
}

static GpuJob quick_job(const char *backend, const char *device)
{
    return (GpuJob){16, 1, {{"backend", backend}, {"device", device}}, {{"iterations", "2"}}};
}

static GpuJob run(GpuJob job, MottleStatus status)
{
    gpu_job_run(&job);
    if (job.status != status)
        fail_msg("status %d: %s", job.status, job.error.message);
    return job;
}

static void assert_same_pixels(GpuJob first, GpuJob second)
{
    assert_memory_equal(first.pixels, second.pixels, picture_floats(&first) * sizeof(float));
    gpu_job_clear(&first);
    gpu_job_clear(&second);
}

/* Both results are judged by the CPU's objective. */
static void assert_solves_as_the_cpu_does(GpuJob job)
{
    GpuJob on_gpu = job;
    GpuJob unsolved = job;
    on_gpu.context[0][1] = "cuda";
    unsolved.options[0][1] = "0";
    stand_in_reset(GPU_BYTES);
    job = run(job, MOTTLE_OK);
    on_gpu = run(on_gpu, MOTTLE_OK);
    unsolved = run(unsolved, MOTTLE_OK);
    const double wanted = gpu_job_loss(&job, job.pixels, NULL);
    const double found = gpu_job_loss(&job, on_gpu.pixels, NULL);
    const double start = gpu_job_loss(&job, unsolved.pixels, NULL);
    print_message("loss from %g to %g on the CPU, and to %g on the stand-in\n", start, wanted,
                  found);
    assert_string_equal(on_gpu.backend, "cuda");
    assert_string_equal(on_gpu.device, "Stand-in, GPU 0");
    assert_true(wanted < 0.8 * start);
    assert_true(fabs(found - wanted) < 0.01 * wanted);
    gpu_job_clear(&job);
    gpu_job_clear(&on_gpu);
    gpu_job_clear(&unsolved);
}

static void assert_has_the_cpus_pixels(GpuJob job)
{
    job.context[0][0] = "backend";
    job.context[0][1] = "cuda";
    stand_in_reset(GPU_BYTES);
    GpuJob on_gpu = run(job, MOTTLE_OK);
    job.context[0][1] = "cpu";
    job = run(job, MOTTLE_OK);
    assert_string_equal(on_gpu.backend, "cuda");
    for (size_t k = 0; k < picture_floats(&job); k++)
        assert_true(fabsf(job.pixels[k] - on_gpu.pixels[k]) < 1e-3F);
    gpu_job_clear(&job);
    gpu_job_clear(&on_gpu);
}

static void spot_noise_has_the_cpus_pixels(void **state)
{
    (void)state;
    static const char *const options[][2] = {{"seed", "5"}, {"loop", "1"}, {"layout", "keep"}};
    for (int i = 0; i < COUNT_OF(options); i++)
        assert_has_the_cpus_pixels(
            (GpuJob){15, 10, .options = {{options[i][0], options[i][1]}}, .filter = "spotnoise"});
    assert_has_the_cpus_pixels((GpuJob){
        15, 10, .options = {{"phase", "exact"}, {"coherence", "0.4"}}, .filter = "spotnoise"});
}

static void a_matched_spectrum_has_the_cpus_pixels(void **state)
{
    (void)state;
    video_save_noise("like.mkv", 15, 15, 4);
    for (int bands = 0; bands < 2; bands++)
        assert_has_the_cpus_pixels((GpuJob){15, 4,
                                            .options = {{"match", bands ? "bands" : "spectrum"},
                                                        {"like", "like.mkv"},
                                                        {"mask", "circle"}},
                                            .filter = "equate"});
}

static void a_still_reaches_the_cpus_loss(void **state)
{
    (void)state;
    assert_solves_as_the_cpu_does((GpuJob){40, 1, {{"backend", "cpu"}}, {{"iterations", "15"}}});
    assert_solves_as_the_cpu_does(
        (GpuJob){32, 1, {{"backend", "cpu"}}, {{"iterations", "8"}, {"preset", "paper"}}});
}

static void a_clip_reaches_the_cpus_loss(void **state)
{
    (void)state;
    assert_solves_as_the_cpu_does((GpuJob){24, 4, {{"backend", "cpu"}}, {{"iterations", "6"}}});
}

static void pixels_do_not_depend_on_the_order_of_threads(void **state)
{
    const GpuJob job = {16, 3, {{"backend", "cuda"}}, {{"iterations", "3"}}};
    (void)state;
    stand_in_reset(GPU_BYTES);
    const GpuJob forwards = run(job, MOTTLE_OK);
    stand_in.backwards = true;
    assert_same_pixels(forwards, run(job, MOTTLE_OK));
}

static void assert_stays_on_the_device(GpuJob job)
{
    const StandInCounts each = gpu_job_count(job, GPU_BYTES).evaluation;
    assert_true(each.launches > 10);
    assert_int_equal(each.graph_launches, 1);
    assert_int_equal(each.allocations, 0);
    assert_int_equal(each.waits, 1);
    assert_in_range(each.copies, 1, 2);
    assert_in_range(each.copied_bytes, 1, 256);
    /* MADGRAD's own step has a new rate each time. */
    assert_int_equal(each.launches + each.transforms + each.products - each.replayed,
                     job.options[1][0] && strcmp(job.options[1][0], "solver") == 0);
}

static void an_evaluation_stays_on_the_device(void **state)
{
    GpuJob job = {16, 1, {{"backend", "cuda"}}, {{"iterations", "4"}}};
    (void)state;
    assert_stays_on_the_device(job);
    job.options[1][0] = "solver";
    job.options[1][1] = "madgrad";
    assert_stays_on_the_device(job);
    job.frames = 3;
    job.options[1][0] = "stats";
    job.options[1][1] = "motion+pyramid+spectrum+histogram";
    assert_stays_on_the_device(job);
}

static void a_job_sets_up_cheaply(void **state)
{
    GpuJob job = {64, 1, {{"backend", "cuda"}}, {{"iterations", "1"}, {"coarse_iterations", "1"}}};
    (void)state;
    assert_in_range(gpu_job_count(job, GPU_BYTES).whole.plans, 1, 15);
    job = (GpuJob){16, 2, {{"backend", "cuda"}}, {{"iterations", "1"}}};
    const long copies = gpu_job_count(job, GPU_BYTES).set_up.copies;
    assert_in_range(copies, 1, 200);
    job.frames = 9;
    assert_int_equal(gpu_job_count(job, GPU_BYTES).set_up.copies, copies);
}

static void a_loss_that_needs_the_host_is_not_recorded(void **state)
{
    GpuJob job = {16, 1, {{"backend", "cuda"}}, {{"iterations", "3"}, {"loss", "bures"}}};
    (void)state;
    const GpuWork work = gpu_job_count(job, GPU_BYTES);
    /* A large download arrives on a stream of its own, so that wait may take two calls. */
    assert_in_range(work.evaluation.waits, 2, 3);
    assert_int_equal(work.whole.graphs + work.whole.spoilt_captures, 0);
}

static void a_failed_capture_changes_no_pixel(void **state)
{
    const GpuJob job = {
        16, 2, {{"backend", "cuda"}}, {{"iterations", "5"}, {"stats", "pyramid+histogram"}}};
    (void)state;
    stand_in_reset(GPU_BYTES);
    const GpuJob replayed = run(job, MOTTLE_OK);
    assert_int_equal(stand_in.counts.graph_launches, 3);
    stand_in_reset(GPU_BYTES);
    stand_in.spoils_captures = true;
    assert_same_pixels(replayed, run(job, MOTTLE_OK));
    assert_int_equal(stand_in.counts.spoilt_captures, 1);
    assert_int_equal(stand_in.counts.graph_launches, 0);
}

static void a_replayed_solve_resumes_to_the_same_pixels(void **state)
{
    GpuJob job = {16, 1, {{"backend", "cuda"}}, {{"iterations", "8"}}};
    (void)state;
    stand_in_reset(GPU_BYTES);
    const GpuJob whole = run(job, MOTTLE_OK);
    memcpy(job.context + 1, (const char *[2][2]){{"checkpoint", "c"}, {"checkpoint_interval", "0"}},
           2 * sizeof *job.context);
    job.stop_at = 5;
    job = run(job, MOTTLE_ERROR_CANCELLED);
    gpu_job_clear(&job);
    job.stop_at = 0;
    stand_in_reset(GPU_BYTES);
    assert_same_pixels(whole, run(job, MOTTLE_OK));
    assert_int_equal(stand_in.counts.graph_launches, 3);
}

static void a_failure_anywhere_in_a_job_is_an_error(void **state)
{
    enum { PLACES = 40 };
    (void)state;
    stand_in_reset(GPU_BYTES / 8);
    GpuJob job = run(quick_job("cuda", "0"), MOTTLE_OK);
    stand_in_reset(GPU_BYTES / 8);
    GpuJob whole = run(quick_job("cuda", "0"), MOTTLE_OK);
    const long calls = stand_in.counts.calls;
    int errors = 0;
    for (long call = 3; call < calls; call += calls / PLACES) {
        gpu_job_clear(&job);
        stand_in_reset(GPU_BYTES / 8);
        stand_in.failing_call = call;
        gpu_job_run(&job);
        /* A failure while freeing comes after the pixels. */
        if (job.status == MOTTLE_OK)
            assert_memory_equal(job.pixels, whole.pixels, picture_floats(&job) * sizeof(float));
        else
            assert_contains(job.error.message, stand_in.failed_call);
        errors += job.status != MOTTLE_OK;
    }
    assert_true(errors > PLACES / 2);
    gpu_job_clear(&job);
    gpu_job_clear(&whole);
}

static GpuJob network_job(const char *backend, const char *network)
{
    return (GpuJob){20,
                    2,
                    {{"backend", backend}},
                    {{"iterations", "5"},
                     {"preset", "gatys"},
                     {"network", network},
                     {"network_width", "2"},
                     {"layers", *network == 'r' ? "conv1_2+pool2" : "auto"}}};
}

static void networks_reach_the_cpus_loss(void **state)
{
    (void)state;
    assert_solves_as_the_cpu_does(network_job("cpu", "random"));
    assert_solves_as_the_cpu_does(network_job("cpu", "multiscale"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_still_reaches_the_cpus_loss),
        cmocka_unit_test(spot_noise_has_the_cpus_pixels),
        SCRATCH_TEST(a_matched_spectrum_has_the_cpus_pixels),
        cmocka_unit_test(a_clip_reaches_the_cpus_loss),
        cmocka_unit_test(pixels_do_not_depend_on_the_order_of_threads),
        cmocka_unit_test(an_evaluation_stays_on_the_device),
        cmocka_unit_test(a_job_sets_up_cheaply),
        cmocka_unit_test(a_loss_that_needs_the_host_is_not_recorded),
        cmocka_unit_test(a_failed_capture_changes_no_pixel),
        SCRATCH_TEST(a_replayed_solve_resumes_to_the_same_pixels),
        cmocka_unit_test(a_failure_anywhere_in_a_job_is_an_error),
        cmocka_unit_test(networks_reach_the_cpus_loss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

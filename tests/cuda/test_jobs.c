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

/* What one more evaluation adds to a job, the solver's own work included. */
static StandInCounts one_evaluation(GpuJob job)
{
    enum { MORE = 2 };
    StandInCounts counts[2];
    for (int i = 0; i < 2; i++) {
        stand_in_reset(GPU_BYTES);
        job.options[0][1] = i ? "4" : "2";
        job = run(job, MOTTLE_OK);
        assert_true(job.evaluations == 2 + i * MORE);
        gpu_job_clear(&job);
        counts[i] = stand_in.counts;
    }
    return (StandInCounts){
        .launches = CEIL_DIV(counts[1].launches - counts[0].launches, MORE),
        .waits = CEIL_DIV(counts[1].waits - counts[0].waits, MORE),
        .copies = CEIL_DIV(counts[1].copies - counts[0].copies, MORE),
        .allocations = counts[1].allocations - counts[0].allocations,
        .copied_bytes = (counts[1].copied_bytes - counts[0].copied_bytes) / MORE,
    };
}

/* The same bytes cross for a picture of four times the size, so no picture is among them. */
static void an_evaluation_stays_on_the_device(void **state)
{
    GpuJob job = {
        16,
        3,
        {{"backend", "cuda"}},
        {{"iterations"}, {"levels", "2"}, {"stats", "motion+pyramid+spectrum+histogram"}}};
    (void)state;
    stand_in_reset(GPU_BYTES);
    GpuJob vouched = run(quick_job("cuda", "0"), MOTTLE_OK);
    gpu_job_clear(&vouched);
    const StandInCounts small = one_evaluation(job);
    job.side *= 2;
    const StandInCounts large = one_evaluation(job);
    print_message("an evaluation: %ld launches, %ld waits, %ld copies of %zu bytes in all\n",
                  large.launches, large.waits, large.copies, large.copied_bytes);
    assert_true(large.launches > 10);
    assert_int_equal(large.allocations, 0);
    assert_in_range(large.waits, 1, 4);
    assert_in_range(large.copies, 1, 16);
    assert_in_range(large.copied_bytes, 1, small.copied_bytes + 1024);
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
        cmocka_unit_test(a_failure_anywhere_in_a_job_is_an_error),
        cmocka_unit_test(networks_reach_the_cpus_loss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* How a job's back end is chosen, and what it costs to start one on the stand-in.
 * A verdict on a GPU lasts for the process, so the tests that need a fresh one each take their own.
 */
#include "base/common.h"
#include "tests/cuda/gpu_job.h"
#include "tests/support/command.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define GPU_BYTES ((size_t)64 << 20)

typedef struct Choice {
    MottleStatus status;
    Error error;
    char device[256]; /* "" for the CPU */
    char log[1024];
    MottleLogLevel level;
} Choice;

static const Demand stream = {0, 1e5, "do less"}, network = {0, 1e5, "do less", true};

static void keep_notice(void *user, MottleLogLevel level, const char *message)
{
    Choice *choice = user;
    if (level == MOTTLE_LOG_DEBUG)
        return;
    snprintf(choice->log, sizeof choice->log, "%s", message);
    choice->level = level;
}

static Choice choose(const char *backend, const char *option, const char *value, Demand demand)
{
    Choice choice = {0};
    Host host = {.monitor = {.log = keep_notice, .log_user = &choice}, .cuda = &mottle_cuda_module};
    Device device = {0};
    options_reset(host_options, &host);
    assert_int_equal(options_set(host_options, &host, "test", "backend", backend, &choice.error),
                     0);
    assert_int_equal(options_set(host_options, &host, "test", option, value, &choice.error), 0);
    choice.status = host_open_device(&host, demand, &device, &choice.error);
    if (choice.status == MOTTLE_OK && device.kernels == mottle_cuda_module.kernels)
        snprintf(choice.device, sizeof choice.device, "%s", device.info.name);
    device_close(&device);
    assert_int_equal(stand_in.live, 0);
    return choice;
}

static void assert_takes(Choice choice, const char *device)
{
    assert_string_equal(choice.error.message, "");
    assert_string_equal(choice.log, "");
    assert_string_equal(choice.device, device);
}

static void assert_falls_back(Choice choice, MottleLogLevel level, const char *cause)
{
    assert_int_equal(choice.status, MOTTLE_OK);
    assert_string_equal(choice.device, "");
    assert_contains(choice.log, "using the CPU: ");
    assert_contains(choice.log, cause);
    assert_int_equal(choice.level, level);
}

static void assert_fails(Choice choice, MottleStatus status, const char *cause)
{
    assert_int_equal(choice.status, status);
    assert_contains(choice.error.message, cause);
}

static void an_unusable_gpu_is_explained(void **state)
{
    static const struct {
        int driver, gpus, capability, built_for;
        const char *cause;
        bool is_told;
    } cases[] = {
        {0, 1, 86, 75, "no NVIDIA driver"},
        {13000, 0, 86, 75, "no CUDA-capable device"},
        {12040, 1, 86, 75, "driver is for CUDA 12.4, and this build needs CUDA 13", true},
        {13000, 1, 61, 70, "compute capability 6.1, and this build needs 7.0", true},
        {13000, 1, 70, 75, "needs 7.5; a build with CUDA 12 serves it", true},
        {13000, 1, 80, 86, "needs 8.6; add it to CUDA_ARCHITECTURES", true},
    };
    (void)state;
    for (int i = 0; i < COUNT_OF(cases); i++) {
        stand_in_reset(GPU_BYTES);
        stand_in.driver = cases[i].driver;
        stand_in.gpus = cases[i].gpus;
        stand_in.capability = cases[i].capability;
        stand_in.built_for = cases[i].built_for;
        assert_fails(choose("cuda", "device", "auto", stream), MOTTLE_ERROR_DEVICE, cases[i].cause);
        const Choice automatic = choose("auto", "device", "auto", stream);
        if (cases[i].is_told)
            assert_falls_back(automatic, MOTTLE_LOG_INFO, cases[i].cause);
        else
            assert_takes(automatic, "");
    }
    stand_in_reset(GPU_BYTES);
    assert_fails(choose("auto", "device", "8", stream), MOTTLE_ERROR_DEVICE, "there is no GPU 8");
    stand_in.capability = stand_in.built_for = 70;
    assert_takes(choose("auto", "device", "auto", stream), "Stand-in, GPU 0");
}

static void a_job_that_does_not_fit_goes_to_the_cpu(void **state)
{
    const Demand large = {0, 1e7, "do less"};
    (void)state;
    stand_in_reset(4 << 20);
    assert_falls_back(choose("auto", "device", "auto", large), MOTTLE_LOG_INFO, "of GPU memory");
    assert_fails(choose("cuda", "device", "auto", large), MOTTLE_ERROR_MEMORY,
                 "of GPU memory, and Stand-in, GPU 0 can spare");
    assert_int_equal(stand_in.counts.launches, 0);
    stand_in_reset(GPU_BYTES);
    assert_fails(choose("cuda", "max_memory", "2M", large), MOTTLE_ERROR_MEMORY,
                 "max_memory allows");
}

static void a_small_job_does_not_start_cuda(void **state)
{
    const Demand small = {0, 1e5, .seconds = 0.1};
    const Demand large = {0, 1e5, .seconds = 60};
    (void)state;
    stand_in_reset(GPU_BYTES);
    assert_takes(choose("auto", "default_device", "1", small), "");
    assert_int_equal(stand_in.counts.calls, 0);
    assert_takes(choose("auto", "default_device", "1", large), "Stand-in, GPU 1");
    assert_takes(choose("auto", "device", "1", small), "Stand-in, GPU 1");
    assert_takes(choose("cuda", "device", "auto", small), "Stand-in, GPU 0");
}

static void a_wrong_gpu_is_refused(void **state)
{
    (void)state;
    stand_in_reset(GPU_BYTES);
    stand_in.faulty = true;
    assert_falls_back(choose("auto", "device", "2", stream), MOTTLE_LOG_WARNING,
                      "computes matrix_product wrongly");
    stand_in_reset(GPU_BYTES);
    assert_fails(choose("cuda", "device", "2", stream), MOTTLE_ERROR_DEVICE,
                 "failed its self-test");
    assert_int_equal(stand_in.counts.launches, 0);
}

static void a_gpu_is_checked_once_in_a_process(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        stand_in_reset(GPU_BYTES);
        assert_takes(choose("auto", "device", "3", stream), "Stand-in, GPU 3");
        assert_true(i ? stand_in.counts.launches == 0 : stand_in.counts.launches > 50);
    }
}

/* Whether a new process would run the check, with the stand-in as it is now. */
static bool next_process_checks(void)
{
    int ending = 0;
    const pid_t child = fork();
    if (child == 0) {
        char cache[PATH_MAX];
        setenv("HOME", getcwd(cache, sizeof cache), 1);
        unsetenv("XDG_CACHE_HOME");
        choose("cuda", "device", "4", stream);
        _exit(stand_in.counts.launches > 0);
    }
    assert_int_equal(waitpid(child, &ending, 0), child);
    assert_true(WIFEXITED(ending));
    return WEXITSTATUS(ending);
}

static void a_pass_is_remembered_for_a_card_driver_and_build(void **state)
{
    (void)state;
    stand_in_reset(GPU_BYTES);
    stand_in.faulty = true;
    assert_true(next_process_checks());
    stand_in.faulty = false;
    assert_true(next_process_checks());
    assert_false(next_process_checks());
    assert_contains(shell("cat .cache/mottle/gpu-*")->out, "/proc/self/exe: ");
    /* From here on a check fails, which is quicker. */
    stand_in.faulty = true;
    stand_in.serial++;
    assert_true(next_process_checks());
    stand_in.serial--;
    stand_in.driver += 10;
    assert_true(next_process_checks());
    stand_in.driver -= 10;
    assert_false(next_process_checks());
    assert_int_equal(shell("sed -i 's/changed at /&1/' .cache/mottle/gpu-*")->status, 0);
    assert_true(next_process_checks());
}

static void only_a_network_needs_cudnn(void **state)
{
    (void)state;
    stand_in_reset(GPU_BYTES);
    stand_in.without_cudnn = true;
    assert_takes(choose("cuda", "device", "5", stream), "Stand-in, GPU 5");
    assert_int_equal(stand_in.counts.loads, 0);
    assert_fails(choose("cuda", "device", "5", network), MOTTLE_ERROR_DEVICE,
                 "needs cuDNN 9 for CUDA 13");
    assert_falls_back(choose("auto", "device", "5", network), MOTTLE_LOG_WARNING, "install it");
}

static void cudnn_may_err_as_winograd_does_but_not_as_tf32(void **state)
{
    (void)state;
    stand_in_reset(GPU_BYTES);
    stand_in.convolution_error = 1e-4F;
    assert_takes(choose("cuda", "device", "5", network), "Stand-in, GPU 5");
    stand_in.convolution_error = 0x1p-11F;
    assert_fails(choose("cuda", "device", "5", network), MOTTLE_ERROR_DEVICE,
                 "computes convolve wrongly");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unusable_gpu_is_explained),
        cmocka_unit_test(a_job_that_does_not_fit_goes_to_the_cpu),
        cmocka_unit_test(a_small_job_does_not_start_cuda),
        cmocka_unit_test(a_wrong_gpu_is_refused),
        cmocka_unit_test(a_gpu_is_checked_once_in_a_process),
        SCRATCH_TEST(a_pass_is_remembered_for_a_card_driver_and_build),
        cmocka_unit_test(only_a_network_needs_cudnn),
        cmocka_unit_test(cudnn_may_err_as_winograd_does_but_not_as_tf32),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* -transforms fftw. */
#include "kernels/check/check.h"
#include "kernels/cpu/cpu.h"
#include "kernels/cpu/fftw.h"
#include "tests/support/command.h"

static void need_fftw(void)
{
    Error error = {0};
    if (fftw_probe(&error) == MOTTLE_OK)
        return;
    print_message("skipped: %s\n", error.message);
    skip();
}

/* The largest difference in any operation that transforms. */
static double difference(BackendSettings first, BackendSettings second)
{
    static const Operation operations[] = {OPERATION_bank_apply, OPERATION_bank_adjoint,
                                           OPERATION_time_transform};
    Device devices[2] = {{0}};
    Error error = {0};
    double largest = 0;
    assert_int_equal(device_open(&devices[0], &cpu_kernels, &first, 0, &error), 0);
    assert_int_equal(device_open(&devices[1], &cpu_kernels, &second, 0, &error), 0);
    for (int i = 0; i < COUNT_OF(operations); i++) {
        CheckResult result;
        assert_int_equal(
            check_operation(&devices[0], &devices[1], operations[i], CHECK_SMALL, &result, &error),
            0);
        largest = GREATER(largest, result.error);
    }
    device_close(&devices[0]);
    device_close(&devices[1]);
    return largest;
}

static void it_differs_from_our_own_by_rounding_and_threads_change_no_bit(void **state)
{
    (void)state;
    need_fftw();
    for (int level = 0; level <= (int)cpu_best_level(); level++) {
        const BackendSettings fftw = {1, level, .transforms = TRANSFORMS_FFTW};
        const double error = difference(fftw, (BackendSettings){1, level});
        assert_true(error > 0 && error < CHECK_TOLERANCE);
        assert_true(difference(fftw, (BackendSettings){3, level, .transforms = TRANSFORMS_FFTW}) ==
                    0);
    }
}

static void a_job_takes_it_only_when_told(void **state)
{
    static const char job[] = "-v error -backend cpu -threads 1 -f lavfi -i testsrc2=48x32:d=0.2 "
                              "-vf spotnoise -report - -f null /dev/null";
    (void)state;
    need_fftw();
    assert_contains(mottle("-transforms fftw %s", job)->out, "1 thread, FFTW\"");
    assert_contains(mottle("%s", job)->out, "1 thread\"");
}

/* The loader takes the first file of the right name, and this one is no library. */
static void without_it_there_is_advice(void **state)
{
    static const char tool[] = "LD_LIBRARY_PATH=. $MOTTLE -backend cpu -f lavfi -i testsrc2=32x32 "
                               "-frames:v 2 -vf spotnoise=learn=2 -f null";
    (void)state;
#ifndef __linux__
    print_message("skipped: only Linux's loader can be kept from FFTW in this way\n");
    skip();
#endif
    assert_int_equal(shell("echo >libfftw3f_threads.so.3; %s -", tool)->status, 0);
    const Outcome *outcome = shell("%s -transforms fftw -", tool);
    assert_int_equal(outcome->status, 1);
    assert_contains(outcome->err, "or use -transforms own");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_differs_from_our_own_by_rounding_and_threads_change_no_bit),
        SCRATCH_TEST(a_job_takes_it_only_when_told),
        SCRATCH_TEST(without_it_there_is_advice),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The CUDA back end's operations and transfers, on the stand-in. */
#include "base/common.h"
#include "kernels/arena.h"
#include "kernels/check/check.h"
#include "kernels/cuda/module.h"
#include "tests/cuda/stand_in/stand_in.h"
#include "tests/support/command.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* On the small GPU, even the small cases take several rounds and fill the staging ring. */
static const size_t small_gpu = 8 << 20, large_gpu = 512 << 20;

static MottleStatus open_gpu(Device *device, Error *error)
{
    return device_open(device, mottle_cuda_module.kernels, &(BackendSettings){.device = 1}, 0,
                       error);
}

static void agrees_with_plain_c(size_t bytes, bool backwards)
{
    Device gpu = {0};
    Device plain = {0};
    Error error = {0};
    stand_in_reset(bytes);
    stand_in.backwards = backwards;
    assert_int_equal(open_gpu(&gpu, &error), MOTTLE_OK);
    assert_int_equal(check_open_reference(&plain, &error), MOTTLE_OK);
    const MottleStatus status = check_device(&gpu, &plain, CHECK_SMALL, &error);
    device_close(&gpu);
    device_close(&plain);
    if (status != MOTTLE_OK)
        fail_msg("%s", error.message);
    assert_int_equal(stand_in.live, 0);
}

static void operations_agree_in_one_round(void **state)
{
    (void)state;
    agrees_with_plain_c(large_gpu, false);
}

static void operations_agree_in_many_rounds_and_backwards(void **state)
{
    (void)state;
    agrees_with_plain_c(small_gpu, true);
}

static void transfers_keep_their_order(void **state)
{
    enum { COUNT = 20011, SINGLES = 600 };
    static float values[COUNT];
    static float whole[COUNT];
    float singles[SINGLES];
    float last = 0;
    Device gpu = {0};
    Arena arena = {&gpu};
    Error error = {0};
    (void)state;
    stand_in_reset(small_gpu);
    assert_int_equal(open_gpu(&gpu, &error), MOTTLE_OK);
    for (int i = 0; i < COUNT; i++)
        values[i] = (float)i;
    const Buffer buffer = arena_upload(&arena, values, sizeof values);
    memset(values, 0, sizeof values);
    device_download(&gpu, whole, buffer, sizeof whole);
    for (int i = 0; i < SINGLES; i++) {
        device_download(&gpu, &singles[i], buffer_after(buffer, i), sizeof(float));
        device_download(&gpu, &last, buffer_after(buffer, i), sizeof(float));
    }
    device_zero(&gpu, buffer, COUNT);
    assert_int_equal(device_wait(&gpu, &error), MOTTLE_OK);
    for (int i = 0; i < COUNT; i++)
        assert_true(whole[i] == (float)i && (i >= SINGLES || singles[i] == (float)i));
    assert_true(last == SINGLES - 1);
    arena_clear(&arena);
    device_close(&gpu);
}

/* The target is often on the stack of a function that returns as soon as the wait fails. */
static void no_download_arrives_after_a_cancelled_wait(void **state)
{
    Monitor monitor = {0};
    Device gpu = {0};
    Arena arena = {&gpu};
    Error error = {0};
    float value = 1;
    (void)state;
    stand_in_reset(small_gpu);
    assert_int_equal(open_gpu(&gpu, &error), MOTTLE_OK);
    gpu.monitor = &monitor;
    device_download(&gpu, &value, arena_upload(&arena, &value, sizeof value), sizeof value);
    atomic_store(&monitor.cancelled, 1);
    assert_int_equal(device_wait(&gpu, &error), MOTTLE_ERROR_CANCELLED);
    value = 2;
    arena_clear(&arena);
    device_close(&gpu);
    assert_true(value == 2);
}

static void the_host_cannot_read_device_memory(void **state)
{
    Device gpu = {0};
    Arena arena = {&gpu};
    Error error = {0};
    int status = 0;
    (void)state;
    stand_in_reset(small_gpu);
    assert_int_equal(open_gpu(&gpu, &error), MOTTLE_OK);
    const Buffer buffer = arena_upload(&arena, &status, sizeof status);
    assert_int_equal(device_wait(&gpu, &error), MOTTLE_OK);
    const pid_t child = fork();
    if (child == 0) {
        signal(SIGSEGV, _exit);
        _exit(*(volatile int *)buffer.address); // NOLINT(performance-no-int-to-ptr)
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(WEXITSTATUS(status), SIGSEGV);
    arena_clear(&arena);
    device_close(&gpu);
}

/* On the stand-in, a launch takes a millisecond. */
static void times_come_from_events(void **state)
{
    enum { ROUNDS = 3, FILLS = 5 };
    Device gpu = {0};
    Arena arena = {&gpu};
    Error error = {0};
    long allocations = 0;
    (void)state;
    stand_in_reset(small_gpu);
    assert_int_equal(open_gpu(&gpu, &error), MOTTLE_OK);
    const Buffer buffer = arena_upload(&arena, &(float){0}, sizeof(float));
    for (int round = 1; round <= ROUNDS; round++) {
        const long waits = stand_in.counts.waits;
        allocations = stand_in.counts.allocations;
        for (int i = 0; i < FILLS; i++)
            device_zero(&gpu, buffer, 1);
        assert_int_equal(stand_in.counts.waits, waits);
        assert_int_equal(device_wait(&gpu, &error), MOTTLE_OK);
        assert_float_equal(1e3 * gpu.seconds[OPERATION_fill], round * FILLS, 1e-4);
    }
    assert_int_equal(stand_in.counts.allocations, allocations);
    assert_true(gpu.seconds[OPERATION_combine] == 0);
    arena_clear(&arena);
    device_close(&gpu);
}

static void plans_are_made_when_used_and_shared(void **state)
{
    enum { SIDE = 8, MOST_BANDS = 32 };
    static const Band bands[MOST_BANDS] = {{0}};
    static const float gains[SIDE * SIDE] = {0};
    /* Two bands make one transform, and 9 to 16 transforms have one plan. */
    static const int cases[][2] = {{4, 1}, {3, 1}, {5, 2}, {17, 3}, {MOST_BANDS, 3}, {4, 3}};
    const Grid grid = {SIDE, SIDE};
    Device gpu = {0};
    Arena arena = {&gpu};
    Error error = {0};
    (void)state;
    stand_in_reset(small_gpu);
    assert_int_equal(open_gpu(&gpu, &error), MOTTLE_OK);
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const BankLayout layout = {.spectrum_grid = grid,
                                   .plane_grid = grid,
                                   .sources = 1,
                                   .band_count = cases[i][0],
                                   .bands = bands,
                                   .gain_count = 1,
                                   .gains = gains,
                                   .max_frames = 1};
        const BankArgs args = {
            .plan = arena_bank(&arena, &layout),
            .spectra = arena_floats(&arena, 2 * grid_sites(grid)),
            .planes = {arena_floats(&arena, MOST_BANDS * grid_area(grid)), grid_area(grid)},
            .frames = 1};
        assert_int_equal(stand_in.counts.plans, i ? cases[i - 1][1] : 0);
        device_bank_apply(&gpu, &args);
        assert_int_equal(device_wait(&gpu, &error), MOTTLE_OK);
        assert_int_equal(stand_in.counts.plans, cases[i][1]);
        arena_clear(&arena);
    }
    device_close(&gpu);
}

/* Opens a GPU, runs one operation's first case, and closes it. `call` is the one that failed. */
static MottleStatus try_once(Device *plain, Operation operation, long *opening_calls, long *call,
                             Error *error)
{
    Device gpu = {0};
    CheckResult result;
    MottleStatus status = open_gpu(&gpu, error);
    if (status == MOTTLE_OK) {
        *opening_calls = stand_in.counts.calls;
        status = check_operation(&gpu, plain, operation, CHECK_FIRST, &result, error);
    }
    /* Reading the times comes after the last wait. */
    if (status == MOTTLE_OK)
        status = device_wait(&gpu, error);
    *call = stand_in.failing_call;
    /* Closing has no way to fail. */
    stand_in.failing_call = 0;
    device_close(&gpu);
    assert_int_equal(stand_in.live, 0);
    return status;
}

static void each_call_fails_in_turn(void **state)
{
    static const char around_every_operation[] =
        "cudaSetDevice cudaEventCreateWithFlags cudaEventElapsedTime cudaStreamSynchronize "
        "cudaFree";
    Device plain = {0};
    Error error = {0};
    long opening_calls = 0;
    long failures = 0;
    (void)state;
    assert_int_equal(check_open_reference(&plain, &error), MOTTLE_OK);
    for (int operation = 0; operation < OPERATION_COUNT; operation++)
        for (long call = opening_calls + 1;; call++, failures++) {
            stand_in_reset(4 * small_gpu);
            stand_in.failing_call = call;
            stand_in.spared = operation > 0 ? around_every_operation : NULL;
            const MottleStatus status = try_once(&plain, operation, &opening_calls, &call, &error);
            if (!stand_in.failed_call) {
                assert_int_equal(status, MOTTLE_OK);
                break;
            }
            assert_true(status == MOTTLE_ERROR_DEVICE || status == MOTTLE_ERROR_MEMORY);
            assert_contains(error.message, strstr(stand_in.failed_call, "cudaGetDevice")
                                               ? "CUDA finds no GPU: unspecified launch failure"
                                               : stand_in.failed_call);
        }
    print_message("%ld calls failed in turn\n", failures);
    assert_true(failures > 10L * OPERATION_COUNT);
    device_close(&plain);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operations_agree_in_one_round),
        cmocka_unit_test(operations_agree_in_many_rounds_and_backwards),
        cmocka_unit_test(transfers_keep_their_order),
        cmocka_unit_test(no_download_arrives_after_a_cancelled_wait),
        cmocka_unit_test(the_host_cannot_read_device_memory),
        cmocka_unit_test(times_come_from_events),
        cmocka_unit_test(plans_are_made_when_used_and_shared),
        cmocka_unit_test(each_call_fails_in_turn),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

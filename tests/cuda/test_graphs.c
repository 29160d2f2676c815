/* Recording and replaying operations, on the stand-in. */
#include "base/common.h"
#include "kernels/arena.h"
#include "kernels/cuda/module.h"
#include "tests/cuda/stand_in/stand_in.h"
#include "tests/support/command.h"

enum { COUNT = 64, TIMES = 5, GPU_BYTES = 8 << 20 };

/* What the body does from its second call on, which is the one that is recorded. */
typedef enum Misstep {
    MISSTEP_NONE,
    MISSTEP_WAIT,
    MISSTEP_UPLOAD,
    MISSTEP_DOWNLOAD,
    MISSTEP_TRANSFORM, /* of a new size */
    MISSTEP_SCRATCH,   /* more than there is */
    /* These go round the device's guards, and meet the rules of CUDA itself. */
    MISSTEP_BARE_WAIT,
    MISSTEP_BARE_ALLOCATION,
    MISSTEP_COUNT
} Misstep;

typedef struct Counter {
    Device device;
    Arena arena;
    Buffer sums, ones, spare;
    Plan *timeline;
    float step;
    Misstep misstep;
    int calls;
    float found;
} Counter;

/* A timeline must fit there. */
static void outgrow_scratch(Counter *self)
{
    self->device.kernels->release_plan(self->device.backend, self->device.kernels->plan_timeline(
                                                                 self->device.backend, 1 << 15, 1));
}

static void take_misstep(Counter *self)
{
    Device *device = &self->device;
    if (self->misstep == MISSTEP_WAIT)
        device_wait(device, NULL);
    if (self->misstep == MISSTEP_UPLOAD)
        device_upload(device, self->spare, &self->step, sizeof self->step);
    if (self->misstep == MISSTEP_DOWNLOAD)
        device_download(device, &self->found, self->sums, sizeof self->found);
    if (self->misstep == MISSTEP_TRANSFORM)
        device_time_transform(device,
                              &(TimeTransformArgs){self->timeline, self->spare, self->ones});
    if (self->misstep == MISSTEP_SCRATCH)
        outgrow_scratch(self);
    if (self->misstep == MISSTEP_BARE_WAIT)
        device->kernels->wait(device->backend, &(Error){0});
    if (self->misstep == MISSTEP_BARE_ALLOCATION)
        device->kernels->release(device->backend, device->kernels->allocate(device->backend, 4));
}

static void count_up(void *user)
{
    Counter *self = user;
    device_add(&self->device, self->sums, self->step, self->ones, COUNT);
    if (++self->calls > 1)
        take_misstep(self);
    device_add(&self->device, self->sums, self->step, self->ones, COUNT);
}

static Repeat open_counter(Counter *self, Misstep misstep)
{
    *self = (Counter){.arena = {&self->device}, .step = 0.5F, .misstep = misstep};
    stand_in_reset(GPU_BYTES);
    assert_int_equal(device_open(&self->device, mottle_cuda_module.kernels, &(BackendSettings){0},
                                 0, &(Error){0}),
                     MOTTLE_OK);
    self->sums = arena_floats(&self->arena, COUNT);
    self->ones = arena_floats(&self->arena, COUNT);
    self->spare = arena_floats(&self->arena, COUNT);
    self->timeline = arena_timeline(&self->arena, COUNT / 2, 1);
    device_zero(&self->device, self->sums, COUNT);
    device_fill(&self->device, &(FillArgs){self->ones, COUNT, 1});
    return (Repeat){&self->device, count_up, self};
}

static void repeat_often(Repeat *repeat)
{
    for (int i = 0; i < TIMES; i++)
        repeat_run(repeat);
}

static MottleStatus close_counter(Counter *self, Repeat *repeat)
{
    repeat_clear(repeat);
    device_download(&self->device, &self->found, self->sums, sizeof self->found);
    const MottleStatus status = device_wait(&self->device, NULL);
    stand_in.failing_call = 0;
    arena_clear(&self->arena);
    device_close(&self->device);
    assert_int_equal(stand_in.live, 0);
    return status;
}

static void a_replay_keeps_the_recorded_arguments(void **state)
{
    Counter counter;
    Repeat repeat = open_counter(&counter, MISSTEP_NONE);
    (void)state;
    repeat_often(&repeat);
    counter.step = 100;
    repeat_run(&repeat);
    assert_int_equal(close_counter(&counter, &repeat), MOTTLE_OK);
    assert_true(counter.found == TIMES + 1);
    assert_int_equal(counter.calls, 2);
    assert_int_equal(stand_in.counts.graphs, 1);
    assert_int_equal(stand_in.counts.graph_launches, TIMES);
    assert_int_equal(stand_in.counts.replayed, 2 * TIMES);
    assert_true(counter.device.seconds[TIMED_GRAPH] > 0);
}

static void what_cannot_be_recorded_runs_plainly(void **state)
{
    (void)state;
    for (Misstep misstep = MISSTEP_WAIT; misstep < MISSTEP_COUNT; misstep++) {
        Counter counter;
        Repeat repeat = open_counter(&counter, misstep);
        repeat_often(&repeat);
        assert_int_equal(close_counter(&counter, &repeat), MOTTLE_OK);
        assert_true(counter.found == TIMES);
        assert_int_equal(counter.calls, TIMES + 1);
        assert_int_equal(stand_in.counts.graph_launches, 0);
        assert_int_equal(stand_in.counts.spoilt_captures, misstep >= MISSTEP_BARE_WAIT);
    }
}

static void a_moved_work_area_is_recorded_anew(void **state)
{
    Counter counter;
    Repeat repeat = open_counter(&counter, MISSTEP_NONE);
    (void)state;
    repeat_often(&repeat);
    outgrow_scratch(&counter);
    repeat_often(&repeat);
    assert_int_equal(close_counter(&counter, &repeat), MOTTLE_OK);
    assert_true(counter.found == 2 * TIMES);
    assert_int_equal(stand_in.counts.graphs, 2);
}

static void a_failed_call_is_an_error_or_changes_nothing(void **state)
{
    int forgiven = 0;
    (void)state;
    for (long call = 1;; call++) {
        Counter counter;
        Repeat repeat = open_counter(&counter, MISSTEP_NONE);
        stand_in.failing_call = stand_in.counts.calls + call;
        repeat_often(&repeat);
        const MottleStatus status = close_counter(&counter, &repeat);
        if (!stand_in.failed_call)
            break;
        if (status == MOTTLE_OK)
            assert_true(counter.found == TIMES);
        else
            assert_contains(counter.device.failure.message, stand_in.failed_call);
        forgiven += status == MOTTLE_OK && stand_in.counts.graph_launches == 0;
    }
    /* Its beginning, its two launches, its end, and making the graph. */
    assert_true(forgiven >= 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_replay_keeps_the_recorded_arguments),
        cmocka_unit_test(what_cannot_be_recorded_runs_plainly),
        cmocka_unit_test(a_moved_work_area_is_recorded_anew),
        cmocka_unit_test(a_failed_call_is_an_error_or_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

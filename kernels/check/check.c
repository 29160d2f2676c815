#include "kernels/check/check.h"

#include "kernels/check/trial.h"
#include "kernels/cpu/cpu.h"

enum { TIMED_RUNS = 3 };

/* An operation that has no cases fails to link. */
#define CASES_ENTRY(name, Args) try_##name,
static void (*const cases[OPERATION_COUNT])(Trial *trial) = {KERNEL_OPERATIONS(CASES_ENTRY)};

MottleStatus check_open_reference(Device *reference, Error *error)
{
    const BackendSettings plain = {.threads = 1, .vector = VECTOR_PLAIN};
    return device_open(reference, &cpu_kernels, &plain, 0, error);
}

static MottleStatus run_trial(Trial *trial, Operation operation, Error *error)
{
    /* From the name, so that a new operation leaves the others' inputs as they were. */
    trial->random = (uint64_t)trial->index;
    for (const char *letter = operation_names[operation]; *letter; letter++)
        trial->random = 131 * trial->random + (uint64_t)*letter;
    const BackendInfo *info = &trial->arena.device->info;
    trial->slack = operation == OPERATION_convolve ? GREATER(info->convolution_slack, 1) : 1;
    cases[operation](trial);
    return device_wait(trial->arena.device, error);
}

MottleStatus check_operation(Device *device, Device *reference, Operation operation,
                             CheckScope scope, CheckResult *result, Error *error)
{
    MottleStatus status = MOTTLE_OK;
    *result = (CheckResult){0};
    for (int index = 0, count = 1; index < count && status == MOTTLE_OK; index++) {
        const int timed = scope == CHECK_TIMED && index > 0 && index == count - 1 ? TIMED_RUNS : 0;
        Trial found = {.arena = {device}, .index = index, .timed_runs = timed};
        Trial wanted = {.arena = {reference}, .index = index, .timed_runs = timed};
        status = run_trial(&found, operation, error);
        if (status == MOTTLE_OK)
            status = run_trial(&wanted, operation, error);
        const double difference = status == MOTTLE_OK ? trial_difference(&found, &wanted) : 0;
        if (difference > result->error)
            *result = (CheckResult){.worst_case = index, .error = difference};
        result->cases = index + 1;
        result->slack = found.slack;
        result->seconds = found.seconds;
        result->reference_seconds = wanted.seconds;
        if (scope != CHECK_FIRST)
            count = found.case_count - (scope == CHECK_SMALL);
        arena_clear(&found.arena);
        arena_clear(&wanted.arena);
    }
    return status == MOTTLE_OK ? device_wait(device, error) : status;
}

static MottleStatus require_agreement(Device *device, Device *reference, Operation operation,
                                      CheckScope scope, Error *error)
{
    CheckResult result;
    TRY(check_operation(device, reference, operation, scope, &result, error));
    if (result.error > CHECK_TOLERANCE * result.slack)
        return FAIL(error, MOTTLE_ERROR_DEVICE,
                    "%s computes %s wrongly, with a relative error of %.2g in case %d",
                    device->info.name, operation_names[operation], result.error, result.worst_case);
    return MOTTLE_OK;
}

MottleStatus check_device(Device *device, Device *reference, CheckScope scope, Error *error)
{
    for (int operation = 0; operation < OPERATION_COUNT; operation++)
        if (scope != CHECK_FIRST || operation != OPERATION_convolve)
            TRY(require_agreement(device, reference, operation, scope, error));
    return MOTTLE_OK;
}

MottleStatus check_can_convolve(Device *device, Error *error)
{
    const Kernels *kernels = device->kernels;
    return kernels->can_convolve ? kernels->can_convolve(device->backend, error) : MOTTLE_OK;
}

MottleStatus check_convolution(Device *device, Device *reference, Error *error)
{
    return require_agreement(device, reference, OPERATION_convolve, CHECK_FIRST, error);
}

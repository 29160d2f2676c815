/* Tests the back ends against plain C. */
#include "api/context.h"

#include "kernels/check/check.h"
#include "kernels/cpu/cpu.h"
#include "kernels/cpu/fftw.h"

typedef struct SelfTest {
    MottleBackendTestCallback report;
    void *user;
    Device reference;
    bool only_transforms;
    Error first_wrong;
} SelfTest;

static bool transforms(Operation operation)
{
    return operation == OPERATION_bank_apply || operation == OPERATION_bank_adjoint ||
           operation == OPERATION_time_transform;
}

static MottleStatus test_operations(SelfTest *run, Device *device, Error *error)
{
    for (int operation = 0; operation < OPERATION_COUNT; operation++) {
        CheckResult result;
        Error why;
        if (run->only_transforms && !transforms(operation))
            continue;
        if (operation == OPERATION_convolve && check_can_convolve(device, &why) < 0) {
            if (run->report)
                run->report(run->user, &(MottleBackendTest){device->kernels->name,
                                                            device->info.name, why.message});
            continue;
        }
        TRY(check_operation(device, &run->reference, operation, CHECK_TIMED, &result, error));
        const MottleBackendTest test = {.backend = device->kernels->name,
                                        .device = device->info.name,
                                        .operation = operation_names[operation],
                                        .cases = result.cases,
                                        .passed = result.error <= CHECK_TOLERANCE * result.slack,
                                        .error = result.error,
                                        .seconds = result.seconds,
                                        .plain_seconds = result.reference_seconds};
        if (run->report)
            run->report(run->user, &test);
        if (!test.passed && run->first_wrong.status == MOTTLE_OK)
            error_record(&run->first_wrong, MOTTLE_ERROR_DEVICE, "%s (%s) computes %s wrongly",
                         test.backend, test.device, test.operation);
    }
    return MOTTLE_OK;
}

/* A back end that is unavailable is an error only when it is `required`. */
static MottleStatus test_backend(SelfTest *run, const Host *host, BackendChoice choice,
                                 bool required, Error *error)
{
    Device device = {0};
    Error why = {0};
    MottleStatus status = MOTTLE_OK;
    if (host_open_backend(host, choice, &device, &why) == MOTTLE_OK) {
        device.monitor = run->reference.monitor;
        status = test_operations(run, &device, error);
    } else if (required) {
        status = FAIL(error, why.status, "backend %s is unavailable: %s", backend_names[choice],
                      why.message);
    } else if (run->report) {
        const char *name = choice != BACKEND_CPU  ? "GPU"
                           : run->only_transforms ? "FFTW"
                                                  : vector_level_names[host->settings.vector];
        run->report(run->user, &(MottleBackendTest){backend_names[choice], name, why.message});
    }
    device_close(&device);
    return status;
}

/* FFTW that is asked for by name is required, and goes through every level. */
static MottleStatus test_fftw(SelfTest *run, const Host *host, Error *error)
{
    Host cpu = {.settings = host->settings};
    if (host->settings.transforms == TRANSFORMS_FFTW)
        return fftw_probe(error);
    cpu.settings.transforms = TRANSFORMS_FFTW;
    run->only_transforms = true;
    const MottleStatus status = test_backend(run, &cpu, BACKEND_CPU, false, error);
    run->only_transforms = false;
    return status;
}

static MottleStatus test_backends(SelfTest *run, const Host *host, Error *error)
{
    const int named = host->settings.vector;
    for (int level = 0; host->backend != BACKEND_CUDA && level < VECTOR_LEVELS; level++) {
        Host cpu = {.settings = host->settings};
        cpu.settings.vector = level;
        if (named < 0 || named == level)
            TRY(test_backend(run, &cpu, BACKEND_CPU, named == level, error));
    }
    if (host->backend != BACKEND_CUDA && host->settings.transforms != TRANSFORMS_OWN)
        TRY(test_fftw(run, host, error));
    if (host->backend != BACKEND_CPU)
        TRY(test_backend(run, host, BACKEND_CUDA, host->backend == BACKEND_CUDA, error));
    if (run->first_wrong.status != MOTTLE_OK)
        *error = run->first_wrong;
    return run->first_wrong.status;
}

MottleStatus mottle_backend_test(MottleContext *context, MottleBackendTestCallback report,
                                 void *user)
{
    NEED_HANDLE(context);
    SelfTest run = {report, user};
    MottleStatus status = check_open_reference(&run.reference, &context->error);
    run.reference.monitor = &context->host.monitor;
    if (status == MOTTLE_OK)
        status = test_backends(&run, &context->host, &context->error);
    device_close(&run.reference);
    return status;
}

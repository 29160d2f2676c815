#include "kernels/device.h"

#include "base/common.h"

#define OPERATION_NAME(name, Args) #name,
const char *const operation_names[TIMED_COUNT] = {KERNEL_OPERATIONS(OPERATION_NAME) "graph"};

MottleStatus device_open(Device *device, const Kernels *kernels, const BackendSettings *settings,
                         size_t limit, Error *error)
{
    *device =
        (Device){.kernels = kernels, .limit = limit ? limit : SIZE_MAX, .host_limit = SIZE_MAX};
    return kernels->open(settings, &device->backend, &device->info, error);
}

void device_close(Device *device)
{
    if (device->backend)
        device->kernels->close(device->backend);
    device->backend = NULL;
}

static bool is_working(Device *device)
{
    if (device->failure.status == MOTTLE_OK && device->monitor)
        monitor_check(device->monitor, &device->failure);
    return device->failure.status == MOTTLE_OK;
}

/* A replay would leave out the host's part, so a recording ends where it has one. */
static bool meets_host(Device *device)
{
    if (device->recording)
        (void)FAIL(&device->failure, MOTTLE_ERROR_DEVICE, "a recording cannot involve the host");
    return !device->recording;
}

static MottleStatus await(Device *device, MottleStatus (*wait)(Backend *, Error *), Error *error)
{
    Error later;
    if (meets_host(device))
        wait(device->backend, is_working(device) ? &device->failure : &later);
    if (device->kernels->take_seconds)
        device->kernels->take_seconds(device->backend, device->seconds);
    if (error && device->failure.status != MOTTLE_OK)
        *error = device->failure;
    return device->failure.status;
}

MottleStatus device_wait(Device *device, Error *error)
{
    return await(device, device->kernels->wait, error);
}

MottleStatus device_collect(Device *device, Error *error)
{
    const Kernels *kernels = device->kernels;
    return await(device, kernels->collect ? kernels->collect : kernels->wait, error);
}

typedef struct Stretch {
    DeviceWork work;
    void *user;
    Error *error;
    MottleStatus status;
} Stretch;

static void run_stretch(void *user)
{
    Stretch *stretch = user;
    stretch->status = stretch->work(stretch->user, stretch->error);
}

MottleStatus device_run(Device *device, DeviceWork work, void *user, Error *error)
{
    Stretch stretch = {work, user, error};
    if (!device->kernels->stand_by)
        return work(user, error);
    device->kernels->stand_by(device->backend, run_stretch, &stretch);
    return stretch.status;
}

static void record(Repeat *repeat)
{
    Device *device = repeat->device;
    device->recording = true;
    repeat->recording = device->kernels->record(device->backend, repeat->body, repeat->user);
    device->recording = false;
    if (device->failure.status != MOTTLE_OK)
        repeat_clear(repeat);
    /* Nothing has run, and a cancellation will be found again. */
    device->failure.status = MOTTLE_OK;
    repeat->refused = !repeat->recording;
}

/* The first run is plain, so that the plans and work areas exist before anything is recorded. */
void repeat_run(Repeat *repeat)
{
    Device *device = repeat->device;
    if (!is_working(device))
        return;
    if (device->kernels->record && repeat->rehearsed && !repeat->recording && !repeat->refused)
        record(repeat);
    if (repeat->recording && device->kernels->replay(device->backend, repeat->recording))
        return;
    repeat_clear(repeat);
    repeat->body(repeat->user);
    repeat->rehearsed = true;
}

void repeat_clear(Repeat *repeat)
{
    if (repeat->recording)
        repeat->device->kernels->release_recording(repeat->device->backend, repeat->recording);
    repeat->recording = NULL;
}

Buffer device_borrow(const Device *device, const void *memory, Buffer staging)
{
    return device->info.shares_memory ? (Buffer){(uintptr_t)memory} : staging;
}

static bool is_borrowed(const Device *device, const void *memory, Buffer buffer)
{
    return device->info.shares_memory && buffer.address == (uintptr_t)memory;
}

void device_upload(Device *device, Buffer target, const void *source, size_t bytes)
{
    if (meets_host(device) && is_working(device) && bytes && !is_borrowed(device, source, target))
        device->kernels->upload(device->backend, target, source, bytes);
}

void device_download(Device *device, void *target, Buffer source, size_t bytes)
{
    if (meets_host(device) && is_working(device) && bytes && !is_borrowed(device, target, source))
        device->kernels->download(device->backend, target, source, bytes);
}

#define DEFINE_CALL(name, Args)                                                                    \
    void device_##name(Device *device, const Args *args)                                           \
    {                                                                                              \
        if (!is_working(device))                                                                   \
            return;                                                                                \
        const double start = seconds_now();                                                        \
        device->kernels->name(device->backend, args);                                              \
        if (!device->kernels->take_seconds)                                                        \
            device->seconds[OPERATION_##name] += seconds_now() - start;                            \
    }
KERNEL_OPERATIONS(DEFINE_CALL)

void device_zero(Device *device, Buffer target, size_t count)
{
    device_fill(device, &(FillArgs){target, count, 0});
}

void device_copy(Device *device, Buffer target, Buffer source, size_t count)
{
    device_combine(device, &(CombineArgs){target, count, 1, {source}, {1}});
}

void device_add(Device *device, Buffer target, float weight, Buffer source, size_t count)
{
    device_combine(device, &(CombineArgs){target, count, 2, {target, source}, {1, weight}});
}

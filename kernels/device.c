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

MottleStatus device_wait(Device *device, Error *error)
{
    Error later;
    device->kernels->wait(device->backend, is_working(device) ? &device->failure : &later);
    if (device->kernels->take_seconds)
        device->kernels->take_seconds(device->backend, device->seconds);
    if (error && device->failure.status != MOTTLE_OK)
        *error = device->failure;
    return device->failure.status;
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
    if (is_working(device) && bytes && !is_borrowed(device, source, target))
        device->kernels->upload(device->backend, target, source, bytes);
}

void device_download(Device *device, void *target, Buffer source, size_t bytes)
{
    if (is_working(device) && bytes && !is_borrowed(device, target, source))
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

/* An open back end, as the layers above use it: checked calls, a memory budget and a profile. */
#ifndef KERNELS_DEVICE_H
#define KERNELS_DEVICE_H

#include "base/monitor.h"
#include "kernels/kernels.h"

extern const char *const operation_names[TIMED_COUNT];

/* After the first failure every call does nothing, so code queues its work without checks and
 * asks once, with device_wait, before it trusts a result. */
typedef struct Device {
    const Kernels *kernels;
    Backend *backend;
    BackendInfo info;
    Error failure;
    const Monitor *monitor;       /* optional; cancelling it fails the device */
    size_t limit, used, peak;     /* bytes in this device's arenas */
    size_t host_limit, host_used; /* the host's share, when the device has its own memory */
    double seconds[TIMED_COUNT];  /* in each operation, up to the latest wait */
    bool recording;
} Device;

/* `limit` of 0 means none. device_close is safe on a zeroed or half-opened device. */
MottleStatus device_open(Device *device, const Kernels *kernels, const BackendSettings *settings,
                         size_t limit, Error *error);
void device_close(Device *device);

/* Finishes the queued work; even after a failure, no download arrives later. `error` may be NULL.
 */
MottleStatus device_wait(Device *device, Error *error);
/* The same, but work that was queued after the last download may go on. */
MottleStatus device_collect(Device *device, Error *error);

/* Runs a stretch of work with many operations, which is faster than running them one by one. */
typedef MottleStatus (*DeviceWork)(void *user, Error *error);
MottleStatus device_run(Device *device, DeviceWork work, void *user, Error *error);

/* Work that is queued again and again, which a GPU can replay at the cost of one launch. Each time,
 * `body` must queue the same operations with the same arguments, and change nothing on the host.
 * It is called plainly every time if it waits or transfers, or if recording fails otherwise. All
 * but the first three fields start zeroed. */
typedef struct Repeat {
    Device *device;
    void (*body)(void *user);
    void *user;
    Recording *recording;
    bool rehearsed, refused;
} Repeat;

void repeat_run(Repeat *repeat);
void repeat_clear(Repeat *repeat);

void device_upload(Device *device, Buffer target, const void *source, size_t bytes);
void device_download(Device *device, void *target, Buffer source, size_t bytes);

/* The host's `memory` itself where the back end can work on it, and otherwise `staging`. A transfer
 * between the result and that memory is then skipped. */
Buffer device_borrow(const Device *device, const void *memory, Buffer staging);

#define DECLARE_CALL(name, Args) void device_##name(Device *device, const Args *args);
KERNEL_OPERATIONS(DECLARE_CALL)
#undef DECLARE_CALL

/* Common cases of fill and combine. */
void device_zero(Device *device, Buffer target, size_t count);
void device_copy(Device *device, Buffer target, Buffer source, size_t count);
void device_add(Device *device, Buffer target, float weight, Buffer source, size_t count);

#endif

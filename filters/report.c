#include "filters/report.h"

bool report_work(json_t *report, const Device *device, json_t *more)
{
    json_t *kernels = json_object();
    json_t *own = json_pack("{s:s, s:s, s:I}", "backend", device->kernels->name, "device",
                            device->info.name, "working_bytes", (json_int_t)device->peak);
    int failed = 0;
    for (int i = 0; i < TIMED_COUNT; i++)
        if (device->seconds[i] > 0)
            failed |=
                json_object_set_new(kernels, operation_names[i], json_real(device->seconds[i]));
    failed |= json_object_set_new(json_object_get(more, "timings"), "kernels", kernels);
    failed |= json_object_update_new(report, own);
    failed |= json_object_update_new(report, more);
    return !failed;
}

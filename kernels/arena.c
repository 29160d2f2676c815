#include "kernels/arena.h"

#include "base/common.h"
#include "base/text.h"

#include <stdlib.h>

struct Holding {
    Holding *earlier;
    size_t bytes, *account;
    void *host;
    Buffer buffer;
    bool workspace;
    size_t spare; /* bytes at the end of a workspace that its present user has not taken */
    Plan *plan;
    Convolution *convolution;
};

static Holding *reserve(Arena *arena, size_t bytes, bool on_host)
{
    Device *device = arena->device;
    const bool own_memory = device->info.free_bytes != 0;
    const size_t most = on_host && own_memory ? device->host_limit : device->limit;
    size_t *account = on_host && own_memory ? &device->host_used : &device->used;
    if (device->failure.status != MOTTLE_OK)
        return NULL;
    if (bytes > most - *account) {
        char limit[32];
        text_write_bytes(limit, sizeof limit, (double)most);
        error_record(&device->failure, MOTTLE_ERROR_MEMORY,
                     "the job needs more than the %s of %smemory that it may use", limit,
                     own_memory && !on_host ? "GPU " : "");
        return NULL;
    }
    Holding *holding = calloc(1, sizeof *holding);
    if (!holding) {
        (void)FAIL_MEMORY(&device->failure);
        return NULL;
    }
    *holding = (Holding){.earlier = arena->latest, .bytes = bytes, .account = account};
    arena->latest = holding;
    *account += bytes;
    device->peak = GREATER(device->peak, device->used);
    return holding;
}

void arena_clear(Arena *arena)
{
    Device *device = arena->device;
    if (arena->latest) {
        /* Even a failed device may still be writing a download into this memory. */
        Error later;
        if (device->kernels->wait(device->backend, &later) < 0 && !device->failure.status)
            device->failure = later;
    }
    while (arena->latest) {
        Holding *holding = arena->latest;
        arena->latest = holding->earlier;
        *holding->account -= holding->bytes;
        if (holding->buffer.address)
            device->kernels->release(device->backend, holding->buffer);
        if (holding->plan)
            device->kernels->release_plan(device->backend, holding->plan);
        if (holding->convolution)
            device->kernels->release_convolution(device->backend, holding->convolution);
        free(holding->host);
        free(holding);
    }
}

void *arena_host(Arena *arena, size_t count, size_t size)
{
    Holding *holding = reserve(arena, count * size, true);
    if (!holding)
        return NULL;
    holding->host = calloc(GREATER(count, 1), size);
    if (!holding->host)
        (void)FAIL_MEMORY(&arena->device->failure);
    return holding->host;
}

Buffer arena_bytes(Arena *arena, size_t bytes)
{
    Device *device = arena->device;
    Holding *holding = reserve(arena, bytes, false);
    if (!holding)
        return (Buffer){0};
    holding->buffer = device->kernels->allocate(device->backend, GREATER(bytes, 1));
    if (!holding->buffer.address)
        device_wait(device, NULL);
    return holding->buffer;
}

Buffer arena_floats(Arena *arena, size_t count)
{
    return arena_bytes(arena, count * sizeof(float));
}

Buffer arena_workspace(Arena *arena, size_t count)
{
    enum { ALIGNMENT = 256 };
    const size_t bytes = ROUND_UP(count * sizeof(float), ALIGNMENT);
    Holding *best = NULL;
    for (Holding *holding = arena->latest; holding; holding = holding->earlier)
        if (holding->workspace && holding->spare >= bytes &&
            (!best || holding->spare < best->spare))
            best = holding;
    if (best) {
        best->spare -= bytes;
        return buffer_after_bytes(best->buffer, best->bytes - best->spare - bytes);
    }
    const Buffer buffer = arena_bytes(arena, bytes);
    if (buffer.address)
        arena->latest->workspace = true;
    return buffer;
}

void arena_reuse_workspace(Arena *arena)
{
    for (Holding *holding = arena->latest; holding; holding = holding->earlier)
        holding->spare = holding->workspace ? holding->bytes : 0;
}

Buffer arena_upload(Arena *arena, const void *source, size_t bytes)
{
    const Buffer buffer = arena_bytes(arena, bytes);
    device_upload(arena->device, buffer, source, bytes);
    return buffer;
}

static Plan *keep_plan(Device *device, Holding *holding, Plan *plan)
{
    holding->plan = plan;
    if (!plan)
        device_wait(device, NULL);
    return plan;
}

Buffer arena_twin(Arena *arena, const void *memory, size_t bytes)
{
    if (memory && !arena->device->info.shares_memory)
        return arena_bytes(arena, bytes);
    return device_borrow(arena->device, memory, (Buffer){0});
}

Buffer arena_share(Arena *arena, const void *memory, size_t bytes)
{
    const Buffer twin = arena_twin(arena, memory, bytes);
    device_upload(arena->device, twin, memory, memory ? bytes : 0);
    return twin;
}

Plan *arena_bank(Arena *arena, const BankLayout *layout)
{
    Device *device = arena->device;
    const size_t gains = (size_t)layout->gain_count * grid_sites(layout->plane_grid);
    Holding *holding = reserve(arena, gains * sizeof(float), false);
    if (!holding)
        return NULL;
    return keep_plan(device, holding, device->kernels->plan_bank(device->backend, layout));
}

Plan *arena_timeline(Arena *arena, int frames, size_t columns)
{
    Device *device = arena->device;
    Holding *holding = reserve(arena, 0, false);
    if (!holding)
        return NULL;
    return keep_plan(device, holding,
                     device->kernels->plan_timeline(device->backend, frames, columns));
}

/* Filters that are transformed for Winograd's method have 36 values each. */
size_t convolution_bytes(int inputs, int outputs)
{
    return 36 * sizeof(float) * ROUND_UP(inputs, MAP_STEP) * ROUND_UP(outputs, MAP_STEP);
}

Convolution *arena_convolution(Arena *arena, const ConvolutionLayout *layout)
{
    Device *device = arena->device;
    Holding *holding = reserve(arena, convolution_bytes(layout->inputs, layout->outputs), false);
    if (!holding)
        return NULL;
    holding->convolution = device->kernels->plan_convolution(device->backend, layout);
    if (!holding->convolution)
        device_wait(device, NULL);
    return holding->convolution;
}

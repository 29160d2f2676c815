/* Device memory, and transfers.
 *
 * A copy to or from pageable memory would make the host wait for the stream. So transfers pass
 * through a ring of pinned slots, and the host waits only when it comes round to a slot that the
 * stream has not passed yet. A large transfer crosses the bus on a stream of its own while kernels
 * run, and only a copy within the device takes its turn among them. */
#include "kernels/cuda/backend.cuh"

#include <string.h>

Buffer cuda_allocate(Backend *backend, size_t bytes)
{
    void *memory = nullptr;
    return CUDA_CALL(backend, cudaMalloc, &memory, bytes) ? buffer_of(memory) : Buffer{0};
}

/* Also after a failure. The queued work may still use the buffer. */
void cuda_release(Backend *backend, Buffer buffer)
{
    if (!buffer.address)
        return;
    cuda_succeeded(backend, cudaStreamSynchronize(backend->stream), "cudaStreamSynchronize");
    cuda_succeeded(backend, cudaFree(memory_of<void>(buffer)), "cudaFree");
}

void *cuda_reserve(Backend *backend, WorkArea *area, size_t bytes)
{
    if (bytes > area->bytes && backend->capturing) {
        cuda_fail(backend, MOTTLE_ERROR_DEVICE, "a work area cannot grow during a recording");
    } else if (bytes > area->bytes) {
        backend->work_moves++;
        cuda_release(backend, buffer_of(area->data));
        area->data = memory_of<void>(cuda_allocate(backend, bytes));
        area->bytes = area->data ? bytes : 0;
    }
    return cuda_is_working(backend) ? area->data : nullptr;
}

cudaEvent_t cuda_create_event(Backend *backend, unsigned flags)
{
    cudaEvent_t event = nullptr;
    return CUDA_CALL(backend, cudaEventCreateWithFlags, &event, flags) ? event : nullptr;
}

cudaStream_t cuda_create_stream(Backend *backend)
{
    cudaStream_t stream = nullptr;
    return CUDA_CALL(backend, cudaStreamCreateWithFlags, &stream, cudaStreamNonBlocking) ? stream
                                                                                         : nullptr;
}

void cuda_open_staging(Backend *backend)
{
    backend->upload_stream = cuda_create_stream(backend);
    backend->download_stream = cuda_create_stream(backend);
    backend->landed = cuda_create_event(backend);
    backend->left = cuda_create_event(backend);
    for (StagingSlot &slot : backend->slots) {
        void *memory = nullptr;
        if (CUDA_CALL(backend, cudaHostAlloc, &memory, backend->slot_bytes, cudaHostAllocDefault))
            slot.memory = static_cast<char *>(memory);
        slot.landing = cuda_allocate(backend, backend->slot_bytes);
        slot.passed = cuda_create_event(backend);
        slot.arrived = cuda_create_event(backend);
    }
}

static void close_stream(cudaStream_t stream)
{
    if (!stream)
        return;
    cudaStreamSynchronize(stream);
    cudaStreamDestroy(stream);
}

static void close_event(cudaEvent_t event)
{
    if (event)
        cudaEventDestroy(event);
}

void cuda_close_staging(Backend *backend)
{
    close_stream(backend->upload_stream);
    close_stream(backend->download_stream);
    close_event(backend->landed);
    close_event(backend->left);
    for (StagingSlot &slot : backend->slots) {
        cuda_release(backend, slot.landing);
        if (slot.memory)
            cudaFreeHost(slot.memory);
        close_event(slot.passed);
        close_event(slot.arrived);
    }
}

/* Once the stream has passed the slot's downloads: hands them over, unless they cannot be trusted.
 */
static void hand_over(Backend *backend, StagingSlot *slot)
{
    if (slot->arriving)
        (void)CUDA_CALL(backend, cudaEventSynchronize, slot->arrived);
    for (int i = 0; cuda_is_working(backend) && i < slot->download_count; i++)
        memcpy(slot->downloads[i].target, slot->memory + slot->downloads[i].offset,
               slot->downloads[i].bytes);
    slot->download_count = 0;
    slot->arriving = false;
}

/* A slot with room for something, or NULL after a failure. */
static StagingSlot *open_slot(Backend *backend)
{
    StagingSlot *slot = &backend->slots[backend->slot];
    if (slot->used == backend->slot_bytes || slot->download_count == SLOT_DOWNLOADS) {
        (void)CUDA_CALL(backend, cudaEventRecord, slot->passed, backend->stream);
        backend->slot = (backend->slot + 1) % STAGING_SLOTS;
        slot = &backend->slots[backend->slot];
        if (slot->used && CUDA_CALL(backend, cudaEventSynchronize, slot->passed))
            hand_over(backend, slot);
        slot->used = 0;
    }
    return cuda_is_working(backend) ? slot : nullptr;
}

static bool is_large(const Backend *backend, size_t bytes)
{
    return bytes >= backend->slot_bytes / 32;
}

/* Copies are quickest between aligned addresses. */
static void take_room(const Backend *backend, StagingSlot *slot, size_t bytes)
{
    slot->used = LESSER(ROUND_UP(slot->used + bytes, 256), backend->slot_bytes);
}

static void queue_upload(Backend *backend, char *target, const StagingSlot *slot, size_t bytes,
                         bool large)
{
    const char *pinned = slot->memory + slot->used;
    char *landing = memory_of<char>(slot->landing) + slot->used;
    if (!large) {
        (void)CUDA_CALL(backend, cudaMemcpyAsync, target, pinned, bytes, cudaMemcpyHostToDevice,
                        backend->stream);
        return;
    }
    (void)CUDA_CALL(backend, cudaMemcpyAsync, landing, pinned, bytes, cudaMemcpyHostToDevice,
                    backend->upload_stream);
    (void)CUDA_CALL(backend, cudaEventRecord, backend->landed, backend->upload_stream);
    (void)CUDA_CALL(backend, cudaStreamWaitEvent, backend->stream, backend->landed, 0);
    (void)CUDA_CALL(backend, cudaMemcpyAsync, target, landing, bytes, cudaMemcpyDeviceToDevice,
                    backend->stream);
}

void cuda_upload(Backend *backend, Buffer target, const void *source, size_t bytes)
{
    StagingSlot *slot = nullptr;
    for (size_t done = 0; done < bytes && (slot = open_slot(backend));) {
        const size_t part = LESSER(bytes - done, backend->slot_bytes - slot->used);
        memcpy(slot->memory + slot->used, static_cast<const char *>(source) + done, part);
        queue_upload(backend, memory_of<char>(target) + done, slot, part, is_large(backend, bytes));
        take_room(backend, slot, part);
        done += part;
    }
}

static void queue_download(Backend *backend, StagingSlot *slot, const char *source, size_t bytes,
                           bool large)
{
    char *pinned = slot->memory + slot->used;
    char *landing = memory_of<char>(slot->landing) + slot->used;
    (void)CUDA_CALL(backend, cudaMemcpyAsync, large ? landing : pinned, source, bytes,
                    large ? cudaMemcpyDeviceToDevice : cudaMemcpyDeviceToHost, backend->stream);
    (void)CUDA_CALL(backend, cudaEventRecord, backend->left, backend->stream);
    if (!large)
        return;
    (void)CUDA_CALL(backend, cudaStreamWaitEvent, backend->download_stream, backend->left, 0);
    (void)CUDA_CALL(backend, cudaMemcpyAsync, pinned, landing, bytes, cudaMemcpyDeviceToHost,
                    backend->download_stream);
    slot->arriving = CUDA_CALL(backend, cudaEventRecord, slot->arrived, backend->download_stream);
}

void cuda_download(Backend *backend, void *target, Buffer source, size_t bytes)
{
    StagingSlot *slot = nullptr;
    for (size_t done = 0; done < bytes && (slot = open_slot(backend));) {
        const size_t part = LESSER(bytes - done, backend->slot_bytes - slot->used);
        queue_download(backend, slot, memory_of<char>(source) + done, part,
                       is_large(backend, bytes));
        slot->downloads[slot->download_count++] = {static_cast<char *>(target) + done, slot->used,
                                                   part};
        take_room(backend, slot, part);
        done += part;
    }
}

static MottleStatus hand_over_all(Backend *backend, Error *error)
{
    /* Oldest first, since two downloads may have one target. */
    for (int age = 1; age <= STAGING_SLOTS; age++)
        hand_over(backend, &backend->slots[(backend->slot + age) % STAGING_SLOTS]);
    if (!cuda_is_working(backend))
        *error = backend->failure;
    return backend->failure.status;
}

MottleStatus cuda_collect(Backend *backend, Error *error)
{
    (void)CUDA_CALL(backend, cudaEventSynchronize, backend->left);
    return hand_over_all(backend, error);
}

MottleStatus cuda_wait(Backend *backend, Error *error)
{
    cuda_succeeded(backend, cudaStreamSynchronize(backend->stream), "cudaStreamSynchronize");
    for (StagingSlot &slot : backend->slots)
        slot.used = 0;
    return hand_over_all(backend, error);
}

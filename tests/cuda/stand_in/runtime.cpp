/* The stand-in's devices, memory and streams. */
#include "tests/cuda/stand_in/internal.h"

#include <deque>
#include <map>
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

struct Stream {
    int device;
    std::deque<std::function<void()>> queue;
    size_t done;
    bool has_kernels = false;
};

struct Event {
    Stream *stream;
    size_t position;
    bool timed;
};

StandIn stand_in;

namespace
{

struct Allocation {
    size_t bytes;
    int device;
};
using Allocations = std::map<const char *, Allocation>;

constexpr size_t ALIGNMENT = 256, HUGE_PAGE = 2 << 20, HEAP_BYTES = size_t{8} << 30;

/* Device memory is one mapping, so that one call hides it all. */
char *heap;
size_t used_bytes;
Allocations on_device, pinned;
int current_device;

bool lies_in(const Allocations &allocations, const void *memory, size_t bytes, int device)
{
    const char *start = static_cast<const char *>(memory);
    auto found = allocations.upper_bound(start);
    if (found == allocations.begin())
        return false;
    --found;
    return start + bytes <= found->first + found->second.bytes && found->second.device == device;
}

size_t heap_taken()
{
    const auto last = on_device.rbegin();
    return on_device.empty() ? 0 : last->first + last->second.bytes - heap;
}

/* In whole huge pages, which makes it cheap. */
void show_heap(size_t from, size_t to, bool shown)
{
    from -= from % HUGE_PAGE;
    to += HUGE_PAGE - to % HUGE_PAGE;
    REQUIRE(mprotect(heap + from, to - from, shown ? PROT_READ | PROT_WRITE : PROT_NONE) == 0);
}

void map_heap()
{
    void *mapping = mmap(nullptr, HEAP_BYTES + 2 * HUGE_PAGE, PROT_NONE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    REQUIRE(mapping != MAP_FAILED);
    heap = static_cast<char *>(mapping) + -reinterpret_cast<uintptr_t>(mapping) % HUGE_PAGE;
    madvise(heap, HEAP_BYTES, MADV_HUGEPAGE);
}

void advance(Stream *stream, size_t position)
{
    for (; stream->done < position; stream->done++) {
        stream->queue.front()();
        stream->queue.pop_front();
    }
}

void run_until(Stream *stream, size_t position)
{
    stand_in.counts.waits++;
    if (stream->done >= position)
        return;
    show_heap(0, heap_taken(), true);
    advance(stream, position);
    show_heap(0, heap_taken(), false);
}

/* After the last live allocation, with a gap that AddressSanitizer watches. */
char *place_on_heap(size_t bytes)
{
    if (!heap)
        map_heap();
    const size_t taken = heap_taken();
    const size_t start = (taken / ALIGNMENT + 4) * ALIGNMENT;
    const size_t end = start + bytes + 4 * ALIGNMENT;
    REQUIRE(end <= HEAP_BYTES);
    ASAN_POISON_MEMORY_REGION(heap + taken, end - taken);
    ASAN_UNPOISON_MEMORY_REGION(heap + start, bytes);
    show_heap(start, end, true);
    memset(heap + start, 0xFF, bytes);
    show_heap(start, end, false);
    return heap + start;
}

cudaError_t outcome(const char *function)
{
    return call_fails(function) ? cudaErrorLaunchFailure : cudaSuccess;
}

} // namespace

/* No test may leave a GPU's pass in the user's cache, or find one there. */
[[gnu::constructor]] static void hide_cache()
{
    setenv("XDG_CACHE_HOME", "/dev/null", 1);
}

void stand_in_reset(size_t total_bytes)
{
    const long live = stand_in.live;
    stand_in = StandIn{};
    stand_in.total_bytes = total_bytes;
    stand_in.gpus = 8;
    stand_in.capability = 86;
    stand_in.built_for = 75;
    stand_in.driver = CUDART_VERSION;
    stand_in.live = live;
}

void rule_broken(const char *function, const char *rule)
{
    fprintf(stderr, "%s requires %s\n", function, rule);
    abort();
}

bool call_fails(const char *function)
{
    if (++stand_in.counts.calls == stand_in.failing_call && stand_in.spared &&
        strstr(stand_in.spared, function))
        stand_in.failing_call++;
    const bool fails = stand_in.counts.calls == stand_in.failing_call;
    if (fails)
        stand_in.failed_call = function;
    return capture_refuses(function, fails) || fails;
}

void count_allocation()
{
    stand_in.counts.allocations++;
    stand_in.live++;
}

bool is_on_device(const void *memory, size_t bytes)
{
    return lies_in(on_device, memory, bytes, current_device);
}

/* The default stream would tie instances together. */
void enqueue(cudaStream_t stream, std::function<void()> work)
{
    REQUIRE(stream && stream->device == current_device);
    if (!capture_takes(stream, work))
        stream->queue.push_back(std::move(work));
}

const char *cudaGetErrorString(cudaError_t error)
{
    return error == cudaErrorMemoryAllocation ? "out of memory"
           : error == cudaErrorNoDevice       ? "no CUDA-capable device is detected"
                                              : "unspecified launch failure";
}

cudaError_t cudaDriverGetVersion(int *version)
{
    *version = stand_in.driver;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count)
{
    *count = stand_in.gpus;
    if (stand_in.driver < CUDART_VERSION)
        return cudaErrorInsufficientDriver;
    return stand_in.gpus ? outcome(__func__) : cudaErrorNoDevice;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device)
{
    REQUIRE(device >= 0 && device < stand_in.gpus);
    *properties = {"Stand-in",
                   {{static_cast<char>(device), stand_in.serial}},
                   stand_in.total_bytes,
                   stand_in.capability / 10,
                   stand_in.capability % 10};
    return outcome(__func__);
}

cudaError_t cudaSetDevice(int device)
{
    REQUIRE(device >= 0 && device < stand_in.gpus);
    current_device = device;
    return outcome(__func__);
}

cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total_bytes)
{
    *free_bytes = stand_in.total_bytes - used_bytes;
    *total_bytes = stand_in.total_bytes;
    return outcome(__func__);
}

cudaError_t cudaMalloc(void **memory, size_t bytes)
{
    if (call_fails(__func__) || bytes > stand_in.total_bytes - used_bytes)
        return cudaErrorMemoryAllocation;
    char *start = place_on_heap(bytes);
    on_device[start] = {bytes, current_device};
    used_bytes += bytes;
    count_allocation();
    *memory = start;
    return cudaSuccess;
}

cudaError_t cudaFree(void *memory)
{
    const auto found = on_device.find(static_cast<char *>(memory));
    REQUIRE(found != on_device.end());
    ASAN_POISON_MEMORY_REGION(memory, found->second.bytes);
    used_bytes -= found->second.bytes;
    on_device.erase(found);
    stand_in.live--;
    stand_in.counts.waits++;
    return outcome(__func__);
}

cudaError_t cudaHostAlloc(void **memory, size_t bytes, unsigned)
{
    if (call_fails(__func__))
        return cudaErrorMemoryAllocation;
    *memory = malloc(bytes);
    pinned[static_cast<char *>(*memory)] = {bytes, 0};
    count_allocation();
    return cudaSuccess;
}

cudaError_t cudaFreeHost(void *memory)
{
    REQUIRE(pinned.erase(static_cast<char *>(memory)) == 1);
    free(memory);
    stand_in.live--;
    return cudaSuccess;
}

/* With pageable memory a real copy would work, but the host would wait for it. */
cudaError_t cudaMemcpyAsync(void *target, const void *source, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream)
{
    REQUIRE(kind == cudaMemcpyHostToDevice ? lies_in(pinned, source, bytes, 0)
                                           : is_on_device(source, bytes));
    REQUIRE(kind == cudaMemcpyDeviceToHost ? lies_in(pinned, target, bytes, 0)
                                           : is_on_device(target, bytes));
    if (call_fails(__func__))
        return cudaErrorLaunchFailure;
    stand_in.counts.copies += kind != cudaMemcpyDeviceToDevice;
    stand_in.counts.copied_bytes += kind != cudaMemcpyDeviceToDevice ? bytes : 0;
    const long launches = stand_in.counts.launches;
    const size_t aside = stream->has_kernels ? 0 : bytes;
    if (kind == cudaMemcpyHostToDevice && stand_in.counts.launches_run < launches)
        stand_in.counts.overlapped_uploads += aside;
    enqueue(stream, [=] {
        memcpy(target, source, bytes);
        if (kind == cudaMemcpyDeviceToHost && stand_in.counts.launches > launches)
            stand_in.counts.overlapped_downloads += aside;
    });
    return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void *target, int value, size_t bytes, cudaStream_t stream)
{
    REQUIRE(is_on_device(target, bytes));
    enqueue(stream, [=] { memset(target, value, bytes); });
    return outcome(__func__);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned)
{
    if (call_fails(__func__))
        return cudaErrorMemoryAllocation;
    *stream = new Stream{current_device, {}, 0};
    count_allocation();
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream)
{
    REQUIRE(stream->queue.empty());
    delete stream;
    stand_in.live--;
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
    REQUIRE(stream);
    run_until(stream, stream->done + stream->queue.size());
    return outcome(__func__);
}

/* It waits for what the event holds now, whatever is recorded there later. */
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned)
{
    REQUIRE(event->stream);
    enqueue(stream, [recorded = *event] { advance(recorded.stream, recorded.position); });
    return outcome(__func__);
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags)
{
    if (call_fails(__func__))
        return cudaErrorMemoryAllocation;
    *event = new Event{nullptr, 0, !(flags & cudaEventDisableTiming)};
    count_allocation();
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event)
{
    delete event;
    stand_in.live--;
    return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream)
{
    *event = {stream, stream->done + stream->queue.size(), event->timed};
    return outcome(__func__);
}

cudaError_t cudaEventSynchronize(cudaEvent_t event)
{
    if (event->stream)
        run_until(event->stream, event->position);
    return outcome(__func__);
}

/* Each piece of queued work takes a millisecond. */
cudaError_t cudaEventElapsedTime(float *milliseconds, cudaEvent_t start, cudaEvent_t end)
{
    REQUIRE(start->timed && end->timed && start->stream && start->stream == end->stream);
    if (start->stream->done < start->position || end->stream->done < end->position)
        return capture_refuses(__func__, false) ? cudaErrorStreamCaptureInvalidated
                                                : cudaErrorNotReady;
    *milliseconds = static_cast<float>(end->position - start->position);
    return outcome(__func__);
}

cudaError_t stand_in_launch(const cudaLaunchConfig_t *config, const void *kernel,
                            const std::function<void()> &thread,
                            std::initializer_list<ArgumentBytes> arguments)
{
    const dim3 grid = config->gridDim;
    const dim3 block = config->blockDim;
    REQUIRE(grid.x >= 1 && grid.x <= INT32_MAX && grid.y * grid.z == 1);
    REQUIRE(block.x >= 1 && block.x <= 1024 && block.y * block.z == 1);
    REQUIRE(config->dynamicSmemBytes == 0);
    if (call_fails("cudaLaunchKernelEx"))
        return cudaErrorLaunchFailure;
    stand_in.counts.launches++;
    KernelCall call = {kernel, thread, {}};
    for (const ArgumentBytes &argument : arguments) {
        const char *bytes = static_cast<const char *>(argument.data);
        call.arguments.emplace_back(bytes, bytes + argument.size);
    }
    config->stream->has_kernels = true;
    enqueue(config->stream, [=] {
        stand_in.counts.launches_run++;
        if (!stand_in.idle)
            run_grid(grid.x, block.x, call);
    });
    return cudaSuccess;
}

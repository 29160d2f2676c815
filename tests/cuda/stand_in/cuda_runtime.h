/* Stands in for the CUDA runtime and language, so that the back end compiles for the host.
 * It has only what the back end uses, with the toolkit's names and signatures. */
#ifndef STAND_IN_CUDA_RUNTIME_H
#define STAND_IN_CUDA_RUNTIME_H

#include "tests/cuda/stand_in/stand_in.h"

#include <functional>
#include <initializer_list>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <tuple>
#include <vector>

#define CUDART_VERSION 13000

// NOLINTBEGIN(bugprone-reserved-identifier)
#define __CUDA_ARCH_LIST__ (10 * stand_in.built_for)
#define __global__
#define __device__
#define __host__
#define __forceinline__ inline
#define __grid_constant__
#define __launch_bounds__(threads, blocks)
#define __shared__ static /* one block runs at a time */

struct dim3 {
    unsigned x, y, z;
    constexpr dim3(unsigned across = 1, unsigned down = 1, unsigned deep = 1)
        : x(across), y(down), z(deep)
    {
    }
};

struct alignas(8) float2 {
    float x, y;
};

extern dim3 threadIdx, blockIdx, blockDim, gridDim;

void __syncthreads();
/* Waits for the whole warp, and gives the value of each lane. */
const uint64_t *stand_in_exchange(unsigned mask, uint64_t bits);
unsigned __ballot_sync(unsigned mask, int vote);

/* A lane outside the warp gives the caller its own value. */
template <typename Type> Type stand_in_shuffle(unsigned mask, Type value, unsigned lane)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof value);
    const uint64_t *lanes = stand_in_exchange(mask, bits);
    memcpy(&value, lane < 32 ? lanes + lane : &bits, sizeof value);
    return value;
}

template <typename Type> Type __shfl_sync(unsigned mask, Type value, int lane)
{
    return stand_in_shuffle(mask, value, lane & 31);
}

template <typename Type> Type __shfl_xor_sync(unsigned mask, Type value, int distance)
{
    return stand_in_shuffle(mask, value, threadIdx.x % 32 ^ distance);
}

template <typename Type> Type __shfl_up_sync(unsigned mask, Type value, unsigned distance)
{
    return stand_in_shuffle(mask, value, threadIdx.x % 32 - distance);
}

template <typename Type> Type __shfl_down_sync(unsigned mask, Type value, unsigned distance)
{
    return stand_in_shuffle(mask, value, threadIdx.x % 32 + distance);
}

inline int __any_sync(unsigned mask, int vote)
{
    return __ballot_sync(mask, vote) != 0;
}

inline int __all_sync(unsigned mask, int vote)
{
    return __ballot_sync(mask, vote) == mask;
}

inline void __syncwarp(unsigned mask = 0xFFFFFFFFU)
{
    stand_in_exchange(mask, 0);
}
// NOLINTEND(bugprone-reserved-identifier)

/* Threads change only at barriers. There is none for floats, whose order would matter. */
inline unsigned atomicAdd(unsigned *address, unsigned value)
{
    return (*address += value) - value;
}

inline unsigned long long atomicAdd(unsigned long long *address, unsigned long long value)
{
    return (*address += value) - value;
}

inline float rsqrtf(float value)
{
    return 1 / sqrtf(value);
}

enum cudaError_t {
    cudaSuccess = 0,
    cudaErrorMemoryAllocation = 2,
    cudaErrorStubLibrary = 34,
    cudaErrorInsufficientDriver = 35,
    cudaErrorNoDevice = 100,
    cudaErrorNotReady = 600,
    cudaErrorLaunchFailure = 719,
    cudaErrorStreamCaptureInvalidated = 901,
};
enum cudaStreamCaptureMode { cudaStreamCaptureModeThreadLocal = 1 };
enum cudaMemcpyKind {
    cudaMemcpyHostToDevice = 1,
    cudaMemcpyDeviceToHost = 2,
    cudaMemcpyDeviceToDevice = 3,
};
enum { cudaHostAllocDefault = 0, cudaStreamNonBlocking = 1 };
enum { cudaEventDefault = 0, cudaEventDisableTiming = 2 };

typedef struct Stream *cudaStream_t;
typedef struct Event *cudaEvent_t;
typedef struct Graph *cudaGraph_t;
typedef struct GraphExec *cudaGraphExec_t;

struct cudaUUID_t {
    char bytes[16];
};

struct cudaDeviceProp {
    char name[256];
    cudaUUID_t uuid;
    size_t totalGlobalMem;
    int major, minor;
};

struct cudaLaunchConfig_t {
    dim3 gridDim, blockDim;
    size_t dynamicSmemBytes;
    cudaStream_t stream;
};

const char *cudaGetErrorString(cudaError_t error);
cudaError_t cudaDriverGetVersion(int *version);
cudaError_t cudaGetDeviceCount(int *count);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total_bytes);
cudaError_t cudaMalloc(void **memory, size_t bytes);
cudaError_t cudaFree(void *memory);
cudaError_t cudaHostAlloc(void **memory, size_t bytes, unsigned flags);
cudaError_t cudaFreeHost(void *memory);
cudaError_t cudaMemcpyAsync(void *target, const void *source, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);
cudaError_t cudaMemsetAsync(void *target, int value, size_t bytes, cudaStream_t stream);
cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags);
cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode);
cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t *graph);
cudaError_t cudaGraphDestroy(cudaGraph_t graph);
cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t *made, cudaGraph_t graph,
                                          unsigned long long flags);
cudaError_t cudaGraphLaunch(cudaGraphExec_t made, cudaStream_t stream);
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t made);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags);
cudaError_t cudaEventDestroy(cudaEvent_t event);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventSynchronize(cudaEvent_t event);
cudaError_t cudaEventElapsedTime(float *milliseconds, cudaEvent_t start, cudaEvent_t end);

/* A kernel with its arguments: as the host's code for one thread, and as the bytes that its PTX
 * takes. */
struct KernelCall {
    const void *kernel;
    std::function<void()> thread;
    std::vector<std::vector<char>> arguments;
};

struct ArgumentBytes {
    const void *data;
    size_t size;
};

cudaError_t stand_in_launch(const cudaLaunchConfig_t *config, const void *kernel,
                            const std::function<void()> &thread,
                            std::initializer_list<ArgumentBytes> arguments);

template <typename... Parameters, typename... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t *config, void (*kernel)(Parameters...),
                               Arguments &&...arguments)
{
    static_assert((sizeof(Parameters) + ...) <= 4096, "a kernel's parameters may take 4 KB");
    const std::tuple<Parameters...> copies(arguments...);
    const auto queue = [&](const Parameters &...each) {
        return stand_in_launch(config, reinterpret_cast<const void *>(kernel),
                               [kernel, copies] { std::apply(kernel, copies); },
                               {{&each, sizeof each}...});
    };
    return std::apply(queue, copies);
}

#endif

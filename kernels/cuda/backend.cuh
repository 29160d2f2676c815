/* What the files of the CUDA back end share. */
#ifndef KERNELS_CUDA_BACKEND_CUH
#define KERNELS_CUDA_BACKEND_CUH

#include <cublas_v2.h>
#include <cuda_runtime.h>
#include <cufft.h>

extern "C" {
#include "base/common.h"
#include "kernels/cuda/module.h"
}

/* Device memory that only grows. */
struct WorkArea {
    void *data;
    size_t bytes;
};

enum { STAGING_SLOTS = 4, SLOT_DOWNLOADS = 64 };

/* Pinned memory that transfers pass through. */
struct StagingSlot {
    char *memory;
    Buffer landing; /* its twin on the device, for large transfers */
    size_t used;
    cudaEvent_t passed;  /* by the stream, after the slot's last transfer */
    cudaEvent_t arrived; /* its last large download, if it is `arriving` */
    bool arriving;
    int download_count;
    struct {
        void *target;
        size_t offset, bytes;
    } downloads[SLOT_DOWNLOADS];
};

struct Cudnn;
struct Transform;
struct Span;

struct Timing {
    Span *oldest, *newest; /* that have not been read */
    Span *open, *spare;
    double seconds[TIMED_COUNT];
};

struct Backend {
    int device;
    cudaUUID_t uuid;
    Error failure;
    cudaStream_t stream;
    bool capturing; /* the stream records a graph, so nothing may be allocated, planned or timed */
    Timing timing;
    Transform *transforms; /* cuFFT's plans, which all of ours share */
    int plan_count;
    cublasHandle_t blas;
    Cudnn *cudnn; /* once a network has been asked for */
    WorkArea scratch, fourier_work, blas_work;
    unsigned work_moves; /* how often one of those has grown */
    /* How much scratch an operation should take at a time. That decides the order of sums, so it
     * follows from the kind of GPU alone, and not from what is free. */
    size_t round_bytes;
    StagingSlot slots[STAGING_SLOTS];
    size_t slot_bytes;
    int slot; /* that is being filled */
    cudaStream_t upload_stream, download_stream;
    cudaEvent_t landed, left; /* the latest large upload, and the latest download's turn */
};

/* Each records the first failure, and tells whether the back end is still without one. */
bool cuda_succeeded(Backend *backend, cudaError_t status, const char *call);
bool cuda_succeeded(Backend *backend, cufftResult status, const char *call);
bool cuda_succeeded(Backend *backend, cublasStatus_t status, const char *call);
void cuda_fail(Backend *backend, MottleStatus status, const char *cause);
bool cuda_call_failed(Backend *backend, bool for_memory, const char *call, const char *why);

static inline bool cuda_is_working(const Backend *backend)
{
    return backend->failure.status == MOTTLE_OK;
}

/* Calls a function of the runtime, cuFFT or cuBLAS, unless something has failed before. */
#define CUDA_CALL(backend, function, ...)                                                          \
    (cuda_is_working(backend) && cuda_succeeded((backend), function(__VA_ARGS__), #function))

/* gpus.cu */
enum { MOST_GPUS = 64 };
bool cuda_may_have_gpu();
MottleStatus cuda_find_gpu(int device, cudaDeviceProp *properties, Error *error);
bool cuda_identify(Backend *backend, char *text, size_t size);

/* timing.cu. What is queued within a span counts towards `timed`, which its end gives back. Spans
 * do not nest, and -1 stands for none. */
void cuda_begin_span(Backend *backend, int timed);
int cuda_end_span(Backend *backend);
void cuda_take_seconds(Backend *backend, double seconds[TIMED_COUNT]);
void cuda_close_timing(Backend *backend);

/* memory.cu */
Buffer cuda_allocate(Backend *backend, size_t bytes);
void cuda_release(Backend *backend, Buffer buffer);
/* Gives the area with at least `bytes` of undefined content, or NULL after a failure. */
void *cuda_reserve(Backend *backend, WorkArea *area, size_t bytes);
cudaStream_t cuda_create_stream(Backend *backend);
cudaEvent_t cuda_create_event(Backend *backend, unsigned flags = cudaEventDisableTiming);
void cuda_open_staging(Backend *backend);
void cuda_close_staging(Backend *backend);
void cuda_upload(Backend *backend, Buffer target, const void *source, size_t bytes);
void cuda_download(Backend *backend, void *target, Buffer source, size_t bytes);
MottleStatus cuda_collect(Backend *backend, Error *error);
MottleStatus cuda_wait(Backend *backend, Error *error);

/* graphs.cu */
Recording *cuda_record(Backend *backend, void (*body)(void *user), void *user);
bool cuda_replay(Backend *backend, const Recording *recording);
void cuda_release_recording(Backend *backend, Recording *recording);

/* convolution.cu */
MottleStatus cuda_can_convolve(Backend *backend, Error *error);
Convolution *cuda_plan_convolution(Backend *backend, const ConvolutionLayout *layout);
void cuda_release_convolution(Backend *backend, Convolution *plan);
void cuda_close_cudnn(Backend *backend);

/* Memory for the length of one operation. */
static inline float *cuda_scratch(Backend *backend, size_t floats)
{
    return static_cast<float *>(cuda_reserve(backend, &backend->scratch, floats * sizeof(float)));
}

#define DECLARE_CUDA_OPERATION(name, Args) void cuda_##name(Backend *backend, const Args *args);
KERNEL_OPERATIONS(DECLARE_CUDA_OPERATION)
#undef DECLARE_CUDA_OPERATION

template <typename Type> __host__ __device__ static inline Type *memory_of(Buffer buffer)
{
    return reinterpret_cast<Type *>(buffer.address);
}

__host__ __device__ static inline float *floats_of(Buffer buffer)
{
    return memory_of<float>(buffer);
}

__host__ __device__ static inline float *plane_of(Stack stack, size_t frame, size_t plane)
{
    return floats_of(stack.data) + frame * stack.frame_stride + plane * stack.plane_stride;
}

static inline Buffer buffer_of(const void *memory)
{
    return Buffer{reinterpret_cast<uintptr_t>(memory)};
}

#endif

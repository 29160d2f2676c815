/* The CUDA back end's life cycle and table. */
#include "kernels/cuda/fourier.cuh"

#include <mutex>
#include <stdio.h>
#include <stdlib.h>

/* The current GPU belongs to the thread, which may change between calls or serve other GPUs. */
static bool select_gpu(Backend *backend)
{
    return cuda_succeeded(backend, cudaSetDevice(backend->device), "cudaSetDevice");
}

static void cuda_close(Backend *backend)
{
    select_gpu(backend);
    if (backend->stream)
        cudaStreamSynchronize(backend->stream);
    cuda_close_timing(backend);
    cuda_close_transforms(backend);
    cuda_close_cudnn(backend);
    if (backend->blas)
        cublasDestroy(backend->blas);
    cuda_release(backend, buffer_of(backend->scratch.data));
    cuda_release(backend, buffer_of(backend->fourier_work.data));
    cuda_release(backend, buffer_of(backend->blas_work.data));
    cuda_close_staging(backend);
    if (backend->stream)
        cudaStreamDestroy(backend->stream);
    free(backend);
}

static void open_blas(Backend *backend)
{
    cublasHandle_t blas = nullptr;
    if (CUDA_CALL(backend, cublasCreate, &blas))
        backend->blas = blas;
    /* The default mode keeps TF32 out of single-precision products. */
    (void)CUDA_CALL(backend, cublasSetMathMode, blas, CUBLAS_DEFAULT_MATH);
    (void)CUDA_CALL(backend, cublasSetStream, blas, backend->stream);
    /* With a work area of its own, it allocates nothing later and repeats its results.
     * Setting the stream would undo this. */
    void *work = cuda_reserve(backend, &backend->blas_work, backend->round_bytes / 2);
    (void)CUDA_CALL(backend, cublasSetWorkspace, blas, work, backend->blas_work.bytes);
}

static MottleStatus cuda_open(const BackendSettings *settings, Backend **opened, BackendInfo *info,
                              Error *error)
{
    const int device = GREATER(settings->device, 0);
    cudaDeviceProp properties;
    TRY(cuda_find_gpu(device, &properties, error));
    Backend *backend = static_cast<Backend *>(calloc(1, sizeof *backend));
    if (!backend)
        return FAIL_MEMORY(error);
    backend->device = device;
    backend->uuid = properties.uuid;
    /* Enough to fill a large GPU, and about the size of its cache. */
    backend->round_bytes = LESSER(properties.totalGlobalMem / 64, size_t{64} << 20);
    backend->slot_bytes = backend->round_bytes / 16;
    select_gpu(backend);
    backend->stream = cuda_create_stream(backend);
    open_blas(backend);
    cuda_open_staging(backend);
    cuda_reserve(backend, &backend->scratch, backend->round_bytes);
    size_t free_bytes = 0;
    size_t total_bytes = 0;
    if (!CUDA_CALL(backend, cudaMemGetInfo, &free_bytes, &total_bytes)) {
        *error = backend->failure;
        cuda_close(backend);
        return error->status;
    }
    *info = BackendInfo{};
    snprintf(info->name, sizeof info->name, "%.200s, GPU %d", properties.name, device);
    info->batch_bytes = 4 * backend->round_bytes;
    /* cuDNN may choose Winograd's method or Fourier transforms, which can err by 1e-4. */
    info->convolution_slack = 10;
    /* Plans, their work area and the kernels' code are still to come. */
    const size_t kept_back = 4 * backend->round_bytes;
    info->free_bytes = free_bytes > kept_back ? free_bytes - kept_back : 1;
    *opened = backend;
    return MOTTLE_OK;
}

static MottleStatus cuda_vouch(Backend *backend, CudaCheck check, void *user, Error *error)
{
    /* Facts about the process's hardware, which no caller can change. */
    static std::mutex lock;
    static struct {
        bool reached;
        Error failure;
    } verdicts[MOST_GPUS];

    const std::lock_guard<std::mutex> held(lock);
    auto &verdict = verdicts[backend->device];
    if (!verdict.reached) {
        const MottleStatus status = check(user, error);
        verdict.reached = status == MOTTLE_OK || status == MOTTLE_ERROR_DEVICE;
        if (status == MOTTLE_ERROR_DEVICE)
            verdict.failure = *error;
        return status;
    }
    if (verdict.failure.status != MOTTLE_OK)
        *error = verdict.failure;
    return verdict.failure.status;
}

/* An entry of the table: `function` on the back end's own GPU. */
template <auto function, typename Result, typename... Arguments>
static Result on_gpu(Backend *backend, Arguments... arguments)
{
    select_gpu(backend);
    return function(backend, arguments...);
}

template <auto operation, Operation timed, typename Args>
static void if_working(Backend *backend, const Args *args)
{
    if (!select_gpu(backend))
        return;
    cuda_begin_span(backend, timed);
    operation(backend, args);
    cuda_end_span(backend);
}

static constexpr Kernels make_table()
{
    Kernels table = {};
    table.name = "cuda";
    table.open = cuda_open;
    table.close = cuda_close;
    table.wait = on_gpu<cuda_wait>;
    table.collect = on_gpu<cuda_collect>;
    table.take_seconds = cuda_take_seconds;
    table.can_convolve = cuda_can_convolve;
    table.allocate = on_gpu<cuda_allocate>;
    table.plan_bank = on_gpu<cuda_plan_bank>;
    table.plan_timeline = on_gpu<cuda_plan_timeline>;
    table.plan_convolution = on_gpu<cuda_plan_convolution>;
    table.release = on_gpu<cuda_release>;
    table.release_plan = on_gpu<cuda_release_plan>;
    table.release_convolution = on_gpu<cuda_release_convolution>;
    table.upload = on_gpu<cuda_upload>;
    table.download = on_gpu<cuda_download>;
    table.record = on_gpu<cuda_record>;
    table.replay = on_gpu<cuda_replay>;
    table.release_recording = on_gpu<cuda_release_recording>;
#define CUDA_ENTRY(name, Args) table.name = if_working<cuda_##name, OPERATION_##name, Args>;
    KERNEL_OPERATIONS(CUDA_ENTRY)
#undef CUDA_ENTRY
    return table;
}

static constexpr Kernels cuda_kernels = make_table();

const CudaModule mottle_cuda_module = {CUDA_MODULE_STAMP, CUDA_MODULE_SIZES, &cuda_kernels,
                                       cuda_vouch,        cuda_may_have_gpu, cuda_identify};

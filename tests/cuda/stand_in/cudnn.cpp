/* cuDNN's forward convolution through OpenBLAS, in the layouts that NVIDIA documents. */
#include "tests/cuda/stand_in/internal.h"

#include <cblas.h>
#include <cudnn.h>
#include <map>
#include <string>

struct DnnHandle {
    cudaStream_t stream;
};

struct DnnTensor {
    int n, c, h, w;
};

struct DnnFilter : DnnTensor {
};

struct DnnOperation {
    bool set;
    cudnnMathType_t math;
};

namespace
{

constexpr size_t WORK_BYTES = 1000;

cudnnStatus_t outcome(const char *function)
{
    return call_fails(function) ? CUDNN_STATUS_EXECUTION_FAILED : CUDNN_STATUS_SUCCESS;
}

template <typename Type> cudnnStatus_t create(const char *function, Type **object)
{
    if (call_fails(function))
        return CUDNN_STATUS_ALLOC_FAILED;
    *object = new Type{};
    count_allocation();
    return CUDNN_STATUS_SUCCESS;
}

template <typename Type> cudnnStatus_t destroy(Type *object)
{
    delete object;
    stand_in.live--;
    return CUDNN_STATUS_SUCCESS;
}

bool fit(const DnnTensor &x, const DnnTensor &w, const DnnOperation &operation, const DnnTensor &y)
{
    return operation.set && x.n == 1 && y.n == 1 && w.c == x.c && w.n == y.c && y.h > 0 &&
           y.w > 0 && y.h == x.h - w.h + 1 && y.w == x.w - w.w + 1;
}

size_t floats_in(const DnnTensor &tensor)
{
    return static_cast<size_t>(tensor.n) * tensor.c * tensor.h * tensor.w;
}

bool holds(const void *memory, const DnnTensor &tensor)
{
    return is_on_device(memory, floats_in(tensor) * sizeof(float)) &&
           reinterpret_cast<uintptr_t>(memory) % 16 == 0;
}

} // namespace

const char *cudnnGetErrorString(cudnnStatus_t status)
{
    return status == CUDNN_STATUS_ALLOC_FAILED ? "CUDNN_STATUS_ALLOC_FAILED"
                                               : "CUDNN_STATUS_EXECUTION_FAILED";
}

#define LIFE_CYCLE(Name, Type)                                                                     \
    cudnnStatus_t cudnnCreate##Name(Type *object)                                                  \
    {                                                                                              \
        return create(__func__, object);                                                           \
    }                                                                                              \
    cudnnStatus_t cudnnDestroy##Name(Type object)                                                  \
    {                                                                                              \
        return destroy(object);                                                                    \
    }
LIFE_CYCLE(, cudnnHandle_t)
LIFE_CYCLE(TensorDescriptor, cudnnTensorDescriptor_t)
LIFE_CYCLE(FilterDescriptor, cudnnFilterDescriptor_t)
LIFE_CYCLE(ConvolutionDescriptor, cudnnConvolutionDescriptor_t)

cudnnStatus_t cudnnSetStream(cudnnHandle_t handle, cudaStream_t stream)
{
    handle->stream = stream;
    return outcome(__func__);
}

cudnnStatus_t cudnnSetTensor4dDescriptor(cudnnTensorDescriptor_t tensor, cudnnTensorFormat_t,
                                         cudnnDataType_t, int n, int c, int h, int w)
{
    *tensor = {n, c, h, w};
    REQUIRE(floats_in(*tensor) < size_t{1} << 31);
    return outcome(__func__);
}

cudnnStatus_t cudnnSetFilter4dDescriptor(cudnnFilterDescriptor_t filter, cudnnDataType_t,
                                         cudnnTensorFormat_t, int k, int c, int h, int w)
{
    *filter = {{k, c, h, w}};
    return outcome(__func__);
}

cudnnStatus_t cudnnSetConvolution2dDescriptor(cudnnConvolutionDescriptor_t operation, int pad_h,
                                              int pad_w, int u, int v, int dilation_h,
                                              int dilation_w, cudnnConvolutionMode_t,
                                              cudnnDataType_t)
{
    REQUIRE(pad_h == 0 && pad_w == 0 && u == 1 && v == 1 && dilation_h == 1 && dilation_w == 1);
    operation->set = true;
    return outcome(__func__);
}

cudnnStatus_t cudnnSetConvolutionMathType(cudnnConvolutionDescriptor_t operation,
                                          cudnnMathType_t math)
{
    operation->math = math;
    return outcome(__func__);
}

/* Each of the first four has its own reason to be passed over. */
cudnnStatus_t cudnnGetConvolutionForwardAlgorithm_v7(cudnnHandle_t, cudnnTensorDescriptor_t source,
                                                     cudnnFilterDescriptor_t filter,
                                                     cudnnConvolutionDescriptor_t operation,
                                                     cudnnTensorDescriptor_t target, int wanted,
                                                     int *count,
                                                     cudnnConvolutionFwdAlgoPerf_t *ranked)
{
    static const cudnnConvolutionFwdAlgo_t order[] = {
        CUDNN_CONVOLUTION_FWD_ALGO_DIRECT,
        CUDNN_CONVOLUTION_FWD_ALGO_FFT,
        CUDNN_CONVOLUTION_FWD_ALGO_GEMM,
        CUDNN_CONVOLUTION_FWD_ALGO_WINOGRAD,
        CUDNN_CONVOLUTION_FWD_ALGO_IMPLICIT_PRECOMP_GEMM,
        CUDNN_CONVOLUTION_FWD_ALGO_IMPLICIT_GEMM};
    REQUIRE(fit(*source, *filter, *operation, *target) && wanted >= 6);
    for (int i = 0; i < 6; i++)
        ranked[i] = {order[i],
                     i == 0 ? CUDNN_STATUS_NOT_SUPPORTED : CUDNN_STATUS_SUCCESS,
                     -1,
                     i == 1 ? stand_in.total_bytes : WORK_BYTES,
                     i == 2 ? CUDNN_NON_DETERMINISTIC : CUDNN_DETERMINISTIC,
                     operation->math};
    *count = 6;
    return outcome(__func__);
}

cudnnStatus_t cudnnGetConvolutionForwardWorkspaceSize(cudnnHandle_t, cudnnTensorDescriptor_t source,
                                                      cudnnFilterDescriptor_t filter,
                                                      cudnnConvolutionDescriptor_t operation,
                                                      cudnnTensorDescriptor_t target,
                                                      cudnnConvolutionFwdAlgo_t algorithm,
                                                      size_t *bytes)
{
    REQUIRE(fit(*source, *filter, *operation, *target));
    if (algorithm == CUDNN_CONVOLUTION_FWD_ALGO_WINOGRAD)
        return CUDNN_STATUS_NOT_SUPPORTED;
    *bytes = algorithm == CUDNN_CONVOLUTION_FWD_ALGO_FFT ? stand_in.total_bytes : WORK_BYTES;
    return outcome(__func__);
}

cudnnStatus_t cudnnConvolutionForward(cudnnHandle_t handle, const void *alpha,
                                      cudnnTensorDescriptor_t source, const void *x,
                                      cudnnFilterDescriptor_t filter, const void *w,
                                      cudnnConvolutionDescriptor_t operation,
                                      cudnnConvolutionFwdAlgo_t algorithm, void *work,
                                      size_t work_bytes, const void *beta,
                                      cudnnTensorDescriptor_t target, void *y)
{
    const DnnTensor from = *source, taps = *filter, to = *target;
    REQUIRE(fit(from, taps, *operation, to) && holds(x, from) && holds(w, taps) && holds(y, to));
    REQUIRE(algorithm == CUDNN_CONVOLUTION_FWD_ALGO_IMPLICIT_PRECOMP_GEMM);
    REQUIRE(work_bytes >= WORK_BYTES && is_on_device(work, work_bytes));
    const float error = operation->math != CUDNN_FMA_MATH ? 0x1p-11F : stand_in.convolution_error;
    const float scale = *static_cast<const float *>(alpha) * (1 + error);
    const float kept = *static_cast<const float *>(beta);
    stand_in.counts.products++;
    stand_in.counts.product_flops += 2.0 * floats_in(taps) * to.h * to.w;
    stand_in.counts.product_bytes += 4.0 * (floats_in(from) + floats_in(taps) + floats_in(to));
    enqueue(handle->stream, [=] {
        memset(work, 0xFF, work_bytes);
        const int area = taps.h * taps.w;
        for (size_t row = 0; row < static_cast<size_t>(to.h); row++)
            for (int tap = 0; tap < area; tap++)
                cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, to.w, to.c, from.c, scale,
                            static_cast<const float *>(x) +
                                ((row + tap / taps.w) * from.w + tap % taps.w) * from.c,
                            from.c, static_cast<const float *>(w) + tap * from.c, area * from.c,
                            tap ? 1 : kept, static_cast<float *>(y) + row * to.w * to.c, to.c);
    });
    return outcome(__func__);
}

void *stand_in_dlopen(const char *name, int)
{
    REQUIRE(strcmp(name, "libcudnn.so.9") == 0);
    stand_in.counts.loads++;
    return stand_in.without_cudnn ? nullptr : &stand_in;
}

void *stand_in_dlsym(void *, const char *name)
{
#define SYMBOL(function)                                                                           \
    {                                                                                              \
#function, reinterpret_cast < void *>(function)                                            \
    }
    static const std::map<std::string, void *> symbols = {
        SYMBOL(cudnnCreate),
        SYMBOL(cudnnDestroy),
        SYMBOL(cudnnSetStream),
        SYMBOL(cudnnGetErrorString),
        SYMBOL(cudnnCreateTensorDescriptor),
        SYMBOL(cudnnSetTensor4dDescriptor),
        SYMBOL(cudnnDestroyTensorDescriptor),
        SYMBOL(cudnnCreateFilterDescriptor),
        SYMBOL(cudnnSetFilter4dDescriptor),
        SYMBOL(cudnnDestroyFilterDescriptor),
        SYMBOL(cudnnCreateConvolutionDescriptor),
        SYMBOL(cudnnSetConvolution2dDescriptor),
        SYMBOL(cudnnSetConvolutionMathType),
        SYMBOL(cudnnDestroyConvolutionDescriptor),
        SYMBOL(cudnnGetConvolutionForwardAlgorithm_v7),
        SYMBOL(cudnnGetConvolutionForwardWorkspaceSize),
        SYMBOL(cudnnConvolutionForward),
    };
    return symbols.at(name);
}

int stand_in_dlclose(void *)
{
    return 0;
}

const char *stand_in_dlerror()
{
    return "libcudnn.so.9: cannot open shared object file";
}

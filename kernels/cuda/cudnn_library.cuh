/* cuDNN, which is loaded when a job first asks for a network. It is far larger than the rest of the
 * toolkit and is installed apart from it, so nothing else may depend on it. */
#ifndef KERNELS_CUDA_CUDNN_LIBRARY_CUH
#define KERNELS_CUDA_CUDNN_LIBRARY_CUH

#include "kernels/cuda/backend.cuh"

#include <cudnn.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#define CUDNN_FUNCTIONS(X)                                                                         \
    X(cudnnCreate)                                                                                 \
    X(cudnnDestroy)                                                                                \
    X(cudnnSetStream)                                                                              \
    X(cudnnGetErrorString)                                                                         \
    X(cudnnCreateTensorDescriptor)                                                                 \
    X(cudnnSetTensor4dDescriptor)                                                                  \
    X(cudnnDestroyTensorDescriptor)                                                                \
    X(cudnnCreateFilterDescriptor)                                                                 \
    X(cudnnSetFilter4dDescriptor)                                                                  \
    X(cudnnDestroyFilterDescriptor)                                                                \
    X(cudnnCreateConvolutionDescriptor)                                                            \
    X(cudnnSetConvolution2dDescriptor)                                                             \
    X(cudnnSetConvolutionMathType)                                                                 \
    X(cudnnDestroyConvolutionDescriptor)                                                           \
    X(cudnnGetConvolutionForwardAlgorithm_v7)                                                      \
    X(cudnnGetConvolutionForwardWorkspaceSize)                                                     \
    X(cudnnConvolutionForward)

struct Cudnn {
    cudnnHandle_t handle;
#define CUDNN_MEMBER(name) decltype(&::name) name;
    CUDNN_FUNCTIONS(CUDNN_MEMBER)
#undef CUDNN_MEMBER
};

static bool cuda_succeeded(Backend *backend, cudnnStatus_t status, const char *call)
{
    if (status == CUDNN_STATUS_SUCCESS)
        return cuda_is_working(backend);
    bool for_memory = status == CUDNN_STATUS_ALLOC_FAILED;
#if CUDNN_MAJOR >= 9
    for_memory |= status == CUDNN_STATUS_INTERNAL_ERROR_DEVICE_ALLOCATION_FAILED;
#endif
    return cuda_call_failed(backend, for_memory, call, backend->cudnn->cudnnGetErrorString(status));
}

#define CUDNN_CALL(backend, function, ...)                                                         \
    (cuda_is_working(backend) &&                                                                   \
     cuda_succeeded((backend), (backend)->cudnn->function(__VA_ARGS__), #function))

static MottleStatus find_cudnn(Cudnn *cudnn, Error *error)
{
    char name[32];
    snprintf(name, sizeof name, "libcudnn.so.%d", CUDNN_MAJOR);
    void *library = dlopen(name, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    bool whole = library != nullptr;
#define CUDNN_LOOK_UP(name)                                                                        \
    whole = whole && (cudnn->name = reinterpret_cast<decltype(&::name)>(dlsym(library, #name)));
    CUDNN_FUNCTIONS(CUDNN_LOOK_UP)
#undef CUDNN_LOOK_UP
    if (!whole)
        error_record(error, MOTTLE_ERROR_DEVICE,
                     "a network on the GPU needs cuDNN %d for CUDA %d (%s); install it, or use "
                     "-backend cpu",
                     CUDNN_MAJOR, CUDART_VERSION / 1000, dlerror());
    if (library)
        dlclose(library);
    return whole ? MOTTLE_OK : MOTTLE_ERROR_DEVICE;
}

MottleStatus cuda_can_convolve(Backend *backend, Error *error)
{
    Cudnn found = {};
    if (backend->cudnn)
        return MOTTLE_OK;
    TRY(find_cudnn(&found, error));
    backend->cudnn = static_cast<Cudnn *>(malloc(sizeof found));
    if (!backend->cudnn)
        return FAIL_MEMORY(error);
    *backend->cudnn = found;
    return MOTTLE_OK;
}

static bool open_cudnn(Backend *backend)
{
    cudnnHandle_t handle = nullptr;
    if (!cuda_is_working(backend) || cuda_can_convolve(backend, &backend->failure) < 0)
        return false;
    if (!backend->cudnn->handle && CUDNN_CALL(backend, cudnnCreate, &handle)) {
        backend->cudnn->handle = handle;
        (void)CUDNN_CALL(backend, cudnnSetStream, handle, backend->stream);
    }
    return cuda_is_working(backend);
}

void cuda_close_cudnn(Backend *backend)
{
    if (backend->cudnn && backend->cudnn->handle)
        backend->cudnn->cudnnDestroy(backend->cudnn->handle);
    free(backend->cudnn);
}

#endif

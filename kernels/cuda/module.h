/* What the CUDA module gives the library that loads it. */
#ifndef KERNELS_CUDA_MODULE_H
#define KERNELS_CUDA_MODULE_H

#include "kernels/kernels.h"

/* The table is no public interface, so a module serves only the build that it came from. */
#define CUDA_OPERATION_NAME(name, Args) " " #name
#define CUDA_MODULE_STAMP MOTTLE_VERSION KERNEL_OPERATIONS(CUDA_OPERATION_NAME)
#define CUDA_OPERATION_SIZE(name, Args) sizeof(Args) + /* NOLINT(bugprone-macro-parentheses) */
#define CUDA_MODULE_SIZES                                                                          \
    (KERNEL_OPERATIONS(CUDA_OPERATION_SIZE) sizeof(Kernels) + sizeof(BackendSettings) +            \
     sizeof(BackendInfo) + sizeof(BankLayout) + sizeof(ConvolutionLayout) + sizeof(Feature) +      \
     sizeof(Error) + sizeof(CudaModule))

typedef MottleStatus (*CudaCheck)(void *user, Error *error);

typedef struct CudaModule {
    const char *stamp; /* these two stay in front in every version */
    size_t sizes;
    const Kernels *kernels;
    /* Gives the verdict of `check` on this back end's GPU. It is reached once in a process, while
     * other threads wait; a check that ran out of memory or was cancelled is no verdict. */
    MottleStatus (*vouch)(Backend *backend, CudaCheck check, void *user, Error *error);
    /* False on a machine that has no driver or no GPU at all, as opposed to one that is unusable.
     */
    bool (*may_have_gpu)(void);
    /* Describes the card, the driver and the build, so that a change of any changes the text. */
    bool (*identify)(Backend *backend, char *text, size_t size);
} CudaModule;

/* The module's one exported symbol. */
MOTTLE_API extern const CudaModule mottle_cuda_module;

#endif

/* The table of operations that every back end fills.
 *
 * Operations are queued in order and return nothing: the first failure sticks, and `wait` reports
 * it. Their arguments are read during the call. A result depends on the arguments alone, never on
 * the number of threads. Counts and strides are in floats unless a comment says otherwise.
 *
 * A spectrum is the half [height][width / 2 + 1] of a real plane's transform, as (re, im) pairs.
 * The gradient with respect to a spectrum is the unscaled transform of the gradient with respect
 * to its plane, so adjoints hold for the inner product over the whole frequency plane. */
#ifndef KERNELS_KERNELS_H
#define KERNELS_KERNELS_H

#include "base/error.h"
#include "kernels/operations/copula.h"
#include "kernels/operations/feature.h"
#include "kernels/operations/foveation.h"
#include "kernels/operations/lbfgs.h"
#include "kernels/operations/loss.h"
#include "kernels/operations/mixing.h"
#include "kernels/operations/network.h"
#include "kernels/operations/patch.h"
#include "kernels/operations/pixel.h"
#include "kernels/operations/pooling.h"
#include "kernels/operations/spectrum.h"
#include "kernels/operations/vector.h"

/* Each family lists its operations as X(name, Args). */
#define KERNEL_OPERATIONS(X)                                                                       \
    VECTOR_OPERATIONS(X)                                                                           \
    PIXEL_OPERATIONS(X)                                                                            \
    SPECTRUM_OPERATIONS(X)                                                                         \
    FOVEATION_OPERATIONS(X)                                                                        \
    POOLING_OPERATIONS(X)                                                                          \
    MIXING_OPERATIONS(X)                                                                           \
    COPULA_OPERATIONS(X)                                                                           \
    FEATURE_OPERATIONS(X)                                                                          \
    LOSS_OPERATIONS(X)                                                                             \
    LBFGS_OPERATIONS(X)                                                                            \
    PATCH_OPERATIONS(X)                                                                            \
    NETWORK_OPERATIONS(X)

#define OPERATION_INDEX(name, Args) OPERATION_##name,
typedef enum Operation { KERNEL_OPERATIONS(OPERATION_INDEX) OPERATION_COUNT } Operation;
#undef OPERATION_INDEX

/* What has a time: each operation, and the replays of recorded ones, which are timed as a whole. */
enum { TIMED_GRAPH = OPERATION_COUNT, TIMED_COUNT };

struct Monitor;

typedef struct BackendSettings {
    int threads;                   /* 0: one for each core */
    int vector;                    /* a VectorLevel; negative for the best there is */
    int device;                    /* which GPU; negative for the first */
    int convolutions;              /* the CPU's: a ConvolutionMethod */
    int transforms;                /* the CPU's: a TransformMethod */
    const struct Monitor *monitor; /* optional; it may cancel an operation half way */
} BackendSettings;

typedef struct BackendInfo {
    char name[256];           /* of the hardware */
    size_t free_bytes;        /* that `allocate` can give; 0 when it draws on the host's memory */
    size_t batch_bytes;       /* how much data a chain of operations should take at a time */
    bool shares_memory;       /* the host's own addresses are buffers */
    double convolution_slack; /* when set, `convolve` may err by this many times the usual */
} BackendInfo;

typedef struct Recording Recording;

typedef struct Kernels {
    const char *name;

    MottleStatus (*open)(const BackendSettings *settings, Backend **backend, BackendInfo *info,
                         Error *error);
    void (*close)(Backend *backend);
    MottleStatus (*wait)(Backend *backend, Error *error);
    /* Optional. Waits only until the downloads have arrived. */
    MottleStatus (*collect)(Backend *backend, Error *error);

    /* Optional, where operations run later than they are called. Adds the time of those that have
     * finished since it was last asked. */
    void (*take_seconds)(Backend *backend, double seconds[TIMED_COUNT]);

    /* Optional. Calls `body` on this thread, with the back end's own threads standing by. */
    void (*stand_by)(Backend *backend, void (*body)(void *user), void *user);

    /* Optional. Fails, and leaves the back end working, when it lacks a library for convolutions.
     */
    MottleStatus (*can_convolve)(Backend *backend, Error *error);

    /* These four give 0 or NULL when they fail, and `wait` says why. */
    Buffer (*allocate)(Backend *backend, size_t bytes);
    Plan *(*plan_bank)(Backend *backend, const BankLayout *layout);
    Plan *(*plan_timeline)(Backend *backend, int frames, size_t columns);
    Convolution *(*plan_convolution)(Backend *backend, const ConvolutionLayout *layout);
    void (*release)(Backend *backend, Buffer buffer);
    void (*release_plan)(Backend *backend, Plan *plan);
    void (*release_convolution)(Backend *backend, Convolution *convolution);

    /* The source of an upload is free again at once. A download has arrived after `wait`. */
    void (*upload)(Backend *backend, Buffer target, const void *source, size_t bytes);
    void (*download)(Backend *backend, void *target, Buffer source, size_t bytes);

    /* Optional. `record` keeps the operations that `body` queues, and runs none. It gives NULL if
     * it cannot, and the back end works on. `replay` queues them again with the same arguments, or
     * gives false if the recording is out of date. */
    Recording *(*record)(Backend *backend, void (*body)(void *user), void *user);
    bool (*replay)(Backend *backend, const Recording *recording);
    void (*release_recording)(Backend *backend, Recording *recording);

#define DECLARE_OPERATION(name, Args) void (*name)(Backend * backend, const Args *args);
    KERNEL_OPERATIONS(DECLARE_OPERATION)
#undef DECLARE_OPERATION
} Kernels;

#endif

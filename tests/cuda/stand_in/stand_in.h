/* How tests steer and watch the stand-in for a GPU. It serves one thread.
 *
 * Queued work runs only once the host waits for it, and device memory is mapped only then. Fresh
 * memory and work areas hold NaN. A call that breaks a documented rule aborts the test. */
#ifndef STAND_IN_STAND_IN_H
#define STAND_IN_STAND_IN_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct StandInCounts {
    long calls; /* that can fail */
    long launches, transforms, products, waits, copies;
    long allocations; /* of memory, plans, handles, streams and events */
    long plans;       /* of cuFFT */
    long loads;       /* of cuDNN */
    long graphs, spoilt_captures, graph_launches;
    long replayed; /* of the launches, transforms and products, by a graph */
    long launches_run;
    size_t copied_bytes;
    /* Bytes that crossed on a stream without kernels, while kernels were queued before an upload or
     * after a download. */
    size_t overlapped_uploads, overlapped_downloads;
    double transformed_points, transformed_bytes, transform_flops, product_bytes, product_flops;
} StandInCounts;

typedef struct StandIn {
    size_t total_bytes; /* of each GPU; the back end's rounds shrink with it */
    int gpus, capability, driver;
    int built_for;  /* the module's lowest compute capability */
    char serial;    /* tells these cards from others in the same slots */
    bool backwards; /* runs blocks and threads in the opposite order, to show races */
    bool idle;      /* counts kernels, but does not run them */
    bool faulty;    /* matrix products lose digits, as with TF32 */
    float convolution_error;
    bool without_cudnn, spoils_captures;
    long failing_call;  /* the value of counts.calls at which one fails; 0 for none */
    const char *spared; /* functions that pass that failure on to the next call */
    const char *failed_call;
    StandInCounts counts;
    long live; /* allocations that have not been freed */
} StandIn;

extern StandIn stand_in;

/* A working GPU with this much memory, and counts of zero. */
void stand_in_reset(size_t total_bytes);

/* Adds or subtracts the counts of work that a graph can hold. */
void stand_in_add_work(StandInCounts *sum, int sign, const StandInCounts *work);

#ifdef __cplusplus
}
#endif

#endif

/* The GPU's own time for each operation, from a pair of events around it.
 *
 * Nothing waits for an event. A span is read once the stream has passed it, and is then used again.
 */
#include "kernels/cuda/backend.cuh"

#include <stdlib.h>

struct Span {
    Span *next;
    cudaEvent_t start, end;
    int timed;
};

/* The stream passes spans in order, so the first that is not ready ends the search. */
static void read_spans(Backend *backend)
{
    Timing &timing = backend->timing;
    while (timing.oldest && cuda_is_working(backend)) {
        Span *span = timing.oldest;
        float milliseconds = 0;
        const cudaError_t status = cudaEventElapsedTime(&milliseconds, span->start, span->end);
        if (status == cudaErrorNotReady || !cuda_succeeded(backend, status, "cudaEventElapsedTime"))
            return;
        timing.seconds[span->timed] += 1e-3 * milliseconds;
        timing.oldest = span->next;
        span->next = timing.spare;
        timing.spare = span;
    }
}

static Span *create_span(Backend *backend)
{
    Span *span = static_cast<Span *>(calloc(1, sizeof *span));
    if (!span) {
        cuda_fail(backend, MOTTLE_ERROR_MEMORY, "the host is out of memory");
        return nullptr;
    }
    span->start = cuda_create_event(backend, cudaEventDefault);
    span->end = cuda_create_event(backend, cudaEventDefault);
    return span;
}

void cuda_begin_span(Backend *backend, int timed)
{
    Timing &timing = backend->timing;
    if (backend->capturing || timed < 0)
        return;
    if (!timing.spare)
        read_spans(backend);
    if (!timing.spare)
        timing.spare = create_span(backend);
    if (!cuda_is_working(backend))
        return;
    timing.open = timing.spare;
    timing.spare = timing.open->next;
    timing.open->next = nullptr;
    timing.open->timed = timed;
    (void)CUDA_CALL(backend, cudaEventRecord, timing.open->start, backend->stream);
}

int cuda_end_span(Backend *backend)
{
    Timing &timing = backend->timing;
    Span *span = timing.open;
    if (!span)
        return -1;
    (void)CUDA_CALL(backend, cudaEventRecord, span->end, backend->stream);
    (timing.oldest ? timing.newest->next : timing.oldest) = span;
    timing.newest = span;
    timing.open = nullptr;
    return span->timed;
}

void cuda_take_seconds(Backend *backend, double seconds[TIMED_COUNT])
{
    if (!backend->capturing)
        read_spans(backend);
    for (int i = 0; i < TIMED_COUNT; i++) {
        seconds[i] += backend->timing.seconds[i];
        backend->timing.seconds[i] = 0;
    }
}

static void destroy_spans(Span *span)
{
    while (span) {
        Span *next = span->next;
        if (span->start)
            cudaEventDestroy(span->start);
        if (span->end)
            cudaEventDestroy(span->end);
        free(span);
        span = next;
    }
}

void cuda_close_timing(Backend *backend)
{
    destroy_spans(backend->timing.oldest);
    destroy_spans(backend->timing.spare);
}

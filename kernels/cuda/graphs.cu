/* Recordings, as CUDA graphs. One launch then stands for a hundred or more. */
#include "kernels/cuda/backend.cuh"

#include <stdlib.h>

struct Recording {
    cudaGraphExec_t graph;
    unsigned moves; /* of the work areas, whose addresses it holds */
};

/* This mode leaves a program's other threads free to allocate and to wait. */
static cudaGraph_t capture(Backend *backend, void (*body)(void *user), void *user)
{
    cudaGraph_t graph = nullptr;
    if (!CUDA_CALL(backend, cudaStreamBeginCapture, backend->stream,
                   cudaStreamCaptureModeThreadLocal))
        return nullptr;
    backend->capturing = true;
    body(user);
    backend->capturing = false;
    /* Also after a failure, or the stream would be of no more use. */
    cuda_succeeded(backend, cudaStreamEndCapture(backend->stream, &graph), "cudaStreamEndCapture");
    return graph;
}

/* Nothing has run, so a failure can be forgotten. One that lasts shows again in the next call. */
Recording *cuda_record(Backend *backend, void (*body)(void *user), void *user)
{
    Recording *recording =
        cuda_is_working(backend) ? static_cast<Recording *>(malloc(sizeof *recording)) : nullptr;
    if (!recording)
        return nullptr;
    recording->moves = backend->work_moves;
    cudaGraph_t graph = capture(backend, body, user);
    const bool made =
        CUDA_CALL(backend, cudaGraphInstantiateWithFlags, &recording->graph, graph, 0);
    if (graph)
        cudaGraphDestroy(graph);
    if (made)
        return recording;
    backend->failure.status = MOTTLE_OK;
    free(recording);
    return nullptr;
}

bool cuda_replay(Backend *backend, const Recording *recording)
{
    if (recording->moves != backend->work_moves)
        return false;
    cuda_begin_span(backend, TIMED_GRAPH);
    (void)CUDA_CALL(backend, cudaGraphLaunch, recording->graph, backend->stream);
    cuda_end_span(backend);
    return true;
}

/* A launch that is under way still finishes. */
void cuda_release_recording(Backend *backend, Recording *recording)
{
    cuda_succeeded(backend, cudaGraphExecDestroy(recording->graph), "cudaGraphExecDestroy");
    free(recording);
}

/* Stream capture and graphs, by the rules of cudaStreamBeginCapture and of the programming guide.
 *
 * Captured work does not run, and keeps the arguments that it was given. A call that waits,
 * allocates, frees or plans fails and spoils the capture. Every later call then fails too, until
 * the capture is ended, which gives no graph. Two rules are stricter than CUDA's: a capture may
 * neither use events nor touch another stream, and a graph may not outlive any memory or plan. */
#include "tests/cuda/stand_in/internal.h"

#include <memory>
#include <set>
#include <string>

using Nodes = std::vector<std::function<void()>>;

struct Graph {
    std::shared_ptr<Nodes> nodes;
    StandInCounts work; /* of one launch */
    long frees;         /* before it was captured */
};

struct GraphExec {
    Graph graph;
};

namespace
{

struct {
    cudaStream_t stream; /* or none */
    bool spoilt;
    Nodes nodes;
    StandInCounts before;
} capture;

long frees;

} // namespace

void stand_in_add_work(StandInCounts *sum, int sign, const StandInCounts *work)
{
    sum->launches += sign * work->launches;
    sum->transforms += sign * work->transforms;
    sum->products += sign * work->products;
    sum->copies += sign * work->copies;
    sum->copied_bytes += sign * work->copied_bytes;
    sum->transformed_points += sign * work->transformed_points;
    sum->transformed_bytes += sign * work->transformed_bytes;
    sum->transform_flops += sign * work->transform_flops;
    sum->product_bytes += sign * work->product_bytes;
    sum->product_flops += sign * work->product_flops;
}

bool capture_refuses(const char *function, bool fails)
{
    static const std::set<std::string, std::less<>> capturable = {
        "cudaLaunchKernelEx", "cudaMemcpyAsync", "cudaMemsetAsync",          "cufftExecC2C",
        "cufftSetWorkArea",   "cublasSgemm",     "cublasSgemmStridedBatched"};
    frees += strcmp(function, "cudaFree") == 0 || strcmp(function, "cufftDestroy") == 0;
    if (!capture.stream || strcmp(function, "cudaSetDevice") == 0)
        return false;
    capture.spoilt |= fails || stand_in.spoils_captures || !capturable.count(function);
    return capture.spoilt;
}

bool capture_takes(cudaStream_t stream, const std::function<void()> &work)
{
    if (!capture.stream)
        return false;
    /* CUDA would run it at once, and leave it out of the graph without a word. */
    REQUIRE(stream == capture.stream);
    capture.nodes.push_back(work);
    return true;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode)
{
    REQUIRE(stream && !capture.stream && mode == cudaStreamCaptureModeThreadLocal);
    if (call_fails(__func__))
        return cudaErrorLaunchFailure;
    capture = {stream, false, {}, stand_in.counts};
    return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t *graph)
{
    REQUIRE(stream && stream == capture.stream);
    StandInCounts work = stand_in.counts;
    stand_in_add_work(&work, -1, &capture.before);
    stand_in_add_work(&stand_in.counts, -1, &work);
    capture.stream = nullptr;
    *graph = nullptr;
    if (call_fails(__func__) || capture.spoilt) {
        stand_in.counts.spoilt_captures++;
        capture.nodes.clear();
        return cudaErrorStreamCaptureInvalidated;
    }
    *graph = new Graph{std::make_shared<Nodes>(std::move(capture.nodes)), work, frees};
    count_allocation();
    return cudaSuccess;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph)
{
    delete graph;
    stand_in.live--;
    return cudaSuccess;
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t *made, cudaGraph_t graph,
                                          unsigned long long flags)
{
    REQUIRE(graph && flags == 0);
    if (call_fails(__func__))
        return cudaErrorMemoryAllocation;
    *made = new GraphExec{*graph};
    stand_in.counts.graphs++;
    count_allocation();
    return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t made, cudaStream_t stream)
{
    const Graph &graph = made->graph;
    REQUIRE(graph.frees == frees);
    if (call_fails(__func__))
        return cudaErrorLaunchFailure;
    stand_in_add_work(&stand_in.counts, 1, &graph.work);
    stand_in.counts.graph_launches++;
    stand_in.counts.replayed += graph.work.launches + graph.work.transforms + graph.work.products;
    enqueue(stream, [nodes = graph.nodes] {
        for (const auto &node : *nodes)
            node();
    });
    return cudaSuccess;
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t made)
{
    delete made;
    stand_in.live--;
    return cudaSuccess;
}

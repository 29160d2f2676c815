/* 3x3 convolutions through cuDNN. It pads with zeros alone, so a kernel first copies a strip of
 * rows with its border to the scratch area, and rectifies and doubles on the way. */
#include "kernels/cuda/foveation.cuh"
#include "kernels/network_math.h"

#if __has_include(<cudnn.h>)
#include "kernels/cuda/cudnn_library.cuh"

struct Strip {
    Grid grid;
    int inputs, outputs; /* of the maps */
    int rows;
};

struct Convolution {
    Strip strip;
    Buffer filters, bias;
    cudnnTensorDescriptor_t source, target;
    cudnnFilterDescriptor_t shape;
    cudnnConvolutionDescriptor_t operation;
    cudnnConvolutionFwdAlgo_t algorithm;
    size_t work_bytes;
};

static size_t padded_row_floats(const Strip &strip)
{
    return (static_cast<size_t>(strip.grid.width) + 2) * strip.inputs;
}

/* The padded strip, and then cuDNN's work area. */
static size_t work_offset(const Strip &strip)
{
    return ROUND_UP((strip.rows + 2) * padded_row_floats(strip), BLOCK);
}

static float *convolution_scratch(Backend *backend, const Convolution *plan)
{
    return cuda_scratch(backend,
                        work_offset(plan->strip) + CEIL_DIV(plan->work_bytes, sizeof(float)));
}

/* cuDNN takes them as [outputs][3][3][inputs]. The bias follows. */
static void upload_filters(Backend *backend, Convolution *plan, const ConvolutionLayout *layout)
{
    const size_t inputs = plan->strip.inputs;
    const size_t taps = 9 * inputs * plan->strip.outputs;
    const size_t bytes = (taps + plan->strip.outputs) * sizeof(float);
    float *values = static_cast<float *>(calloc(1, bytes));
    if (!values) {
        cuda_fail(backend, MOTTLE_ERROR_MEMORY, "the host is out of memory");
        return;
    }
    const float *tap = layout->filters;
    for (size_t output = 0; output < static_cast<size_t>(layout->outputs); output++) {
        for (size_t i = 0; i < 9 * static_cast<size_t>(layout->inputs); i++)
            values[(output * 9 + i % 9) * inputs + i / 9] = *tap++;
        values[taps + output] = layout->bias ? layout->bias[output] : 0;
    }
    plan->filters = cuda_allocate(backend, bytes);
    plan->bias = buffer_after(plan->filters, taps);
    cuda_upload(backend, plan->filters, values, bytes);
    free(values);
}

static void describe_convolution(Backend *backend, Convolution *plan)
{
    const Strip &strip = plan->strip;
    (void)CUDNN_CALL(backend, cudnnCreateTensorDescriptor, &plan->source);
    (void)CUDNN_CALL(backend, cudnnCreateTensorDescriptor, &plan->target);
    (void)CUDNN_CALL(backend, cudnnCreateFilterDescriptor, &plan->shape);
    (void)CUDNN_CALL(backend, cudnnCreateConvolutionDescriptor, &plan->operation);
    (void)CUDNN_CALL(backend, cudnnSetTensor4dDescriptor, plan->source, CUDNN_TENSOR_NHWC,
                     CUDNN_DATA_FLOAT, 1, strip.inputs, strip.rows + 2, strip.grid.width + 2);
    (void)CUDNN_CALL(backend, cudnnSetTensor4dDescriptor, plan->target, CUDNN_TENSOR_NHWC,
                     CUDNN_DATA_FLOAT, 1, strip.outputs, strip.rows, strip.grid.width);
    (void)CUDNN_CALL(backend, cudnnSetFilter4dDescriptor, plan->shape, CUDNN_DATA_FLOAT,
                     CUDNN_TENSOR_NHWC, strip.outputs, strip.inputs, 3, 3);
    (void)CUDNN_CALL(backend, cudnnSetConvolution2dDescriptor, plan->operation, 0, 0, 1, 1, 1, 1,
                     CUDNN_CROSS_CORRELATION, CUDNN_DATA_FLOAT);
    /* Its default would allow TF32. */
    (void)CUDNN_CALL(backend, cudnnSetConvolutionMathType, plan->operation, CUDNN_FMA_MATH);
}

static bool take_algorithm(Backend *backend, Convolution *plan, cudnnConvolutionFwdAlgo_t algorithm,
                           bool may_be_unsupported)
{
    if (!cuda_is_working(backend))
        return false;
    plan->algorithm = algorithm;
    const cudnnStatus_t status = backend->cudnn->cudnnGetConvolutionForwardWorkspaceSize(
        backend->cudnn->handle, plan->source, plan->shape, plan->operation, plan->target, algorithm,
        &plan->work_bytes);
    /* From cuDNN 9 on, the reasons for one kind of refusal share their thousand. */
    const bool unsupported =
        status == CUDNN_STATUS_NOT_SUPPORTED ||
        (CUDNN_MAJOR >= 9 && status / 1000 == CUDNN_STATUS_NOT_SUPPORTED / 1000);
    return !(may_be_unsupported && unsupported) &&
           cuda_succeeded(backend, status, "cudnnGetConvolutionForwardWorkspaceSize");
}

/* By cuDNN's heuristics, since timing the algorithms would change the pixels from run to run. */
static void choose_algorithm(Backend *backend, Convolution *plan)
{
    cudnnConvolutionFwdAlgoPerf_t ranked[CUDNN_CONVOLUTION_FWD_ALGO_COUNT];
    int count = 0;
    (void)CUDNN_CALL(backend, cudnnGetConvolutionForwardAlgorithm_v7, backend->cudnn->handle,
                     plan->source, plan->shape, plan->operation, plan->target,
                     CUDNN_CONVOLUTION_FWD_ALGO_COUNT, &count, ranked);
    /* A rank may hold for another kind of arithmetic than ours, so each is asked again. */
    for (int i = 0; i < count && cuda_is_working(backend); i++)
        if (ranked[i].status == CUDNN_STATUS_SUCCESS &&
            ranked[i].determinism == CUDNN_DETERMINISTIC &&
            take_algorithm(backend, plan, ranked[i].algo, true) &&
            plan->work_bytes <= backend->round_bytes)
            return;
    take_algorithm(backend, plan, CUDNN_CONVOLUTION_FWD_ALGO_IMPLICIT_GEMM, false);
}

void cuda_release_convolution(Backend *backend, Convolution *plan)
{
    cuda_release(backend, plan->filters);
    if (plan->source)
        backend->cudnn->cudnnDestroyTensorDescriptor(plan->source);
    if (plan->target)
        backend->cudnn->cudnnDestroyTensorDescriptor(plan->target);
    if (plan->shape)
        backend->cudnn->cudnnDestroyFilterDescriptor(plan->shape);
    if (plan->operation)
        backend->cudnn->cudnnDestroyConvolutionDescriptor(plan->operation);
    free(plan);
}

Convolution *cuda_plan_convolution(Backend *backend, const ConvolutionLayout *layout)
{
    if (!open_cudnn(backend))
        return nullptr;
    Convolution *plan = static_cast<Convolution *>(calloc(1, sizeof *plan));
    if (!plan) {
        cuda_fail(backend, MOTTLE_ERROR_MEMORY, "the host is out of memory");
        return nullptr;
    }
    Strip &strip = plan->strip;
    strip = {layout->grid, ROUND_UP(layout->inputs, MAP_STEP), ROUND_UP(layout->outputs, MAP_STEP),
             0};
    const size_t widest =
        GREATER(padded_row_floats(strip), static_cast<size_t>(strip.grid.width) * strip.outputs);
    const size_t fitting = GREATER(backend->round_bytes / sizeof(float) / widest, 3) - 2;
    const size_t height = strip.grid.height;
    strip.rows = static_cast<int>(CEIL_DIV(height, CEIL_DIV(height, fitting)));
    upload_filters(backend, plan, layout);
    describe_convolution(backend, plan);
    choose_algorithm(backend, plan);
    if (convolution_scratch(backend, plan))
        return plan;
    cuda_release_convolution(backend, plan);
    return nullptr;
}

/* A row is one of the padded strip, whose second row is row `first` of the grid. */
KERNEL pad_strip(Pieces pieces, CONSTANT ConvolveArgs args, Strip strip, float *padded, int first)
{
    const int step = 1 + args.doubled;
    const int y = first - 1 + static_cast<int>(block_row(pieces));
    const int row = border_index(y, strip.grid.height, args.border);
    const size_t start = static_cast<size_t>(row / step) * CEIL_DIV(strip.grid.width, step);
    FOR_EACH(i, pieces) {
        const int x = static_cast<int>(static_cast<unsigned>(i) / strip.inputs) - 1;
        const int c = static_cast<unsigned>(i) % strip.inputs;
        const int column = border_index(x, strip.grid.width, args.border);
        const float value =
            (row | column) < 0 ? 0
                               : floats_of(args.source)[(start + column / step) * strip.inputs + c];
        padded[block_row(pieces) * pieces.length + i] = args.rectify ? rectified(value) : value;
    }
}

KERNEL add_bias(Pieces pieces, CONSTANT ConvolveArgs args, const float *bias, unsigned outputs)
{
    FOR_EACH(i, pieces) {
        const size_t at = block_row(pieces) * pieces.length + i;
        const float value = floats_of(args.target)[at] + bias[static_cast<unsigned>(i) % outputs];
        floats_of(args.target)[at] = !args.gate.address || floats_of(args.gate)[at] > 0 ? value : 0;
    }
}

void cuda_convolve(Backend *backend, const ConvolveArgs *args)
{
    const Convolution *plan = args->convolution;
    const Strip &strip = plan->strip;
    const size_t row_floats = static_cast<size_t>(strip.grid.width) * strip.outputs;
    const float one = 1;
    const float zero = 0;
    float *padded = convolution_scratch(backend, plan);
    for (int y = 0; padded && y < strip.grid.height; y += strip.rows) {
        /* The last strip overlaps the one before, so that all have one shape. */
        const int first = LESSER(y, strip.grid.height - strip.rows);
        launch(backend, pad_strip, cut(strip.rows + 2, padded_row_floats(strip)), *args, strip,
               padded, first);
        (void)CUDNN_CALL(backend, cudnnConvolutionForward, backend->cudnn->handle, &one,
                         plan->source, padded, plan->shape, floats_of(plan->filters),
                         plan->operation, plan->algorithm, padded + work_offset(strip),
                         plan->work_bytes, &zero, plan->target,
                         floats_of(args->target) + first * row_floats);
    }
    launch(backend, add_bias, cut(strip.grid.height, row_floats), *args, floats_of(plan->bias),
           static_cast<unsigned>(strip.outputs));
}

#else

MottleStatus cuda_can_convolve(Backend *, Error *error)
{
    return FAIL(error, MOTTLE_ERROR_DEVICE,
                "a network on the GPU needs cuDNN, which this build did not find; install it with "
                "its headers and build again, or use -backend cpu");
}

Convolution *cuda_plan_convolution(Backend *backend, const ConvolutionLayout *)
{
    if (cuda_is_working(backend))
        cuda_can_convolve(backend, &backend->failure);
    return nullptr;
}

/* No plan exists for these. */
void cuda_convolve(Backend *, const ConvolveArgs *)
{
}
void cuda_release_convolution(Backend *, Convolution *)
{
}
void cuda_close_cudnn(Backend *)
{
}

#endif

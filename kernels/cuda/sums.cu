/* Operations that sum over plain vectors. */
#include "kernels/cuda/sums.cuh"

KERNEL total_partials(Pieces pieces, double *result, const float *partials, size_t length)
{
    const unsigned row = block_row(pieces);
    double sum = 0;
    for (size_t i = threadIdx.x; i < length; i += BLOCK)
        sum += partials[row * length + i];
    sum = block_sum(sum);
    if (threadIdx.x == 0)
        result[row] = sum;
}

void cuda_total(Backend *backend, Buffer result, const float *partials, size_t rows, size_t length)
{
    launch(backend, total_partials, cut(rows, 1), memory_of<double>(result), partials, length);
}

/* A row is this many of the right vectors, whose sums stay in registers. */
enum { DOT_GROUP = 8 };

KERNEL sum_products(Pieces pieces, CONSTANT DotsArgs args, const int32_t *pairs, float *partials)
{
    const int rights = pairs && *pairs <= args.rights / 2 ? 1 + 2 * *pairs : args.rights;
    const int first = block_row(pieces) * DOT_GROUP;
    float sums[DOT_GROUP][2] = {};
    FOR_EACH(i, pieces) {
        const float a = floats_of(args.left[0])[i];
        const float b = args.lefts > 1 ? floats_of(args.left[1])[i] : 0;
#pragma unroll
        for (int j = 0; j < DOT_GROUP; j++) {
            const float right = first + j < rights ? floats_of(args.right[first + j])[i] : 0;
            sums[j][0] += a * right;
            sums[j][1] += b * right;
        }
    }
    const unsigned piece = blockIdx.x % static_cast<unsigned>(pieces.per_row);
#pragma unroll
    for (int k = 0; k < 2 * DOT_GROUP; k++) {
        const int left = k % 2;
        const int right = first + k / 2;
        if (left >= args.lefts || right >= args.rights)
            continue;
        const float sum = block_sum(sums[k / 2][left]);
        if (threadIdx.x == 0)
            partials[(left * args.rights + right) * pieces.per_row + piece] = sum;
    }
}

const double *cuda_products(Backend *backend, const DotsArgs *args, const int32_t *pairs)
{
    const size_t products = static_cast<size_t>(args->lefts) * args->rights;
    const Pieces pieces = cut_for_sums(CEIL_DIV(args->rights, DOT_GROUP), args->count);
    double *front = cuda_scratch_doubles(backend, products + products * pieces.per_row);
    if (!front)
        return nullptr;
    const Buffer result = args->result.address ? args->result : buffer_of(front);
    float *partials = reinterpret_cast<float *>(front + products);
    launch(backend, sum_products, pieces, *args, pairs, partials);
    cuda_total(backend, result, partials, products, pieces.per_row);
    return memory_of<const double>(result);
}

void cuda_dots(Backend *backend, const DotsArgs *args)
{
    cuda_products(backend, args, nullptr);
}

KERNEL weigh_errors(Pieces pieces, CONSTANT WeightedErrorArgs args, float *partials)
{
    float sum = 0;
    FOR_EACH(i, pieces) {
        const float difference = floats_of(args.values)[i] - floats_of(args.target)[i];
        const float weighted = floats_of(args.weights)[i] * difference;
        sum += weighted * difference;
        floats_of(args.values)[i] = 2 * args.scale * weighted;
    }
    store_block_sum(partials, sum);
}

void cuda_weighted_error(Backend *backend, const WeightedErrorArgs *args)
{
    launch_sum(backend, weigh_errors, cut_for_sums(1, args->count), *args, args->result);
}

KERNEL sum_runs(Pieces pieces, const float *runs, float *partials)
{
    const float *run = runs + block_row(pieces) * pieces.length;
    float sum = 0;
    FOR_EACH(i, pieces)
        sum += run[i];
    store_block_sum(partials, sum);
}

/* Each block adds up its run's few partial sums for itself, which saves a launch. */
KERNEL centre_runs(Pieces pieces, float *runs, const float *partials)
{
    float *run = runs + block_row(pieces) * pieces.length;
    float sum = 0;
    for (size_t i = threadIdx.x; i < pieces.per_row; i += BLOCK)
        sum += partials[block_row(pieces) * pieces.per_row + i];
    const float mean = block_sum(sum) / static_cast<float>(pieces.length);
    FOR_EACH(i, pieces)
        run[i] -= mean;
}

void cuda_remove_mean(Backend *backend, const RemoveMeanArgs *args)
{
    const Pieces pieces = cut_for_sums(args->runs, args->count, 4096);
    float *partials = cuda_scratch(backend, block_count(pieces));
    launch(backend, sum_runs, pieces, floats_of(args->target), partials);
    launch(backend, centre_runs, pieces, floats_of(args->target), partials);
}

/* Sums in a fixed order: each block leaves a float, and a second kernel totals those in double.
 * Only kernels named total_* may use double, which most GPUs run at 1/64 of the speed. */
#ifndef KERNELS_CUDA_SUMS_CUH
#define KERNELS_CUDA_SUMS_CUH

#include "kernels/cuda/launch.cuh"

/* Pieces long enough to pay for a block's sum, and about `most` of them in all at the most. */
static inline Pieces cut_for_sums(size_t rows, size_t length, size_t most = 1024)
{
    const size_t step = CEIL_DIV(length, GREATER(most / GREATER(rows, 1), 1));
    return cut(rows, length, GREATER(ROUND_UP(step, BLOCK), 4 * PIECE));
}

/* Every thread of the block must call these, and every one gets the sum. */
template <typename Real> DEVICE Real warp_sum(Real value)
{
#pragma unroll
    for (int distance = WARP / 2; distance > 0; distance /= 2)
        value += __shfl_xor_sync(0xFFFFFFFFU, value, distance);
    return value;
}

template <typename Real> DEVICE Real block_sum(Real value)
{
    __shared__ Real sums[WARPS];
    value = warp_sum(value);
    __syncthreads(); /* an earlier call may still be reading */
    if (threadIdx.x % WARP == 0)
        sums[threadIdx.x / WARP] = value;
    __syncthreads();
    value = 0;
#pragma unroll
    for (int warp = 0; warp < WARPS; warp++)
        value += sums[warp];
    return value;
}

DEVICE void store_block_sum(float *partials, float value)
{
    value = block_sum(value);
    if (threadIdx.x == 0)
        partials[blockIdx.x] = value;
}

static inline double *cuda_scratch_doubles(Backend *backend, size_t count)
{
    return reinterpret_cast<double *>(cuda_scratch(backend, 2 * count));
}

/* A thread's elements of a piece of PIECE, which lie BLOCK apart. */
struct Combined {
    float sums[PIECE / BLOCK];
};

/* It takes them through each term together, to keep several loads in flight. */
DEVICE Combined combine_piece(Pieces pieces, const Buffer *sources, const float *weights, int terms)
{
    const size_t first = piece_start(pieces) + threadIdx.x;
    Combined combined = {};
    for (int term = 0; term < terms; term++) {
#pragma unroll
        for (int k = 0; k < PIECE / BLOCK; k++)
            if (first + k * BLOCK < pieces.length)
                combined.sums[k] += weights[term] * floats_of(sources[term])[first + k * BLOCK];
    }
    return combined;
}

/* The `dots` operation, into the scratch area if it has no result. With `pairs`, a number on the
 * device, only the first right vector and that many pairs after it are read. */
const double *cuda_products(Backend *backend, const DotsArgs *args, const int32_t *pairs);

/* result, double [rows], receives the sums of partials[rows][length]. */
void cuda_total(Backend *backend, Buffer result, const float *partials, size_t rows, size_t length);

/* Launches kernel(pieces, args, partials), which ends in store_block_sum, and totals the blocks. */
template <typename Args>
static void launch_sum(Backend *backend, void (*kernel)(Pieces, Args, float *), Pieces pieces,
                       const Args &args, Buffer result)
{
    float *partials = cuda_scratch(backend, block_count(pieces));
    launch(backend, kernel, pieces, args, partials);
    cuda_total(backend, result, partials, 1, block_count(pieces));
}

#endif

/* How work is dealt out to blocks and threads.
 *
 * Every kernel sees its work as rows of equal length, and a block takes one piece of one row.
 * Neighbouring threads take neighbouring elements. The grid has one dimension, since the other two
 * end at 65535. */
#ifndef KERNELS_CUDA_LAUNCH_CUH
#define KERNELS_CUDA_LAUNCH_CUH

#include "kernels/cuda/backend.cuh"

#include <limits.h>

enum { WARP = 32, BLOCK = 256, WARPS = BLOCK / WARP, PIECE = 4 * BLOCK };

struct Pieces {
    size_t rows, length;
    size_t step, per_row; /* the length of a piece, and their number */
};

static inline Pieces cut(size_t rows, size_t length, size_t step = PIECE)
{
    return Pieces{rows, length, step, CEIL_DIV(length, step)};
}

static inline size_t block_count(Pieces pieces)
{
    return pieces.rows * pieces.per_row;
}

/* A kernel takes its Pieces first. Constant arguments can be indexed where they lie, while others
 * would be copied to local memory for it. Room for four blocks leaves a thread 64 registers. */
#define KERNEL static __global__ __launch_bounds__(BLOCK, 4) void
#define CONSTANT const __grid_constant__
#define DEVICE static __device__ __forceinline__
#define FORMULA static __host__ __device__ __forceinline__

DEVICE unsigned block_row(Pieces pieces)
{
    return blockIdx.x / static_cast<unsigned>(pieces.per_row);
}

DEVICE size_t piece_start(Pieces pieces)
{
    return blockIdx.x % static_cast<unsigned>(pieces.per_row) * pieces.step;
}

DEVICE size_t piece_end(Pieces pieces)
{
    return LESSER(piece_start(pieces) + pieces.step, pieces.length);
}

/* This thread's elements of its block's row. */
#define FOR_EACH(i, pieces)                                                                        \
    for (size_t i = piece_start(pieces) + threadIdx.x, end_ = piece_end(pieces); i < end_;         \
         i += BLOCK)

template <typename... Parameters, typename... Arguments>
static void launch(Backend *backend, void (*kernel)(Pieces, Parameters...), Pieces pieces,
                   const Arguments &...arguments)
{
    cudaLaunchConfig_t config = {};
    config.gridDim = dim3(static_cast<unsigned>(block_count(pieces)));
    config.blockDim = dim3(BLOCK);
    config.stream = backend->stream;
    if (block_count(pieces) > INT_MAX)
        cuda_fail(backend, MOTTLE_ERROR_DEVICE, "an operation is too large for one launch");
    if (block_count(pieces) > 0)
        (void)CUDA_CALL(backend, cudaLaunchKernelEx, &config, kernel, pieces, arguments...);
}

#endif

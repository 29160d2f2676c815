/* A pyramid's levels: between grids, and warped. A thread makes one sample. */
#include "kernels/cuda/foveation.cuh"

/* A block filters the columns that its piece of a row reads, and then along them. */
KERNEL shrink_samples(Pieces pieces, CONSTANT OctaveArgs args)
{
    __shared__ float columns[2 * BLOCK + OCTAVE_TAPS];
    const int height = CEIL_DIV(args.grid.height, 2);
    const OctavePlane &plane = args.planes[block_row(pieces) / height];
    const int y = block_row(pieces) % height;
    const int first = static_cast<int>(piece_start(pieces));
    const int count = 2 * (static_cast<int>(piece_end(pieces)) - first) + OCTAVE_TAPS - 2;
    for (int i = threadIdx.x; i < count; i += BLOCK) {
        const int x = mirrored(2 * first + 1 - OCTAVE_TAPS / 2 + i, args.grid.width);
        float sum = 0;
#pragma unroll 4
        for (int k = 0; k < OCTAVE_TAPS; k++)
            sum += args.taps[k] *
                   mirrored_row(plane.fine, args.grid, 2 * y + 1 - OCTAVE_TAPS / 2 + k)[x];
        columns[i] = sum;
    }
    __syncthreads();
    FOR_EACH(x, pieces) {
        float sum = 0;
#pragma unroll
        for (int k = 0; k < OCTAVE_TAPS; k++)
            sum += args.taps[k] * columns[2 * threadIdx.x + k];
        floats_of(plane.coarse)[y * pieces.length + x] = sum;
    }
}

void cuda_shrink(Backend *backend, const OctaveArgs *args)
{
    launch(backend, shrink_samples, cut_rows(grid_in_blocks(args->grid, 2), args->plane_count),
           *args);
}

KERNEL enlarge_samples(Pieces pieces, CONSTANT OctaveArgs args)
{
    __shared__ float columns[BLOCK / 2 + OCTAVE_TAPS / 2];
    const Grid coarse = grid_in_blocks(args.grid, 2);
    const OctavePlane &plane = args.planes[block_row(pieces) / args.grid.height];
    const int y = block_row(pieces) % args.grid.height;
    const int first = static_cast<int>(piece_start(pieces));
    const int own = threadIdx.x;
    if (own < (static_cast<int>(piece_end(pieces)) - first + OCTAVE_TAPS) / 2) {
        const int x = mirrored(first / 2 - OCTAVE_TAPS / 4 + own, coarse.width);
        float sum = 0;
#pragma unroll
        for (int k = 0; k < OCTAVE_TAPS / 2; k++) {
            const int row = (y + 1) / 2 - OCTAVE_TAPS / 4 + k;
            sum += args.taps[2 * k + y % 2] * (mirrored_row(plane.coarse, coarse, row)[x] -
                                               mirrored_row(plane.less, coarse, row)[x]);
        }
        columns[own] = sum;
    }
    __syncthreads();
    FOR_EACH(x, pieces) {
        const size_t at = y * pieces.length + x;
        float sum = 0;
#pragma unroll
        for (int k = 0; k < OCTAVE_TAPS / 2; k++)
            sum += (own % 2 ? args.taps[2 * k + 1] : args.taps[2 * k]) * columns[(own + 1) / 2 + k];
        const float made = floats_of(plane.fine)[at] + 4 * sum;
        const float share = args.radius > 0 ? held_share(&args, static_cast<int>(x), y) : 0;
        floats_of(plane.target)[at] =
            share > 0 ? mixed(made, floats_of(plane.held)[at], share) : made;
    }
}

void cuda_enlarge(Backend *backend, const OctaveArgs *args)
{
    launch(backend, enlarge_samples, cut_rows(args->grid, args->plane_count), *args);
}

/* Each sample comes from its own column, or else from its own row. */
KERNEL warp_lines(Pieces pieces, CONSTANT WarpArgs args, float *target, const float *source,
                  bool down)
{
    const Grid grid = args.grid;
    const Grid nodes = warp_nodes(grid, args.spacing);
    const float *field = floats_of(args.field) + (down ? nodes.height * nodes.width : 0);
    const int y = block_row(pieces) % grid.height;
    const float *plane = source + static_cast<size_t>(block_row(pieces) - y) * grid.width;
    FOR_EACH(i, pieces) {
        const int x = static_cast<int>(i);
        const float shift = interpolate(field, nodes.width, between_nodes(y, args.spacing),
                                        between_nodes(x, args.spacing)) /
                            args.step;
        target[block_row(pieces) * pieces.length + i] =
            down ? shifted_sample(plane + x, grid.width, grid.height, y, shift)
                 : shifted_sample(plane + y * pieces.length, 1, grid.width, x, shift);
    }
}

void cuda_warp(Backend *backend, const WarpArgs *args)
{
    const Pieces pieces = cut_rows(args->grid, args->planes);
    float *between = cuda_scratch(backend, args->planes * grid_area(args->grid));
    launch(backend, warp_lines, pieces, *args, between, floats_of(args->source), true);
    launch(backend, warp_lines, pieces, *args, floats_of(args->target), between, false);
}

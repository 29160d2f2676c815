/* Operations on each element of plain vectors. */
#include "kernels/cuda/sums.cuh"

#include <Random123/philox.h>

KERNEL fill_elements(Pieces pieces, CONSTANT FillArgs args)
{
    FOR_EACH(i, pieces)
        floats_of(args.target)[i] = args.value;
}

void cuda_fill(Backend *backend, const FillArgs *args)
{
    launch(backend, fill_elements, cut(1, args->count), *args);
}

DEVICE size_t grid_index(Grid grid, size_t plane, unsigned y, unsigned x)
{
    return (plane * grid.height + y) * grid.width + x;
}

KERNEL copy_boxes(Pieces pieces, CONSTANT CopyBoxArgs args)
{
    const unsigned plane = block_row(pieces);
    FOR_EACH(i, pieces) {
        const unsigned y = static_cast<unsigned>(i) / args.box.width;
        const unsigned x = static_cast<unsigned>(i) % args.box.width;
        floats_of(args.target)[grid_index(args.target_grid, plane, y, x)] =
            floats_of(args.source)[grid_index(args.source_grid, plane, y, x)];
    }
}

void cuda_copy_box(Backend *backend, const CopyBoxArgs *args)
{
    launch(backend, copy_boxes, cut(args->planes, grid_area(args->box)), *args);
}

DEVICE uint32_t low_word(uint64_t value)
{
    return static_cast<uint32_t>(value);
}

KERNEL draw_noise(Pieces pieces, CONSTANT NoiseArgs args)
{
    const philox4x32_key_t key = {{low_word(args.seed), low_word(args.seed >> 32)}};
    FOR_EACH(i, pieces) {
        const philox4x32_ctr_t counter = {
            {low_word(i), low_word(i >> 32), low_word(args.stream), low_word(args.stream >> 32)}};
        const philox4x32_ctr_t words = philox4x32(counter, key);
#pragma unroll
        for (int k = 0; k < 4; k++)
            if (4 * i + k < args.count)
                floats_of(args.target)[4 * i + k] = NOISE_FROM_WORD(words.v[k]);
    }
}

void cuda_noise(Backend *backend, const NoiseArgs *args)
{
    launch(backend, draw_noise, cut(1, CEIL_DIV(args->count, 4)), *args);
}

KERNEL combine_elements(Pieces pieces, CONSTANT CombineArgs args)
{
    const size_t first = piece_start(pieces) + threadIdx.x;
    const Combined combined = combine_piece(pieces, args.sources, args.weights, args.terms);
#pragma unroll
    for (int k = 0; k < PIECE / BLOCK; k++)
        if (first + k * BLOCK < args.count)
            floats_of(args.target)[first + k * BLOCK] = combined.sums[k];
}

void cuda_combine(Backend *backend, const CombineArgs *args)
{
    launch(backend, combine_elements, cut(1, args->count), *args);
}

KERNEL step_madgrad(Pieces pieces, CONSTANT MadgradArgs args)
{
    FOR_EACH(i, pieces) {
        const float gradient = floats_of(args.gradient)[i];
        const float sum = floats_of(args.sum)[i] + args.rate * gradient;
        const float squares = floats_of(args.squares)[i] + args.rate * gradient * gradient;
        floats_of(args.point)[i] = args.momentum * floats_of(args.point)[i] -
                                   (1 - args.momentum) * sum / (cbrtf(squares) + args.epsilon);
        floats_of(args.sum)[i] = sum;
        floats_of(args.squares)[i] = squares;
    }
}

void cuda_madgrad(Backend *backend, const MadgradArgs *args)
{
    launch(backend, step_madgrad, cut(1, args->count), *args);
}

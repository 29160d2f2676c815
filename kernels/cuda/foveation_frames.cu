/* Between packed frames and planes. */
#include "kernels/cuda/foveation.cuh"

/* A thread takes 2x2 pixels. At an odd border it takes the last ones twice. */
KERNEL split_pixels(Pieces pieces, CONSTANT PackedFrameArgs args)
{
    const void *frame = memory_of<void>(args.frame);
    const int row = block_row(pieces);
    FOR_EACH(i, pieces) {
        float red = 0;
        float blue = 0;
#pragma unroll
        for (int k = 0; k < 4; k++) {
            const size_t y = LESSER(2 * row + k / 2, args.grid.height - 1);
            const size_t pixel =
                y * args.grid.width + LESSER(2 * static_cast<int>(i) + k % 2, args.grid.width - 1);
            if (args.colours == 1) {
                floats_of(args.luma)[pixel] =
                    read_value(frame, pixel, args.sample_bytes, args.range);
                continue;
            }
            const Opponents own = read_opponents(frame, pixel, args.sample_bytes, args.order,
                                                 1 / sample_peak(args.sample_bytes));
            floats_of(args.luma)[pixel] = own.green + luma_of_chroma(own.red, own.blue);
            red += own.red;
            blue += own.blue;
        }
        if (args.colours > 1) {
            floats_of(args.chroma)[row * pieces.length + i] = red / 4;
            floats_of(args.chroma)[(pieces.rows + row) * pieces.length + i] = blue / 4;
        }
    }
}

void cuda_split_frame(Backend *backend, const PackedFrameArgs *args)
{
    launch(backend, split_pixels, cut_rows(grid_in_blocks(args->grid, 2)), *args);
}

DEVICE uint8_t *target_row(const PackedFrameArgs &args, int y)
{
    return memory_of<uint8_t>(args.target) + y * args.target_pitch;
}

DEVICE const uint8_t *frame_row(const PackedFrameArgs &args, int y)
{
    return memory_of<uint8_t>(args.frame) + y * frame_pitch(&args);
}

DEVICE int merge_pixel(const PackedFrameArgs &args, int y, int x)
{
    uint8_t *target = target_row(args, y);
    const uint8_t *frame = frame_row(args, y);
    const float alpha = alpha_at(&args, floats_of(args.alphas), x, y);
    const float luma = floats_of(args.luma)[static_cast<size_t>(y) * args.grid.width + x];
    const int step = args.colours == 1 ? 1 : args.order.step;
    const int bytes = step * args.sample_bytes;
    if (alpha == 0 || step > args.colours)
        for (int i = x * bytes; i < (x + 1) * bytes; i++)
            target[i] = frame[i];
    if (alpha == 0)
        return 0;
    if (args.colours == 1)
        return merge_grey(target, frame, x, args.sample_bytes, args.range, luma, alpha);
    const Grid half = grid_in_blocks(args.grid, 2);
    const Between down = between_blocks(y, 2, half.height);
    const Between across = between_blocks(x, 2, half.width);
    const float *red = floats_of(args.chroma);
    const float *blue = red + static_cast<size_t>(half.height) * half.width;
    return merge_rgb(target, frame, x, args.sample_bytes, args.order, luma,
                     interpolate(red, half.width, down, across),
                     interpolate(blue, half.width, down, across), alpha);
}

KERNEL merge_pixels(Pieces pieces, CONSTANT PackedFrameArgs args)
{
    FOR_EACH(i, pieces) {
        if (merge_pixel(args, block_row(pieces), static_cast<int>(i)))
            atomicAdd(memory_of<unsigned>(args.clipped) + block_row(pieces), 1U);
    }
}

static void clear_counts(Backend *backend, Buffer clipped, int rows)
{
    (void)CUDA_CALL(backend, cudaMemsetAsync, memory_of<void>(clipped), 0, rows * sizeof(int32_t),
                    backend->stream);
}

void cuda_merge_frame(Backend *backend, const PackedFrameArgs *args)
{
    clear_counts(backend, args->clipped, args->grid.height);
    launch(backend, merge_pixels, cut_rows(args->grid), *args);
}

KERNEL pack_rows(Pieces pieces, CONSTANT PackPixelsArgs args)
{
    const ptrdiff_t y = block_row(pieces);
    FOR_EACH(x, pieces) {
        if (pack_pixel(memory_of<uint8_t>(args.target) + y * args.target_pitch, x,
                       floats_of(args.planes) + y * args.grid.width + x, args.plane_stride,
                       args.colours, args.sample_bytes))
            atomicAdd(memory_of<unsigned>(args.clipped) + y, 1U);
    }
}

void cuda_pack_pixels(Backend *backend, const PackPixelsArgs *args)
{
    clear_counts(backend, args->clipped, args->box.height);
    launch(backend, pack_rows, cut_rows(args->box), *args);
}

KERNEL convert_samples(Pieces pieces, CONSTANT ConvertPlaneArgs args)
{
    FOR_EACH(x, pieces)
        convert_sample(&args, memory_of<void>(args.target), memory_of<void>(args.source),
                       block_row(pieces), static_cast<int>(x));
}

void cuda_convert_plane(Backend *backend, const ConvertPlaneArgs *args)
{
    launch(backend, convert_samples, cut_rows(converted_grid(args)), *args);
}

KERNEL split_chroma_samples(Pieces pieces, CONSTANT PackedFrameArgs args)
{
    const int row = block_row(pieces);
    FOR_EACH(i, pieces) {
        for (int c = 0; c < args.colours; c++) {
            float sum = 0;
#pragma unroll
            for (int k = 0; k < 4; k++) {
                const int y = LESSER(2 * row + k / 2, args.grid.height - 1) >> args.log2_height;
                const int x =
                    LESSER(2 * static_cast<int>(i) + k % 2, args.grid.width - 1) >> args.log2_width;
                sum += read_value(frame_row(args, y), x * args.colours + c, args.sample_bytes,
                                  args.range);
            }
            floats_of(args.chroma)[(c * pieces.rows + row) * pieces.length + i] = sum / 4;
        }
    }
}

void cuda_split_chroma(Backend *backend, const PackedFrameArgs *args)
{
    launch(backend, split_chroma_samples, cut_rows(grid_in_blocks(args->grid, 2)), *args);
}

KERNEL merge_chroma_samples(Pieces pieces, CONSTANT PackedFrameArgs args)
{
    const Grid half = grid_in_blocks(args.grid, 2);
    const int y = block_row(pieces);
    const Between down = between_halves(y, args.log2_height, half.height);
    FOR_EACH(i, pieces) {
        const int x = static_cast<int>(i);
        const float alpha = alpha_at(&args, floats_of(args.alphas), x, y);
        const Between across = between_halves(x, args.log2_width, half.width);
        for (int c = 0; c < args.colours; c++) {
            const float *plane =
                floats_of(args.chroma) + static_cast<size_t>(c) * half.height * half.width;
            merge_chroma_sample(target_row(args, y), frame_row(args, y), x * args.colours + c,
                                args.sample_bytes, args.range,
                                interpolate(plane, half.width, down, across), alpha);
        }
    }
}

void cuda_merge_chroma(Backend *backend, const PackedFrameArgs *args)
{
    launch(backend, merge_chroma_samples, cut_rows(sample_grid(args)), *args);
}

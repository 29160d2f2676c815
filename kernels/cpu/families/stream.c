/* The tasks that run for every frame of spot noise. */
#define FORMULA static inline __attribute__((always_inline))

#include "kernels/cpu/stream/copula.h"
#include "kernels/cpu/stream/noise.h"
#include "kernels/cpu/stream/taps.h"

#include "kernels/cpu/foveation/bytes.h"

ALWAYS_INLINE void pack_samples(const PackPixelsArgs *args, size_t y, int colours, int bytes)
{
    const size_t width = (size_t)args->box.width;
    const size_t stride = args->plane_stride;
    const float *restrict row = cpu_floats(args->planes) + y * args->grid.width;
    uint8_t *restrict target =
        (uint8_t *)cpu_memory(args->target) + (ptrdiff_t)y * args->target_pitch;
    int clipped = 0;
    const size_t done =
        colours == 3 && bytes == 1 ? pack_bytes(target, row, stride, (int)width, &clipped) : 0;
#pragma omp simd reduction(+ : clipped)
    for (size_t x = done; x < width; x++)
        clipped += pack_pixel(target, x, row + x, stride, colours, bytes);
    ((int32_t *)cpu_memory(args->clipped))[y] = clipped;
}

/* Constants give the usual formats their own tight loops. */
static void pack_row(const Task *task)
{
    const PackPixelsArgs *args = task->job;
    if (args->colours == 3 && args->sample_bytes == 1)
        pack_samples(args, task->index, 3, 1);
    else if (args->colours == 3 && args->sample_bytes == 2)
        pack_samples(args, task->index, 3, 2);
    else if (args->colours == 1 && args->sample_bytes == 1)
        pack_samples(args, task->index, 1, 1);
    else
        pack_samples(args, task->index, args->colours, args->sample_bytes);
}

FILL_LOOPS(stream)
{
    loops->stream.draw_noise = draw_noise;
    loops->stream.convolve_tiles = convolve_tiles;
    loops->stream.store_tap = store_tap;
    loops->stream.map_copula = map_copula;
    loops->stream.pack_row = pack_row;
}

/* What the tasks between frames and planes share. */
#ifndef KERNELS_CPU_FOVEATION_SAMPLES_H
#define KERNELS_CPU_FOVEATION_SAMPLES_H

#include "kernels/cpu/foveation/rows.h"

FORMULA const uint8_t *frame_row(const PackedFrameArgs *args, int y)
{
    return (const uint8_t *)cpu_memory(args->frame) + y * frame_pitch(args);
}

FORMULA uint8_t *target_row(const PackedFrameArgs *args, int y)
{
    return (uint8_t *)cpu_memory(args->target) + y * args->target_pitch;
}

/* Returns the columns in which alpha varies. */
FORMULA Columns fill_alphas(const PackedFrameArgs *args, float *row, int y)
{
    const float *alphas = cpu_floats(args->alphas);
    const int width = sample_grid(args).width;
    const float spacing = (float)(1 << args->log2_width);
    const float radius = args->nearest + (float)args->alpha_count;
    const float down = ((float)y + 0.5F) * (float)(1 << args->log2_height) - args->gaze.y;
    const float half = sqrtf(GREATER(radius * radius - down * down, 0.0F));
    const Columns near = {(int)CLAMPED((args->gaze.x - half) / spacing, 0.0F, (float)width),
                          (int)CLAMPED((args->gaze.x + half) / spacing + 1, 0.0F, (float)width)};
    const float last = alphas[args->alpha_count - 1];
    for (int x = 0; x < width; x++)
        row[x] = last;
#pragma omp simd
    for (int x = near.first; x < near.end; x++)
        row[x] = alpha_at(args, alphas, x, y);
    return last == 0 ? (Columns){0, width} : near;
}

FORMULA void mix_rows(float *target, const float *plane, Grid grid, Between at)
{
    const float *above = plane + (size_t)at.first * grid.width;
    const float *below = plane + (size_t)at.second * grid.width;
    const float share = at.share;
#pragma omp simd
    for (ptrdiff_t x = 0; x < grid.width; x++)
        target[x] = mixed(above[x], below[x], share);
}

FORMULA void double_row(float *target, float *row, int width)
{
    mirror_margins(row, width, 1);
#pragma omp simd
    for (ptrdiff_t x = 0; x < width; x++) {
        target[2 * x] = mixed(row[x], row[x - 1], 0.25F);
        target[2 * x + 1] = mixed(row[x], row[x + 1], 0.25F);
    }
}

#endif

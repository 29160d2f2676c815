/* How every back end reads, rounds and converts the samples of packed frames. */
#ifndef KERNELS_SAMPLE_MATH_H
#define KERNELS_SAMPLE_MATH_H

#include "base/common.h"
#include "kernels/formula.h"
#include "kernels/operations/mixing.h"

#include <math.h>

FORMULA float sample_peak(int sample_bytes)
{
    return sample_bytes == 1 ? 255.0F : sample_bytes == 2 ? 65535.0F : 1.0F;
}

/* A level is a sample's own number, from 0 to its peak. */
FORMULA float read_level(const void *samples, size_t index, int sample_bytes)
{
    if (sample_bytes == 4)
        return ((const float *)samples)[index];
    return (float)(sample_bytes == 1 ? ((const uint8_t *)samples)[index]
                                     : ((const uint16_t *)samples)[index]);
}

/* For a level of moderate size. Says whether it was clipped: less than half a 255th outside the
 * range is rounding. */
FORMULA int write_level(void *samples, size_t index, int sample_bytes, float level)
{
    const float peak = sample_peak(sample_bytes);
    const int rounded = (int)(level + 0.5F);
    const int whole = CLAMPED(rounded, 0, (int)peak);
    if (sample_bytes == 1)
        ((uint8_t *)samples)[index] = (uint8_t)whole;
    else if (sample_bytes == 2)
        ((uint16_t *)samples)[index] = (uint16_t)whole;
    else
        ((float *)samples)[index] = CLAMPED(level, 0.0F, 1.0F);
    return fabsf(level - 0.5F * peak) > (0.5F + 0.5F / 255) * peak;
}

/* Writes pixel `index` of pack_pixels, and says whether it was clipped. */
FORMULA int pack_pixel(void *target, size_t index, const float *source, size_t stride, int colours,
                       int sample_bytes)
{
    int clipped = 0;
    for (int c = 0; c < colours; c++)
        clipped |= write_level(target, index * colours + c, sample_bytes,
                               sample_peak(sample_bytes) * source[c * stride]);
    return clipped;
}

FORMULA Grid converted_grid(const ConvertPlaneArgs *args)
{
    const Grid grid = {CEIL_DIV(args->grid.height, args->down.step),
                       CEIL_DIV(args->grid.width, args->across.step)};
    return grid;
}

FORMULA int filtered_pixel(const AxisFilter *filter, int sample, int tap, int pixels)
{
    return CLAMPED(filter->first + filter->step * sample + tap, 0, pixels - 1);
}

/* Writes the components of one sample of convert_plane. */
FORMULA void convert_sample(const ConvertPlaneArgs *args, void *target, const void *source, int y,
                            int x)
{
    float rgb[MAX_COLOURS] = {0};
    for (int i = 0; i < args->down.count; i++) {
        const size_t row =
            (size_t)filtered_pixel(&args->down, y, i, args->grid.height) * args->grid.width;
        for (int j = 0; j < args->across.count; j++) {
            const size_t pixel = row + filtered_pixel(&args->across, x, j, args->grid.width);
            for (int c = 0; c < MAX_COLOURS; c++)
                rgb[c] += args->down.weights[i] * args->across.weights[j] *
                          read_level(source, MAX_COLOURS * pixel + c, args->source_bytes);
        }
    }
    const size_t first = ((size_t)y * converted_grid(args).width + x) * args->components;
    for (int c = 0; c < args->components; c++) {
        const float *gains = args->gains[c];
        const float level =
            args->zeros[c] + (gains[0] * rgb[0] + gains[1] * rgb[1] + gains[2] * rgb[2]);
        const int whole = (int)(CLAMPED(level, 0.0F, args->largest) + 0.5F);
        write_level(target, first + c, args->target_bytes, (float)(whole << args->shift));
    }
}

#endif

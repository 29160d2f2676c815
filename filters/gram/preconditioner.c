#include "filters/gram/preconditioner.h"

#include "base/common.h"

#include <math.h>

enum { RADIUS = 4 };
static const double blur_bins = 1.27;
/* The share of the mean power below which no frequency falls. */
static const double least_power = 1e-7;

/* A refining step grows by this power of the frequency, where Nyquist is 1, and is this much longer
 * in the lesser colour components. */
static const float detail_power = 0.8F, lowest_tilted = 0.03F, chroma_gain = 1.3F;

static float tap(int offset)
{
    return (float)exp(-square(offset / blur_bins) / 2);
}

/* Blurs [outer][length][inner] along its middle axis, which wraps. */
static void blur_axis(float *target, const float *source, size_t outer, int length, size_t inner)
{
    float taps[2 * RADIUS + 1];
    for (int k = -RADIUS; k <= RADIUS; k++)
        taps[k + RADIUS] = tap(k);
    for (size_t o = 0; o < outer; o++, source += length * inner)
        for (int i = 0; i < length; i++, target += inner)
            for (int k = -RADIUS; k <= RADIUS; k++) {
                const float *line = source + (size_t)((i + k + RADIUS * length) % length) * inner;
                for (size_t j = 0; j < inner; j++)
                    target[j] = (k > -RADIUS ? target[j] : 0) + taps[k + RADIUS] * line[j];
            }
}

/* Columns outside the half spectrum are those of the opposite row and frame. `line` has room for a
 * row and its margins. */
static void blur_columns(float *target, const float *source, Shape shape, float *line)
{
    const Grid grid = shape.grid;
    const int columns = grid_columns(grid);
    const size_t rows = (size_t)shape.frames * shape.colours * grid.height;
    for (size_t row = 0; row < rows; row++, target += columns) {
        const size_t plane = row / grid.height;
        const size_t frame = (shape.frames - plane / shape.colours) % shape.frames;
        const size_t opposite = (frame * shape.colours + plane % shape.colours) * grid.height +
                                (grid.height - row % grid.height) % grid.height;
        for (int x = -RADIUS; x < columns + RADIUS; x++) {
            const int at = x >= 0 && x < columns ? x : (x + RADIUS * grid.width) % grid.width;
            line[x + RADIUS] = at < columns ? source[row * columns + at]
                                            : source[opposite * columns + grid.width - at];
        }
        for (int k = -RADIUS; k <= RADIUS; k++) {
            const float weight = tap(k);
            for (int x = 0; x < columns; x++)
                target[x] = (k > -RADIUS ? target[x] : 0) + weight * line[x + k + RADIUS];
        }
    }
}

static double colour_mean(const float *values, Shape shape, int colour)
{
    const size_t sites = grid_sites(shape.grid);
    double sum = 0;
    for (size_t t = 0; t < (size_t)shape.frames; t++)
        for (size_t i = 0; i < sites; i++)
            sum += values[(t * shape.colours + colour) * sites + i];
    return sum / ((double)sites * shape.frames);
}

/* Replaces a colour's values by the square roots of their ratios to the mean, plus `least`. */
static void take_relative_roots(float *values, Shape shape, int colour, float least)
{
    const size_t sites = grid_sites(shape.grid);
    const float scale = (float)(1 / fmax(colour_mean(values, shape, colour), 1e-30));
    for (size_t t = 0; t < (size_t)shape.frames; t++) {
        float *plane = values + (t * shape.colours + colour) * sites;
        for (size_t i = 0; i < sites; i++)
            plane[i] = sqrtf(plane[i] * scale + least);
    }
}

/* `tilt` has room for one spectrum. */
static void favour_detail(float *gains, Shape shape, float *tilt)
{
    const Grid grid = shape.grid;
    const size_t sites = grid_sites(grid);
    for (int y = 0; y < grid.height; y++)
        for (int x = 0; x < grid_columns(grid); x++) {
            const float down = 2 * (float)signed_frequency(y, grid.height) / (float)grid.height;
            const float across = 2 * (float)x / (float)grid.width;
            tilt[(size_t)y * grid_columns(grid) + x] =
                powf(sqrtf(down * down + across * across) + lowest_tilted, detail_power);
        }
    for (int plane = 0; plane < shape.frames * shape.colours; plane++, gains += sites)
        for (size_t i = 0; i < sites; i++)
            gains[i] *= tilt[i] * (plane % shape.colours ? chroma_gain : 1);
}

/* Scales the columns that stand for two. */
static void scale_inner_columns(float *gains, Shape shape, float scale)
{
    const int columns = grid_columns(shape.grid);
    for (float *row = gains; row < gains + spectrum_floats(shape) / 2; row += columns)
        for (int x = 1; 2 * x < shape.grid.width; x++)
            row[x] *= scale;
}

Preconditioner preconditioner_create(Arena *arena, Buffer model, Shape shape, bool fixed_means,
                                     bool refines)
{
    const size_t count = spectrum_floats(shape) / 2;
    Preconditioner preconditioner = {arena_floats(arena, count), arena_floats(arena, count)};
    Arena scratch = {arena->device};
    float *line = ARENA_NEW(&scratch, float, shape.grid.width + 2 * RADIUS + 1);
    float *power = ARENA_NEW(&scratch, float, 2 * count);
    device_download(arena->device, power, model, 2 * count * sizeof *power);
    if (device_wait(arena->device, NULL) == MOTTLE_OK && line && power) {
        float *gains = power + count;
        for (size_t i = 0; i < count; i++)
            power[i] = power[2 * i] * power[2 * i] + power[2 * i + 1] * power[2 * i + 1];
        blur_columns(gains, power, shape, line);
        blur_axis(power, gains, (size_t)shape.frames * shape.colours, shape.grid.height,
                  (size_t)grid_columns(shape.grid));
        blur_axis(gains, power, 1, shape.frames, count / shape.frames);
        for (int c = 0; c < shape.colours; c++) {
            take_relative_roots(gains, shape, c, (float)least_power);
            take_relative_roots(gains, shape, c, 0);
        }
        if (refines)
            favour_detail(gains, shape, power);
        for (size_t i = 0; fixed_means && i < count; i += grid_sites(shape.grid))
            gains[i] = 0;
        scale_inner_columns(gains, shape, (float)sqrt(0.5));
        device_upload(arena->device, preconditioner.step, gains, count * sizeof *gains);
        scale_inner_columns(gains, shape, 2);
        device_upload(arena->device, preconditioner.gradient, gains, count * sizeof *gains);
    }
    arena_clear(&scratch);
    return preconditioner;
}

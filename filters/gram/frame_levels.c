#include "filters/gram/frame_levels.h"

#include "base/common.h"

#include <math.h>

/* Contrast is the root of the summed variances along these directions. */
static const float axes[3][3] = {{0.299F, 0.587F, 0.114F}, {0.1F, -0.1F, 0}, {0, -0.1F, 0.1F}};

static const double near_enough = 0.03 / 255;
/* Where clipping puts a contrast out of reach, the frame is not stretched without end. */
static const double most_stretch = 0.5;
enum { MOST_ROUNDS = 30 };

/* A value moves by its freedom times offset + stretch value. */
typedef struct Tone {
    float offset[3], stretch;
} Tone;

static inline float toned(float value, float freedom, float offset, float stretch)
{
    return value + freedom * (offset + stretch * value);
}

/* Clipped to 0..1, in a form that has no branch. */
static inline float shown_value(float value, float freedom, float offset, float stretch)
{
    const float moved = toned(value, freedom, offset, stretch);
    return 0.5F * (fabsf(moved) - fabsf(moved - 1) + 1);
}

static inline float square_along(int axis, float r, float g, float b)
{
    const float along = axes[axis][0] * r + axes[axis][1] * g + axes[axis][2] * b;
    return along * along;
}

static double along_axis(int axis, const double colour[3])
{
    return axes[axis][0] * colour[0] + axes[axis][1] * colour[1] + axes[axis][2] * colour[2];
}

/* Of pixels less an origin, which is near enough to them for single precision over one row. */
typedef struct Sums {
    double colours[3], squares, weights;
} Sums;

/* `freedoms` may be NULL. With `weighted`, each pixel counts as much as it is free. */
static inline __attribute__((always_inline)) void add_row(Sums *sums, const ShownPlanes *shown,
                                                          const float *row, const float *freedoms,
                                                          bool weighted, Tone tone,
                                                          const float origin[3])
{
    const size_t area = grid_area(shown->grid);
    const int width = shown->box.width;
    float red = 0;
    float green = 0;
    float blue = 0;
    float squares = 0;
    float weights = 0;
#pragma omp simd reduction(+ : red, green, blue, squares, weights)
    for (int x = 0; x < width; x++) {
        const float freedom = freedoms ? freedoms[x] : 1;
        const float weight = weighted ? freedom : 1;
        const float r = shown_value(row[x], freedom, tone.offset[0], tone.stretch) - origin[0];
        const float g =
            shown_value(row[area + x], freedom, tone.offset[1], tone.stretch) - origin[1];
        const float b =
            shown_value(row[2 * area + x], freedom, tone.offset[2], tone.stretch) - origin[2];
        squares += weight *
                   (square_along(0, r, g, b) + square_along(1, r, g, b) + square_along(2, r, g, b));
        red += weight * r;
        green += weight * g;
        blue += weight * b;
        weights += weight;
    }
    *sums = (Sums){{sums->colours[0] + red, sums->colours[1] + green, sums->colours[2] + blue},
                   sums->squares + squares,
                   sums->weights + weights};
}

/* `total` receives the mean weight. */
static FrameLevels measure_toned(const ShownPlanes *shown, Tone tone, bool weighted, double *total)
{
    Sums sums = {0};
    float origin[3];
    for (size_t c = 0; c < 3; c++)
        origin[c] = shown_value(shown->planes[c * grid_area(shown->grid)], 1, 0, 0);
    for (size_t y = 0, at = 0; y < (size_t)shown->box.height; y++, at += shown->grid.width)
        if (shown->freedom)
            add_row(&sums, shown, shown->planes + at, shown->freedom + at, weighted, tone, origin);
        else
            add_row(&sums, shown, shown->planes + at, NULL, false, tone, origin);
    *total = sums.weights / (double)grid_area(shown->box);
    FrameLevels levels = {0};
    if (sums.weights <= 0)
        return levels;
    double variance = sums.squares / sums.weights;
    for (int k = 0; k < 3; k++) {
        levels.of[k] = origin[k] + sums.colours[k] / sums.weights;
        variance -= square(along_axis(k, sums.colours) / sums.weights);
    }
    levels.of[LEVEL_CONTRAST] = sqrt(fmax(variance, 0));
    return levels;
}

FrameLevels frame_levels_measure(const ShownPlanes *shown)
{
    double total = 0;
    return measure_toned(shown, (Tone){0}, false, &total);
}

static void apply_tone(const ShownPlanes *shown, Tone tone)
{
    const size_t area = grid_area(shown->grid);
    for (size_t c = 0; c < 3; c++)
        for (size_t i = 0; i < area; i++)
            shown->planes[c * area + i] =
                toned(shown->planes[c * area + i], shown->freedom ? shown->freedom[i] : 1,
                      tone.offset[c], tone.stretch);
}

/* The greatest freedom, which is the unit of the limit on stretching. */
static float most_freedom(const ShownPlanes *shown)
{
    float most = shown->freedom ? 0 : 1;
    for (size_t i = 0; shown->freedom && i < grid_area(shown->grid); i++)
        most = GREATER(most, shown->freedom[i]);
    return most;
}

/* Each step would be exact without clipping. Clipping only shortens it, so none overshoots. */
void frame_levels_impose(const ShownPlanes *shown, FrameLevels wanted)
{
    double freedom = 0;
    double total = 0;
    const FrameLevels pivot = measure_toned(shown, (Tone){0}, true, &freedom);
    if (freedom <= 0)
        return;
    const double contrast = wanted.of[LEVEL_CONTRAST];
    const bool stretches = contrast >= 0 && pivot.of[LEVEL_CONTRAST] > least_contrast;
    const double leverage = freedom * square(pivot.of[LEVEL_CONTRAST]);
    const double limit = most_stretch / most_freedom(shown);
    FrameLevels found = shown->freedom ? frame_levels_measure(shown) : pivot;
    Tone tone = {0};
    for (int round = 0; round < MOST_ROUNDS; round++) {
        const double has = found.of[LEVEL_CONTRAST];
        const double stretch =
            stretches ? CLAMPED(tone.stretch + (contrast - has) * has / leverage, -limit, limit)
                      : 0;
        const double step = stretch - tone.stretch;
        double moved = fabs(step) * freedom * pivot.of[LEVEL_CONTRAST];
        tone.stretch = (float)stretch;
        for (int c = 0; c < 3; c++) {
            const double gap = wanted.of[c] - found.of[c];
            tone.offset[c] += (float)(gap / freedom - step * pivot.of[c]);
            moved = fmax(moved, fabs(gap));
        }
        if (moved < near_enough)
            break;
        found = measure_toned(shown, tone, false, &total);
    }
    apply_tone(shown, tone);
}

BlockLevels block_levels_create(Arena *arena, const ColourSpace *space, Shape shape)
{
    BlockLevels block = {arena->device, space, shape,
                         arena_floats(arena, 3 * grid_area(shape.grid))};
    block.sums = arena_bytes(arena, shape.frames * sizeof(double));
    block.wanted = arena_bytes(arena, shape.frames * sizeof(double));
    block.contrasts = ARENA_NEW(arena, double, shape.frames);
    return block;
}

void block_levels_centre(const BlockLevels *block, Buffer pixels)
{
    const Shape shape = block->shape;
    const size_t area = grid_area(shape.grid);
    Device *device = block->device;
    MixColoursArgs mix = {block->projected, pixels, area, 1, 3, shape.colours};
    for (int k = 0; k < 3; k++)
        for (int c = 0; c < shape.colours; c++)
            mix.matrix[k][c] = (float)along_axis(k, block->space->axes[c]);
    device_remove_mean(device, &(RemoveMeanArgs){pixels, area, shape.frames * shape.colours});
    for (int t = 0; t < shape.frames; t++) {
        const Buffer sum = buffer_after_bytes(block->sums, t * sizeof(double));
        mix.source = buffer_after(pixels, t * frame_pixel_floats(shape));
        device_mix_colours(device, &mix);
        device_dots(device, &(DotsArgs){sum, 3 * area, 1, 1, {mix.target}, {mix.target}});
    }
    device_download(device, block->contrasts, block->sums, shape.frames * sizeof(double));
    const bool measured = device_wait(device, NULL) == MOTTLE_OK;
    for (int t = 0; t < shape.frames; t++)
        block->contrasts[t] = measured ? sqrt(block->contrasts[t] / (double)area) : 0;
}

void block_levels_restore(const BlockLevels *block, Buffer pixels, int t, FrameLevels wanted)
{
    const Shape shape = block->shape;
    const MixColoursArgs from_rgb = colour_space_from_rgb(block->space, shape, pixels, pixels);
    const Buffer frame = buffer_after(pixels, t * frame_pixel_floats(shape));
    const double contrast = block->contrasts[t];
    MixColoursArgs mix = {frame, frame, grid_area(shape.grid), 1, shape.colours, shape.colours};
    for (int k = 0; k < shape.colours; k++) {
        mix.matrix[k][k] =
            contrast > least_contrast ? (float)(wanted.of[LEVEL_CONTRAST] / contrast) : 1;
        for (int c = 0; c < 3; c++)
            mix.offset[k] +=
                (float)(from_rgb.matrix[k][c] * (wanted.of[c] - block->space->centre[c]));
    }
    device_mix_colours(block->device, &mix);
}

void block_levels_aim(BlockLevels *block, const FrameLevels *wanted, int first, double strength,
                      double weight)
{
    const Shape shape = block->shape;
    double norm = 0;
    for (int t = 0; t < shape.frames; t++) {
        block->contrasts[t] = wanted[t].of[LEVEL_CONTRAST];
        norm += square(block->contrasts[t]);
    }
    block->loss = (ContrastLossArgs){0};
    if (norm < shape.frames * square(least_contrast))
        return;
    block->loss = (ContrastLossArgs){.wanted = block->wanted,
                                     .grid = shape.grid,
                                     .frames = shape.frames - first,
                                     .colours = shape.colours,
                                     .weight = weight / norm,
                                     .strength = strength,
                                     .least = least_contrast};
    for (int i = 0; i < shape.colours; i++)
        for (int j = 0; j < shape.colours; j++)
            for (int k = 0; k < 3; k++)
                block->loss.metric[i][j] += (float)(along_axis(k, block->space->axes[i]) *
                                                    along_axis(k, block->space->axes[j]));
    device_upload(block->device, block->wanted, block->contrasts + first,
                  block->loss.frames * sizeof(double));
}

void block_levels_pull(const BlockLevels *block, Buffer result, Buffer gradient, Buffer spectra)
{
    ContrastLossArgs args = block->loss;
    if (args.frames == 0)
        return;
    args.result = result;
    if (gradient.address)
        args.gradient = spectra_from(gradient, block->shape, block->shape.frames - args.frames);
    args.spectra = spectra_from(spectra, block->shape, block->shape.frames - args.frames);
    device_contrast_loss(block->device, &args);
}

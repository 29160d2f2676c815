/* The formulas of operations/foveation.h, written once for every back end. */
#ifndef KERNELS_FOVEATION_MATH_H
#define KERNELS_FOVEATION_MATH_H

#include "kernels/operations/foveation.h"
#include "kernels/sample_math.h"

#ifndef EACH_LANE
#define EACH_LANE _Pragma("omp simd")
#endif

/* ---- Grids ---- */

FORMULA int mirrored(int i, int n)
{
    i = i < 0 ? -1 - i : i;
    if (i >= 2 * n)
        i %= GREATER(2 * n, 1);
    return i < n ? i : 2 * n - 1 - i;
}

FORMULA Grid grid_in_blocks(Grid grid, int block)
{
    const Grid blocks = {CEIL_DIV(grid.height, block), CEIL_DIV(grid.width, block)};
    return blocks;
}

/* Linear interpolation among `count` values, which hold beyond both ends. */
typedef struct Between {
    int first, second;
    float share; /* of the second */
} Between;

FORMULA Between between(float position, int count)
{
    const float held = CLAMPED(position, 0.0F, (float)(count - 1));
    const int first = (int)held;
    const Between result = {first, LESSER(first + 1, count - 1), held - (float)first};
    return result;
}

/* Where sample i lies among the centres of `count` blocks. */
FORMULA Between between_blocks(int i, int block, int count)
{
    return between(((float)i + 0.5F) * (1 / (float)block) - 0.5F, count);
}

FORMULA float mixed(float first, float second, float share)
{
    return first + share * (second - first);
}

FORMULA float smooth_step(float t)
{
    return t * t * (3 - 2 * t);
}

FORMULA float eccentricity_at(Gaze gaze, float x, float y)
{
    return sqrtf((x - gaze.x) * (x - gaze.x) + (y - gaze.y) * (y - gaze.y));
}

/* ---- Frames ---- */

#define LUMA_RED 0.299F
#define LUMA_BLUE 0.114F

/* What a difference from green adds to luma. Grey has exactly none, and so stays grey. */
FORMULA float luma_of_chroma(float red, float blue)
{
    return LUMA_RED * red + LUMA_BLUE * blue;
}

FORMULA float read_shifted(const void *samples, size_t index, int sample_bytes, LevelRange range)
{
    return sample_bytes == 2 ? (float)(((const uint16_t *)samples)[index] >> range.shift)
                             : read_level(samples, index, sample_bytes);
}

/* From 0 to 1. */
FORMULA float read_value(const void *samples, size_t index, int sample_bytes, LevelRange range)
{
    return (read_shifted(samples, index, sample_bytes, range) - range.least) * (1 / range.span);
}

/* Holds the level to the range where it has `moved`. */
FORMULA void write_shifted(void *samples, size_t index, int sample_bytes, LevelRange range,
                           float level, int moved)
{
    const float above = level > range.least ? level : range.least;
    const float within = above < range.least + range.span ? above : range.least + range.span;
    const float held = moved ? within : level;
    if (sample_bytes == 1)
        ((uint8_t *)samples)[index] = (uint8_t)(int)(held + 0.5F);
    else if (sample_bytes == 2)
        ((uint16_t *)samples)[index] = (uint16_t)((int)(held + 0.5F) << range.shift);
    else
        ((float *)samples)[index] = held;
}

/* Of the frame's own samples. */
FORMULA Grid sample_grid(const PackedFrameArgs *args)
{
    const Grid grid = {CEIL_DIV(args->grid.height, 1 << args->log2_height),
                       CEIL_DIV(args->grid.width, 1 << args->log2_width)};
    return grid;
}

FORMULA size_t frame_pitch(const PackedFrameArgs *args)
{
    const int step = args->colours == 3 ? args->order.step : args->colours;
    return (size_t)sample_grid(args).width * step * args->sample_bytes;
}

/* Where a chroma sample lies among the `count` of the halved grid. */
FORMULA Between between_halves(int i, int log2_block, int count)
{
    return between(((float)i + 0.5F) * (float)(1 << log2_block) / 2 - 0.5F, count);
}

/* Green, and the others less green. Those are exactly 0 in grey, whichever multiplications the
 * compiler fuses, because levels are subtracted before anything is multiplied. */
typedef struct Opponents {
    float green, red, blue;
} Opponents;

FORMULA Opponents read_opponents(const void *samples, size_t pixel, int sample_bytes,
                                 PixelOrder order, float scale)
{
    const size_t first = pixel * order.step;
    const float green = read_level(samples, first + order.green, sample_bytes);
    const Opponents own = {scale * green,
                           scale * (read_level(samples, first + order.red, sample_bytes) - green),
                           scale * (read_level(samples, first + order.blue, sample_bytes) - green)};
    return own;
}

/* Writes the colours of a pixel of merge_frame, and says whether it was clipped. */
FORMULA int merge_rgb(void *target, const void *frame, size_t pixel, int sample_bytes,
                      PixelOrder order, float luma, float red, float blue, float alpha)
{
    const float peak = sample_peak(sample_bytes);
    const Opponents own = read_opponents(frame, pixel, sample_bytes, order, 1);
    const size_t first = pixel * order.step;
    const float green = mixed(own.green, peak * (luma - luma_of_chroma(red, blue)), alpha);
    return (write_level(target, first + order.red, sample_bytes,
                        green + mixed(own.red, peak * red, alpha)) |
            write_level(target, first + order.green, sample_bytes, green) |
            write_level(target, first + order.blue, sample_bytes,
                        green + mixed(own.blue, peak * blue, alpha))) &
           (alpha > 0);
}

FORMULA int merge_grey(void *target, const void *frame, size_t pixel, int sample_bytes,
                       LevelRange range, float luma, float alpha)
{
    const float level = mixed(read_shifted(frame, pixel, sample_bytes, range),
                              range.least + range.span * luma, alpha);
    write_shifted(target, pixel, sample_bytes, range, level, alpha > 0);
    return (fabsf(level - (range.least + 0.5F * range.span)) > (0.5F + 0.5F / 255) * range.span) &
           (alpha > 0);
}

FORMULA void merge_chroma_sample(void *target, const void *frame, size_t index, int sample_bytes,
                                 LevelRange range, float chroma, float alpha)
{
    write_shifted(target, index, sample_bytes, range,
                  mixed(read_shifted(frame, index, sample_bytes, range),
                        range.least + range.span * chroma, alpha),
                  alpha > 0);
}

FORMULA float alpha_at(const PackedFrameArgs *args, const float *alphas, int x, int y)
{
    const float distance =
        eccentricity_at(args->gaze, ((float)x + 0.5F) * (float)(1 << args->log2_width),
                        ((float)y + 0.5F) * (float)(1 << args->log2_height));
    const Between at = between(distance - args->nearest, args->alpha_count);
    return mixed(alphas[at.first], alphas[at.second], at.share);
}

/* ---- Warping ---- */

FORMULA Grid warp_nodes(Grid grid, int spacing)
{
    const Grid nodes = {CEIL_DIV(grid.height, spacing) + 1, CEIL_DIV(grid.width, spacing) + 1};
    return nodes;
}

FORMULA Between between_nodes(int i, int spacing)
{
    const Between result = {i / spacing, i / spacing + 1,
                            ((float)(i % spacing) + 0.5F) / (float)spacing};
    return result;
}

/* The weights of the samples at -1, 0, 1 and 2 for a place t from 0 to 1, in floats or vectors of
 * them. This cubic loses less of the finest detail between samples than Catmull and Rom's, and such
 * losses would show as lines that stand still. */
#define CUBIC_WEIGHTS(t)                                                                           \
    {                                                                                              \
        -0.75F * (t) * (1 - (t)) * (1 - (t)), 1 + (t) * (t) * (1.25F * (t)-2.25F),                 \
            1 + (1 - (t)) * (1 - (t)) * (-1 - 1.25F * (t)), -0.75F * (t) * (1 - (t)) * (t)         \
    }

/* The value `shift` samples after sample i of a row or column. */
FORMULA float shifted_sample(const float *line, size_t stride, int count, int i, float shift)
{
    const float whole = floorf(shift);
    const float t = shift - whole;
    const float weights[4] = CUBIC_WEIGHTS(t);
    float sum = 0;
    for (int k = 0; k < 4; k++)
        sum += weights[k] * line[mirrored(i + (int)whole - 1 + k, count) * stride];
    return sum;
}

FORMULA float held_share(const OctaveArgs *args, int x, int y)
{
    const float eccentricity =
        eccentricity_at(args->gaze, ((float)x + 0.5F) * args->step, ((float)y + 0.5F) * args->step);
    const float share = 2 - eccentricity / args->radius;
    return CLAMPED(share, 0.0F, 1.0F);
}

/* ---- Oriented bands ---- */

/* Five-tap filters over a, b, c, d, e, in floats or vectors of them. The curvature passes a
 * wavelength of four samples whole. */
#define BAND_SMOOTH(a, b, c, d, e) (0.03125F * ((a) + (e)) + 0.25F * ((b) + (d)) + 0.4375F * (c))
#define BAND_SLOPE(a, b, d, e) (0.1F * ((e) - (a)) + 0.36F * ((d) - (b)))
#define BAND_CURVE(a, c, e) (0.5F * (c)-0.25F * ((a) + (e)))

/* A band across the direction 22.5 + 45 k degrees, from xx (curve along x, smooth along y), yy, and
 * xy (slope along both). */
#define ORIENTED_BAND(k, xx, yy, xy)                                                               \
    (0.85355339F * ((k) % 3 ? (yy) : (xx)) + 0.14644661F * ((k) % 3 ? (xx) : (yy)) +               \
     ((k) < 2 ? -0.70710678F : 0.70710678F) * (xy))

/* Of the nodes and all their halvings, down to a single one. */
FORMULA size_t pooled_node_count(Grid nodes)
{
    size_t count = 1;
    for (; nodes.height > 1 || nodes.width > 1; nodes = grid_in_blocks(nodes, 2))
        count += (size_t)nodes.height * (size_t)nodes.width;
    return count;
}

/* One node of the next halving, through [1 3 3 1] / 8 in each direction. */
FORMULA void halve_node(float *target, const float *fine, Grid grid, int row, int column)
{
    float sums[NODE_FLOATS] = {0};
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++) {
            const float weight = (i % 3 ? 0.375F : 0.125F) * (j % 3 ? 0.375F : 0.125F);
            const int y = CLAMPED(2 * row - 1 + i, 0, grid.height - 1);
            const int x = CLAMPED(2 * column - 1 + j, 0, grid.width - 1);
            const float *node = fine + ((size_t)y * grid.width + x) * NODE_FLOATS;
            EACH_LANE
            for (int k = 0; k < NODE_FLOATS; k++)
                sums[k] += weight * node[k];
        }
    EACH_LANE
    for (int k = 0; k < NODE_FLOATS; k++)
        target[k] = sums[k];
}

/* The size, in first nodes, of the halving that would pool just widely enough at a node. */
FORMULA float pool_size(const BandArgs *args, int row, int column)
{
    const float spacing = (float)args->block * args->step;
    const float eccentricity = eccentricity_at(args->gaze, ((float)column + 0.5F) * spacing,
                                               ((float)row + 0.5F) * spacing);
    /* An interpolated halving has a deviation of about 0.6 of its nodes. A pool of a single node
     * would be narrower than the bands' wavelength. */
    return GREATER(eccentricity * (args->pooling / (0.6F * spacing)), 1.4F);
}

/* Writes a node's gains for xx, yy and xy, which lie `count` apart. */
FORMULA void write_gains(float *gain, size_t count, const float *sums, float strength)
{
    /* Far below one level of 255, so that nothing is made out of rounding errors. */
    const float quiet = 1e-7F;
    /* A deeper cut would leave a pattern faint wherever the warp has turned it. */
    float g[BAND_ORIENTATIONS];
    for (int k = 0; k < BAND_ORIENTATIONS; k++) {
        const float ratio = sqrtf((sums[k] + quiet) / (sums[BAND_ORIENTATIONS + k] + quiet));
        g[k] = CLAMPED(ratio, 0.6F, 2.0F) - 1;
    }
    const float all = strength * (g[0] + g[1] + g[2] + g[3]) / 4;
    const float even = strength * 0.31F * (g[0] - g[1] - g[2] + g[3]);
    const float odd = strength * 0.31F * (g[0] + g[1] - g[2] - g[3]);
    gain[0] = all + even;
    gain[count] = all - even;
    gain[2 * count] = -2 * odd;
}

/* ---- Pooled moments ---- */

FORMULA int pooled_feature_count(const PooledArgs *args)
{
    return args->plane_count + args->pairs + args->changes + 1;
}

/* A member's weight in one of its patch's four windows. */
FORMULA float member_weight(PatchMember member, int corner)
{
    return (corner & 2 ? member.outer : 1 - member.outer) *
           (corner & 1 ? member.later : 1 - member.later);
}

#endif

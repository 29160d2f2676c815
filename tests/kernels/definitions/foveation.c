#include "tests/kernels/definitions/definitions.h"

#include <string.h>

static Grid in_blocks(Grid grid, int block)
{
    return (Grid){CEIL_DIV(grid.height, block), CEIL_DIV(grid.width, block)};
}

static int reflect(int i, int n)
{
    const int turn = (i % (2 * n) + 2 * n) % (2 * n);
    return turn < n ? turn : 2 * n - 1 - turn;
}

static float *sample_of(Buffer planes, Grid grid, int plane, int y, int x)
{
    return floats_of(planes) + plane * grid_area(grid) +
           (size_t)reflect(y, grid.height) * grid.width + reflect(x, grid.width);
}

/* Between values `step` floats apart, each of which stands for `block` by `block` samples. */
static double interpolate(const float *values, size_t step, Grid grid, int block, double y,
                          double x)
{
    const double row = CLAMPED((y + 0.5) / block - 0.5, 0, grid.height - 1);
    const double column = CLAMPED((x + 0.5) / block - 0.5, 0, grid.width - 1);
    double sum = 0;
    for (int i = (int)row; i <= (int)ceil(row); i++)
        for (int j = (int)column; j <= (int)ceil(column); j++)
            sum += (1 - fabs(row - i)) * (1 - fabs(column - j)) *
                   values[((size_t)i * grid.width + j) * step];
    return sum;
}

static int blocks_of(int pixels, int log2)
{
    return CEIL_DIV(pixels, 1 << log2);
}

static size_t row_bytes(const PackedFrameArgs *args)
{
    return (size_t)blocks_of(args->grid.width, args->log2_width) * args->sample_bytes *
           (args->colours == 3 ? args->order.step : args->colours);
}

static size_t place_of(const PackedFrameArgs *args, size_t x, int colour)
{
    const int places[] = {args->order.red, args->order.green, args->order.blue};
    return args->colours == 3 ? x * args->order.step + places[colour]
                              : x * args->colours + colour % args->colours;
}

static double colour_at(const PackedFrameArgs *args, int y, int x, int colour)
{
    const void *row = (uint8_t *)memory_of(args->frame) + y * row_bytes(args);
    const size_t i = place_of(args, x, colour);
    const double level = args->sample_bytes == 1 ? (double)((const uint8_t *)row)[i]
                         : args->sample_bytes == 2
                             ? (double)(((const uint16_t *)row)[i] >> args->range.shift)
                             : ((const float *)row)[i];
    return (level - args->range.least) / args->range.span;
}

static void set_colour(const PackedFrameArgs *args, int y, int x, int colour, double value)
{
    void *row = (uint8_t *)memory_of(args->target) + y * args->target_pitch;
    const size_t i = place_of(args, x, colour);
    const double level = args->range.least + args->range.span * CLAMPED(value, 0, 1);
    if (args->sample_bytes == 1)
        ((uint8_t *)row)[i] = (uint8_t)lround(level);
    else if (args->sample_bytes == 2)
        ((uint16_t *)row)[i] = (uint16_t)(lround(level) << args->range.shift);
    else
        ((float *)row)[i] = (float)level;
}

static void copy_row(const PackedFrameArgs *args, int y)
{
    memcpy((uint8_t *)memory_of(args->target) + y * args->target_pitch,
           (uint8_t *)memory_of(args->frame) + y * row_bytes(args), row_bytes(args));
}

static double alpha_of(const PackedFrameArgs *args, double y, double x)
{
    const double place = CLAMPED(hypot(x - args->gaze.x, y - args->gaze.y) - args->nearest, 0,
                                 args->alpha_count - 1);
    const float *alphas = floats_of(args->alphas) + (int)place;
    return alphas[0] + (place - floor(place)) * (alphas[place > floor(place)] - alphas[0]);
}

static double luma_of(const double rgb[3])
{
    return 0.299 * rgb[0] + 0.587 * rgb[1] + 0.114 * rgb[2];
}

DEFINE(split_frame, PackedFrameArgs)
{
    const Grid half = in_blocks(args->grid, 2);
    for (size_t i = 0; i < grid_area(half); i++) {
        double chroma[2] = {0};
        for (int k = 0; k < 4; k++) {
            const int y = reflect(2 * (int)(i / half.width) + k / 2, args->grid.height);
            const int x = reflect(2 * (int)(i % half.width) + k % 2, args->grid.width);
            const double rgb[3] = {colour_at(args, y, x, 0), colour_at(args, y, x, 1),
                                   colour_at(args, y, x, 2)};
            *sample_of(args->luma, args->grid, 0, y, x) = (float)luma_of(rgb);
            chroma[0] += (rgb[0] - rgb[1]) / 4;
            chroma[1] += (rgb[2] - rgb[1]) / 4;
        }
        for (int c = 0; c < args->colours - 1; c++)
            floats_of(args->chroma)[c * grid_area(half) + i] = (float)chroma[c];
    }
}

static bool merge_pixel(const PackedFrameArgs *args, int y, int x)
{
    const Grid half = in_blocks(args->grid, 2);
    const double alpha = alpha_of(args, y + 0.5, x + 0.5);
    double texture[3] = {0};
    for (int c = 0; c < 3 && args->colours == 3; c += 2)
        texture[c] =
            interpolate(floats_of(args->chroma) + c / 2 * grid_area(half), 1, half, 2, y, x);
    const double lift = *sample_of(args->luma, args->grid, 0, y, x) - luma_of(texture);
    bool clipped = false;
    for (int c = 0; c < LESSER(args->colours, 3) && alpha > 0; c++) {
        const double value = (1 - alpha) * colour_at(args, y, x, c) + alpha * (texture[c] + lift);
        clipped |= fabs(value - CLAMPED(value, 0, 1)) > 0.5 / 255;
        set_colour(args, y, x, c, value);
    }
    return clipped;
}

DEFINE(merge_frame, PackedFrameArgs)
{
    int32_t *clipped = memory_of(args->clipped);
    for (int y = 0; y < args->grid.height; y++) {
        clipped[y] = 0;
        copy_row(args, y);
        for (int x = 0; x < args->grid.width; x++)
            clipped[y] += merge_pixel(args, y, x);
    }
}

DEFINE(split_chroma, PackedFrameArgs)
{
    const Grid half = in_blocks(args->grid, 2);
    for (size_t i = 0; i < args->colours * grid_area(half); i++) {
        double sum = 0;
        for (int k = 0; k < 4; k++) {
            const int y =
                reflect(2 * (int)(i / half.width % half.height) + k / 2, args->grid.height);
            const int x = reflect(2 * (int)(i % half.width) + k % 2, args->grid.width);
            sum += colour_at(args, y >> args->log2_height, x >> args->log2_width,
                             (int)(i / grid_area(half)));
        }
        floats_of(args->chroma)[i] = (float)(sum / 4);
    }
}

DEFINE(merge_chroma, PackedFrameArgs)
{
    const Grid half = in_blocks(args->grid, 2);
    for (int y = 0; y < blocks_of(args->grid.height, args->log2_height); y++) {
        copy_row(args, y);
        for (int x = 0; x < blocks_of(args->grid.width, args->log2_width); x++) {
            const double down = ldexp(y + 0.5, args->log2_height);
            const double across = ldexp(x + 0.5, args->log2_width);
            const double alpha = alpha_of(args, down, across);
            for (int c = 0; c < args->colours && alpha > 0; c++)
                set_colour(args, y, x, c,
                           (1 - alpha) * colour_at(args, y, x, c) +
                               alpha * interpolate(floats_of(args->chroma) + c * grid_area(half), 1,
                                                   half, 2, down - 0.5, across - 0.5));
        }
    }
}

#define EACH_SAMPLE(planes, grid)                                                                  \
    for (int plane = 0; plane < (planes); plane++)                                                 \
        for (int y = 0; y < (grid).height; y++)                                                    \
            for (int x = 0; x < (grid).width; x++)

enum { FIRST_TAP = 1 - OCTAVE_TAPS / 2 };

DEFINE(shrink, OctaveArgs)
{
    const Grid coarse = in_blocks(args->grid, 2);
    EACH_SAMPLE(args->plane_count, coarse)
    {
        double sum = 0;
        for (int i = 0; i < OCTAVE_TAPS; i++)
            for (int j = 0; j < OCTAVE_TAPS; j++)
                sum += (double)args->taps[i] * args->taps[j] *
                       *sample_of(args->planes[plane].fine, args->grid, 0, 2 * y + FIRST_TAP + i,
                                  2 * x + FIRST_TAP + j);
        *sample_of(args->planes[plane].coarse, coarse, 0, y, x) = (float)sum;
    }
}

/* Four times the transpose of shrink, on planes without borders. */
static double enlarged(const OctaveArgs *args, Buffer coarse, int y, int x)
{
    double sum = 0;
    for (int i = (y - FIRST_TAP) % 2; i < OCTAVE_TAPS; i += 2)
        for (int j = (x - FIRST_TAP) % 2; j < OCTAVE_TAPS; j += 2)
            sum += 4.0 * args->taps[i] * args->taps[j] *
                   *sample_of(coarse, in_blocks(args->grid, 2), 0, (y - FIRST_TAP - i) / 2,
                              (x - FIRST_TAP - j) / 2);
    return sum;
}

DEFINE(enlarge, OctaveArgs)
{
    EACH_SAMPLE(args->plane_count, args->grid)
    {
        const OctavePlane *own = &args->planes[plane];
        double made = *sample_of(own->fine, args->grid, 0, y, x) +
                      enlarged(args, own->coarse, y, x) - enlarged(args, own->less, y, x);
        if (args->radius > 0) {
            const double away =
                hypot((x + 0.5) * args->step - args->gaze.x, (y + 0.5) * args->step - args->gaze.y);
            const double freed = CLAMPED((away - args->radius) / args->radius, 0, 1);
            made = freed * made + (1 - freed) * *sample_of(own->held, args->grid, 0, y, x);
        }
        *sample_of(own->target, args->grid, 0, y, x) = (float)made;
    }
}

static double keys_cubic(double distance)
{
    const double a = -0.75;
    const double d = fabs(distance);
    return d < 1 ? ((a + 2) * d - a - 3) * d * d + 1 : a * (((d - 5) * d + 8) * d - 4);
}

static double field_at(const WarpArgs *args, int part, int y, int x)
{
    const int spacing = args->spacing;
    const Grid squares = in_blocks(args->grid, spacing);
    const Grid nodes = {squares.height + 1, squares.width + 1};
    return interpolate(floats_of(args->field) + part * grid_area(nodes), 1, nodes, spacing,
                       y + spacing / 2.0, x + spacing / 2.0) /
           args->step;
}

DEFINE(warp, WarpArgs)
{
    EACH_SAMPLE(args->planes, args->grid)
    {
        const double across = x + field_at(args, 0, y, x);
        double sum = 0;
        for (int j = (int)floor(across) - 1; j <= (int)floor(across) + 2; j++) {
            const double down = y + field_at(args, 1, y, reflect(j, args->grid.width));
            for (int i = (int)floor(down) - 1; i <= (int)floor(down) + 2; i++)
                sum += keys_cubic(across - j) * keys_cubic(down - i) *
                       *sample_of(args->source, args->grid, plane, i, j);
        }
        *sample_of(args->target, args->grid, plane, y, x) = (float)sum;
    }
}

/* xx, yy and xy. */
static void find_curvature(Buffer plane, Grid grid, int y, int x, double found[3])
{
    static const double smooth[5] = {1 / 32.0, 0.25, 14 / 32.0, 0.25, 1 / 32.0};
    static const double slope[5] = {-0.1, -0.36, 0, 0.36, 0.1};
    static const double curve[5] = {-0.25, 0, 0.5, 0, -0.25};
    found[0] = found[1] = found[2] = 0;
    for (int i = 0; i < 5; i++)
        for (int j = 0; j < 5; j++) {
            const double value = *sample_of(plane, grid, 0, y - 2 + i, x - 2 + j);
            found[0] += smooth[i] * curve[j] * value;
            found[1] += curve[i] * smooth[j] * value;
            found[2] += slope[i] * slope[j] * value;
        }
}

static double band_angle(int k)
{
    return (k + 0.5) * PI / BAND_ORIENTATIONS;
}

DEFINE(band_energy, BandArgs)
{
    const Grid nodes = in_blocks(args->grid, args->block);
    memset(floats_of(args->energies), 0, grid_area(nodes) * NODE_FLOATS * sizeof(float));
    EACH_SAMPLE(2, args->grid)
    {
        float *energies = floats_of(args->energies) + (size_t)plane * BAND_ORIENTATIONS;
        double found[3];
        find_curvature(plane ? args->texture : args->original, args->grid, y, x, found);
        for (int k = 0; k < BAND_ORIENTATIONS; k++) {
            const double c = cos(band_angle(k));
            const double s = sin(band_angle(k));
            energies[(y / args->block * nodes.width + x / args->block) * NODE_FLOATS + k] +=
                (float)square((c * c * found[0] + s * s * found[1] - 2 * c * s * found[2]) /
                              args->block);
        }
    }
}

/* Fills in the halvings, and returns their number, the nodes themselves included. */
static int halve_all(Grid nodes, float **halvings)
{
    static const double taps[4] = {0.125, 0.375, 0.375, 0.125};
    int count = 1;
    for (Grid fine = nodes; grid_area(fine) > 1; fine = in_blocks(fine, 2), count++) {
        const Grid coarse = in_blocks(fine, 2);
        halvings[count] = halvings[count - 1] + grid_area(fine) * NODE_FLOATS;
        EACH_SAMPLE(NODE_FLOATS, coarse)
        {
            double sum = 0;
            for (int k = 0; k < 16; k++) {
                const int i = CLAMPED(2 * y - 1 + k / 4, 0, fine.height - 1);
                const int j = CLAMPED(2 * x - 1 + k % 4, 0, fine.width - 1);
                sum += taps[k / 4] * taps[k % 4] *
                       halvings[count - 1][(i * fine.width + j) * NODE_FLOATS + plane];
            }
            halvings[count][(y * coarse.width + x) * NODE_FLOATS + plane] = (float)sum;
        }
    }
    return count;
}

DEFINE(band_gains, BandArgs)
{
    const Grid nodes = in_blocks(args->grid, args->block);
    const double spacing = (double)args->block * args->step;
    float *halvings[32] = {floats_of(args->energies)};
    const int count = halve_all(nodes, halvings);
    EACH_SAMPLE(1, nodes)
    {
        const double away =
            hypot((x + 0.5) * spacing - args->gaze.x, (y + 0.5) * spacing - args->gaze.y);
        const double size = fmax(args->pooling * away / (0.6 * spacing), 1.4);
        const int finer = (int)log2(size);
        double pooled[NODE_FLOATS] = {0};
        for (int k = 0; k < 2 * NODE_FLOATS; k++) {
            const int level = (int)fmin(finer + k % 2, count - 1);
            const double share = k % 2 ? ldexp(size, -finer) - 1 : 2 - ldexp(size, -finer);
            pooled[k / 2] += share * interpolate(halvings[level] + k / 2, NODE_FLOATS,
                                                 in_blocks(nodes, 1 << level), 1 << level, y, x);
        }
        double gains[3] = {0};
        for (int k = 0; k < BAND_ORIENTATIONS; k++) {
            const double ratio = sqrt((pooled[k] + 1e-7) / (pooled[BAND_ORIENTATIONS + k] + 1e-7));
            const double step = args->strength * (CLAMPED(ratio, 0.6, 2) - 1);
            const double tuned = 0.31 * sqrt(2) * step;
            gains[0] += step / 4 + tuned * cos(2 * band_angle(k));
            gains[1] += step / 4 - tuned * cos(2 * band_angle(k));
            gains[2] -= 2 * tuned * sin(2 * band_angle(k));
        }
        for (int k = 0; k < 3; k++)
            *sample_of(args->gains, nodes, k, y, x) = (float)gains[k];
    }
}

DEFINE(band_steer, BandArgs)
{
    const Grid nodes = in_blocks(args->grid, args->block);
    EACH_SAMPLE(1, args->grid)
    {
        double found[3];
        double sum = *sample_of(args->texture, args->grid, 0, y, x);
        find_curvature(args->texture, args->grid, y, x, found);
        for (int k = 0; k < 3; k++)
            sum += found[k] *
                   interpolate(sample_of(args->gains, nodes, k, 0, 0), 1, nodes, args->block, y, x);
        *sample_of(args->target, args->grid, 0, y, x) = (float)sum;
    }
}

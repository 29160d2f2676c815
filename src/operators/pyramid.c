#include "operators/pyramid.h"

#include "base/common.h"

#include <float.h>
#include <math.h>
#include <string.h>

int pyramid_add_plane(PyramidPlanes *planes, int colour, PyramidFilter filter)
{
    int gain = 0;
    while (gain < planes->filter_count &&
           memcmp(&planes->filters[gain], &filter, sizeof filter) != 0)
        gain++;
    if (gain == planes->filter_count)
        planes->filters[planes->filter_count++] = filter;
    const bool odd = filter.part == PART_IMAGINARY || filter.part == PART_SLOPE;
    planes->bands[planes->count] = (Band){colour, gain, odd};
    return planes->count++;
}

int pyramid_add_bands(PyramidPlanes *planes, int colour, int level)
{
    const int first = planes->count;
    for (int k = 0; k < planes->orientations; k++) {
        pyramid_add_plane(planes, colour, (PyramidFilter){PART_REAL, level, k});
        pyramid_add_plane(planes, colour, (PyramidFilter){PART_IMAGINARY, level, k});
    }
    return first;
}

Grid pyramid_grid(Grid grid, int level)
{
    return (Grid){CEIL_DIV(grid.height, 1 << level), CEIL_DIV(grid.width, 1 << level)};
}

enum { RUN = 64 };

/* A run of frequencies in one row, and what depends on their radius alone. The row of the opposite
 * sign shares it. Any frequency lies on the slope of at most one level. */
typedef struct Radials {
    int count;
    float across[RUN], radius[RUN];
    int level[RUN];
    float low[RUN], high[RUN];
    int blur_level;
    float blur[RUN]; /* at that level */
} Radials;

static void find_radials(Radials *run, int first, double up, int width)
{
    run->blur_level = -1;
    for (int i = 0; i < run->count; i++) {
        const double across = 2.0 * (first + i) / width;
        const double radius = sqrt(across * across + up * up);
        const double octaves = radius > 0 ? log2(radius) : -PYRAMID_MAX_LEVELS - 3;
        const double turn = PI / 2 * (octaves - floor(octaves));
        run->across[i] = (float)across;
        run->radius[i] = (float)radius;
        run->level[i] = -(int)floor(octaves) - 1;
        run->low[i] = (float)cos(turn);
        run->high[i] = (float)sin(turn);
    }
}

static float low_pass(const Radials *run, int i, int level)
{
    const float slope = run->low[i];
    return level == run->level[i] ? slope : (float)(level < run->level[i]);
}

static float high_pass(const Radials *run, int i, int level)
{
    const float slope = run->high[i];
    return level == run->level[i] ? slope : (float)(level > run->level[i]);
}

/* Half the wedge's peak, which makes the squares of the real parts sum to one over orientations.
 * It is 2 / sqrt 5 for four. */
static double wedge_scale(int orientations)
{
    const int order = orientations - 1;
    return ldexp(tgamma(order + 1), order) / sqrt(orientations * tgamma(2 * order + 1));
}

typedef struct Wedges {
    int orientations;
    float scale, across[PYRAMID_MAX_ORIENTATIONS], up[PYRAMID_MAX_ORIENTATIONS];
} Wedges;

/* `along` is each frequency's component in the filter's orientation. The factors make a slope and
 * a curve peak near 0.8, as a band does. */
static void fill_derivative(float *restrict gains, Radials *run, const float *along,
                            PyramidFilter filter)
{
    const float stretch = (float)(1 << filter.level);
    for (int i = 0; run->blur_level != filter.level && i < run->count; i++) {
        const float radius = run->radius[i] * stretch;
        run->blur[i] = radius < 1 ? (1 + cosf((float)PI * radius)) / 2 : 0;
    }
    run->blur_level = filter.level;
    for (int i = 0; i < run->count; i++) {
        const float stretched = along[i] * stretch;
        gains[i] = run->blur[i] * stretched * (filter.part == PART_SLOPE ? 3 : 6 * stretched);
    }
}

/* A real part has the wedge's even half, and an imaginary part its odd half. */
static void fill_band(float *restrict gains, const Radials *run, const float *along,
                      PyramidFilter filter, const Wedges *wedges)
{
    float cosines[RUN];
    for (int i = 0; i < run->count; i++) {
        const float ring = low_pass(run, i, filter.level) * high_pass(run, i, filter.level + 1);
        cosines[i] = fabsf(along[i]) / (run->radius[i] + FLT_MIN);
        gains[i] =
            wedges->scale * (filter.part == PART_IMAGINARY ? copysignf(ring, along[i]) : ring);
    }
    for (int power = 1; power < wedges->orientations; power++)
        for (int i = 0; i < run->count; i++)
            gains[i] *= cosines[i];
}

static void fill_run(float *restrict gains, Radials *run, float up, PyramidFilter filter,
                     const Wedges *wedges)
{
    float along[RUN];
    for (int i = 0; i < run->count; i++)
        along[i] = run->across[i] * wedges->across[filter.orientation] +
                   up * wedges->up[filter.orientation];
    if (filter.part == PART_SLOPE || filter.part == PART_CURVE)
        fill_derivative(gains, run, along, filter);
    else if (filter.part == PART_REAL || filter.part == PART_IMAGINARY)
        fill_band(gains, run, along, filter, wedges);
    else
        for (int i = 0; i < run->count; i++)
            gains[i] = filter.part == PART_LOW ? low_pass(run, i, filter.level)
                                               : high_pass(run, i, filter.level);
}

void pyramid_fill_gains(float *gains, const PyramidPlanes *planes, Grid whole, Grid grid)
{
    const int columns = grid_columns(grid);
    Wedges wedges = {planes->orientations, (float)wedge_scale(planes->orientations)};
    for (int k = 0; k < planes->orientations; k++) {
        wedges.across[k] = (float)cos(k * PI / planes->orientations);
        wedges.up[k] = (float)sin(k * PI / planes->orientations);
    }
    for (int y = 0; y <= grid.height / 2; y++)
        for (int first = 0; first < columns; first += RUN) {
            Radials run = {LESSER(RUN, columns - first)};
            find_radials(&run, first, 2.0 * y / whole.height, whole.width);
            for (int side = 0; side < 2; side++) {
                const int row = side ? (grid.height - y) % grid.height : y;
                const double up = -2.0 * signed_frequency(row, grid.height) / whole.height;
                for (int f = 0; f < planes->filter_count; f++)
                    fill_run(gains + f * grid_sites(grid) + (size_t)row * columns + first, &run,
                             (float)up, planes->filters[f], &wedges);
            }
        }
}

Plan *pyramid_bank(Arena *arena, const PyramidPlanes *planes, int first, int count, Shape shape,
                   Grid grid)
{
    /* Only their own filters. */
    PyramidPlanes chosen = {planes->orientations};
    for (const Band *band = planes->bands + first; band < planes->bands + first + count; band++)
        pyramid_add_plane(&chosen, band->source, planes->filters[band->gain]);
    Arena scratch = {arena->device};
    float *gains = ARENA_NEW(&scratch, float, chosen.filter_count *grid_sites(grid));
    if (gains)
        pyramid_fill_gains(gains, &chosen, shape.grid, grid);
    Plan *plan =
        arena_bank(arena, &(BankLayout){shape.grid, grid, shape.colours, count, chosen.filter_count,
                                        shape.frames, chosen.bands, gains});
    arena_clear(&scratch);
    return plan;
}

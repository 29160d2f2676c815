#include "terms/energy_filters.h"

#include "base/common.h"
#include "operators/pyramid.h"

#include <math.h>

enum { ORIENTATIONS = 4, MOST_PLANES = 2 * ORIENTATIONS, FINE_LEVELS = 3 };

/* Coarse bands keep more samples than they need, since windows near the fovea are narrower than
 * their wavelength. */
static const int level_grids[ENERGY_LEVELS] = {0, 1, 1, 2, 2, 3};

typedef struct Builder {
    Arena *arena;
    Shape shape;
    const EnergySettings *settings;
    Probes *probes; /* of the set in hand */
    FilterSet *sets;
    int count;
} Builder;

static void add_set(Builder *builder, SetKind kind, Plan *bank, int grid, int bands)
{
    Probes *probes = builder->probes;
    FilterSet *set = &builder->sets[builder->count++];
    *set = (FilterSet){kind, bank, grid, probes_upload(builder->arena, probes)};
    set->args.area = grid_area(pyramid_grid(builder->shape.grid, grid));
    set->args.bands = bands;
    probes->count = probes->tap_count = probes->outputs = 0;
}

static Plan *bank_of(const Builder *builder, const PyramidPlanes *planes, int grid)
{
    return pyramid_bank(builder->arena, planes, 0, planes->count, builder->shape,
                        pyramid_grid(builder->shape.grid, grid));
}

static void add_bands(Builder *builder, SetKind kind, int level, int orientations)
{
    PyramidPlanes planes = {.orientations = orientations};
    pyramid_add_bands(&planes, 0, level);
    add_set(builder, kind, bank_of(builder, &planes, level_grids[level]), level_grids[level],
            orientations);
}

/* The Gaussians pass much of what stands still, and are too broad to hold flicker. The bands'
 * changes do that. */
static void add_level(Builder *builder, int level, bool moves)
{
    probes_add_frames(builder->probes);
    add_bands(builder, SET_BANDS, level, ORIENTATIONS);
    if (moves) {
        probes_add_changes(builder->probes);
        probes_add_directions(builder->probes);
        add_bands(builder, SET_CHANGES, level,
                  level < FINE_LEVELS ? CHANGE_ORIENTATIONS : ORIENTATIONS);
    }
}

/* What the bands leave would otherwise flicker freely. */
static void add_residual_changes(Builder *builder)
{
    PyramidPlanes planes = {.orientations = ORIENTATIONS};
    pyramid_add_plane(&planes, 0, (PyramidFilter){PART_HIGH});
    pyramid_add_plane(&planes, 0, (PyramidFilter){PART_LOW, ENERGY_LEVELS});
    probes_add_changes(builder->probes);
    add_set(builder, SET_CHANGES, bank_of(builder, &planes, 0), 0, 1);
}

/* The even half of a spatial Gaussian gives its real response, and the odd half its imaginary one.
 * Both leave out the mean and the Nyquist lines. */
static void fill_halves(float *even, float *odd, const GaussianBank *bank, int spatial, Grid whole,
                        Grid grid)
{
    for (int y = 0; y < grid.height; y++) {
        const double down = (double)signed_frequency(y, grid.height) / whole.height;
        const double ahead = gaussian_down(bank, spatial, down);
        const double behind = gaussian_down(bank, spatial, -down);
        for (int x = 0; x < grid_columns(grid); x++) {
            const double across = (double)x / whole.width;
            const double half = (x || y) && 2 * x != grid.width && 2 * y != grid.height ? 0.5 : 0;
            const double own = half * ahead * gaussian_across(bank, spatial, across);
            const double mirrored = half * behind * gaussian_across(bank, spatial, -across);
            /* Subnormal gains would slow every transform down. */
            const bool counts = own + mirrored > 1e-6;
            *even++ = counts ? (float)(own + mirrored) : 0;
            *odd++ = counts ? (float)(own - mirrored) : 0;
        }
    }
}

/* `highest` is the frequency, in cycles per degree, at which the filters have all but ended. */
static void add_gaussian_set(Builder *builder, int first_spatial, int count, double highest)
{
    const GaussianBank *bank = &builder->settings->bank;
    const Shape shape = builder->shape;
    const int index = (int)CLAMPED(log2(bank->ppd / (2 * highest)), 0, ENERGY_GRIDS - 1);
    const Grid grid = pyramid_grid(shape.grid, index);
    const size_t sites = grid_sites(grid);
    Arena scratch = {builder->arena->device};
    float *gains = ARENA_NEW(&scratch, float, 2 * sites * count);
    Band bands[MOST_PLANES];
    for (int i = 0; i < 2 * count; i++)
        bands[i] = (Band){0, i, i % 2};
    for (int i = 0; gains && i < count; i++)
        fill_halves(gains + 2 * sites * i, gains + 2 * sites * i + sites, bank, first_spatial + i,
                    shape.grid, grid);
    Plan *plan =
        arena_bank(builder->arena, &(BankLayout){shape.grid, grid, shape.colours, 2 * count,
                                                 2 * count, shape.frames, bands, gains});
    arena_clear(&scratch);
    add_set(builder, SET_GAUSSIANS, plan, index, count);
}

/* A filter's response is the conjugate of its opposite's with time's frequencies mirrored, so four
 * directions serve for eight. Filters centred at or beyond a Nyquist limit are left out. */
static void add_gaussian_bank(Builder *builder)
{
    static const double low_pass_ends[2] = {2.5, 50};
    const GaussianBank *bank = &builder->settings->bank;
    for (int scale = 0; scale < GAUSSIAN_SCALES && 2 << scale < bank->ppd; scale++) {
        for (int temporal = 0; temporal < GAUSSIAN_SCALES && 2 << temporal < bank->frame_rate;
             temporal++)
            probes_add_gaussian(builder->probes, bank, temporal, true);
        if (builder->probes->count)
            add_gaussian_set(builder, scale * GAUSSIAN_DIRECTIONS, ORIENTATIONS, 2 << scale);
    }
    for (int i = 0; i < 2; i++) {
        probes_add_gaussian(builder->probes, bank, GAUSSIAN_SCALES + i, false);
        add_gaussian_set(builder, GAUSSIAN_RING_SPATIALS + i, 1, low_pass_ends[i]);
    }
}

int energy_filters_create(FilterSet sets[ENERGY_MAX_SETS], Arena *arena, Shape shape,
                          const EnergySettings *settings)
{
    Arena scratch = {arena->device};
    Builder builder = {arena, shape, settings, ARENA_NEW(&scratch, Probes, 1), sets};
    const bool moves = settings->span > 0 && shape.frames > 1;
    if (builder.probes && settings->bands) {
        builder.probes->frames = shape.frames;
        builder.probes->spans =
            moves ? GREATER((shape.frames + settings->span / 2) / settings->span, 1) : 1;
        for (int level = 0; level < ENERGY_LEVELS; level++)
            add_level(&builder, level, moves);
        if (moves) {
            add_residual_changes(&builder);
            add_gaussian_bank(&builder);
        }
    }
    arena_clear(&scratch);
    return builder.count;
}

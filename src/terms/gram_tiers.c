#include "terms/gram_tiers.h"

#include "base/common.h"

#include <string.h>

enum { ORIENTATIONS = 4 };

/* Magnitudes are smooth below about a fortieth of a level of 255. */
static const float epsilon = 1e-8F;

static void add_magnitudes(GramTier *tier, int colours, int first_level, int end_level)
{
    for (int colour = 0; colour < colours; colour++)
        for (int i = first_level * ORIENTATIONS; i < end_level * ORIENTATIONS; i++)
            tier->channels[tier->count++] =
                (PaperChannel){colour, PAPER_MAGNITUDE, i / ORIENTATIONS, i % ORIENTATIONS};
}

static void add_bands(GramTier *tier, int colours, int first_level, int end_level)
{
    for (int colour = 0; colour < colours; colour++)
        for (int i = 2 * first_level * ORIENTATIONS; i < 2 * end_level * ORIENTATIONS; i++)
            tier->channels[tier->count++] =
                (PaperChannel){colour, i % 2 ? PAPER_IMAGINARY : PAPER_REAL, i / 2 / ORIENTATIONS,
                               i / 2 % ORIENTATIONS};
}

static void add_passes(GramTier *tier, int colours, PaperKind kind, int first_level, int end_level)
{
    for (int colour = 0; colour < colours; colour++)
        for (int level = first_level; level < end_level; level++)
            tier->channels[tier->count++] = (PaperChannel){colour, kind, level};
}

GramTier gram_tier_layout(Shape shape, int index)
{
    const int colours = shape.colours;
    const bool last = index == GRAM_TIERS - 1;
    const int end = last ? PAPER_LEVELS : index + 1;
    GramTier tier = {pyramid_grid(shape.grid, index), .count = 1};
    add_magnitudes(&tier, colours, index, end);
    const int first_plane = tier.count;
    add_bands(&tier, colours, index, end);
    add_passes(&tier, colours, PAPER_LOW, index, end + last);
    add_passes(&tier, colours, PAPER_HIGH, 0, index == 0);
    tier.own = tier.count;
    add_bands(&tier, colours, GREATER(index - 1, 0), index);
    add_passes(&tier, colours, PAPER_LOW, 0, index);
    tier.filtered = tier.count - first_plane;
    for (int level = index - 1; level >= 0; level--)
        add_magnitudes(&tier, colours, level, level + 1);
    tier.list = (ListFeaturesArgs){.area = grid_area(tier.grid),
                                   .plane_count = tier.count - first_plane,
                                   .pairs = first_plane - 1,
                                   .pitch = ROUND_UP(tier.count, MATRIX_STEP),
                                   .epsilon = epsilon};
    return tier;
}

/* A finer channel keeps the frequencies that the grid holds, which are all that a product with one
 * of the grid's own bands can see. */
static void clear_nyquist_lines(float *gains, int count, Grid whole, Grid grid)
{
    for (size_t i = 0; i < count * grid_sites(grid); i++) {
        const int column = (int)(i % grid_columns(grid));
        const int row = (int)(i / grid_columns(grid) % grid.height);
        if ((2 * column == grid.width && grid.width < whole.width) ||
            (2 * row == grid.height && grid.height < whole.height))
            gains[i] = 0;
    }
}

static Plan *create_bank(Arena *arena, Shape shape, const GramTier *tier)
{
    static const PyramidPart parts[] = {[PAPER_LOW] = PART_LOW,
                                        [PAPER_HIGH] = PART_HIGH,
                                        [PAPER_REAL] = PART_REAL,
                                        [PAPER_IMAGINARY] = PART_IMAGINARY};
    Arena scratch = {arena->device};
    PyramidPlanes planes = {.orientations = ORIENTATIONS};
    for (int i = 0; i < tier->filtered; i++) {
        const PaperChannel channel = tier->channels[1 + tier->list.pairs + i];
        pyramid_add_plane(&planes, channel.colour,
                          (PyramidFilter){parts[channel.kind], channel.level, channel.orientation});
    }
    float *gains = ARENA_NEW(&scratch, float, grid_sites(tier->grid) * planes.filter_count);
    if (gains) {
        pyramid_fill_gains(gains, &planes, shape.grid, tier->grid);
        clear_nyquist_lines(gains, planes.filter_count, shape.grid, tier->grid);
    }
    Plan *plan =
        arena_bank(arena, &(BankLayout){shape.grid, tier->grid, shape.colours, planes.count,
                                        planes.filter_count, 1, planes.bands, gains});
    arena_clear(&scratch);
    return plan;
}

void gram_tiers_create(GramTiers *tiers, Arena *arena, const Fourier *fourier)
{
    tiers->fourier = fourier;
    tiers->spectra = arena_floats(arena, spectrum_floats(fourier->shape));
    for (int i = 0; i < GRAM_TIERS; i++) {
        GramTier *tier = &tiers->tiers[i];
        *tier = gram_tier_layout(fourier->shape, i);
        ListFeaturesArgs *list = &tier->list;
        /* Planes that lie a power of two apart would share cache sets. */
        list->stride = ROUND_UP(list->area, 2 * MATRIX_STEP) + MATRIX_STEP;
        list->planes = arena_floats(arena, list->plane_count * list->stride);
        list->gradient = arena_floats(arena, list->plane_count * list->stride);
        tier->bank = create_bank(arena, fourier->shape, tier);
    }
}

static Stack stack_at(const GramTier *tier, Buffer planes, int plane)
{
    const size_t stride = tier->list.stride;
    return stack_from((Stack){planes, stride, tier->list.plane_count * stride}, 0, plane);
}

/* The finer tier's own magnitudes, and then those that it has been handed. */
static void carry_magnitudes(Device *device, const GramTier *tier, bool adjoint)
{
    const GramTier *finer = tier - 1;
    const Buffer coarse = adjoint ? tier->list.gradient : tier->list.planes;
    for (int handed = 0; handed < 2; handed++) {
        const int first = handed ? finer->filtered : 0;
        const HalveArgs args = {stack_at(tier, coarse, tier->filtered + handed * finer->list.pairs),
                                stack_at(finer, finer->list.planes, first),
                                stack_at(finer, finer->list.gradient, first),
                                finer->grid,
                                1,
                                handed ? finer->list.plane_count - first : finer->list.pairs,
                                epsilon,
                                !handed};
        if (args.count)
            (adjoint ? device_halve_adjoint : device_halve)(device, &args);
    }
}

void gram_tiers_apply(const GramTiers *tiers, Buffer pixels)
{
    Device *device = tiers->fourier->device;
    fourier_to_spectra(tiers->fourier, tiers->spectra, pixels);
    for (const GramTier *tier = tiers->tiers; tier < tiers->tiers + GRAM_TIERS; tier++) {
        device_bank_apply(device, &(BankArgs){tier->bank, tiers->spectra,
                                              stack_at(tier, tier->list.planes, 0), 1, 1});
        if (tier > tiers->tiers)
            carry_magnitudes(device, tier, false);
    }
}

void gram_tiers_adjoint(const GramTiers *tiers, Buffer gradient)
{
    Device *device = tiers->fourier->device;
    device_zero(device, tiers->spectra, spectrum_floats(tiers->fourier->shape));
    for (int i = GRAM_TIERS - 1; i >= 0; i--) {
        const GramTier *tier = &tiers->tiers[i];
        if (i > 0)
            carry_magnitudes(device, tier, true);
        device_bank_adjoint(device, &(BankArgs){tier->bank, tiers->spectra,
                                                stack_at(tier, tier->list.gradient, 0), 1, 1});
    }
    fourier_to_spectra_adjoint(tiers->fourier, gradient, tiers->spectra);
}

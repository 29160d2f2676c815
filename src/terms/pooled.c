#include "terms/pooled.h"

#include "kernels/foveation_math.h"
#include "operators/window_lists.h"

#include <string.h>

enum { ORIENTATIONS = 4, BAND_PLANES = 2 * ORIENTATIONS, MOST_PLANES = 19 };

/* A window with fewer samples is left to the finer levels. */
static const double least_area = 2;
/* All the products of fewer samples than this would spell out the samples themselves. */
static const double trusted_area = 32;
/* Of a window's mean colour, its other means and its variances, where a covariance has 1. */
static const double colour_weight = 64, mean_weight = 8, variance_weight = 4;
/* A variance gains these shares of its mean over the windows, of its window's luma bands, and for a
 * change, of what changes. */
static const double usual_floor = 0.05, luma_floor = 0.1, change_floor = 0.02;
/* A level's floor makes its bands up to this share of the strongest level's. A grating leaves most
 * levels empty, and their errors would otherwise outweigh its own by millions. */
static const double level_floor = 0.03;
static const double least_deviation = 0.3 / 255;
/* Magnitudes are smooth below about a tenth of a level of 255. */
static const float epsilon = 1e-7F;

/* A level's planes are luma's complex bands, two real bands of each chroma, each colour's low-pass,
 * and then each colour's high-pass (level 0) or the finer level's magnitudes (the others). */
typedef struct Level {
    Grid grid;
    Plan *bank;
    int filtered; /* planes that come from the bank */
    int changing; /* planes whose change counts */
    PooledArgs args;
    PoolingTable table;
    double least_variance;
    Buffer target, weights, motion_weights, spare;
    /* For the features before the changes: the published channel that each stands for, and whether
     * any of its products counts. */
    int channels[MAX_POOLED_FEATURES];
    bool used[MAX_POOLED_FEATURES];
} Level;

struct PooledTerm {
    Device *device;
    const Fourier *fourier;
    int count;
    Level levels[PYRAMID_MAX_LEVELS];
    Buffer spectra, losses;
    double found[PYRAMID_MAX_LEVELS][2]; /* the whole loss, and that of motion */
    double sizes[2];                     /* of the pyramid's target, and of motion's */
    Arena windows, per_frame;            /* what depends on the gaze, and on the frame */
    Pooling pooling;
    const Choice *choice;
};

static int level_count(Grid grid)
{
    const int wanted = GREATER((int)log2(GREATER(grid.height, grid.width)) - 4, 4);
    const int most = (int)log2(LESSER(grid.height, grid.width)) - 1;
    return CLAMPED(LESSER(wanted, most), 1, PYRAMID_MAX_LEVELS);
}

double pooled_term_bytes(Shape shape, const Pooling *pooling)
{
    const double area = (double)grid_area(shape.grid);
    const double planes = shape.colours == 1 ? 13 : MOST_PLANES;
    const double features = 2 * planes + 2;
    const double listed = pooling->shape == WINDOWS_GAUSSIAN ? 8 * window_lists_depth(pooling) : 0;
    double windows = 0;
    for (int level = 0; level < level_count(shape.grid); level++)
        windows += window_lists_count(pooling, ldexp(area, -2 * level), least_area);
    /* Planes, their gradients and those before; gains and members; and the windows' tables. */
    return sizeof(float) * (4.0 / 3 * area * (3 * planes + 12) + (8 + listed) * area +
                            windows * 7 * square(features));
}

static int still_features(const Level *level)
{
    return level->args.plane_count + level->args.pairs;
}

static PaperChannel channel_of(const PyramidPlanes *planes, const Level *level, int index,
                               int feature)
{
    static const PaperKind kinds[] = {[PART_LOW] = PAPER_LOW,
                                      [PART_HIGH] = PAPER_HIGH,
                                      [PART_REAL] = PAPER_REAL,
                                      [PART_IMAGINARY] = PAPER_IMAGINARY};
    if (feature >= level->filtered)
        return (PaperChannel){0, PAPER_MAGNITUDE, index - (feature < level->args.plane_count),
                              (feature - level->filtered) % ORIENTATIONS};
    const Band band = planes->bands[feature];
    const PyramidFilter filter = planes->filters[band.gain];
    return (PaperChannel){band.source, kinds[filter.part], filter.level, filter.orientation};
}

static void name_features(const PooledTerm *term, const PyramidPlanes *planes, Level *level)
{
    const int count = still_features(level);
    for (int i = 0; i < count; i++)
        level->channels[i] = paper_channel_index(
            POOLED_PYRAMID, channel_of(planes, level, (int)(level - term->levels), i));
    for (int i = 0; i < count * count; i++)
        level->used[i / count] |=
            choice_has(term->choice, level->channels[i / count], level->channels[i % count]);
}

int pooled_term_chosen(const PooledTerm *term)
{
    int chosen = 0;
    for (const Level *level = term->levels; level < term->levels + term->count; level++)
        for (int i = 0; i < still_features(level); i++)
            for (int j = i; j < still_features(level); j++) {
                /* The finer level has counted the products among its own magnitudes. */
                const bool carried = i >= level->filtered && j < level->args.plane_count;
                chosen +=
                    !carried && choice_has(term->choice, level->channels[i], level->channels[j]);
            }
    return chosen;
}

static void create_level(PooledTerm *term, Arena *arena, int index)
{
    const Shape shape = term->fourier->shape;
    Level *level = &term->levels[index];
    PyramidPlanes planes = {.orientations = ORIENTATIONS};
    pyramid_add_bands(&planes, 0, index);
    for (int colour = 1; colour < shape.colours; colour++)
        for (int k = 0; k < ORIENTATIONS; k += 2)
            pyramid_add_plane(&planes, colour, (PyramidFilter){PART_REAL, index, k});
    for (int colour = 0; colour < shape.colours; colour++)
        pyramid_add_plane(&planes, colour, (PyramidFilter){PART_LOW, index});
    level->changing = planes.count + (index == 0);
    for (int colour = 0; index == 0 && colour < shape.colours; colour++)
        pyramid_add_plane(&planes, colour, (PyramidFilter){PART_HIGH});
    level->grid = pyramid_grid(shape.grid, index);
    level->bank = pyramid_bank(arena, &planes, 0, planes.count, shape, level->grid);
    level->filtered = planes.count;
    const size_t area = grid_area(level->grid);
    const int count = planes.count + (index ? ORIENTATIONS : 0);
    level->args = (PooledArgs){.planes = arena_floats(arena, count * area),
                               .before = arena_floats(arena, level->changing * area),
                               .gradient = arena_floats(arena, count * area),
                               .area = area,
                               .plane_count = count,
                               .pairs = ORIENTATIONS,
                               .epsilon = epsilon};
    name_features(term, &planes, level);
}

PooledTerm *pooled_term_create(Arena *arena, const Fourier *fourier, const Choice *choice)
{
    PooledTerm *term = ARENA_NEW(arena, PooledTerm, 1);
    if (!term)
        return NULL;
    *term = (PooledTerm){arena->device,
                         fourier,
                         level_count(fourier->shape.grid),
                         .windows = {arena->device},
                         .per_frame = {arena->device},
                         .choice = choice};
    term->spectra = arena_floats(arena, spectrum_floats(fourier->shape));
    term->losses = arena_bytes(arena, sizeof term->found);
    for (int i = 0; i < term->count; i++)
        create_level(term, arena, i);
    return term;
}

void pooled_term_clear(PooledTerm *term)
{
    if (!term)
        return;
    arena_clear(&term->per_frame);
    arena_clear(&term->windows);
}

static Stack stack_of(const Level *level, Buffer planes)
{
    return (Stack){planes, level->args.area, level->args.plane_count * level->args.area};
}

static HalveArgs carry_down(const Level *level, Buffer coarse)
{
    const Level *finer = level - 1;
    return (HalveArgs){stack_from(stack_of(level, coarse), 0, level->filtered),
                       stack_of(finer, finer->args.planes),
                       stack_of(finer, finer->args.gradient),
                       finer->grid,
                       1,
                       ORIENTATIONS,
                       epsilon,
                       true};
}

static void analyse(PooledTerm *term, Buffer pixels)
{
    fourier_to_spectra(term->fourier, term->spectra, pixels);
    for (const Level *level = term->levels; level < term->levels + term->count; level++) {
        device_bank_apply(term->device, &(BankArgs){level->bank, term->spectra,
                                                    stack_of(level, level->args.planes), 1, 1});
        if (level > term->levels) {
            const HalveArgs carry = carry_down(level, level->args.planes);
            device_halve(term->device, &carry);
        }
    }
}

static void set_before(PooledTerm *term, Buffer pixels)
{
    if (pixels.address)
        analyse(term, pixels);
    for (Level *level = term->levels; level < term->levels + term->count; level++) {
        level->args.changes = pixels.address ? level->changing : 0;
        if (pixels.address)
            device_copy(term->device, level->args.before, level->args.planes,
                        level->changing * level->args.area);
    }
}

static void set_windows(PooledTerm *term, const Pooling *pooling)
{
    if (pooling_same_gaze(&term->pooling, pooling))
        return;
    arena_clear(&term->windows);
    term->pooling = *pooling;
    for (Level *level = term->levels; level < term->levels + term->count; level++) {
        const PoolingTable table =
            (pooling->shape == WINDOWS_GAUSSIAN ? window_lists_table : pooling_table)(
                &term->windows, pooling, level->grid, term->fourier->shape.grid, least_area);
        level->args.patches = table.patches;
        level->args.members = table.members;
        level->args.patch_count = table.patch_count;
        level->args.windows = table.windows;
        level->table = table;
    }
}

static size_t moment_count(const Level *level)
{
    const size_t features = (size_t)pooled_feature_count(&level->args);
    return level->args.windows * features * features;
}

static bool measure(PooledTerm *term, const Level *level, float *moments)
{
    device_pooled_moments(term->device, &level->args);
    device_download(term->device, moments, level->args.moments,
                    moment_count(level) * sizeof(float));
    return device_wait(term->device, NULL) == MOTTLE_OK;
}

/* The variances that a window's errors are measured by. Floors keep a flat window, or a still one,
 * from outweighing all the others. */
static void window_variances(const Level *level, const float *moments, int window,
                             const double *usual, double *variances)
{
    const int count = pooled_feature_count(&level->args);
    const int first_change = count - 1 - level->args.changes;
    const float *own = moments + (size_t)window * count * count;
    double luma = 0;
    for (int i = 0; i < BAND_PLANES; i++)
        luma += own[i * (count + 1)] / level->table.areas[window] / BAND_PLANES;
    for (int i = 0; i < count - 1; i++) {
        variances[i] = own[i * (count + 1)] / level->table.areas[window] + usual_floor * usual[i] +
                       luma_floor * luma + level->least_variance;
        if (i >= first_change)
            variances[i] += change_floor * variances[i - first_change];
    }
    variances[count - 1] = 1;
}

/* Errors are those of correlations, and a window counts by its area. */
static void fill_weights(PooledTerm *term, const Level *level, const float *moments, float *weights,
                         float *motion_weights)
{
    const int count = pooled_feature_count(&level->args);
    const int first_change = count - 1 - level->args.changes;
    const double per_level = ldexp(1, (int)(level - term->levels));
    const int colours = term->fourier->shape.colours;
    const int first_low = BAND_PLANES + 2 * (colours - 1);
    double usual[MAX_POOLED_FEATURES] = {0};
    for (size_t w = 0; w < (size_t)level->args.windows; w++)
        for (int i = 0; i < count; i++)
            usual[i] +=
                moments[(w * count + i) * count + i] / level->table.areas[w] / level->args.windows;
    for (int w = 0, at = 0; w < level->args.windows; w++) {
        double variances[MAX_POOLED_FEATURES];
        window_variances(level, moments, w, usual, variances);
        const double trust = square(fmin(level->table.areas[w] / trusted_area, 1));
        for (int i = 0; i < count; i++)
            for (int j = 0; j < count; j++, at++) {
                const int low = LESSER(i, j);
                const int high = GREATER(i, j);
                const bool is_low = low >= first_low && low < first_low + colours;
                const double kind = low == count - 1 ? 0
                                    : high == count - 1
                                        ? (is_low ? colour_weight : mean_weight * trust)
                                    : low == high ? variance_weight * trust
                                                  : trust;
                const bool motion = (high < count - 1 ? high : low) >= first_change;
                const bool counts =
                    motion || (high == count - 1 ? is_low || level->used[low]
                                                 : choice_has(term->choice, level->channels[i],
                                                              level->channels[j]));
                weights[at] = (float)(counts * per_level * kind /
                                      (level->table.areas[w] * variances[i] * variances[j]));
                motion_weights[at] = motion ? weights[at] : 0;
                /* A still scene has no motion to compare with, so the floors count too. */
                term->sizes[motion] +=
                    weights[at] *
                    square(i == j ? variances[i] * level->table.areas[w] : moments[at]);
            }
    }
}

/* Measures twice, since products about each window's own means keep far more of a float's digits.
 */
static void set_level_target(PooledTerm *term, Level *level)
{
    Arena *arena = &term->per_frame;
    Arena scratch = {term->device};
    const size_t count = (size_t)pooled_feature_count(&level->args);
    const size_t total = moment_count(level);
    const size_t centre_count = level->args.windows * count;
    float *moments = ARENA_NEW(&scratch, float, 3 * total + centre_count);
    level->args.moments = arena_floats(arena, total);
    level->args.centres = arena_floats(arena, centre_count);
    device_zero(term->device, level->args.centres, centre_count);
    if (moments && measure(term, level, moments)) {
        float *centres = moments + 3 * total;
        for (size_t i = 0; i < centre_count; i++)
            centres[i] =
                (i + 1) % count ? moments[(i + 1) * count - 1] / level->table.areas[i / count] : 0;
        device_upload(term->device, level->args.centres, centres, centre_count * sizeof *centres);
        if (measure(term, level, moments))
            fill_weights(term, level, moments, moments + total, moments + 2 * total);
        level->target = arena_upload(arena, moments, total * sizeof *moments);
        level->weights = arena_upload(arena, moments + total, total * sizeof *moments);
    }
    if (moments && level->args.changes) {
        level->motion_weights = arena_upload(arena, moments + 2 * total, total * sizeof *moments);
        level->spare = arena_floats(arena, total);
    }
    arena_clear(&scratch);
}

static void set_level_floors(PooledTerm *term)
{
    double variances[PYRAMID_MAX_LEVELS];
    double strongest = 0;
    for (int i = 0; i < term->count; i++) {
        const PooledArgs *args = &term->levels[i].args;
        device_dots(term->device,
                    &(DotsArgs){buffer_after_bytes(term->losses, i * sizeof term->found[0]),
                                BAND_PLANES * args->area,
                                1,
                                1,
                                {args->planes},
                                {args->planes}});
    }
    device_download(term->device, term->found, term->losses, sizeof term->found);
    device_wait(term->device, NULL);
    for (int i = 0; i < term->count; i++) {
        variances[i] = term->found[i][0] / (double)(BAND_PLANES * term->levels[i].args.area);
        strongest = fmax(strongest, variances[i]);
    }
    for (int i = 0; i < term->count; i++)
        term->levels[i].least_variance =
            square(least_deviation) + fmax(level_floor * strongest - variances[i], 0);
}

void pooled_term_set_target(PooledTerm *term, const Pooling *pooling, Buffer original,
                            Buffer original_before, Buffer before)
{
    arena_clear(&term->per_frame);
    set_windows(term, pooling);
    set_before(term, original_before);
    analyse(term, original);
    set_level_floors(term);
    term->sizes[0] = term->sizes[1] = 0;
    device_zero(term->device, term->losses, sizeof term->found / sizeof(float));
    for (Level *level = term->levels; level < term->levels + term->count; level++)
        if (level->args.windows)
            set_level_target(term, level);
    set_before(term, before);
}

static void compare(PooledTerm *term, int index)
{
    const Level *level = &term->levels[index];
    const size_t count = moment_count(level);
    const Buffer loss = buffer_after_bytes(term->losses, index * sizeof term->found[0]);
    device_pooled_moments(term->device, &level->args);
    if (level->args.changes) {
        device_copy(term->device, level->spare, level->args.moments, count);
        device_weighted_error(term->device,
                              &(WeightedErrorArgs){buffer_after_bytes(loss, sizeof(double)),
                                                   level->spare, level->target,
                                                   level->motion_weights, count, 1});
    }
    device_weighted_error(
        term->device,
        &(WeightedErrorArgs){loss, level->args.moments, level->target, level->weights, count, 1});
}

static void pull_back(PooledTerm *term, Buffer gradient)
{
    Device *device = term->device;
    device_zero(device, term->spectra, spectrum_floats(term->fourier->shape));
    for (int i = term->count - 1; i >= 0; i--) {
        const Level *level = &term->levels[i];
        device_zero(device, level->args.gradient, level->args.plane_count * level->args.area);
        for (int round = 0, first = 0; level->args.windows && round < level->table.rounds;
             round++) {
            PooledArgs args = level->args;
            args.patches = buffer_after_bytes(args.patches, first * sizeof(Patch));
            args.patch_count = level->table.round_ends[round] - first;
            first += args.patch_count;
            device_pooled_moments_adjoint(device, &args);
        }
        if (i + 1 < term->count) {
            const HalveArgs carry = carry_down(level + 1, level[1].args.gradient);
            device_halve_adjoint(device, &carry);
        }
        device_bank_adjoint(device, &(BankArgs){level->bank, term->spectra,
                                                stack_of(level, level->args.gradient), 1, 1});
    }
    fourier_to_spectra_adjoint(term->fourier, gradient, term->spectra);
}

static double relative(double loss, double size)
{
    return size > 0 ? sqrt(fmax(loss, 0) / size) : 0;
}

double pooled_term_evaluate(PooledTerm *term, Buffer pixels, Buffer gradient, PooledErrors *errors)
{
    analyse(term, pixels);
    for (int i = 0; i < term->count; i++)
        if (term->levels[i].args.windows)
            compare(term, i);
    device_download(term->device, term->found, term->losses, sizeof term->found);
    device_wait(term->device, NULL);
    if (gradient.address)
        pull_back(term, gradient);
    double whole = 0;
    double motion = 0;
    for (int i = 0; i < term->count; i++) {
        whole += term->found[i][0];
        motion += term->found[i][1];
    }
    *errors =
        (PooledErrors){relative(whole - motion, term->sizes[0]), relative(motion, term->sizes[1])};
    return whole;
}

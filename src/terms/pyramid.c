#include "terms/pyramid.h"

#include "terms/pyramid_recipe.h"
#include "terms/statistics.h"

#include <math.h>
#include <stdlib.h>

/* The share of an exemplar's borders over which its weight falls to zero. */
static const double border_fade = 0.1;
/* The weight of each frame's own deviations. */
static const double steadiness = 4;

typedef struct PyramidTerm {
    Term term;
    int level_count;
    LevelLayout *levels;
    PyramidMoments *pyramid;
    MomentLoss losses[PYRAMID_MAX_LEVELS];
    /* An exemplar's low-passes come from its plain pixels. The periodic component has colours
     * that the picture has not, and would set them against the histogram. */
    Fourier fourier;
    Buffer plain_spectra;
} PyramidTerm;

static void measure(Term *term, const Picture *picture, double share, double *sums)
{
    PyramidTerm *self = (PyramidTerm *)term;
    if (term->setting.exemplar)
        fourier_to_spectra(&self->fourier, self->plain_spectra, picture->pixels);
    pyramid_moments_measure(self->pyramid, picture->spectra, self->plain_spectra);
    pyramid_moments_download(self->pyramid);
    if (device_wait(term->device, NULL) != MOTTLE_OK)
        return;
    for (int i = 0; i < self->level_count; i++) {
        moments_measure(pyramid_moments_level(self->pyramid, i), share, sums);
        sums += moments_statistic_count(self->levels[i].count);
    }
}

static void set_target(Term *term, const double *target)
{
    PyramidTerm *self = (PyramidTerm *)term;
    double correlation_norm = 0;
    term->norm = 0;
    for (int i = 0; i < self->level_count; i++) {
        const LevelLayout *level = &self->levels[i];
        correlation_norm +=
            moment_loss_set_target(&self->losses[i], level->count, target, level->roles);
        term->norm += self->losses[i].norm;
        target += moments_statistic_count(level->count);
    }
    /* One relative error costs the same under either loss, so the other terms keep their say. */
    for (int i = 0; i < self->level_count; i++) {
        self->losses[i].weight = term->weight * correlation_norm / term->norm;
        self->losses[i].steadiness = term->setting.shape.frames > 1 ? steadiness * term->weight : 0;
    }
}

static void begin(Term *term, const Picture *picture, const Picture *gradient)
{
    const PyramidTerm *self = (PyramidTerm *)term;
    pyramid_moments_measure(self->pyramid, picture->spectra, (Buffer){0});
    if (!term->resident) {
        pyramid_moments_download(self->pyramid);
        return;
    }
    for (int i = 0; i < self->level_count; i++)
        pyramid_moments_compare(self->pyramid, i, &self->losses[i], term->sums);
    if (gradient)
        pyramid_moments_pull(self->pyramid, picture->spectra, gradient->spectra);
}

/* Only LOSS_BURES needs the host. */
static double finish(Term *term, const Picture *picture, const Picture *gradient)
{
    PyramidTerm *self = (PyramidTerm *)term;
    double loss = 0;
    double distance = 0;
    for (int i = 0; i < self->level_count; i++)
        loss += moment_loss_compare(&self->losses[i], pyramid_moments_level(self->pyramid, i),
                                    &distance);
    term->error = sqrt(distance / term->norm);
    if (gradient) {
        pyramid_moments_upload(self->pyramid);
        pyramid_moments_pull(self->pyramid, picture->spectra, gradient->spectra);
    }
    return loss;
}

static void mix(Term *term, const Measurements *measurements, double *mixed)
{
    const PyramidTerm *self = (PyramidTerm *)term;
    size_t at = 0;
    for (const LevelLayout *level = self->levels; level < self->levels + self->level_count;
         level++) {
        const Measurements rest = measurements_after(*measurements, at);
        moments_mix(term->device, term->setting.loss, level->count, level->roles, &rest,
                    mixed + at);
        at += moments_statistic_count(level->count);
    }
}

static const TermType pyramid_type = {"pyramid", VIEW_SPECTRA, measure, set_target,
                                      begin,     finish,       mix};

static PyramidLayout lay_out(LevelLayout *levels, const TermSetting *setting, PyramidRecipe recipe)
{
    const Before looping = setting->exemplar ? BEFORE_SKIPPED : BEFORE_LAST;
    pyramid_recipe_lay_out(levels, setting, recipe);
    return (PyramidLayout){
        .levels = levels,
        .level_count = recipe.levels,
        .shape = setting->shape,
        .before = setting->shape.frames == 1 ? BEFORE_NOTHING
                  : setting->loops           ? looping
                                             : BEFORE_SECOND,
        .fade = setting->exemplar ? border_fade : 0,
        .epsilon = 1e-8F,
        .gradients = setting->gradients,
        .lows_apart = setting->exemplar,
    };
}

Term *pyramid_term_create(Arena *arena, const TermSetting *setting, PyramidRecipe recipe)
{
    PyramidTerm *self = ARENA_NEW(arena, PyramidTerm, 1);
    LevelLayout *levels = ARENA_NEW(arena, LevelLayout, recipe.levels);
    if (!self || !levels)
        return NULL;
    const PyramidLayout layout = lay_out(levels, setting, recipe);
    *self = (PyramidTerm){{&pyramid_type, arena->device, *setting, .weight = 1},
                          recipe.levels,
                          levels,
                          pyramid_moments_create(arena, &layout)};
    self->term.resident = setting->loss != LOSS_BURES;
    if (setting->exemplar) {
        self->fourier = fourier_create(arena, setting->shape);
        self->plain_spectra = arena_floats(arena, spectrum_floats(setting->shape));
    }
    for (int i = 0; i < recipe.levels; i++) {
        self->term.count += moments_statistic_count(levels[i].count);
        if (!moment_loss_create(&self->losses[i], arena, levels[i].count, setting->loss))
            return NULL;
        if (self->term.resident && !setting->exemplar)
            moment_loss_place(&self->losses[i], arena, levels[i].count);
    }
    return &self->term;
}

double pyramid_term_bytes(const TermSetting *setting, PyramidRecipe recipe)
{
    LevelLayout *levels = calloc((size_t)recipe.levels, sizeof *levels);
    if (!levels)
        return 0;
    const PyramidLayout layout = lay_out(levels, setting, recipe);
    double bytes = pyramid_moments_bytes(&layout) + recipe.levels * (double)sizeof *levels;
    for (int i = 0; setting->loss == LOSS_BURES && i < recipe.levels; i++)
        bytes += 5.0 * sizeof(double) * (double)moments_statistic_count(levels[i].count);
    free(levels);
    return bytes + (setting->exemplar ? picture_bytes(setting->shape) : 0);
}

static PyramidRecipe recipe_of(const Recipe *recipe)
{
    return (PyramidRecipe){recipe->pyramid.levels, recipe->pyramid.orientations, recipe->richness};
}

static Term *create(Arena *arena, const TermSetting *setting, const Recipe *recipe)
{
    return recipe->exact_pyramid ? paper_term_create(arena, setting, recipe->pyramid)
                                 : pyramid_term_create(arena, setting, recipe_of(recipe));
}

static double term_bytes(const TermSetting *setting, const Recipe *recipe)
{
    return recipe->exact_pyramid ? paper_term_bytes(setting, recipe->pyramid)
                                 : pyramid_term_bytes(setting, recipe_of(recipe));
}

const StatisticType pyramid_statistic = {
    .term = &pyramid_type,
    .weight = 1,
    .bordered = true,
    .create = create,
    .bytes = term_bytes,
};

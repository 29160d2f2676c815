#include "terms/spectrum.h"

#include "terms/statistics.h"

typedef struct SpectrumTerm {
    Term term;
    Buffer model;
} SpectrumTerm;

static void begin(Term *term, const Picture *picture, const Picture *gradient)
{
    SpectrumTerm *self = (SpectrumTerm *)term;
    const Shape shape = term->setting.shape;
    /* Each whitened colour has a variance of one. */
    term->norm = shape.colours;
    term->scale = term->weight / term->norm;
    const float pull = (float)(2 * term->scale);
    device_nearest_spectrum(
        term->device, &(NearestSpectrumArgs){term->sums, gradient ? gradient->volume : (Buffer){0},
                                             picture->volume, self->model, shape.grid, shape.frames,
                                             shape.colours, 1, pull, -pull});
}

static const TermType spectrum_type = {"spectrum", VIEW_VOLUME, .begin = begin};

Term *spectrum_term_create(Arena *arena, const TermSetting *setting, Buffer model)
{
    SpectrumTerm *self = ARENA_NEW(arena, SpectrumTerm, 1);
    if (!self)
        return NULL;
    *self = (SpectrumTerm){{&spectrum_type, arena->device, *setting, .weight = 1, .resident = true},
                           model};
    return &self->term;
}

static Term *create(Arena *arena, const TermSetting *setting, const Recipe *recipe)
{
    return spectrum_term_create(arena, setting, recipe->spectrum);
}

/* Without the means. The size is the first's distance from a flat picture. */
static double compare(TexturePair *pair, double *size)
{
    Device *device = pair->arena->device;
    SpotModel *models = pair->models;
    for (int c = 0; c < MAX_COLOURS; c++)
        models[1].mean[c] = models[0].mean[c];
    const double distance = spot_distance(device, &models[0], &models[1]);
    device_zero(device, models[1].volume, spectrum_floats(pair->shape));
    *size = spot_distance(device, &models[0], &models[1]);
    return distance;
}

const StatisticType spectrum_statistic = {
    .term = &spectrum_type,
    .weight = 10,
    .create = create,
    .distance = compare,
};

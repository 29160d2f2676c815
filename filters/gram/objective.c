#include "filters/gram/objective.h"

#include "base/common.h"
#include "operators/periodic.h"

#include <math.h>
#include <string.h>

static TermSetting setting_of(const GramPlan *plan, const Exemplar *exemplar, bool gradients)
{
    TermSetting setting = {plan->shape,
                           &plan->exemplar.space,
                           plan->options.loss,
                           plan->options.texture.loop && plan->blocks == 1,
                           exemplar != NULL,
                           gradients,
                           plan->options.selection.pyramid,
                           plan->options.selection.motion};
    if (exemplar) {
        setting.shape.grid = exemplar_grid(exemplar);
        /* A morph is solved about one centre, so its histograms are moved there too. */
        setting.space = plan->mixture.morphs ? setting.space : &exemplar->space;
    }
    return setting;
}

static Exemplar exemplar_at(const GramPlan *plan, int index)
{
    Exemplar exemplar = plan->exemplar;
    exemplar.clip = plan->mixture.clips[index];
    if (plan->mixture.centred)
        memcpy(exemplar.space.centre, plan->mixture.means[index], sizeof exemplar.space.centre);
    return exemplar;
}

/* An output wraps, and the exemplar, which does not, is mirrored. The papers pad with zeros. */
static Recipe recipe_of(const GramPlan *plan)
{
    const GramOptions *options = &plan->options;
    return (Recipe){
        .stats = options->stats,
        .paper = options->preset == PRESET_PAPER,
        .gaussians = options->bank.gaussians,
        .pyramid = bank_pyramid(&options->bank),
        .exact_pyramid = plan->exact_pyramid,
        .richness = plan->richness,
        .network = options->network,
        .padded = options->bank.boundary == BOUNDARY_BLACK && !options->texture.loop,
        .mirrored = true,
        .components = options->components,
        .clip = plan->mixture.count == 1 ? plan->exemplar.clip : NULL,
    };
}

static bool takes_part(const StatisticType *type, const TermSetting *setting, const Recipe *recipe)
{
    return type->joins ? type->joins(setting, recipe) : recipe->stats & statistic_flag(type);
}

/* Adds the terms that measure the exemplar, or else the others, in one order for the exemplar and
 * for the output. */
static void add_terms(Objective *objective, Arena *arena, const TermSetting *setting,
                      const Recipe *recipe, bool measured)
{
    for (int i = 0; i < STATISTIC_COUNT; i++) {
        const StatisticType *type = statistics_as_solved[i];
        if (!takes_part(type, setting, recipe) || (type->term->measure != NULL) != measured)
            continue;
        const bool leads = type->leading_weight > 0 && !(recipe->stats & STATS_PYRAMID);
        Term *term = type->create(arena, setting, recipe);
        if (!term)
            return;
        term->weight = leads ? type->leading_weight : type->weight;
        objective->terms[objective->term_count++] = term;
    }
}

static void measure_window(Objective *objective, const Exemplar *exemplar, int first, double share,
                           double *const *targets)
{
    const Fourier *fourier = &objective->fourier;
    const Picture *picture = &objective->picture;
    exemplar_load(exemplar, fourier, first, picture);
    if (objective->views & VIEW_VOLUME) {
        device_copy(fourier->device, picture->volume, picture->spectra,
                    spectrum_floats(fourier->shape));
        if (objective->terms[0]->setting.loops)
            periodic_close_loop(fourier->device, picture->volume, fourier->shape);
        fourier_to_volume(fourier, picture->volume, picture->volume);
    }
    for (int i = 0; i < objective->term_count; i++)
        objective->terms[i]->type->measure(objective->terms[i], picture, share, targets[i]);
}

/* Averages the statistics of windows as long as a block, which together cover the exemplar. The
 * ends of a block and of a window then leave the same marks on both. */
static MottleStatus measure(Arena *scratch, Arena *results, const GramPlan *plan, int index,
                            double **targets, Error *error)
{
    const Exemplar exemplar = exemplar_at(plan, index);
    const TermSetting setting = setting_of(plan, &exemplar, false);
    /* A still that is mixed with a clip stands through one window. */
    const int spare = GREATER(exemplar.clip->frames - plan->shape.frames, 0);
    const int covering = 1 + CEIL_DIV(spare, plan->shape.frames);
    const int windows = plan->most_windows ? LESSER(covering, plan->most_windows) : covering;
    const Recipe recipe = recipe_of(plan);
    Objective *objective = &(Objective){0};
    add_terms(objective, scratch, &setting, &recipe, true);
    objective_prepare(objective, scratch, &setting);
    for (int i = 0; i < objective->term_count; i++)
        targets[i] = ARENA_NEW(results, double, objective->terms[i]->count);
    for (int w = 0; w < windows; w++) {
        TRY(device_wait(scratch->device, error));
        TRY(monitor_progress(
            scratch->device->monitor,
            (MottleProgress){"measuring", (index + (double)w / windows) / plan->mixture.count, -1},
            error));
        const int64_t first = windows < covering ? (int64_t)spare * (2 * w + 1) / 2 / windows
                                                 : (int64_t)spare * w / GREATER(windows - 1, 1);
        measure_window(objective, &exemplar, (int)first, 1.0 / windows, targets);
    }
    return device_wait(scratch->device, error);
}

static void set_terms_target(GramObjective *self, double along)
{
    Measurements measurements = {self->model.mixture->count};
    mixture_shares(self->model.mixture, along, measurements.shares);
    for (int k = 0; k < self->measured; k++) {
        Term *term = self->sum.terms[k];
        Arena scratch = {term->device};
        double *mixed = measurements.count > 1 ? ARENA_NEW(&scratch, double, term->count) : NULL;
        for (int i = 0; i < measurements.count; i++)
            measurements.values[i] = self->measurements[i][k];
        if (mixed)
            term->type->mix(term, &measurements, mixed);
        term->type->set_target(term, mixed ? mixed : measurements.values[0]);
        arena_clear(&scratch);
    }
}

void gram_objective_move(GramObjective *self, double along)
{
    mixed_spectrum_move(&self->model, along);
    set_terms_target(self, along);
}

static MottleStatus build(GramObjective *self, Arena *arena, const GramPlan *plan, bool gradients,
                          Error *error)
{
    const TermSetting setting = setting_of(plan, NULL, gradients);
    Objective *objective = &self->sum;
    self->model = mixed_spectrum_create(arena, &plan->mixture, &plan->exemplar, plan->shape);
    Recipe recipe = recipe_of(plan);
    recipe.spectrum = self->model.volume;
    add_terms(objective, arena, &setting, &recipe, true);
    TRY(device_wait(arena->device, error));
    self->measured = objective->term_count;
    set_terms_target(self, 0.5);
    add_terms(objective, arena, &setting, &recipe, false);
    for (int i = 0; i < objective->term_count; i++)
        if (objective->terms[i]->type == histogram_statistic.term)
            self->histogram = objective->terms[i];
    objective_prepare(objective, arena, &setting);
    return device_wait(arena->device, error);
}

MottleStatus gram_objective_create(GramObjective *self, Arena *arena, const GramPlan *plan,
                                   bool gradients, Error *error)
{
    Arena scratch = {arena->device};
    Arena results = {arena->device};
    MottleStatus status = MOTTLE_OK;
    *self = (GramObjective){0};
    for (int i = 0; i < plan->mixture.count && status == MOTTLE_OK; i++) {
        status = measure(&scratch, plan->mixture.morphs ? arena : &results, plan, i,
                         self->measurements[i], error);
        arena_clear(&scratch);
    }
    if (status == MOTTLE_OK)
        status = build(self, arena, plan, gradients, error);
    arena_clear(&results);
    return status;
}

static double objective_bytes(const GramPlan *plan, const TermSetting *setting)
{
    const Recipe recipe = recipe_of(plan);
    unsigned views = 0;
    double bytes = 0;
    for (int i = 0; i < STATISTIC_COUNT; i++)
        if (takes_part(statistics[i], setting, &recipe)) {
            views |= statistics[i]->term->views;
            bytes += statistics[i]->bytes ? statistics[i]->bytes(setting, &recipe) : 0;
        }
    const int pictures = (views & VIEW_VOLUME ? 3 : 2) * (setting->gradients ? 2 : 1);
    return bytes + pictures * picture_bytes(setting->shape);
}

/* Of one exemplar, whatever its size. The kinds that do not say take 4 MB together. */
static double measurement_bytes(const GramPlan *plan)
{
    const Recipe recipe = recipe_of(plan);
    double bytes = 4e6;
    for (int i = 0; i < STATISTIC_COUNT; i++)
        if (recipe.stats & statistic_flag(statistics[i]) && statistics[i]->measurement_bytes)
            bytes += statistics[i]->measurement_bytes(&recipe);
    return bytes;
}

void gram_objective_bytes(const GramPlan *plan, bool gradients, double *measuring, double *kept)
{
    const TermSetting output = setting_of(plan, NULL, gradients);
    const int count = plan->mixture.count;
    /* Each exemplar of a mixture adds a spectrum and its measurements. */
    const double parts =
        count > 1 ? count * (picture_bytes(plan->shape) + measurement_bytes(plan)) : 0;
    double loading = 0;
    *measuring = 0;
    for (int i = 0; i < count; i++) {
        const Exemplar exemplar = exemplar_at(plan, i);
        const TermSetting setting = setting_of(plan, &exemplar, false);
        /* Loading goes through a few frames of R, G and B, and the palette samples some more. */
        const double frame = picture_bytes((Shape){1, 3, setting.shape.grid});
        loading =
            fmax(loading, 5 * frame + fmin(frame * exemplar.clip->frames, 32 << 20) + (1 << 20));
        *measuring = fmax(*measuring, objective_bytes(plan, &setting) + loading + parts);
    }
    *kept = objective_bytes(plan, &output) + picture_bytes(plan->shape) + loading + parts;
}

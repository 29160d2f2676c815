#include "filters/metamer/named_model.h"

#include "kernels/foveation_math.h"
#include "terms/energy.h"
#include "terms/pooled_gram.h"

#include <string.h>

/* A block of motion is this many spans long, and its first span is from the block before. */
enum { BLOCK_SPANS = 3, MOST_SPAN = PROBES_MAX_FRAMES / BLOCK_SPANS };
enum { MEANS_EVALUATIONS = 30, STRETCH_EVALUATIONS = 70 };
static const double span_seconds = 0.25;

/* Frames that start alike would stay alike, so each gets this much noise of its own. */
static const float stir = 0.003F;
/* Settled means are the same for every seed. Without noise in every octave, the bands would take
 * their phases from those. */
static const float pink_stir = 0.6F;

/* A free pixel starts at least this far from black and white, where it could not move. Once the
 * means have settled it starts further off, since they overshoot in dark corners. */
static const float least_start = 1e-5F, least_settled = 0.003F;

/* A frame is its original, moved towards the texture where it is free, plus the correction. Each
 * is R, G and B. */
typedef struct Slot {
    float *original, *texture, *correction;
    bool repeats; /* the frame before, with its gaze */
} Slot;

struct NamedModel {
    Device *device;
    ModelSettings settings;
    Start *start;
    size_t area;
    int span;
    /* The frames before `first_new` are from earlier blocks, and the solve has those from `first`
     * on. */
    Slot slots[PROBES_MAX_FRAMES + 1];
    int first, first_new, count, emitted;
    bool solved, gaze_moved;
    Viewing viewing; /* of the block */
    float *freedom, *planes;
    int64_t frames; /* that have come out */
    SolveRecord record;
    Arena stage; /* what depends on the block's length */
    Descent descent;
    PooledGram *gram;
    EnergyTerm *energy;
};

ModelDefaults named_defaults(ModelName name)
{
    /* White noise of a picture's whole deviation would be far stronger than its fine detail. What
     * lies above the finest band is no statistic of `energy`, and stays as it starts. */
    static const ModelDefaults defaults[] = {
        [MODEL_NONE] = {WINDOWS_COSINE, 0, 0.001, 0.25},
        [MODEL_LUMINANCE] = {WINDOWS_GAUSSIAN, 1000, 0.002, 0.25},
        [MODEL_ENERGY] = {WINDOWS_GAUSSIAN, 1000, 0.015, 0.06},
        [MODEL_TEXTURE] = {WINDOWS_FLAT, 1000, 0.05, 0.06},
        [MODEL_MOTION] = {WINDOWS_GAUSSIAN, 500, 0.05, 0.06},
    };
    return defaults[name];
}

static int span_of(ModelName name, double frame_rate)
{
    if (name != MODEL_MOTION)
        return 0;
    return frame_rate > 0 ? (int)CLAMPED(round(span_seconds * frame_rate), 2, MOST_SPAN)
                          : MOST_SPAN;
}

int named_block_frames(ModelName name, double frame_rate)
{
    return GREATER(BLOCK_SPANS * span_of(name, frame_rate), 1);
}

static int most_frames(const ModelSettings *settings)
{
    return named_block_frames(settings->name, settings->solve.info.frame_rate);
}

static Shape block_shape(const ModelSettings *settings, int frames)
{
    const MottleVideoInfo *info = &settings->solve.info;
    return (Shape){
        frames, info->format.model == MOTTLE_MODEL_GREY ? 1 : 3, {info->height, info->width}};
}

static EnergySettings energy_settings(const ModelSettings *settings)
{
    const double rate = settings->solve.info.frame_rate;
    return (EnergySettings){settings->name != MODEL_LUMINANCE,
                            span_of(settings->name, rate),
                            {settings->ppd, rate, 0.4, 0.7},
                            settings->linear};
}

double named_bytes(const ModelSettings *settings)
{
    const int most = most_frames(settings);
    const Shape shape = block_shape(
        settings, settings->frames_ahead ? (int)LESSER(most, settings->frames_ahead) : most);
    const EnergySettings energy = energy_settings(settings);
    const Pooling from_corner = pooling_of_shape(shape.grid, (Gaze){0, 0, (float)settings->fovea},
                                                 settings->solve.scaling, settings->solve.windows);
    return descent_bytes(shape) +
           (9.0 * (most + 1) + 4) * sizeof(float) * (double)grid_area(shape.grid) +
           (settings->name == MODEL_TEXTURE ? pooled_gram_bytes(shape, &from_corner)
                                            : energy_term_bytes(shape, &energy, &from_corner));
}

void named_clear(NamedModel *model)
{
    if (!model)
        return;
    pooled_gram_clear(model->gram);
    energy_term_clear(model->energy);
    arena_clear(&model->stage);
    model->gram = NULL;
    model->energy = NULL;
}

static double evaluate_energy(void *term, Buffer pixels, Buffer gradient, PooledErrors *errors)
{
    return energy_term_evaluate(term, pixels, gradient, errors);
}

static double evaluate_gram(void *term, Buffer pixels, Buffer gradient, PooledErrors *errors)
{
    return pooled_gram_evaluate(term, pixels, gradient, errors);
}

static DescentSettings descent_settings(const ModelSettings *settings, int frames)
{
    DescentSettings solve = {block_shape(settings, frames),
                             settings->solve.tolerance,
                             .knee = 0.01,
                             .falloff = 0.3,
                             .chroma_gain = 0.7,
                             .squashed = true,
                             settings->red_share,
                             settings->blue_share};
    /* The others see nothing above the finest band, and no chroma within the smallest window. */
    if (settings->name != MODEL_TEXTURE) {
        solve.falloff = 0.15;
        solve.luma_end = 0.45;
        solve.chroma_end = 0.64 / (settings->solve.scaling * fmax(settings->fovea, 1));
    }
    return solve;
}

static void set_stage(NamedModel *model, int frames)
{
    const ModelSettings *settings = &model->settings;
    Descent *descent = &model->descent;
    if (descent->settings.shape.frames == frames)
        return;
    const DescentSettings solve = descent_settings(settings, frames);
    named_clear(model);
    descent_create(descent, &model->stage, &solve);
    if (settings->name == MODEL_TEXTURE) {
        model->gram = pooled_gram_create(&model->stage, &descent->fourier, settings->solve.choice);
        descent->criterion = (Criterion){model->gram, evaluate_gram, .takes_rgb = true};
    } else {
        const EnergySettings energy = energy_settings(settings);
        model->energy = energy_term_create(&model->stage, descent->settings.shape, &energy);
        descent->criterion = (Criterion){model->energy, evaluate_energy};
    }
}

NamedModel *named_create(Arena *arena, const ModelSettings *settings, Start *start)
{
    NamedModel *model = ARENA_NEW(arena, NamedModel, 1);
    if (!model)
        return NULL;
    const MottleVideoInfo *info = &settings->solve.info;
    const size_t area = (size_t)info->width * info->height;
    *model = (NamedModel){arena->device,
                          *settings,
                          start,
                          area,
                          span_of(settings->name, info->frame_rate),
                          .solved = true,
                          .stage = {arena->device}};
    model->record.has_means = settings->name != MODEL_TEXTURE;
    model->record.has_pyramid = settings->name != MODEL_LUMINANCE;
    for (Slot *slot = model->slots; slot <= model->slots + most_frames(settings); slot++)
        *slot = (Slot){ARENA_NEW(arena, float, 3 * area), ARENA_NEW(arena, float, 3 * area),
                       ARENA_NEW(arena, float, 3 * area)};
    model->freedom = ARENA_NEW(arena, float, area);
    model->planes = ARENA_NEW(arena, float, 3 * area);
    if (settings->name != MODEL_MOTION)
        set_stage(model, 1);
    return model;
}

int named_chosen(const NamedModel *model)
{
    return pooled_gram_chosen(model->gram);
}

const SolveRecord *named_record(const NamedModel *model)
{
    return &model->record;
}

int named_room(const NamedModel *model)
{
    return most_frames(&model->settings) -
           (model->solved ? LESSER(model->span, model->count) : model->count - model->first);
}

static bool gaze_differs(const NamedModel *model, const Viewing *viewing)
{
    return viewing->gaze.x != model->viewing.gaze.x || viewing->gaze.y != model->viewing.gaze.y;
}

bool named_takes(const NamedModel *model, const Viewing *viewing)
{
    return model->solved || (named_room(model) > 0 && !gaze_differs(model, viewing));
}

static double pixel_eccentricity(const NamedModel *model, size_t i)
{
    const size_t row = i / (size_t)model->settings.solve.info.width;
    const size_t column = i % (size_t)model->settings.solve.info.width;
    return eccentricity_at(model->viewing.gaze, (float)column + 0.5F, (float)row + 0.5F);
}

/* The frames that are kept become what the new gaze would have shown. Otherwise a still scene would
 * keep the original wherever the eye had once been. */
static void follow_gaze(NamedModel *model)
{
    for (size_t i = 0; i < model->area; i++)
        model->freedom[i] = (float)viewing_freedom(&model->viewing, pixel_eccentricity(model, i));
    for (const Slot *slot = model->slots; slot < model->slots + model->count; slot++)
        for (size_t i = 0; i < 3 * model->area; i++)
            slot->correction[i] *= model->freedom[i % model->area];
}

/* Keeps the last span, or without motion the last frame, which the next one goes on from. */
static void begin_block(NamedModel *model, const Viewing *viewing)
{
    const int kept = LESSER(GREATER(model->span, 1), model->count);
    for (int i = 0; i < kept; i++) {
        const Slot spare = model->slots[i];
        model->slots[i] = model->slots[model->count - kept + i];
        model->slots[model->count - kept + i] = spare;
    }
    model->first = model->span ? 0 : kept;
    model->first_new = model->count = model->emitted = kept;
    model->solved = false;
    model->gaze_moved = kept == 0 || gaze_differs(model, viewing);
    model->viewing = *viewing;
    if (model->gaze_moved)
        follow_gaze(model);
}

MottleStatus named_add(NamedModel *model, const Viewing *viewing, const MottlePicture *source,
                       Error *error)
{
    const size_t bytes = 3 * model->area * sizeof(float);
    if (model->solved)
        begin_block(model, viewing);
    Slot *slot = &model->slots[model->count];
    TRY(frame_read_planes(&model->settings.solve.info, source, slot->original, error));
    TRY(start_advance(model->start, error));
    /* New noise would have this frame's mean, and the step to that is a flash in a dark place. */
    if (model->settings.from_noise && model->count > 0)
        memcpy(slot->texture, slot[-1].texture, bytes);
    else
        TRY(start_texture(model->start, viewing, slot->texture, source, error));
    const bool follows = model->count > (model->gaze_moved ? model->first_new : 0);
    slot->repeats = follows && memcmp(slot->original, slot[-1].original, bytes) == 0;
    if (model->count > 0)
        memcpy(slot->correction, slot[-1].correction, bytes);
    model->count++;
    return MOTTLE_OK;
}

static float base_at(const NamedModel *model, const Slot *slot, size_t colour, size_t i)
{
    const size_t at = colour * model->area + i;
    return mixed(slot->original[at], slot->texture[at], model->freedom[i]);
}

static Buffer frame_in(const NamedModel *model, Buffer block, const Slot *slot)
{
    const size_t frame = (size_t)(slot - model->slots - model->first);
    return buffer_after(block, frame * frame_pixel_floats(model->descent.settings.shape));
}

static void upload_frame(const NamedModel *model, Buffer block, const Slot *slot,
                         const float *planes)
{
    device_upload(model->device, frame_in(model, block, slot), planes,
                  frame_pixel_floats(model->descent.settings.shape) * sizeof *planes);
}

static void aim_term(NamedModel *model)
{
    Descent *descent = &model->descent;
    const Pooling pooling = viewing_pooling(&model->viewing, descent->settings.shape.grid);
    const MixColoursArgs mix = descent_from_rgb(descent, descent->picture, descent->picture);
    for (const Slot *slot = model->slots + model->first; slot < model->slots + model->count; slot++)
        upload_frame(model, descent->picture, slot, slot->original);
    device_mix_colours(model->device, &mix);
    if (model->gram)
        pooled_gram_set_target(model->gram, &pooling, descent->picture);
    else
        energy_term_set_target(model->energy, &pooling, descent->picture);
}

/* Noise that strays past black or white is reflected there, since clipping would flatten it. */
static float start_within_range(float value, float least)
{
    return CLAMPED(1 - fabsf(1 - fabsf(value)), least, 1 - least);
}

static void upload_start(NamedModel *model, const Slot *slot, bool fixed, float least)
{
    const size_t area = model->area;
    const size_t colours = (size_t)model->descent.settings.shape.colours;
    for (size_t c = 0; c < colours; c++)
        for (size_t i = 0; i < area; i++) {
            const float value = base_at(model, slot, c, i) + slot->correction[c * area + i];
            const bool stays = fixed || model->freedom[i] == 0;
            model->planes[c * area + i] =
                descent_unsquash(stays ? CLAMPED(value, 0, 1) : start_within_range(value, least));
        }
    upload_frame(model, model->descent.start, slot, model->planes);
    for (size_t i = 0; i < colours * area; i++)
        model->planes[i] = fixed ? 0 : model->freedom[i % area];
    upload_frame(model, model->descent.freedom, slot, model->planes);
}

static bool is_grey(const NamedModel *model, const Slot *slot)
{
    return memcmp(slot->original, slot->original + model->area, 2 * model->area * sizeof(float)) ==
           0;
}

static MottleStatus keep_result(NamedModel *model, const Slot *slot, Error *error)
{
    const size_t area = model->area;
    const Shape shape = model->descent.settings.shape;
    const bool grey = shape.colours == 1 || is_grey(model, slot);
    const float *solved = model->planes + (shape.colours == 3 && grey ? area : 0);
    device_download(model->device, model->planes, frame_in(model, model->descent.picture, slot),
                    frame_pixel_floats(shape) * sizeof(float));
    TRY(device_wait(model->device, error));
    for (size_t c = 0; c < 3; c++)
        for (size_t i = 0; i < area; i++)
            slot->correction[c * area + i] =
                model->freedom[i] == 0
                    ? 0
                    : solved[grey ? i : c * area + i] - base_at(model, slot, c, i);
    return MOTTLE_OK;
}

/* Noise has one mean throughout. If energies pulled while a dark place was still on its way down,
 * they would drive parts of it into black, where no gradient reaches. */
static MottleStatus settle_means(NamedModel *model, SolveRecord *record, Error *error)
{
    SolveRecord own = *record;
    upload_start(model, model->slots, false, least_start);
    energy_term_set_means_only(model->energy, true);
    const MottleStatus status = descent_run(
        &model->descent, LESSER(model->settings.solve.iterations, MEANS_EVALUATIONS), &own, error);
    energy_term_set_means_only(model->energy, false);
    record->evaluations = own.evaluations;
    return status < 0 ? status : keep_result(model, model->slots, error);
}

/* A picture of high contrast drives pixels into black and white, where no gradient reaches. So a
 * long solve lifts them out now and then. */
static MottleStatus solve_in_stretches(NamedModel *model, SolveRecord *record, Error *error)
{
    const FullSettings *settings = &model->settings.solve;
    const Slot *slot = &model->slots[model->first];
    int left = settings->iterations;
    for (; left > 3 * STRETCH_EVALUATIONS; left -= STRETCH_EVALUATIONS) {
        SolveRecord own = *record;
        TRY(descent_run(&model->descent, STRETCH_EVALUATIONS, &own, error));
        record->evaluations = own.evaluations;
        if (model->descent.errors.pyramid <= settings->tolerance) {
            *record = own;
            return MOTTLE_OK;
        }
        TRY(keep_result(model, slot, error));
        upload_start(model, slot, false, least_settled);
    }
    return descent_run(&model->descent, left, record, error);
}

/* Under a new gaze the frames from before are solved again, though they are not shown again. */
static MottleStatus solve_frames(NamedModel *model, SolveRecord *record, Error *error)
{
    const FullSettings *settings = &model->settings.solve;
    const int first_free = model->gaze_moved ? model->first : model->first_new;
    const bool settles = record->has_means && record->has_pyramid && model->settings.from_noise &&
                         model->first_new == 0 && model->count == 1 && settings->iterations > 0;
    set_stage(model, model->count - model->first);
    TRY(device_wait(model->device, error));
    aim_term(model);
    descent_place(&model->descent, model->frames, model->count - model->first_new,
                  settings->length);
    if (settles)
        TRY(settle_means(model, record, error));
    for (int i = model->first; i < model->count; i++)
        upload_start(model, &model->slots[i], i < first_free,
                     settles ? least_settled : least_start);
    if (settles)
        descent_stir(&model->descent, pink_stir, true, model->settings.seed, 1);
    else if (model->count - model->first > 1)
        descent_stir(&model->descent, stir, false, model->settings.seed,
                     (uint64_t)model->frames + 2);
    TRY(device_wait(model->device, error));
    TRY(model->gram ? solve_in_stretches(model, record, error)
                    : descent_run(&model->descent, settings->iterations, record, error));
    for (int i = first_free; i < model->count; i++)
        TRY(keep_result(model, &model->slots[i], error));
    return MOTTLE_OK;
}

/* Much of a scene stands still, and one frame is far quicker to solve than a block. */
static MottleStatus solve_first_frame_alone(NamedModel *model, Error *error)
{
    const int count = model->count;
    SolveRecord record = model->record;
    model->count = 1;
    const MottleStatus status = solve_frames(model, &record, error);
    model->count = count;
    model->record.evaluations = record.evaluations;
    for (int i = 1; i < count; i++)
        memcpy(model->slots[i].correction, model->slots[0].correction,
               3 * model->area * sizeof(float));
    return status;
}

static MottleStatus solve_block(NamedModel *model, Error *error)
{
    if (model->first_new == 0 && model->count > 1)
        TRY(solve_first_frame_alone(model, error));
    model->record.has_motion |= model->count - model->first > 1;
    return solve_frames(model, &model->record, error);
}

/* A repeated frame keeps its solution, so a still scene is exactly still. */
MottleStatus named_solve(NamedModel *model, Error *error)
{
    const size_t bytes = 3 * model->area * sizeof(float);
    Slot *const first = model->slots + model->first_new;
    Slot *const end = model->slots + model->count;
    bool all_repeat = true;
    for (const Slot *slot = first; slot < end; slot++)
        all_repeat &= slot->repeats;
    if (!all_repeat)
        TRY(solve_block(model, error));
    for (const Slot *slot = first; slot < end; slot++)
        if (slot->repeats) {
            memcpy(slot->texture, slot[-1].texture, bytes);
            memcpy(slot->correction, slot[-1].correction, bytes);
        }
    model->solved = true;
    return MOTTLE_OK;
}

bool named_has_frame(const NamedModel *model)
{
    return model->solved && model->emitted < model->count;
}

void named_emit(NamedModel *model, const Viewing *viewing, const MottlePicture *target,
                const MottlePicture *source, int64_t *clipped)
{
    const MottleVideoInfo *info = &model->settings.solve.info;
    const Slot *slot = &model->slots[model->emitted++];
    const size_t area = model->area;
    for (size_t i = 0; i < area; i++) {
        const float alpha = (float)viewing_alpha(viewing, pixel_eccentricity(model, i));
        for (size_t c = 0, at = i; c < 3; c++, at += area) {
            const float change =
                base_at(model, slot, c, i) + slot->correction[at] - slot->original[at];
            model->planes[at] = model->freedom[i] == 0 ? 0 : alpha * change;
        }
    }
    frame_copy(info, target, source);
    *clipped += frame_add_planes(info, target, model->planes);
    model->frames++;
}

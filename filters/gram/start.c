#include "filters/gram/start.h"

#include "base/common.h"
#include "operators/periodic.h"
#include "terms/histogram.h"

#include <math.h>

/* Settling ends when matching the histogram moves the pixels by less than this share of their
 * deviation. What that does to the Gram matrix is several times smaller. */
static const double settled_error = 0.03;
/* Without a histogram nothing else disturbs that matrix, so the frames' contrasts settle further.
 */
static const double settled_contrast = 0.001;
enum { SETTLING_ROUNDS = 8, CLOSING_ROUNDS = 3 };

static Shape doubled(Shape shape)
{
    shape.frames *= 2;
    return shape;
}

/* Scales each frequency's power to sum to one over time; its transform is then a correlation. */
static void normalise_power(float *volume, float *totals, Shape shape)
{
    const size_t count = frame_spectrum_floats(shape);
    for (float *frame = volume; frame < volume + spectrum_floats(shape); frame += count)
        for (size_t i = 0; i < count; i += 2) {
            frame[i] = frame[i] * frame[i] + frame[i + 1] * frame[i + 1] + 1e-24F;
            frame[i + 1] = 0;
            totals[i / 2] += frame[i];
        }
    for (float *frame = volume; frame < volume + spectrum_floats(shape); frame += count)
        for (size_t i = 0; i < count; i += 2)
            frame[i] /= totals[i / 2];
}

/* Only a loop's last block looks ahead, and so needs the negative ones too. */
static int lag_count(const GramPlan *plan)
{
    return (plan->options.texture.loop ? 2 : 1) * plan->shape.frames;
}

static void find_lags(const Starter *starter)
{
    const Shape shape = starter->twice.shape;
    const size_t bytes = spectrum_floats(shape) * sizeof(float);
    Device *device = starter->twice.device;
    Arena scratch = {device};
    float *totals = ARENA_NEW(&scratch, float, frame_spectrum_floats(shape) / 2);
    float *volume = arena_host(&scratch, bytes, 1);
    device_download(device, volume, starter->model.volume, bytes);
    if (device_wait(device, NULL) == MOTTLE_OK && totals && volume) {
        normalise_power(volume, totals, shape);
        device_upload(device, starter->sample, volume, bytes);
        fourier_from_volume(&starter->twice, starter->sample, starter->sample);
        device_copy(device, starter->lags, starter->sample,
                    frame_spectrum_floats(shape) * lag_count(starter->plan));
    }
    arena_clear(&scratch);
}

static LocalNoiseSetting local_setting(const GramPlan *plan)
{
    const TextureOptions *options = &plan->options.texture;
    return (LocalNoiseSetting){plan->exemplar.clip, 3, (uint64_t)options->seed,
                               options->loop && plan->length > 1 ? plan->length : 0};
}

Starter starter_create(Arena *arena, BlockSolver *solver, const Clip *file)
{
    const GramPlan *plan = solver->plan;
    /* A start that does not tile leaves an edge that the solver takes for part of the texture. */
    const Exemplar start = {file, plan->exemplar.space,
                            .periodic = plan->options.texture.loop && plan->start == START_FILE};
    Starter starter = {plan, solver, &solver->objective, start,
                       .result = arena_bytes(arena, sizeof(double))};
    const LocalNoiseSetting local = local_setting(plan);
    starter.local = plan->start == START_LOCAL_NOISE ? ARENA_NEW(arena, LocalNoise, 1) : NULL;
    if (starter.local)
        local_noise_open(starter.local, arena, &local);
    if (plan->context == 0)
        return starter;
    const Shape shape = doubled(plan->shape);
    const size_t frame = frame_spectrum_floats(shape);
    starter.twice = fourier_create(arena, shape);
    starter.model = mixed_spectrum_create(arena, &plan->mixture, &plan->exemplar, shape);
    starter.lags = arena_floats(arena, frame * lag_count(plan));
    arena_reuse_workspace(arena);
    starter.sample = arena_workspace(arena, spectrum_floats(shape));
    find_lags(&starter);
    starter.opening = arena_floats(arena, frame * plan->context);
    starter.mismatch = arena_floats(arena, 2 * frame);
    return starter;
}

double starter_bytes(const GramPlan *plan)
{
    const LocalNoiseSetting local = local_setting(plan);
    const int parts = plan->mixture.count > 1 ? plan->mixture.count : 0;
    /* The sample lies in the solver's workspace, if there is one. */
    const int pictures = 3 + plan->options.texture.loop + 2 * (plan->options.iterations == 0);
    return (plan->context == 0 ? 0 : (pictures + 2 * parts) * picture_bytes(plan->shape)) +
           (plan->start == START_LOCAL_NOISE ? local_noise_bytes(&local) : 0);
}

/* One block's worth of white noise. Each block has two streams of its own. */
static void draw_noise(const Starter *starter, int64_t index, int half, Buffer spectra)
{
    const Objective *sum = &starter->objective->sum;
    device_noise(sum->fourier.device,
                 &(NoiseArgs){sum->picture.pixels, pixel_floats(starter->plan->shape),
                              (uint64_t)starter->plan->options.texture.seed,
                              2 * (uint64_t)index + half});
    fourier_to_spectra(&sum->fourier, spectra, sum->picture.pixels);
}

/* Keeps the phases of the spectra, and gives them the model's amplitudes and colours. */
static void impose(const Starter *starter, const Fourier *fourier, Buffer model, Buffer spectra)
{
    const Shape shape = fourier->shape;
    fourier_to_volume(fourier, spectra, spectra);
    device_nearest_spectrum(fourier->device,
                            &(NearestSpectrumArgs){starter->result, spectra, spectra, model,
                                                   shape.grid, shape.frames, shape.colours,
                                                   .nearest = 1});
    fourier_from_volume(fourier, spectra, spectra);
}

/* Alternates between the spectrum, the frames' levels and any histogram, and ends on the last. */
static void settle(const Starter *starter, Buffer spectra)
{
    const GramObjective *objective = starter->objective;
    const Fourier *fourier = &objective->sum.fourier;
    const Buffer pixels = objective->sum.picture.pixels;
    for (int round = 0; round < SETTLING_ROUNDS; round++) {
        if (round > 0)
            impose(starter, fourier, objective->model.volume, spectra);
        fourier_to_pixels(fourier, pixels, spectra);
        const double unheld = block_solver_hold(starter->solver, pixels);
        if (objective->histogram)
            histogram_term_match(objective->histogram, pixels);
        fourier_to_spectra(fourier, spectra, pixels);
        if (objective->histogram ? histogram_term_mismatch(objective->histogram) < settled_error
                                 : unheld < settled_contrast)
            break;
    }
}

static void draw_local_noise(const Starter *starter, int64_t first, Buffer spectra)
{
    const Objective *sum = &starter->objective->sum;
    const Shape shape = starter->plan->shape;
    for (int t = 0; t < shape.frames; t++) {
        Buffer rgb[MAX_OUTPUTS];
        convolver_frame(&starter->local->convolver, first + t, rgb);
        const MixColoursArgs mix = colour_space_from_rgb(
            &starter->plan->exemplar.space, (Shape){1, shape.colours, shape.grid},
            buffer_after(sum->picture.pixels, t * frame_pixel_floats(shape)), rgb[0]);
        device_mix_colours(sum->fourier.device, &mix);
    }
    fourier_to_spectra(&sum->fourier, spectra, sum->picture.pixels);
}

/* Steps are compared in units of R, G and B: a faint whitened component is mostly rounding noise,
 * whose steps are all alike. A ramp shortens the other steps too, so it takes a few rounds. */
static void close_loop(const Starter *starter, Buffer spectra)
{
    const Shape shape = starter->plan->shape;
    Device *device = starter->solver->device;
    MixColoursArgs scale = {spectra,      spectra,       2 * grid_sites(shape.grid),
                            shape.frames, shape.colours, shape.colours};
    MixColoursArgs whiten = scale;
    for (int k = 0; k < shape.colours; k++) {
        scale.matrix[k][k] = (float)colour_space_deviation(&starter->file.space, k);
        whiten.matrix[k][k] = 1 / scale.matrix[k][k];
    }
    device_mix_colours(device, &scale);
    for (int round = 0; round < CLOSING_ROUNDS; round++)
        periodic_close_loop(device, spectra, shape);
    device_mix_colours(device, &whiten);
}

/* A file does not lead back to its first frame, as a loop must. One block spreads the jump over its
 * frames. The last of several ends on the file's last frame, for `join` to lead on from. */
static void load_file(const Starter *starter, Block block, Buffer spectra)
{
    const GramPlan *plan = starter->plan;
    const Objective *sum = &starter->objective->sum;
    const int after = plan->shape.frames - block.tail;
    exemplar_load(&starter->file, &sum->fourier, (int)(block.first % starter->file.clip->frames),
                  &(Picture){sum->picture.pixels, spectra});
    if (block.tail)
        device_copy(sum->fourier.device, spectra_from(spectra, plan->shape, after),
                    spectra_from(spectra, plan->shape, after - 1),
                    frame_spectrum_floats(plan->shape));
    else if (starter->file.periodic && plan->blocks == 1 && plan->shape.frames > 2)
        close_loop(starter, spectra);
}

/* A start for the block that knows nothing of its fixed frames. Returns where it lies. */
static Buffer draw_fresh(const Starter *starter, int64_t index, Buffer spectra)
{
    const GramPlan *plan = starter->plan;
    const GramObjective *objective = starter->objective;
    const Objective *sum = &objective->sum;
    const Buffer fresh = plan->context == 0 ? spectra : starter->sample;
    if (plan->start == START_LOCAL_NOISE) {
        draw_local_noise(starter, gram_block(plan, index).first, fresh);
        return fresh;
    }
    if (plan->start == START_FILE || plan->start == START_PATCHES) {
        load_file(starter, gram_block(plan, index), fresh);
        return fresh;
    }
    draw_noise(starter, index, 0, fresh);
    if (plan->start == START_SPOT_NOISE && plan->context > 0) {
        draw_noise(starter, index, 1, spectra_from(fresh, plan->shape, plan->shape.frames));
        impose(starter, &starter->twice, starter->model.volume, fresh);
    } else if (plan->start == START_SPOT_NOISE) {
        impose(starter, &sum->fourier, objective->model.volume, fresh);
        if (plan->options.preset == PRESET_PAPER &&
            (objective->histogram || plan->shape.frames > 1))
            settle(starter, fresh);
    }
    return fresh;
}

void starter_draw(const Starter *starter, int64_t index, Buffer spectra)
{
    draw_fresh(starter, index, spectra);
}

static void subtract_frames(const Starter *starter, Buffer target, Buffer a, Buffer b)
{
    device_combine(
        starter->twice.device,
        &(CombineArgs){target, frame_spectrum_floats(starter->plan->shape), 2, {a, b}, {1, -1}});
}

/* Adds to the fresh frames what the fixed ones predict of them: for Gaussian noise, this is an
 * exact draw given the neighbouring fixed frame. */
static void join(const Starter *starter, Block block, Buffer spectra, Buffer fresh)
{
    const Shape shape = starter->plan->shape;
    const size_t count = frame_spectrum_floats(shape);
    const int before = block.head - 1;
    const int after = shape.frames - block.tail;
    const Buffer closing = buffer_after(starter->mismatch, count);
    Device *device = starter->twice.device;
    subtract_frames(starter, starter->mismatch, spectra_from(spectra, shape, before),
                    spectra_from(fresh, shape, before));
    if (block.tail)
        subtract_frames(starter, closing, starter->opening, spectra_from(fresh, shape, after));
    for (int t = block.head; t < after; t++) {
        const Buffer frame = spectra_from(spectra, shape, t);
        const float late = block.tail ? (float)(t - before) / (float)(after - before) : 0;
        device_copy(device, frame, spectra_from(fresh, shape, t), count);
        device_multiply_add(
            device, &(MultiplyAddArgs){frame, spectra_from(starter->lags, shape, t - before),
                                       starter->mismatch, count / 2, 1 - late});
        if (block.tail)
            device_multiply_add(
                device, &(MultiplyAddArgs){
                            frame, spectra_from(starter->lags, shape, 2 * shape.frames + t - after),
                            closing, count / 2, late});
    }
    if (block.tail)
        device_copy(device, spectra_from(spectra, shape, after), starter->opening,
                    count * block.tail);
}

/* The target is the mixture at the middle of the frames that the block emits. */
static void move_morph(const Starter *starter, Block block)
{
    const GramPlan *plan = starter->plan;
    const double along = gram_block_along(plan, block);
    gram_objective_move(starter->objective, along);
    if (plan->context == 0)
        return;
    mixed_spectrum_move(&starter->model, along);
    find_lags(starter);
}

/* Gives each frame of a morph its own mean colour. */
static void set_means(const Starter *starter, Block block, Buffer spectra)
{
    const GramPlan *plan = starter->plan;
    for (int t = 0; t < plan->shape.frames; t++)
        mixed_spectrum_set_mean(&starter->objective->model, spectra_from(spectra, plan->shape, t),
                                gram_along(plan, (double)block.first + t));
}

void starter_begin(Starter *starter, int64_t index, Buffer spectra)
{
    const GramPlan *plan = starter->plan;
    const Shape shape = plan->shape;
    const Block block = gram_block(plan, index);
    const size_t count = frame_spectrum_floats(shape);
    Device *device = starter->objective->sum.fourier.device;
    if (plan->mixture.morphs)
        move_morph(starter, block);
    /* A step of a morph of stills starts from the one before. */
    if (index > 0 && plan->context == 0) {
        set_means(starter, block, spectra);
        return;
    }
    if (index == 1)
        device_copy(device, starter->opening, spectra, count * plan->context);
    for (int t = 0; t < block.head; t++)
        device_copy(device, spectra_from(spectra, shape, t),
                    spectra_from(spectra, shape, shape.frames - block.head + t), count);
    const Buffer fresh = draw_fresh(starter, index, spectra);
    if (plan->mixture.morphs && plan->start != START_FILE)
        set_means(starter, block, fresh);
    if (index > 0)
        join(starter, block, spectra, fresh);
    else if (plan->context > 0)
        device_copy(device, spectra, fresh, spectrum_floats(shape));
}

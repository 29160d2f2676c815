#include "filters/spotnoise/sample.h"

#include "base/common.h"
#include "filters/spotnoise/scramble.h"
#include "operators/extension.h"
#include "operators/periodic.h"
#include "operators/spot_model.h"

#include <math.h>

/* The share of each end of the stream's filter that is tapered. */
static const double filter_taper = 0.25;

/* A stream's frames count up from 0 in each of its noises; a periodic volume has its own. */
static void draw_noise(const Sample *self, SpectralNoiseArgs args, int noise, bool periodic)
{
    const SpotOptions *options = self->plan->options;
    args.grid = self->plan->frame.grid;
    args.seed = (uint64_t)options->texture.seed;
    args.stream |= (uint64_t)(2 * noise + periodic) << 56;
    args.uniform = options->phase == PHASE_UNIFORM;
    device_spectral_noise(self->fourier.device, &args);
}

static void draw_for_stream(void *user, Buffer plane, int noise, int64_t frame)
{
    draw_noise(user, (SpectralNoiseArgs){plane, .frames = 1, .stream = (uint64_t)frame}, noise,
               false);
}

/* Afterwards the model for output o and noise n is models[o + n], since one of them is always 0. */
static void couple(Device *device, const SpotPlan *plan, SpotModel *models)
{
    spot_align(device, models, plan->count);
    if (plan->count > 2)
        spot_barycentre(device, models, plan->shares, plan->count);
}

/* Replaces the volume of an output's first model by the spectra of its periodic sample. */
static void draw_periodic(const Sample *self, Arena *scratch, const SpotModel *models)
{
    Device *device = scratch->device;
    const Shape shape = models[0].shape;
    const size_t plane = 2 * grid_sites(shape.grid);
    const Buffer white = arena_floats(scratch, plane);
    for (int t = 0; t < shape.frames; t++) {
        device_zero(device, self->spectra, frame_spectrum_floats(shape));
        for (int noise = 0; noise < self->plan->stream.noises; noise++) {
            const Buffer factors = spectra_from(models[noise].volume, shape, t);
            draw_noise(self, (SpectralNoiseArgs){white, .frame = t, shape.frames}, noise, true);
            for (size_t c = 0; c < (size_t)shape.colours; c++)
                device_multiply_add(device,
                                    &(MultiplyAddArgs){buffer_after(self->spectra, c * plane),
                                                       buffer_after(factors, c * plane), white,
                                                       plane / 2, 1});
        }
        device_copy(device, spectra_from(models[0].volume, shape, t), self->spectra,
                    frame_spectrum_floats(shape));
    }
    for (size_t c = 0; c < (size_t)shape.colours; c++)
        device_fill(device,
                    &(FillArgs){buffer_after(models[0].volume, c * plane), 1, models[0].mean[c]});
    const Fourier fourier = fourier_create(scratch, shape);
    fourier_from_volume(&fourier, models[0].volume, models[0].volume);
}

static MottleStatus note_progress(const Device *device, double done, Error *error)
{
    return monitor_progress(device->monitor, (MottleProgress){"measuring", done, -1}, error);
}

static MottleStatus open_whole(Sample *self, Arena *arena, Arena *scratch, Error *error)
{
    const SpotPlan *plan = self->plan;
    SpotModel models[MAX_EXEMPLARS] = {0};
    for (int i = 0; i < plan->count; i++) {
        TRY(note_progress(arena->device, i / (plan->count + 1.0), error));
        models[i] = spot_model_on(i < plan->stream.outputs ? arena : scratch, plan->clips[i],
                                  plan->model, NULL, NULL);
    }
    couple(arena->device, plan, models);
    for (int output = 0; output < plan->stream.outputs; output++) {
        draw_periodic(self, scratch, &models[output]);
        self->whole[output] = models[output].volume;
    }
    return MOTTLE_OK;
}

/* Where a tap lies in a periodic filter that gathers around frame 0. */
static int tap_frame(const SpotPlan *plan, int tap)
{
    return (tap - plan->stream.taps / 2 + plan->model.frames) % plan->model.frames;
}

static Buffer upload_window(const SpotPlan *plan, Arena *scratch)
{
    const int taps = plan->stream.taps;
    float *window = ARENA_NEW(scratch, float, plan->model.frames);
    /* An even number of taps lacks the last of a window that is centred on frame 0. */
    for (int tap = 0; window && tap < taps; tap++)
        window[tap_frame(plan, tap)] = (float)periodic_fade(tap, taps | 1, filter_taper);
    return arena_upload(scratch, window, (size_t)plan->model.frames * sizeof *window);
}

/* Makes an output's coupled models into short filters along time, without what stands still. */
static void shorten(const SpotPlan *plan, Arena *scratch, const SpotModel *models)
{
    const Shape shape = plan->model;
    const Fourier fourier = fourier_create(scratch, shape);
    ShortenFiltersArgs args = {.window = upload_window(plan, scratch),
                               .sites = grid_sites(shape.grid),
                               .rank = plan->stream.noises,
                               .frames = shape.frames,
                               .colours = shape.colours};
    for (int noise = 0; noise < args.rank; noise++) {
        args.filters[noise] = models[noise].volume;
        device_zero(scratch->device, args.filters[noise], frame_spectrum_floats(shape));
        fourier_from_volume(&fourier, args.filters[noise], args.filters[noise]);
    }
    device_shorten_filters(scratch->device, &args);
}

static void set_filter(Sample *self, Extension *extension, int output, int noise, Buffer filter)
{
    const SpotPlan *plan = self->plan;
    for (int tap = 0; tap < plan->stream.taps; tap++) {
        extension_apply(extension, self->spectra,
                        spectra_from(filter, plan->model, tap_frame(plan, tap)), false);
        convolver_set_tap(&self->convolver, output, noise, tap, self->spectra);
    }
    /* With white noise for every frame, the variance is the taps' sum of squares, not their mean.
     */
    self->convolver.filters[output][noise].scale =
        extension_take_gain(extension) / sqrtf((float)plan->model.frames);
    convolver_hold_mean(&self->convolver, output, noise);
}

static MottleStatus open_stream(Sample *self, Arena *arena, Arena *scratch, Error *error)
{
    const SpotPlan *plan = self->plan;
    Device *device = arena->device;
    SpotModel models[MAX_EXEMPLARS] = {0};
    SpotModel stills[MAX_EXEMPLARS] = {0};
    for (int i = 0; i < plan->count; i++) {
        TRY(note_progress(device, i / (plan->count + 1.0), error));
        stills[i].shape = plan->frame;
        models[i] = spot_model_on(scratch, plan->clips[i], plan->model, &stills[i], scratch);
    }
    TRY(note_progress(device, plan->count / (plan->count + 1.0), error));
    self->convolver = convolver_create(arena, plan->stream, draw_for_stream, self);
    couple(device, plan, stills);
    for (int output = 0; output < plan->stream.outputs; output++) {
        draw_periodic(self, scratch, &stills[output]);
        device_copy(device, self->convolver.bases[output], stills[output].volume,
                    spectrum_floats(plan->frame));
    }
    if (plan->stream.taps == 0)
        return MOTTLE_OK;
    couple(device, plan, models);
    Extension extension =
        extension_create(scratch, plan->frame.colours, plan->model.grid, plan->frame.grid, true);
    for (int output = 0; output < plan->stream.outputs; output++) {
        shorten(plan, scratch, &models[output]);
        for (int noise = 0; noise < plan->stream.noises; noise++)
            set_filter(self, &extension, output, noise, models[output + noise].volume);
    }
    return MOTTLE_OK;
}

MottleStatus sample_open(Sample *sample, Arena *arena, const SpotPlan *plan, Error *error)
{
    Arena scratch = {arena->device};
    MottleStatus status = MOTTLE_OK;
    sample->plan = plan;
    sample->fourier = fourier_create(arena, plan->frame);
    sample->spectra = arena_floats(arena, spectrum_floats(plan->frame));
    sample->pixels = arena_floats(arena, pixel_floats(plan->frame));
    if (plan->drawing == DRAW_LOCAL)
        local_noise_open(&sample->local, arena, &plan->local);
    else if (plan->drawing == DRAW_EXACT)
        status = scramble_draw(&sample->whole[0], arena, &scratch, plan, error);
    else if (plan->drawing == DRAW_WHOLE)
        status = open_whole(sample, arena, &scratch, error);
    else
        status = open_stream(sample, arena, &scratch, error);
    arena_clear(&scratch);
    return status;
}

Buffer sample_frame(Sample *sample, int64_t index, double mix)
{
    const SpotPlan *plan = sample->plan;
    Device *device = sample->fourier.device;
    Buffer outputs[MAX_OUTPUTS] = {0};
    if (plan->drawing == DRAW_LOCAL) {
        local_noise_frame(&sample->local, index, sample->pixels);
        return sample->pixels;
    }
    /* A still stays for as many frames as are asked. */
    if (plan->drawing == DRAW_EXACT)
        outputs[0] = spectra_from(sample->whole[0], plan->frame, (int)(index % plan->model.frames));
    if (plan->drawing == DRAW_STREAM)
        convolver_frame(&sample->convolver, index, outputs);
    for (int i = 0; plan->drawing == DRAW_WHOLE && i < plan->stream.outputs; i++)
        outputs[i] = spectra_from(sample->whole[i], plan->frame, (int)index);
    if (plan->stream.outputs == 2) {
        device_combine(device, &(CombineArgs){sample->spectra,
                                              spectrum_floats(plan->frame),
                                              2,
                                              {outputs[0], outputs[1]},
                                              {(float)(1 - mix), (float)mix}});
        outputs[0] = sample->spectra;
    }
    fourier_to_pixels(&sample->fourier, sample->pixels, outputs[0]);
    return sample->pixels;
}

void sample_prepare(Sample *sample, int64_t index)
{
    Buffer outputs[MAX_OUTPUTS];
    if (sample->plan->drawing == DRAW_LOCAL)
        convolver_frame(&sample->local.convolver, index, outputs);
    else if (sample->plan->drawing == DRAW_STREAM)
        convolver_frame(&sample->convolver, index, outputs);
}

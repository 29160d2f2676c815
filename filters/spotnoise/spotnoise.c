/* The `spotnoise` filter: collects exemplars, and then streams a Gaussian texture with their
 * spectrum (Ferradans et al. 2013). */
#include "filters/filter.h"

#include "base/clipping.h"
#include "base/common.h"
#include "filters/report.h"
#include "filters/spotnoise/levels.h"
#include "filters/spotnoise/packer.h"
#include "filters/spotnoise/sample.h"
#include "filters/spotnoise/scramble.h"

#include <math.h>
#include <string.h>

/* After a live change, `mix` takes this long to cross its whole range. */
static const double glide_seconds = 1;

typedef struct SpotNoise {
    SpotOptions options;
    Stream *stream;
    Exemplars exemplars;

    bool opened;
    SpotPlan plan;
    Device device;
    Arena arena;
    Sample sample;
    Levels levels;
    Packer packer;

    int64_t next;
    const MottleFrame *frame; /* that is being received */
    double shown_mix;         /* in the latest frame; negative before the first, and after a seek */
    bool gliding, told_of_clipping;

    int exemplar_frames;
    double measuring_seconds, drawing_seconds;
} SpotNoise;

// clang-format off
static const Option options[] = {
    SAMPLE_OPTIONS(offsetof(SpotOptions, texture)),
    {{"phase", "gaussian is the paper's noise; uniform keeps the amplitude spectrum of the periodic "
      "component; exact is classic phase scrambling, and keeps the clip's own, borders and all",
      MOTTLE_OPTION_CHOICE, "gaussian",
      .choices = (const char *const[]){"gaussian", "uniform", "exact", NULL}},
     offsetof(SpotOptions, phase)},
    {{"histogram", "give each frame the exemplar's histograms of R, G and B",
      MOTTLE_OPTION_BOOLEAN, "0"}, offsetof(SpotOptions, histogram)},
    MIXING_OPTIONS(offsetof(SpotOptions, texture), true),
    MASK_OPTIONS(offsetof(SpotOptions, texture)),
    LIGHT_OPTIONS(offsetof(SpotOptions, texture.display)),
    {{"coherence", "with phase=exact: 0 is scrambled and 1 the original; phases move along the "
      "shorter arc between", MOTTLE_OPTION_REAL, "0", 0, 1}, offsetof(SpotOptions, coherence)},
    {{0}},
};
// clang-format on

static MottleStatus open_exemplars(SpotNoise *self, Stream *stream)
{
    TextureOptions *texture = &self->options.texture;
    TRY(scramble_check_options(&self->options, stream));
    /* Scrambling takes a scene as it is, and fills no holes. */
    return self->options.phase == PHASE_EXACT
               ? exemplars_open_to_copy(&self->exemplars, "spotnoise", texture, stream)
               : exemplars_open(&self->exemplars, "spotnoise", texture, stream);
}

static MottleStatus check(void *state, Stream *stream)
{
    SpotNoise *self = state;
    self->options.texture.learn = 1;
    return open_exemplars(self, stream);
}

static MottleStatus start(void *state, Stream *stream)
{
    SpotNoise *self = state;
    self->stream = stream;
    self->shown_mix = -1;
    const bool exact = self->options.phase == PHASE_EXACT;
    int *learn = &self->options.texture.learn;
    /* What is scrambled is what comes out, however long that is. */
    if (exact && !stream_gives(stream, options, "learn"))
        *learn = (int)options_find(options, "learn")->info.maximum;
    if (exact && stream->length != MOTTLE_LENGTH_OF_INPUT)
        *learn = (int)LESSER(*learn, stream->length);
    TRY(open_exemplars(self, stream));
    TRY(exemplars_start(&self->exemplars));
    return exact ? scramble_check_size(&self->exemplars) : MOTTLE_OK;
}

static void traits(const void *state, MottleFilterTraits *traits)
{
    exemplars_traits(state, traits);
    if (((const SpotOptions *)state)->phase == PHASE_EXACT) {
        traits->latency = MOTTLE_LENGTH_ENDLESS;
        traits->endless = traits->any_length = false;
    }
}

static Demand demand_of(const Exemplars *exemplars, const SpotPlan *plan)
{
    return (Demand){exemplars_bytes(exemplars), spot_plan_bytes(plan),
                    plan->drawing == DRAW_EXACT
                        ? "shorten, crop or scale the clip"
                        : "lower spotnoise's size or learn, or crop or scale the exemplar",
                    .seconds = spot_plan_seconds(plan)};
}

static MottleStatus send_to(void *state, int input, const MottleFrame *frame)
{
    SpotNoise *self = state;
    Exemplars sketch;
    const MottleStatus status = exemplars_send(&self->exemplars, input, frame);
    if (status >= 0 && exemplars_sketch(&self->exemplars, &sketch)) {
        const SpotPlan plan = spot_plan(&self->options, &sketch);
        TRY(host_check_ahead(self->stream->host, demand_of(&sketch, &plan),
                             exemplars_bytes(&self->exemplars), self->stream->error));
    }
    return status;
}

static MottleStatus retune(void *state)
{
    SpotNoise *self = state;
    TRY(exemplars_check_mix(&self->exemplars));
    self->gliding = true;
    return MOTTLE_OK;
}

static void seek(void *state, int64_t index)
{
    SpotNoise *self = state;
    self->next = index;
    self->shown_mix = -1;
}

static MottleStatus measure(void *user, Error *error)
{
    SpotNoise *self = user;
    if (self->options.histogram)
        self->levels = levels_measure(&self->arena, &self->plan);
    TRY(sample_open(&self->sample, &self->arena, &self->plan, error));
    self->packer = packer_create(&self->arena, &self->stream->output, self->plan.frame);
    /* A mask's seam is joined in RGB. */
    self->stream->makes_yuv = self->packer.yuv.address && !self->stream->masking;
    return device_wait(&self->device, error);
}

static MottleStatus open_sample(SpotNoise *self)
{
    const Stream *stream = self->stream;
    const double started = seconds_now();
    if (self->options.phase == PHASE_EXACT)
        TRY(scramble_check_clip(&self->exemplars));
    self->plan = spot_plan(&self->options, &self->exemplars);
    const Demand demand = demand_of(&self->exemplars, &self->plan);
    TRY(host_open_device(stream->host, demand, &self->device, stream->error));
    self->arena.device = &self->device;
    TRY(device_run(&self->device, measure, self, stream->error));
    self->options.texture.size = (PictureSize){stream->output.width, stream->output.height};
    self->exemplar_frames = self->exemplars.clips[0].frames;
    exemplars_forget(&self->exemplars);
    self->measuring_seconds = seconds_now() - started;
    self->opened = true;
    return MOTTLE_OK;
}

/* The shares of the plan's exemplars in the next frame. */
static void choose_shares(SpotNoise *self, double shares[MAX_EXEMPLARS])
{
    if (self->exemplars.count != 2) {
        memcpy(shares, self->plan.shares, sizeof self->plan.shares);
        return;
    }
    const double step = 1 / (glide_seconds * self->stream->output.frame_rate);
    exemplars_shares(&self->exemplars, (double)self->next, shares);
    self->gliding &= self->shown_mix >= 0 && fabs(shares[1] - self->shown_mix) > step;
    if (self->gliding) {
        shares[1] = self->shown_mix + copysign(step, shares[1] - self->shown_mix);
        shares[0] = 1 - shares[1];
    }
    self->shown_mix = shares[1];
}

static MottleStatus draw_frame(void *user, Error *error)
{
    SpotNoise *self = user;
    double shares[MAX_EXEMPLARS];
    choose_shares(self, shares);
    const Buffer pixels = sample_frame(&self->sample, self->next, shares[1]);
    if (self->options.histogram)
        levels_match(&self->levels, pixels, shares);
    packer_send(&self->packer, pixels, self->frame,
                self->stream->makes_yuv ? &self->stream->conversion : NULL);
    /* A GPU begins the next frame while this one crosses the bus, and while the caller has it. */
    if (!self->device.info.shares_memory && self->next + 1 < self->plan.length)
        sample_prepare(&self->sample, self->next + 1);
    return packer_collect(&self->packer, error);
}

static MottleStatus receive(void *state, MottleFrame *frame)
{
    SpotNoise *self = state;
    const Stream *stream = self->stream;
    if (!exemplars_complete(&self->exemplars))
        return MOTTLE_AGAIN;
    if (!self->opened)
        TRY(open_sample(self));
    const int64_t length = self->plan.length;
    if (self->next >= length)
        return MOTTLE_END;
    const double started = seconds_now();
    const double done = length == MOTTLE_LENGTH_ENDLESS ? -1 : (double)self->next / (double)length;
    TRY(monitor_progress(&stream->host->monitor, (MottleProgress){"drawing", done, -1},
                         stream->error));
    self->frame = frame;
    TRY(device_run(&self->device, draw_frame, self, stream->error));
    TRY(masking_finish(&self->exemplars.masking, self->next, frame));
    warn_if_clipped(&self->told_of_clipping, &stream->host->monitor, "spotnoise",
                    self->packer.clipped, self->packer.pixels,
                    self->plan.drawing == DRAW_EXACT
                        ? "lower the contrast first, with equate before spotnoise"
                        : "try histogram=1, or gram, which keeps colours in range");
    self->drawing_seconds += seconds_now() - started;
    frame->time = (double)self->next++ / stream->output.frame_rate;
    return MOTTLE_OK;
}

static bool report(const void *state, json_t *object)
{
    const SpotNoise *self = state;
    if (json_object_set_new(object, "seed", json_integer(self->options.texture.seed)) != 0)
        return false;
    if (!self->opened)
        return true;
    return report_work(
        object, &self->device,
        json_pack("{s:i, s:{s:f, s:f}, s:{}, s:f}", "exemplar_frames", self->exemplar_frames,
                  "timings", "measuring", self->measuring_seconds, "drawing", self->drawing_seconds,
                  "errors", "clipped",
                  (double)self->packer.clipped / fmax((double)self->packer.pixels, 1)));
}

static void clear(void *state)
{
    SpotNoise *self = state;
    arena_clear(&self->arena);
    device_close(&self->device);
    exemplars_clear(&self->exemplars);
}

const FilterType spotnoise_filter = {
    .name = "spotnoise",
    .help = "Stream a Gaussian texture with the exemplar's spectrum, without an optimiser",
    .options = options,
    .state_size = sizeof(SpotNoise),
    .check = check,
    .start = start,
    .receive = receive,
    .report = report,
    .send_to = send_to,
    .traits = traits,
    .retune = retune,
    .seek = seek,
    .clear = clear,
};

/* The `patches` filter: collects exemplars, and then makes new footage from their own pieces. */
#include "filters/filter.h"

#include "filters/patches/request.h"
#include "filters/report.h"
#include "operators/patches/synthesis.h"

typedef struct Patches {
    TextureOptions texture;
    double piece;
    int patch;

    Stream *stream;
    Exemplars exemplars;
    bool opened;
    Device device;
    PatchSynthesis synthesis;
    int exemplar_frames;
    int64_t length, next;
} Patches;

#define FIELD(name) offsetof(Patches, name)

// clang-format off
static const Option options[] = {
    SAMPLE_OPTIONS(FIELD(texture)),
    WITH_OPTION(FIELD(texture)),
    LAYOUT_OPTION(FIELD(texture), "auto"),
    {{"piece", "seconds that a kept scene follows its footage before it turns elsewhere; 0 makes "
      "every frame new", MOTTLE_OPTION_REAL, "1.25", 0, 3600}, FIELD(piece)},
    {{"patch", "a patch's width in pixels, at each level; larger ones keep shapes and copy more",
      MOTTLE_OPTION_INTEGER, "8", MIN_PATCH_SIDE, MAX_PATCH_SIDE}, FIELD(patch)},
    MASK_OPTIONS(FIELD(texture)),
    LIGHT_OPTIONS(FIELD(texture.display)),
    {{0}},
};
// clang-format on

static MottleStatus check(void *state, Stream *stream)
{
    Patches *self = state;
    self->texture.learn = 1;
    return exemplars_open_to_copy(&self->exemplars, "patches", &self->texture, stream);
}

static MottleStatus start(void *state, Stream *stream)
{
    Patches *self = state;
    self->stream = stream;
    TRY(exemplars_open_to_copy(&self->exemplars, "patches", &self->texture, stream));
    for (int i = 0; i < self->exemplars.count; i++)
        TRY(patch_check_size(&self->exemplars.clips[i].video, self->patch, "patches",
                             stream->error));
    return exemplars_start(&self->exemplars);
}

static MottleStatus make_plan(const Patches *self, Exemplars *exemplars, PatchPlan *plan,
                              Demand *demand)
{
    PatchRequest request = patch_request_of(exemplars);
    request.patch = self->patch;
    request.piece = self->piece;
    request.consumes = true;
    TRY(patch_plan(plan, &request, self->stream->error));
    /* The exemplars' frames are freed as they are read. */
    *demand = (Demand){masking_bytes(&exemplars->masking), patch_plan_bytes(plan),
                       "lower patches' size or learn, or crop or scale the exemplar",
                       .seconds = patch_plan_seconds(plan)};
    return MOTTLE_OK;
}

static MottleStatus send_to(void *state, int input, const MottleFrame *frame)
{
    Patches *self = state;
    Exemplars sketch;
    PatchPlan plan;
    Demand demand;
    const MottleStatus status = exemplars_send(&self->exemplars, input, frame);
    if (status >= 0 && exemplars_sketch(&self->exemplars, &sketch)) {
        TRY(make_plan(self, &sketch, &plan, &demand));
        TRY(host_check_ahead(self->stream->host, demand, 0, self->stream->error));
    }
    return status;
}

static MottleStatus open_synthesis(Patches *self)
{
    const Stream *stream = self->stream;
    PatchPlan plan;
    Demand demand;
    TRY(make_plan(self, &self->exemplars, &plan, &demand));
    TRY(host_open_device(stream->host, demand, &self->device, stream->error));
    TRY(patch_synthesis_open(&self->synthesis, &plan, &self->device, stream->error));
    self->texture.size = (PictureSize){stream->output.width, stream->output.height};
    self->exemplar_frames = self->exemplars.clips[0].frames;
    self->length = plan.request.length;
    exemplars_forget(&self->exemplars);
    self->opened = true;
    return MOTTLE_OK;
}

static MottleStatus receive(void *state, MottleFrame *frame)
{
    Patches *self = state;
    if (!exemplars_complete(&self->exemplars))
        return MOTTLE_AGAIN;
    if (!self->opened)
        TRY(open_synthesis(self));
    if (self->next == self->length)
        return MOTTLE_END;
    TRY(patch_synthesis_next(&self->synthesis, frame, self->stream->error));
    TRY(masking_finish(&self->exemplars.masking, self->next, frame));
    frame->time = (double)self->next++ / self->stream->output.frame_rate;
    return MOTTLE_OK;
}

static bool report(const void *state, json_t *object)
{
    const Patches *self = state;
    const PatchSynthesis *synthesis = &self->synthesis;
    if (json_object_set_new(object, "seed", json_integer(self->texture.seed)) != 0)
        return false;
    return !self->opened ||
           report_work(object, &self->device,
                       json_pack("{s:i, s:I, s:f, s:{s:f, s:f, s:f}, s:{}, s:f}", "exemplar_frames",
                                 self->exemplar_frames, "blocks", (json_int_t)synthesis->blocks,
                                 "copied", pieces_copied(&synthesis->pieces), "timings",
                                 "measuring", synthesis->measuring_seconds, "solving",
                                 synthesis->solving_seconds, "drawing", synthesis->drawing_seconds,
                                 "errors", "clipped", 0.0));
}

static void clear(void *state)
{
    Patches *self = state;
    patch_synthesis_close(&self->synthesis);
    device_close(&self->device);
    exemplars_clear(&self->exemplars);
}

const FilterType patches_filter = {
    .name = "patches",
    .help = "Make new footage from the exemplar's own pieces: loops of scenes, tiles, filled holes",
    .options = options,
    .state_size = sizeof(Patches),
    .check = check,
    .start = start,
    .receive = receive,
    .report = report,
    .send_to = send_to,
    .traits = exemplars_traits,
    .clear = clear,
};

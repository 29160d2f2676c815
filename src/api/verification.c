/* The verification handle. */
#include "api/showing.h"

#include "analysis/verification.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum Phase { PHASE_NEW, PHASE_BETWEEN, PHASE_SENDING, PHASE_DONE, PHASE_FAILED } Phase;

struct MottleVerification {
    MottleContext *context;
    VerifyOptions options;
    Showing showing;
    Device device; /* these three serve the file that is being sent */
    Arena arena;
    OctaveMeter meter;
    Stimulus *stimuli;
    int count;
    Findings findings;
    Phase phase;
    char value[OPTION_TEXT_SIZE];
};

const MottleOption *mottle_verification_option(int index)
{
    return options_at(verify_options, index);
}

MottleStatus mottle_verification_create(MottleContext *context, MottleVerification **verification)
{
    if (verification)
        *verification = NULL;
    NEED_HANDLE(context);
    NEED_PLACE(&context->error, verification);
    MottleVerification *self = *verification = calloc(1, sizeof *self);
    if (!self)
        return FAIL_MEMORY(&context->error);
    self->context = context;
    self->arena.device = &self->device;
    options_reset(verify_options, &self->options);
    self->showing.screen = (Screen){verify_options, &self->options};
    return MOTTLE_OK;
}

static void release_device(MottleVerification *self)
{
    arena_clear(&self->arena);
    device_close(&self->device);
    self->device = (Device){0};
}

void mottle_verification_destroy(MottleVerification *verification)
{
    if (!verification)
        return;
    release_device(verification);
    showing_close(&verification->showing);
    findings_clear(&verification->findings);
    for (int i = 0; i < verification->count; i++)
        stimulus_clear(&verification->stimuli[i]);
    free(verification->stimuli);
    free(verification);
}

static MottleStatus require(const MottleVerification *self, Phase from, Phase to, const char *call)
{
    static const char *const states[] = {"has no file yet", "is between files", "is within a file",
                                         "has run", "has failed"};
    NEED_HANDLE(self);
    if (self->phase < from || self->phase > to)
        return FAIL(&self->context->error, MOTTLE_ERROR_USAGE,
                    "%s is out of order: the verification %s", call, states[self->phase]);
    return MOTTLE_OK;
}

MottleStatus mottle_verification_set(MottleVerification *verification, const char *name,
                                     const char *value)
{
    TRY(require(verification, PHASE_NEW, PHASE_NEW, __func__));
    return options_set(verify_options, &verification->options, "verify", name, value,
                       &verification->context->error);
}

const char *mottle_verification_get(MottleVerification *verification, const char *name)
{
    return verification
               ? read_option(verify_options, &verification->options, name, verification->value)
               : NULL;
}

static MottleStatus begin_file(MottleVerification *self, const char *name,
                               const MottleVideoInfo *info, Error *error)
{
    const Grid grid = {info->height, info->width};
    char quoted[320];
    snprintf(quoted, sizeof quoted, "'%.290s'", name);
    if (self->count == 0)
        TRY(showing_open(&self->showing, self->context, "verify", self->options.mask));
    TRY(showing_begin(&self->showing, info, quoted));
    Stimulus *stimuli = reallocarray(self->stimuli, (size_t)self->count + 1, sizeof *stimuli);
    if (!stimuli)
        return FAIL_MEMORY(error);
    self->stimuli = stimuli;
    stimuli[self->count] =
        (Stimulus){{.width = info->width, .height = info->height, .frame_rate = info->frame_rate},
                   strdup(name)};
    if (!stimuli[self->count++].name)
        return FAIL_MEMORY(error);
    /* The length is not known here, so it is that of a usual stimulus. */
    const double usual_seconds = 2e-8 * (double)grid_area(grid) * 250;
    TRY(host_open_device(&self->showing.host,
                         (Demand){luminance_bytes(info), octave_meter_bytes(grid),
                                  "make the frames smaller", .seconds = usual_seconds},
                         &self->device, error));
    self->meter = octave_meter_create(&self->arena, grid);
    return device_wait(&self->device, error);
}

MottleStatus mottle_verification_add(MottleVerification *verification, const char *name,
                                     const MottleVideoInfo *info)
{
    TRY(require(verification, PHASE_NEW, PHASE_BETWEEN, __func__));
    Error *error = &verification->context->error;
    TRY(frame_check_info(info, error));
    if (!name)
        return FAIL(error, MOTTLE_ERROR_USAGE, "verify: a file needs a name");
    const MottleStatus status = begin_file(verification, name, info, error);
    verification->phase = status < 0 ? PHASE_FAILED : PHASE_SENDING;
    return status;
}

MottleStatus mottle_verification_send(MottleVerification *verification,
                                      const MottlePicture *picture)
{
    MottleVerification *self = verification;
    TRY(require(self, PHASE_SENDING, PHASE_SENDING, __func__));
    Error *error = &self->context->error;
    Luminance *frame = &self->showing.frame;
    Stimulus *stimulus = &self->stimuli[self->count - 1];
    if (picture)
        TRY(frame_check_picture(&frame->unpacker.info, picture, error));
    self->phase = PHASE_FAILED;
    if (picture) {
        TRY(showing_read(&self->showing, picture));
        TRY(stimulus_add_frame(stimulus, frame, picture->time, &self->meter, error));
    } else {
        TRY(stimulus_end(stimulus, &self->meter, frame->display, error));
        release_device(self);
    }
    self->phase = picture ? PHASE_SENDING : PHASE_BETWEEN;
    return MOTTLE_OK;
}

/* A design may mean these, so they are no findings. */
static void warn_of_formats(const MottleVerification *self)
{
    const Monitor *monitor = &self->context->host.monitor;
    const MottleStimulus *first = &self->stimuli[0].result;
    const double refresh = self->showing.screen.display->profile.rate;
    bool told_of_format = false;
    bool told_of_rate = refresh <= 0;
    for (int i = 0; i < self->count; i++) {
        const MottleStimulus *file = &self->stimuli[i].result;
        const double refreshes = refresh / file->frame_rate;
        if (!told_of_format &&
            (told_of_format = file->width != first->width || file->height != first->height ||
                              file->frames != first->frames ||
                              fabs(file->frame_rate / first->frame_rate - 1) > 1e-4))
            monitor_log(
                monitor, MOTTLE_LOG_WARNING,
                "verify: '%.300s' has %lld frames of %dx%d at %g a second, but '%.300s' has "
                "%lld of %dx%d at %g",
                file->name, (long long)file->frames, file->width, file->height, file->frame_rate,
                first->name, (long long)first->frames, first->width, first->height,
                first->frame_rate);
        if (!told_of_rate &&
            (told_of_rate =
                 file->frames > 1 && fabs(refreshes / fmax(round(refreshes), 1) - 1) > 2e-3))
            monitor_log(monitor, MOTTLE_LOG_WARNING,
                        "verify: '%.300s' has %g frames a second, which a display of %g Hz shows "
                        "unevenly; make it at %g",
                        file->name, file->frame_rate, refresh, refresh / fmax(round(refreshes), 1));
    }
}

MottleStatus mottle_verification_run(MottleVerification *verification)
{
    MottleVerification *self = verification;
    TRY(require(self, PHASE_BETWEEN, PHASE_BETWEEN, __func__));
    /* The files no longer move, so their results may point into them. */
    for (Stimulus *file = self->stimuli; file < self->stimuli + self->count; file++) {
        file->result.name = file->name;
        file->result.times = file->times;
        file->result.means = file->means;
        file->result.contrasts = file->contrasts;
        file->result.octaves = file->octaves;
    }
    warn_of_formats(self);
    const MottleStatus status = findings_collect(&self->findings, self->stimuli, self->count,
                                                 &self->options, &self->context->error);
    self->phase = status < 0 ? PHASE_FAILED : PHASE_DONE;
    return status;
}

const MottleStimulus *mottle_verification_file(const MottleVerification *verification, int index)
{
    return verification && verification->phase == PHASE_DONE && index >= 0 &&
                   index < verification->count
               ? &verification->stimuli[index].result
               : NULL;
}

const MottleFinding *mottle_verification_finding(const MottleVerification *verification, int index)
{
    const Findings *all =
        verification && verification->phase == PHASE_DONE ? &verification->findings : NULL;
    return all && index >= 0 && index < all->count ? &all->list[index] : NULL;
}

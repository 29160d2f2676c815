#include "av/output.h"

#include "av/graph_source.h"

#include <stdio.h>

/* Sound that ends less than this many seconds early is only a last packet's rounding. */
static const double SOUND_SLACK = 0.25;
/* Without a picture to follow, the tracks advance by this many seconds at a time. */
static const double STRIDE = 0.02;
/* Matroska's times are off by up to this. */
static const double ROUNDING = 0.001;

static int64_t frames_skipped(const Output *self, AVRational rate)
{
    return av_rescale_q_rnd(FFMAX(self->options->start - 1, 0), AV_TIME_BASE_Q, av_inv_q(rate),
                            AV_ROUND_UP);
}

static double duration_asked(const Output *self)
{
    return self->limits.duration ? ((double)self->limits.duration - 0.9) / AV_TIME_BASE : INFINITY;
}

double output_time_asked(const Output *output)
{
    const double start = output->rate.num
                             ? (double)frames_skipped(output, output->rate) / av_q2d(output->rate)
                             : (double)output->options->start / AV_TIME_BASE;
    return output->limits.duration ? start + duration_asked(output) : 0;
}

int64_t output_frames_asked(const Output *output, AVRational rate)
{
    const int64_t asked = frames_asked(&output->limits, rate);
    return asked ? asked + frames_skipped(output, rate) : 0;
}

MottleStatus output_add_filters(Output *output, const Plan *plan, Error *error)
{
    const OutputOptions *options = output->options;
    const bool evens = options->rate_mode && av_match_name(options->rate_mode, "cfr,1");
    char filter[64];
    source_destroy(output->end);
    output->end = NULL;
    if (output->link == NO_LINK)
        return MOTTLE_OK;
    if (options->frame_rate.num && options->rate_mode &&
        av_match_name(options->rate_mode, "passthrough,vfr,0,2"))
        return FAIL(error, MOTTLE_ERROR_USAGE, "-r and -fps_mode %s contradict each other",
                    options->rate_mode);
    TRY(source_borrow(&output->end, plan->links[output->link].chain, error));
    if (options->frame_rate.num || evens) {
        const AVRational rate =
            options->frame_rate.num ? options->frame_rate : output->end->format.frame_rate;
        /* With eof_action=pass, a still survives even if it is shorter than a new frame. */
        snprintf(filter, sizeof filter, "fps=%d/%d:eof_action=pass", rate.num, rate.den);
        TRY(source_add_filters(&output->end, filter, error));
    }
    if (options->size[0]) {
        snprintf(filter, sizeof filter, "scale=%d:%d", options->size[0], options->size[1]);
        TRY(source_add_filters(&output->end, filter, error));
    }
    if (options->aspect.num) {
        snprintf(filter, sizeof filter, "setdar=%d/%d:max=1000", options->aspect.num,
                 options->aspect.den);
        TRY(source_add_filters(&output->end, filter, error));
    }
    output->rate = output->end->format.frame_rate;
    return MOTTLE_OK;
}

MottleStatus output_open(Output *output, const Plan *plan, OutputContent content, Error *error)
{
    const OutputOptions *options = output->options;
    const AVOutputFormat *inner = segments_inner_format(output->container, &output->settings);
    const char *name = NULL;
    VideoFormat coded;
    output->limit = duration_asked(output);
    output->start = (double)options->start / AV_TIME_BASE;
    if (!(output->frame = av_frame_alloc()))
        return FAIL_MEMORY(error);
    if (output->end) {
        content.format = output->end->format;
        content.frames = frames_asked(&output->limits, output->rate);
        output->start = (double)frames_skipped(output, output->rate) / av_q2d(output->rate);
        output->cuts_sound = plan->links[output->link].node != NO_NODE;
    }
    content.picture_place = output->picture_place;
    content.track_count = output->track_count;
    output->cuts_sound |= options->shortest;
    for (int i = 0; i < output->track_count; i++) {
        Track *track = &output->tracks[i];
        if (track->link != NO_LINK)
            TRY(track_open_encoder(track, plan->links[track->link].chain, output->start, options,
                                   inner, output->settings.path, error));
        track->most = track->type == AVMEDIA_TYPE_VIDEO ? output->limits.frames : 0;
        content.tracks[i] = track->description;
        content.encoders[i] = track->codec;
        output->cuts_sound |= track->input && track->input->settings.loops < 0;
    }
    TRY(writer_create(&output->settings, &content, output->host, &output->writer, error));
    writer_describe(output->writer, &name, &name, &coded);
    if (output->loop)
        loop_warn_of_edges(output->loop, output->end, &coded);
    return MOTTLE_OK;
}

void output_close(Output *output)
{
    lookahead_clear(&output->ahead);
    writer_destroy(output->writer);
    source_destroy(output->end);
    for (int i = 0; i < output->track_count; i++)
        track_close(&output->tracks[i]);
    av_frame_free(&output->frame);
    script_clear(&output->filters);
    script_clear(&output->sound_filters);
    *output = (Output){output->options, output->settings};
}

void output_stop(Output *output)
{
    output->ended = true;
    lookahead_wait(&output->ahead);
    source_stop(output->end);
    for (int i = 0; i < output->track_count; i++)
        track_stop(&output->tracks[i]);
}

static void end_picture(Output *self, bool whole)
{
    self->picture_ended = true;
    source_stop(self->end);
    /* A plain conversion keeps sound that outlasts the pictures. */
    if (!whole || self->cuts_sound)
        self->limit = self->reached;
}

static MottleStatus write_picture(Output *self, Error *error)
{
    const VideoFormat *format = &self->end->format;
    AVFrame *frame = self->frame;
    const MottleStatus status = lookahead_pull(&self->ahead, self->end, frame, error);
    if (status < 0 || status == MOTTLE_AGAIN)
        return status;
    const double time = (double)frame->pts * av_q2d(format->time_base) - self->start;
    if (status == MOTTLE_END || (self->frames > 0 && time >= self->limit)) {
        end_picture(self, status == MOTTLE_END);
        return MOTTLE_OK;
    }
    if (self->start > 0 && time < -ROUNDING)
        return MOTTLE_AGAIN;
    if (self->start > 0)
        frame->pts = FFMAX(0, frame->pts - llround(self->start / av_q2d(format->time_base)));
    self->reached = self->picture_reached = time + 1 / av_q2d(format->frame_rate);
    /* Before our filters, source_add_to_library has done this. */
    if (self->end->name)
        warn_about_signal(&self->warnings, frame, self->end->name, self->host);
    if (self->loop)
        loop_watch_frame(self->loop, frame);
    if (self->reads_ahead && self->frames > 0 && self->frames + 1 != self->limits.frames)
        lookahead_begin(&self->ahead, self->end);
    TRY(writer_send(self->writer, frame, error));
    /* The first frame settles the encoder's format. A loop's frames are compared as they come. */
    if (self->frames == 0 && !self->loop) {
        const char *name = NULL;
        VideoFormat coded;
        writer_describe(self->writer, &name, &name, &coded);
        source_prefer(self->end, &coded);
    }
    if (++self->frames == self->limits.frames)
        end_picture(self, false);
    return MOTTLE_OK;
}

/* A track that has ended may end the others. */
static void follow_track(Output *self, const Track *track)
{
    const bool is_picture = track->type == AVMEDIA_TYPE_VIDEO && !self->end &&
                            !(track->description->disposition & AV_DISPOSITION_ATTACHED_PIC);
    if (is_picture) {
        self->frames = FFMAX(self->frames, track->count);
        self->picture_reached = track->reached;
    }
    const bool leads = is_picture ? self->cuts_sound || track->count == track->most
                                  : track->type == AVMEDIA_TYPE_AUDIO && self->options->shortest;
    if (track->ended && leads)
        self->limit = fmin(self->limit, track->reached - (is_picture ? 0 : 1e-6));
}

static void warn_at_end(const Output *self)
{
    for (int i = 0; i < self->track_count && !self->options->shortest; i++) {
        const Track *track = &self->tracks[i];
        if (track->type == AVMEDIA_TYPE_AUDIO &&
            track->reached < self->picture_reached - SOUND_SLACK)
            host_log(self->host, MOTTLE_LOG_WARNING,
                     "the sound ends after %.2f s, and the picture after %.2f s; -shortest ends "
                     "them together, -stream_loop -1 before -i repeats the sound, and -an leaves "
                     "it out",
                     track->reached, self->picture_reached);
    }
    if (self->loop)
        loop_warn_of_jump(self->loop, self->host);
}

MottleStatus output_step(Output *output, bool *patient, Error *error)
{
    bool follows = output->end && !output->picture_ended;
    bool finished = true;
    const MottleStatus status = follows ? write_picture(output, error) : MOTTLE_OK;
    if (status != MOTTLE_OK)
        return status;
    if (output->end && output->frames == 0) {
        output_stop(output);
        return MOTTLE_OK;
    }
    if (!follows)
        output->reached = fmin(output->reached + STRIDE, output->limit);
    follows &= !output->picture_ended;
    const Stretch stretch = {output->start, output->reached,
                             !follows && output->reached >= output->limit};
    *patient = !follows;
    for (int i = 0; i < output->track_count; i++) {
        TRY(track_write(&output->tracks[i], output->writer, i, stretch, error));
        follow_track(output, &output->tracks[i]);
        finished &= output->tracks[i].ended;
    }
    *patient = true;
    if (finished && !follows) {
        output_stop(output);
        warn_at_end(output);
    }
    return MOTTLE_OK;
}

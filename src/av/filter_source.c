#include "av/filter_source.h"

#include "api/context.h"
#include "av/ffmpeg_log.h"
#include "av/lookahead.h"
#include "av/to_library.h"

#include <libavutil/fifo.h>

/* What goes around a filter that gives one frame for each. */
typedef struct Timing {
    int64_t time, duration;
    void *number;      /* for a LoopWatch */
    AVFrame *bypassed; /* the frame itself, where `enable` keeps it from the filter */
} Timing;

typedef struct FilterSource {
    Source source;
    FilterPlan plan;
    AVFrame *input;
    AVFifo *timings; /* of the frames within the filter; NULL for one that makes its own times */
    Lookahead ahead;
    int64_t sent[MOST_INPUTS], bypassed, made;
    bool ended[MOST_INPUTS];
} FilterSource;

/* FFmpeg has no part in a filter's failure. */
static MottleStatus of_filter(MottleStatus status)
{
    if (status < 0)
        complaint_forget();
    return status;
}

static Moment moment_at(const FilterSource *self, double time, int64_t number)
{
    const VideoFormat *input = &self->plan.inputs[0]->format;
    return (Moment){time, number, input->width, input->height};
}

/* The open input that is furthest behind, or -1. */
static int next_input(const FilterSource *self)
{
    int next = -1;
    for (int i = 0; i < self->plan.input_count; i++)
        if (!self->ended[i] && (next < 0 || self->sent[i] < self->sent[next]))
            next = i;
    return next;
}

/* For a frame that keeps its time. MOTTLE_END means that it goes around the filter. */
static MottleStatus note_timing(FilterSource *self, double time, Error *error)
{
    const Moment moment = moment_at(self, time, self->sent[0] - 1);
    Timing timing = {self->input->pts, *ffmpeg_frame_duration(self->input), self->input->opaque};
    const bool enabled = expressions_enable(self->plan.expressions, moment);
    if (enabled)
        TRY(expressions_follow(self->plan.expressions, moment, self->source.host, error));
    else if (!(timing.bypassed = av_frame_clone(self->input)))
        return FAIL_MEMORY(error);
    if (av_fifo_write(self->timings, &timing, 1) < 0) {
        av_frame_free(&timing.bypassed);
        return FAIL_MEMORY(error);
    }
    self->bypassed += !enabled;
    return enabled ? MOTTLE_OK : MOTTLE_END;
}

static MottleStatus send_frame(FilterSource *self, int index, Error *error)
{
    const MottlePicture picture = source_picture(self->plan.inputs[index], self->input);
    if (++self->sent[index] == 2 && index == 0 && self->plan.writer)
        TRY(writer_check_takes_clip(*self->plan.writer, error));
    /* Only a frame tells which tags the filters before have set. */
    if (index == 0) {
        self->source.format.primaries = self->input->color_primaries;
        self->source.format.transfer = self->input->color_trc;
    }
    const MottleStatus noted = self->timings ? note_timing(self, picture.time, error) : MOTTLE_OK;
    TRY(noted);
    if (noted == MOTTLE_END)
        return MOTTLE_OK;
    return of_filter(mottle_filter_send_picture(self->plan.filter, index, &picture));
}

static bool has_seen_nothing(const FilterSource *self)
{
    return self->bypassed > 0 && self->bypassed == self->sent[0];
}

/* Also MOTTLE_AGAIN, from the input. */
static MottleStatus feed(FilterSource *self, int index, Error *error)
{
    Source *input = self->plan.inputs[index];
    MottleStatus status = lookahead_pull(&self->ahead, input, self->input, error);
    if (status < 0 || status == MOTTLE_AGAIN)
        return status;
    if (self->plan.until > 0 && self->sent[index] > 0 &&
        (double)self->input->pts * av_q2d(input->format.time_base) >= self->plan.until)
        status = MOTTLE_END;
    if (status == MOTTLE_END && self->sent[index] == 0)
        return FAIL(error, MOTTLE_ERROR_INPUT, "the filters leave no frame to learn from");
    if (status == MOTTLE_OK)
        status = send_frame(self, index, error);
    else if (!has_seen_nothing(self))
        TRY(of_filter(mottle_filter_send_picture(self->plan.filter, index, NULL)));
    TRY(status);
    self->ended[index] = status == MOTTLE_END;
    if (self->ended[index])
        source_stop(input);
    return MOTTLE_OK;
}

static MottleStatus give_timing(FilterSource *self, AVFrame *frame, double time, Error *error)
{
    Timing timing;
    LoopWatch *loop = self->plan.loop;
    if (!self->timings) {
        frame->pts = llround(time / av_q2d(self->source.format.time_base));
        loop_number_frame(frame, ++self->made);
        /* Where no length is asked for, it is the input's, which a loop has seen by now. */
        if (loop && loop->length == MOTTLE_LENGTH_OF_INPUT)
            loop->length = self->sent[0];
        if (loop)
            loop->length = FFMAX(loop->length, self->made);
        return MOTTLE_OK;
    }
    if (av_fifo_read(self->timings, &timing, 1) < 0)
        return FAIL(error, MOTTLE_ERROR_OUTPUT, "a filter gives more frames than it has taken");
    frame->pts = timing.time;
    *ffmpeg_frame_duration(frame) = timing.duration;
    frame->opaque = timing.number;
    return MOTTLE_OK;
}

static bool give_bypassed(FilterSource *self, AVFrame *frame)
{
    Timing timing;
    if (!self->timings || av_fifo_peek(self->timings, &timing, 1, 0) < 0 || !timing.bypassed)
        return false;
    av_fifo_drain2(self->timings, 1);
    av_frame_unref(frame);
    av_frame_move_ref(frame, timing.bypassed);
    av_frame_free(&timing.bypassed);
    return true;
}

/* For a filter that makes its own times, those of an expression are the output's. */
static MottleStatus follow_output(FilterSource *self, Error *error)
{
    MottleFilter *filter = self->plan.filter;
    const double time = (double)self->made * av_q2d(self->source.format.time_base);
    if (self->timings || self->made == 0)
        return MOTTLE_OK;
    const MottleStatus status = expressions_follow(
        self->plan.expressions, moment_at(self, time, self->made), self->source.host, error);
    /* It would glide to a value that is set by hand, but this one has to hold exactly. */
    if (status == MOTTLE_OK && mottle_filter_traits(filter)->seeks)
        return mottle_filter_seek(filter, self->made);
    return status;
}

/* Whether the next frame is to go in before this one comes out. */
static bool sends_ahead(const FilterSource *self)
{
    return self->plan.reads_ahead && self->timings && !self->ended[0] &&
           av_fifo_can_read(self->timings) < 2 && filter_overlaps_frames(self->plan.filter);
}

static MottleStatus pull(Source *source, AVFrame *frame, Error *error)
{
    FilterSource *self = (FilterSource *)source;
    format_to_frame(&source->format, frame);
    if (av_frame_get_buffer(frame, 0) < 0)
        return FAIL_MEMORY(error);
    MottlePicture picture = library_picture(frame);
    TRY(follow_output(self, error));
    while (!give_bypassed(self, frame)) {
        if (self->ended[0] && has_seen_nothing(self))
            return MOTTLE_END;
        MottleStatus status = sends_ahead(self)
                                  ? MOTTLE_AGAIN
                                  : mottle_filter_receive_picture(self->plan.filter, &picture);
        lookahead_wait(&self->ahead);
        format_to_frame(&source->format, frame);
        if (status == MOTTLE_OK)
            return give_timing(self, frame, picture.time, error);
        if (status == MOTTLE_END && self->plan.loop)
            self->plan.loop->length = self->made;
        if (status != MOTTLE_AGAIN)
            return of_filter(status);
        const int index = next_input(self);
        if (index < 0)
            return FAIL(error, MOTTLE_ERROR_USAGE, "a filter waits for an input that is not given");
        const int64_t bypassed = self->bypassed;
        status = feed(self, index, error);
        if (status != MOTTLE_OK)
            return status;
        if (self->plan.reads_ahead && self->timings && !self->ended[0] &&
            self->bypassed == bypassed)
            lookahead_begin(&self->ahead, self->plan.inputs[0]);
    }
    return MOTTLE_OK;
}

static void stop(Source *source)
{
    const FilterSource *self = (FilterSource *)source;
    for (int i = 0; i < self->plan.input_count; i++)
        source_stop(self->plan.inputs[i]);
}

static void clear(Source *source)
{
    FilterSource *self = (FilterSource *)source;
    Timing timing;
    lookahead_clear(&self->ahead);
    av_frame_free(&self->input);
    while (self->timings && av_fifo_read(self->timings, &timing, 1) >= 0)
        av_frame_free(&timing.bypassed);
    av_fifo_freep2(&self->timings);
}

static Source *waiting(Source *source)
{
    return ((FilterSource *)source)->plan.inputs[0];
}

/* On the CPU, the writer's conversion is better: it runs while the filter makes the next frame. */
static void prefer(Source *source, const VideoFormat *wanted)
{
    MottleFilter *filter = ((FilterSource *)source)->plan.filter;
    VideoFormat format = source->format;
    if (!filter_makes_yuv(filter) || pixels_have_alpha(format.pixels) ||
        !pixels_are_yuv(wanted->pixels) || !library_takes(wanted->pixels) ||
        wanted->width != format.width || wanted->height != format.height)
        return;
    format.pixels = wanted->pixels;
    format.range = wanted->range;
    format.matrix = wanted->matrix;
    format.siting = wanted->siting;
    const MottleVideoInfo info = library_info(&format);
    if (mottle_filter_set_output(filter, &info) == MOTTLE_OK)
        source->format = format;
}

static MottleStatus start(FilterSource *self, MottleVideoInfo *output, Error *error)
{
    MottleFilter *filter = self->plan.filter;
    const MottleVideoInfo input = library_info(&self->source.format);
    TRY(expressions_start(self->plan.expressions, moment_at(self, 0, 0), self->source.host, error));
    for (int i = 1; i < self->plan.input_count; i++) {
        const MottleVideoInfo further = library_info(&self->plan.inputs[i]->format);
        TRY(mottle_filter_add_input_info(filter, &further));
    }
    TRY(mottle_filter_start_info(filter, &input, output));
    if (self->plan.until > 0)
        self->source.length = fmin(self->source.length, self->plan.until);
    for (int i = 0; i < self->plan.input_count && !expressions_have_enable(self->plan.expressions);
         i++)
        TRY(mottle_filter_expect(filter, i,
                                 source_frames_ahead(i ? self->plan.inputs[i] : &self->source)));
    return MOTTLE_OK;
}

/* The rest of the format, such as the profile, stays that of input 0. */
static MottleStatus describe_made(Source *source, const MottleVideoInfo *output, Error *error)
{
    VideoFormat *format = &source->format;
    VideoFormat made = {0};
    if (!format_from_info(&made, output))
        return FAIL(error, MOTTLE_ERROR_OUTPUT, "a filter gives frames that cannot be written");
    format->width = made.width;
    format->height = made.height;
    format->pixels = made.pixels;
    format->range = made.range;
    format->matrix = made.matrix;
    format->siting = pixels_are_subsampled(made.pixels) ? made.siting : AVCHROMA_LOC_UNSPECIFIED;
    format->limited_grey = made.limited_grey;
    format->opaque = false;
    if (output->frame_rate != av_q2d(format->frame_rate))
        format->frame_rate = av_d2q(output->frame_rate, 1001000);
    return MOTTLE_OK;
}

bool filter_generates(MottleFilter *filter)
{
    return mottle_filter_traits(filter)->kind == MOTTLE_FILTER_GENERATOR;
}

MottleStatus source_from_our_filter(Source **chain, const FilterPlan *plan, const MediaHost *host,
                                    Error *error)
{
    static const SourceType type = {sizeof(FilterSource), pull, stop, clear, waiting, prefer};
    const bool generates = filter_generates(plan->filter);
    MottleVideoInfo output;
    FilterSource *self = source_append(chain, &type, host);
    if (!self || !(self->input = av_frame_alloc()))
        return FAIL_MEMORY(error);
    Source *source = &self->source;
    self->plan = *plan;
    source_inherit(source, plan->inputs[0]);
    source->name = NULL;
    TRY(of_filter(start(self, &output, error)));
    const bool reframes = mottle_filter_traits(plan->filter)->reframes;
    if ((generates || reframes) && expressions_have_enable(plan->expressions))
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "%s takes no enable, since its frames are not its input's; lay it over the "
                    "input, as in split[a][b];[b]%s[c];[a][c]overlay=enable='gt(t,1)'",
                    plan->expressions->owner, plan->expressions->owner);
    if (!generates && reframes && !format_from_info(&source->format, &output))
        return FAIL(error, MOTTLE_ERROR_OUTPUT, "a filter gives frames that cannot be written");
    if (generates) {
        TRY(describe_made(source, &output, error));
        source->format.time_base = av_inv_q(source->format.frame_rate);
        source->length = source->skipped = 0;
        source->edges_moved_by = NULL;
        return MOTTLE_OK;
    }
    self->timings = av_fifo_alloc2(1, sizeof(Timing), AV_FIFO_FLAG_AUTO_GROW);
    if (!self->timings)
        return FAIL_MEMORY(error);
    av_fifo_auto_grow_limit(self->timings, SIZE_MAX);
    return MOTTLE_OK;
}

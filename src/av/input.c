#include "av/input.h"

#include "av/accelerator.h"
#include "av/ffmpeg_log.h"
#include "av/graph_source.h"
#include "av/script.h"
#include "av/sound_reader.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

/* A stream that is decoded or made once, whatever the number of its uses. */
struct Feed {
    Source *chain;          /* NULL until it is open; the input's own `frames` is not here */
    InputSettings settings; /* for a video other than the best */
    int uses, opened;
    Source **branches; /* [uses], where there are several */
};

bool input_is_graph(const InputSettings *settings)
{
    return settings->container && strcmp(settings->container, "lavfi") == 0;
}

static MottleStatus list_streams(Input *self, int count, Error *error)
{
    self->feeds = calloc((size_t)count + 1, sizeof *self->feeds);
    self->stream_count = self->feeds ? count : 0;
    return self->feeds ? MOTTLE_OK : FAIL_MEMORY(error);
}

static MottleStatus check_graph(const Input *self, Error *error)
{
    const InputSettings *settings = &self->settings;
    Script script = {0};
    const MottleStatus status = script_parse(&script, "-f lavfi", settings->path, error);
    const bool has_ours = script_first_ours(&script) >= 0;
    script_clear(&script);
    TRY(status);
    if (has_ours)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "-f lavfi takes only libavfilter's filters; put mottle's in -vf");
    if (settings->options || settings->frame_rate.num || settings->loops || settings->decoder ||
        self->options->before_end)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "-f lavfi takes only -ss, -t, -to and -re; give the rest to its filters, as in "
                    "testsrc2=size=640x480:rate=30");
    return MOTTLE_OK;
}

static MottleStatus describe_made(Input *self, int index, Error *error)
{
    const InputSettings *settings = &self->settings;
    Source **chain = &self->feeds[index].chain;
    const bool is_sound = (*chain)->sound.rate > 0;
    int *best = is_sound ? &self->sound : &self->video;
    char part[128] = "";
    AVStream *stream = avformat_new_stream(self->made, NULL);
    if (!stream)
        return FAIL_MEMORY(error);
    stream->codecpar->codec_type = is_sound ? AVMEDIA_TYPE_AUDIO : AVMEDIA_TYPE_VIDEO;
    *best = *best < 0 ? index : *best;
    (*chain)->name = settings->path;
    if (!settings->start && !settings->duration)
        return MOTTLE_OK;
    text_append(part, sizeof part, "%strim=start=%" PRId64 "us", is_sound ? "a" : "",
                settings->start);
    if (settings->duration)
        text_append(part, sizeof part, ":duration=%" PRId64 "us", settings->duration);
    text_append(part, sizeof part, ",%ssetpts=PTS-STARTPTS", is_sound ? "a" : "");
    return source_add_filters(chain, part, error);
}

static MottleStatus open_graph(Input *self, Error *error)
{
    enum { MOST_STREAMS = 64 };
    const char *text = self->settings.path;
    Source *outputs[MOST_STREAMS] = {NULL};
    Graph *graph = NULL;
    TRY(check_graph(self, error));
    MottleStatus status = graph_parse(text, text, &graph, error);
    const int count = status == MOTTLE_OK ? graph_pad_count(graph, GRAPH_OUT) : 0;
    if (status == MOTTLE_OK &&
        (graph_pad_count(graph, GRAPH_IN) > 0 || count < 1 || count > MOST_STREAMS))
        status =
            FAIL(error, MOTTLE_ERROR_USAGE,
                 "'%.200s' must start with a source, such as testsrc2, and have an output", text);
    if (status == MOTTLE_OK)
        status = list_streams(self, count, error);
    if (status < 0) {
        graph_destroy(graph);
        return status;
    }
    status = sources_from_graph(graph, NULL, outputs, self->host, error);
    for (int i = 0; i < count; i++)
        self->feeds[i].chain = outputs[i];
    TRY(status);
    if (!(self->made = avformat_alloc_context()))
        return FAIL_MEMORY(error);
    for (int i = 0; i < count; i++)
        TRY(describe_made(self, i, error));
    self->length = (double)self->settings.duration / AV_TIME_BASE;
    return MOTTLE_OK;
}

/* -sseof becomes -ss. */
static MottleStatus count_from_end(Input *self, Error *error)
{
    InputSettings *settings = &self->settings;
    const MediaHost silent = {.interrupt = self->host->interrupt};
    Demuxer demuxer = {0};
    struct stat about;
    const bool is_pipe = strcmp(settings->path, "-") == 0 ||
                         (stat(settings->path, &about) == 0 && S_ISFIFO(about.st_mode));
    const MottleStatus status =
        is_pipe ? MOTTLE_END : demuxer_open(&demuxer, settings, &silent, error);
    const double length = status == MOTTLE_OK ? demuxer_stated_length(&demuxer) : 0;
    demuxer_close(&demuxer);
    TRY(status);
    if (length <= 0)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%s' does not say how long it is, so -sseof cannot be followed; use -ss",
                    settings->path);
    settings->start = FFMAX(0, llround(length * AV_TIME_BASE) + self->options->before_end);
    return MOTTLE_OK;
}

MottleStatus input_open(Input *input, const MediaHost *host, Error *error)
{
    const InputOptions *options = input->options;
    input->host = host;
    input->video = input->sound = -1;
    if (input_is_graph(&input->settings))
        return open_graph(input, error);
    if (options->before_end)
        TRY(count_from_end(input, error));
    input->settings.accelerator = accelerator_open(
        options->accelerator, options->accelerator_device, input->settings.path, host);
    TRY(reader_open(&input->settings, host, &input->frames, &input->reader, error));
    complaint_forget();
    const Demuxer *demuxer = reader_demuxer(input->reader);
    if (input->settings.accelerator && demuxer->video &&
        !reader_decoder(input->reader)->accelerated)
        host_log(host, MOTTLE_LOG_WARNING,
                 "'%s' is decoded in software: -hwaccel %s is for 4:2:0 H.264, HEVC, VP8, VP9 and "
                 "AV1 that the device takes",
                 input->settings.path, options->accelerator);
    input->video = demuxer->video ? demuxer->video->index : -1;
    input->sound = demuxer->sound ? demuxer->sound->index : -1;
    input->length = reader_length(input->reader);
    input->live = demuxer_is_live(demuxer);
    return list_streams(input, (int)demuxer->container->nb_streams, error);
}

void input_close(Input *input)
{
    for (Feed *feed = input->feeds; input->stream_count-- > 0; feed++) {
        for (int i = 0; feed->branches && i < feed->uses; i++)
            source_destroy(feed->branches[i]);
        free((void *)feed->branches);
        source_destroy(feed->chain);
    }
    free(input->feeds);
    source_destroy(input->frames);
    avformat_free_context(input->made);
    av_buffer_unref(&input->settings.accelerator);
    *input = (Input){0};
}

AVFormatContext *input_container(const Input *input)
{
    return input->reader ? reader_demuxer(input->reader)->container : input->made;
}

enum AVMediaType input_stream_type(const Input *input, int stream)
{
    return input_container(input)->streams[stream]->codecpar->codec_type;
}

MottleStatus input_refuse_as_video(const Input *input, Error *error)
{
    const Demuxer made = {input->made};
    return demuxer_refuse_as_video(input->reader ? reader_demuxer(input->reader) : &made,
                                   input->settings.path, error);
}

void input_announce(Input *input, int stream)
{
    input->feeds[stream].uses++;
}

static MottleStatus open_other_video(Input *self, int stream, Error *error)
{
    Feed *feed = &self->feeds[stream];
    Reader *reader = NULL;
    if (self->live)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "of a pipe only the main picture can be read, which is stream %d", self->video);
    feed->settings = self->settings;
    feed->settings.picked_stream = stream + 1;
    return reader_open(&feed->settings, self->host, &feed->chain, &reader, error);
}

static MottleStatus split(Feed *feed, Source *source, Error *error)
{
    char text[32];
    Graph *graph = NULL;
    snprintf(text, sizeof text, "%ssplit=%d", source->sound.rate ? "a" : "", feed->uses);
    feed->branches = (Source **)calloc((size_t)feed->uses, sizeof(Source *));
    const MottleStatus status =
        feed->branches ? graph_parse(text, text, &graph, error) : FAIL_MEMORY(error);
    if (status == MOTTLE_OK)
        return sources_from_graph(graph, &source, feed->branches, source->host, error);
    graph_destroy(graph);
    return status;
}

MottleStatus input_open_frames(Input *input, int stream, Source **chain, Error *error)
{
    Feed *feed = &input->feeds[stream];
    const bool is_main = input->reader && stream == input->video;
    if (input->reader && input_stream_type(input, stream) == AVMEDIA_TYPE_AUDIO)
        return sound_reader_open(chain, input->reader, input->frames, stream, input->patient,
                                 error);
    if (!is_main && !feed->chain)
        TRY(open_other_video(input, stream, error));
    Source *source = is_main ? input->frames : feed->chain;
    if (feed->uses > 1 && !feed->branches)
        TRY(split(feed, source, error));
    return source_borrow(chain, feed->uses > 1 ? feed->branches[feed->opened++] : source, error);
}

MottleStatus input_open_packets(Input *input, int stream, Packets *packets, Error *error)
{
    return packets_open(packets, input->reader, input->frames, stream, input->patient, error);
}

void input_settle(Input *input)
{
    for (int i = 0; i < input->stream_count; i++)
        if (input->feeds[i].uses == 0)
            source_stop(input->reader && i == input->video ? input->frames : input->feeds[i].chain);
    if (input->reader)
        decoder_settle(reader_decoder(input->reader));
}

const VideoFormat *input_format(const Input *input)
{
    if (input->video < 0)
        return NULL;
    return &(input->reader ? input->frames : input->feeds[input->video].chain)->format;
}

int64_t input_frames_read(const Input *input)
{
    return input->video < 0
               ? 0
               : (input->reader ? input->frames : input->feeds[input->video].chain)->pulled;
}

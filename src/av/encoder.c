#include "av/encoder.h"

#include "av/coding.h"
#include "av/pfm.h"
#include "av/profile.h"
#include "av/quality.h"
#include "av/rates.h"
#include "base/memory.h"

#include <libavutil/cpu.h>

#include <string.h>

/* A lossy encoder's pixels depend on how many threads it has, so that number is fixed. */
enum { LOSSY_THREADS = 4 };

bool knows_option(void *object, const char *name)
{
    return av_opt_find(object, name, NULL, AV_OPT_FLAG_ENCODING_PARAM, AV_OPT_SEARCH_CHILDREN);
}

bool sound_takes_option(AVCodecContext *sound, const char *name)
{
    return av_match_name(name, "strict,ab,cutoff") ||
           (sound->codec->priv_class && knows_option(sound->priv_data, name));
}

unsigned codec_tag_of(const char *text)
{
    char *end = NULL;
    unsigned tag = (unsigned)strtoul(text, &end, 0);
    if (!*end)
        return tag;
    tag = 0;
    for (int i = 0; i < 4 && text[i]; i++)
        tag |= (unsigned)(uint8_t)text[i] << 8 * i;
    return tag;
}

MottleStatus apply_known_options(void *object, const AVDictionary *options, Error *error)
{
    for (const AVDictionaryEntry *entry = ffmpeg_next_entry(options, NULL); entry;
         entry = ffmpeg_next_entry(options, entry)) {
        const int code = knows_option(object, entry->key)
                             ? av_opt_set(object, entry->key, entry->value, AV_OPT_SEARCH_CHILDREN)
                             : 0;
        if (code < 0)
            return FAIL_CODE(error, MOTTLE_ERROR_USAGE, code, "-%s cannot be '%s'", entry->key,
                             entry->value);
    }
    return MOTTLE_OK;
}

static void describe_frames(AVCodecContext *context, const VideoFormat *format)
{
    context->width = format->width;
    context->height = format->height;
    context->pix_fmt = format->pixels;
    context->colorspace = format->matrix;
    context->color_range = format->range;
    context->color_primaries = format->primaries;
    context->color_trc = format->transfer;
    context->chroma_sample_location = format->siting;
    context->sample_aspect_ratio = format->pixel_aspect;
    context->time_base = format->time_base;
    context->framerate = format->frame_rate;
}

/* FFV1 loses the last chroma samples of a side whose last slice starts at the wrong place. */
static bool slices_reach_edge(int side, int slices, int chroma_shift)
{
    const int last = (int)((int64_t)side * (slices - 1) / slices);
    return (last >> chroma_shift) + AV_CEIL_RSHIFT(side - last, chroma_shift) ==
           AV_CEIL_RSHIFT(side, chroma_shift);
}

/* How many slices FFV1 gets along each side, or 0 when no number will do. Threads take whole
 * slices, so with FFmpeg's four in all, cores stand idle at the end of each frame. */
static int count_ffv1_slices(const AVCodecContext *context)
{
    enum { SMALL_AREA = 640 * 480, LARGEST_SLICE_AREA = 1 << 20, LEAST_SIDE = 4, MOST = 16 };
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(context->pix_fmt);
    const int64_t area = (int64_t)context->width * context->height;
    const int most = FFMIN(FFMIN(context->width, context->height) / LEAST_SIDE, MOST);
    for (int count = area < SMALL_AREA ? 2 : FFMIN(4, most); count > 1 && count <= most; count++)
        if (area / count / count <= LARGEST_SLICE_AREA &&
            slices_reach_edge(context->width, count, layout->log2_chroma_w) &&
            slices_reach_edge(context->height, count, layout->log2_chroma_h))
            return count;
    return 0;
}

/* Level 3 has checksums and threads, but needs slices. */
static void set_ffv1_defaults(AVCodecContext *context)
{
    const int count = count_ffv1_slices(context);
    if (context->level < 0)
        context->level = count || context->slices > 1 ? 3 : 1;
    if (context->level >= 3 && context->slices == 0)
        context->slices = count * count;
}

static void set_defaults(AVCodecContext *context)
{
    const AVCodec *codec = context->codec;
    /* x265 prints to standard error by itself. */
    if (strcmp(codec->name, "libx265") == 0)
        av_opt_set(context->priv_data, "x265-params", "log-level=none", 0);
    if (codec->id == AV_CODEC_ID_FFV1)
        set_ffv1_defaults(context);
}

static int count_threads(const AVCodec *codec, const VideoFormat *coded, const MediaHost *host)
{
    if (!codec_is_lossless(codec))
        return LOSSY_THREADS;
    const int threads = host_codec_threads(host, format_frame_bytes(coded));
    /* FFV1's threads all work at once. With more than there are cores they crowd out the one that
     * decodes the next frame, and then all wait for it. */
    return codec->id == AV_CODEC_ID_FFV1 ? FFMIN(threads, av_cpu_count()) : threads;
}

/* x264 would print its own line about a wrong preset, past FFmpeg's log. */
static MottleStatus check_preset(const AVCodec *codec, const AVDictionary *options, Error *error)
{
    static const char presets[] =
        "ultrafast,superfast,veryfast,faster,fast,medium,slow,slower,veryslow,placebo";
    const AVDictionaryEntry *preset = av_dict_get(options, "preset", NULL, 0);
    if (preset && av_strstart(codec->name, "libx26", NULL) && !av_isdigit(preset->value[0]) &&
        !av_match_name(preset->value, presets))
        return FAIL(error, MOTTLE_ERROR_USAGE, "-preset cannot be '%s'; %s has %s", preset->value,
                    codec->name, presets);
    return MOTTLE_OK;
}

/* An encoder that runs out of memory may take the process with it. */
static MottleStatus check_memory(const Encoder *self, const AVCodec *codec, Error *error)
{
    /* What x264 holds with the default preset, in frames as they are coded. */
    enum { PREDICTING_FRAMES = 60 };
    const bool predicts = av_match_name(avcodec_get_name(codec->id), "h264,hevc,av1");
    /* FFV1 reserves this much for a packet, and touches little of it. */
    const double packet = fmin(148.0 * self->coded.width * self->coded.height, INT_MAX);
    if (codec->id == AV_CODEC_ID_FFV1 && packet > (double)memory_addressable())
        return memory_refuse(packet, (double)memory_addressable(), false,
                             "lower the size with -s, or raise ulimit -v", error);
    return memory_check(format_frame_bytes(&self->given) +
                            format_frame_bytes(&self->coded) * (predicts ? PREDICTING_FRAMES : 2),
                        predicts ? "lower the size with -s, or write a .mkv file"
                                 : "lower the size with -s",
                        error);
}

MottleStatus encoder_open(Encoder *encoder, const OutputSettings *settings,
                          const AVOutputFormat *container, const VideoFormat *format,
                          const MediaHost *host, Error *error)
{
    const AVCodec *codec = NULL;
    encoder->given = *format;
    TRY(choose_codec(settings, container, &codec, error));
    TRY(check_preset(codec, settings->options, error));
    AVCodecContext *context = encoder->codec = avcodec_alloc_context3(codec);
    if (!context)
        return FAIL_MEMORY(error);
    /* Once now to learn which tags are asked for, and again later to override the defaults. */
    TRY(apply_known_options(context, settings->options, error));
    TRY(choose_coded_format(settings, container, context, format, &encoder->coded, error));
    if (context->strict_std_compliance > FF_COMPLIANCE_EXPERIMENTAL)
        TRY(rate_check(container, codec, format->frame_rate, error));
    if (av_pix_fmt_desc_get(encoder->coded.pixels)->flags & AV_PIX_FMT_FLAG_HWACCEL)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "%s as %s takes only frames that are on a GPU; use an encoder that takes them "
                    "from memory, such as h264_nvenc or libx264",
                    codec->name, av_get_pix_fmt_name(encoder->coded.pixels));
    TRY(pfm_needs_flip(codec->id, &encoder->upside_down, error));
    TRY(format_check_size(&encoder->coded, "lower the size", error));
    TRY(check_memory(encoder, codec, error));
    encoder->converter =
        (Converter){encoder->coded, .pads = true, .limited_grey = format->limited_grey};
    TRY(converter_prepare(&encoder->converter, format, error));

    describe_frames(context, &encoder->coded);
    set_defaults(context);
    TRY(quality_set(context, settings, error));
    context->thread_count = count_threads(codec, &encoder->coded, host);
    TRY(apply_known_options(context, settings->options, error));
    context->flags |= AV_CODEC_FLAG_BITEXACT;
    if (container->flags & AVFMT_GLOBALHEADER)
        context->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    const int code = avcodec_open2(context, codec, NULL);
    if (code < 0 && code != AVERROR(EINVAL) && codec->capabilities & AV_CODEC_CAP_HARDWARE)
        return FAIL(error, MOTTLE_ERROR_DEVICE,
                    "%s finds no GPU that can encode %dx%d %s; without -c:v the CPU does it",
                    codec->name, context->width, context->height,
                    av_get_pix_fmt_name(context->pix_fmt));
    if (code < 0)
        return FAIL_CODE(error, MOTTLE_ERROR_USAGE, code,
                         "%s cannot encode %dx%d %s at %.6g frames a second as asked", codec->name,
                         context->width, context->height, av_get_pix_fmt_name(context->pix_fmt),
                         av_q2d(format->frame_rate));
    return MOTTLE_OK;
}

void encoder_close(Encoder *encoder)
{
    avcodec_free_context(&encoder->codec);
    converter_clear(&encoder->converter);
    *encoder = (Encoder){0};
}

static MottleStatus prepare(Encoder *self, AVFrame *frame, Error *error)
{
    /* No frame is dropped: one that comes too early for the time base waits for the next tick. */
    int64_t time = self->next_time;
    if (frame->pts != AV_NOPTS_VALUE)
        time = FFMAX(time, av_rescale_q(frame->pts, self->given.time_base, self->coded.time_base));
    self->next_time = av_sat_add64(time, 1);
    TRY(converter_apply(&self->converter, frame, error));
    format_to_frame(&self->coded, frame);
    if (!profile_add_to_frame(&self->coded.profile, frame))
        return FAIL_MEMORY(error);
    if (self->upside_down)
        pfm_flip(frame);
    frame->pts = time;
    *ffmpeg_frame_duration(frame) = 0;
    frame->pict_type = AV_PICTURE_TYPE_NONE;
    frame->quality = self->codec->global_quality;
    return MOTTLE_OK;
}

MottleStatus encoder_send(Encoder *encoder, AVFrame *frame, Error *error)
{
    if (frame)
        TRY(prepare(encoder, frame, error));
    const int code = avcodec_send_frame(encoder->codec, frame);
    if (frame)
        av_frame_unref(frame);
    if (code < 0 && (frame || code != AVERROR_EOF))
        return FAIL_CODE(error, MOTTLE_ERROR_OUTPUT, code, "the encoder refused a frame");
    return MOTTLE_OK;
}

MottleStatus encoder_receive(Encoder *encoder, AVPacket *packet, Error *error)
{
    const VideoFormat *format = &encoder->coded;
    const int code = avcodec_receive_packet(encoder->codec, packet);
    if (code == AVERROR(EAGAIN) || code == AVERROR_EOF)
        return MOTTLE_END;
    if (code < 0)
        return FAIL_CODE(error, MOTTLE_ERROR_OUTPUT, code, "encoding failed");
    if (!profile_add_to_packet(&format->profile, encoder->codec->codec_id, packet))
        return FAIL_MEMORY(error);
    /* Without a duration, MP4 hides the last frame. */
    if (packet->duration <= 0)
        packet->duration =
            FFMAX(1, av_rescale_q(1, av_inv_q(format->frame_rate), format->time_base));
    return MOTTLE_OK;
}

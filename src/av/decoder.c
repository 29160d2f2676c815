#include "av/decoder.h"

#include "av/accelerator.h"
#include "av/damage.h"
#include "av/exif.h"
#include "av/pfm.h"
#include "base/memory.h"

#include <stdlib.h>

static MottleStatus find_codec(const Decoder *self, const AVCodec **codec, Error *error)
{
    const char *name = self->settings->decoder;
    const enum AVCodecID id = self->demuxer.video->codecpar->codec_id;
    *codec = name ? avcodec_find_decoder_by_name(name) : avcodec_find_decoder(id);
    if (name && (!*codec || (*codec)->type != AVMEDIA_TYPE_VIDEO))
        return FAIL(error, MOTTLE_ERROR_USAGE, "unknown video decoder '%s'", name);
    if (!*codec)
        return FAIL(error, MOTTLE_ERROR_INPUT, "FFmpeg has no decoder for the video in '%s' (%s)",
                    self->settings->path, avcodec_get_name(id));
    return MOTTLE_OK;
}

/* Codecs that predict motion conceal damage differently with each number of threads. */
static int safe_threads(const AVCodec *codec, const MediaHost *host, double frame_bytes)
{
    const AVCodecDescriptor *about = avcodec_descriptor_get(codec->id);
    const int properties = about ? about->props : AV_CODEC_PROP_LOSSY;
    const bool safe = properties & AV_CODEC_PROP_INTRA_ONLY || !(properties & AV_CODEC_PROP_LOSSY);
    return safe ? host_codec_threads(host, frame_bytes) : 1;
}

static MottleStatus check_options_are_used(const Decoder *self, Error *error)
{
    const AVDictionaryEntry *unused = ffmpeg_next_entry(self->demuxer.unused, NULL);
    if (unused)
        return FAIL(error, MOTTLE_ERROR_USAGE, "the option -%s does not apply to the input '%s'",
                    unused->key, self->settings->path);
    return MOTTLE_OK;
}

MottleStatus decoder_open(Decoder *decoder, const InputSettings *settings, const MediaHost *host,
                          Error *error)
{
    const AVCodec *codec = NULL;
    decoder->settings = settings;
    decoder->host = host;
    TRY(demuxer_open(&decoder->demuxer, settings, host, error));
    decoder->settled = !settings->keeps_packets || !demuxer_is_live(&decoder->demuxer);
    if (!(decoder->packet = av_packet_alloc()))
        return FAIL_MEMORY(error);
    if (!decoder->demuxer.video)
        return check_options_are_used(decoder, error);
    TRY(find_codec(decoder, &codec, error));
    const AVStream *stream = decoder->demuxer.video;
    const VideoFormat stored = {stream->codecpar->width, stream->codecpar->height,
                                stream->codecpar->format};
    TRY(format_check_size(&stored, "make the input smaller", error));
    TRY(memory_check(2 * format_frame_bytes(&stored), "make the input smaller", error));
    AVCodecContext *context = decoder->codec = avcodec_alloc_context3(codec);
    if (!context || avcodec_parameters_to_context(context, stream->codecpar) < 0 ||
        !accelerator_attach(settings->accelerator, context))
        return FAIL_MEMORY(error);
    context->pkt_timebase = stream->time_base;
    context->flags |= AV_CODEC_FLAG_BITEXACT;
    context->thread_count = safe_threads(codec, host, format_frame_bytes(&stored));
    /* Otherwise half a JPEG passes for a whole one, and a PNG's checksums are not read. */
    if (codec->id == AV_CODEC_ID_MJPEG)
        context->err_recognition |= AV_EF_EXPLODE;
    if (codec->id == AV_CODEC_ID_PNG)
        context->err_recognition |= AV_EF_EXPLODE | AV_EF_CRCCHECK;
    const int code = avcodec_open2(context, codec, &decoder->demuxer.unused);
    if (code < 0)
        return FAIL_CODE(error, MOTTLE_ERROR_INPUT, code, "cannot decode '%s'", settings->path);
    TRY(check_options_are_used(decoder, error));
    return pfm_needs_flip(codec->id, &decoder->upside_down, error);
}

static MottleStatus push(AVFifo **queue, const AVPacket *packet, Error *error)
{
    if (!*queue && (*queue = av_fifo_alloc2(8, sizeof(AVPacket *), AV_FIFO_FLAG_AUTO_GROW)))
        av_fifo_auto_grow_limit(*queue, SIZE_MAX);
    AVPacket *copy = *queue ? av_packet_clone(packet) : NULL;
    if (copy && av_fifo_write(*queue, (void *)&copy, 1) >= 0)
        return MOTTLE_OK;
    av_packet_free(&copy);
    return FAIL_MEMORY(error);
}

/* With NULL, the packet is dropped. */
static bool pop(AVFifo *queue, AVPacket *packet)
{
    AVPacket *oldest = NULL;
    if (!queue || av_fifo_read(queue, (void *)&oldest, 1) < 0)
        return false;
    if (packet) {
        av_packet_unref(packet);
        av_packet_move_ref(packet, oldest);
    }
    av_packet_free(&oldest);
    return true;
}

static void empty(AVFifo **queue)
{
    while (pop(*queue, NULL)) {
    }
    av_fifo_freep2(queue);
}

void decoder_close(Decoder *decoder)
{
    for (int i = 0; i < decoder->subscription_count; i++)
        empty(&decoder->subscriptions[i].packets);
    free(decoder->subscriptions);
    empty(&decoder->backlog);
    empty(&decoder->ahead);
    av_packet_free(&decoder->packet);
    avcodec_free_context(&decoder->codec);
    demuxer_close(&decoder->demuxer);
}

static void note_end(Decoder *self, int code)
{
    self->ended = true;
    if (!self->demuxer.video)
        return;
    const double period = av_q2d(av_inv_q(demuxer_frame_rate(&self->demuxer)));
    /* Most demuxers report a cut file as an ordinary end. */
    const bool early =
        self->reached > 0 && self->reached + 2.5 * period < demuxer_stated_length(&self->demuxer);
    self->damaged |=
        code != AVERROR_EOF || early || demuxer_ends_abruptly(&self->demuxer, self->last_byte);
}

/* Reads a packet of any stream, and leaves it in `packet` only if it is the video's. */
static MottleStatus read_packet(Decoder *self, bool *is_video, Error *error)
{
    AVPacket *packet = self->packet;
    av_packet_unref(packet);
    const int code = av_read_frame(self->demuxer.container, packet);
    *is_video = false;
    TRY(host_check_interrupt(self->host, error));
    if (code == AVERROR(ENOMEM))
        return FAIL_MEMORY(error);
    if (code < 0) {
        if (code != AVERROR(EAGAIN))
            note_end(self, code);
        return MOTTLE_OK;
    }
    const AVStream *stream = self->demuxer.container->streams[packet->stream_index];
    const int64_t time = packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts;
    if (time != AV_NOPTS_VALUE)
        self->reached = fmax(self->reached,
                             ((double)time + (double)packet->duration) * av_q2d(stream->time_base));
    self->last_byte = packet->pos + packet->size;
    *is_video = stream == self->demuxer.video && packet->size > 0;
    if (!self->settled && stream != self->demuxer.video)
        TRY(push(&self->backlog, packet, error));
    for (int i = 0; i < self->subscription_count; i++)
        if (self->subscriptions[i].stream == stream->index)
            TRY(push(&self->subscriptions[i].packets, packet, error));
    return MOTTLE_OK;
}

static MottleStatus feed(Decoder *self, Error *error)
{
    bool is_video = pop(self->ahead, self->packet);
    while (!is_video && !self->ended)
        TRY(read_packet(self, &is_video, error));
    self->packets += is_video;
    if (is_video && picture_is_cut(self->codec->codec_id, self->packet)) {
        self->damaged = true;
        return MOTTLE_OK;
    }
    if (is_video && !exif_orient(self->codec->codec_id, self->packet))
        return FAIL_MEMORY(error);
    if (is_video && self->codec->codec_id == AV_CODEC_ID_FFV1 && self->codec->extradata_size > 0)
        self->flawed += ffv1_is_damaged(self->packet);
    /* At the end, NULL drains the frames that the codec holds back. */
    const int code = avcodec_send_packet(self->codec, is_video ? self->packet : NULL);
    if (code == AVERROR(ENOMEM))
        return FAIL_MEMORY(error);
    if (code == AVERROR_EOF)
        return MOTTLE_END;
    self->damaged |= code < 0 || (is_video && self->packet->flags & AV_PKT_FLAG_CORRUPT);
    return MOTTLE_OK;
}

static MottleStatus next_decoded(Decoder *decoder, AVFrame *frame, Error *error)
{
    /* More than the frames that a codec holds back. libjxl's repeats its failure for ever. */
    enum { MOST_FAILURES = 64 };
    for (int failures = 0;;) {
        const int code = avcodec_receive_frame(decoder->codec, frame);
        if (code >= 0) {
            decoder->accelerated = frame->hw_frames_ctx != NULL;
            if (decoder->accelerated)
                TRY(accelerator_fetch(frame, decoder->codec->sw_pix_fmt, error));
            decoder->flawed += frame->decode_error_flags || frame->flags & AV_FRAME_FLAG_CORRUPT;
            /* A PNG's interlacing is an order of storage, and not two moments in time. */
            if (av_match_name(decoder->codec->codec->name, "png,apng"))
                ffmpeg_frame_set_progressive(frame);
            if (decoder->upside_down)
                pfm_flip(frame);
            return MOTTLE_OK;
        }
        if (code == AVERROR_EOF)
            return MOTTLE_END;
        if (code == AVERROR(ENOMEM))
            return FAIL_MEMORY(error);
        decoder->damaged |= code != AVERROR(EAGAIN);
        failures = code == AVERROR(EAGAIN) ? 0 : failures + 1;
        if (failures > MOST_FAILURES)
            return MOTTLE_END;
        TRY(host_check_interrupt(decoder->host, error));
        const MottleStatus status = code == AVERROR(EAGAIN) ? feed(decoder, error) : MOTTLE_OK;
        if (status != MOTTLE_OK)
            return status;
    }
}

/* 0 where it has no such option. */
static int64_t option_of(void *object, const char *name)
{
    int64_t value = 0;
    av_opt_get_int(object, name, AV_OPT_SEARCH_CHILDREN, &value);
    return value;
}

/* Moves on to the next file of a sequence, or with -loop to the same again. */
static MottleStatus next_tiff(Decoder *self, Error *error)
{
    const Demuxer *demuxer = &self->demuxer;
    bool is_video = false;
    if (demuxer->bytes) {
        self->ended = !self->pages || !option_of(demuxer->container, "loop");
        if (!self->ended)
            tiff_rewind(demuxer->tiff);
    }
    while (!demuxer->bytes && !is_video && !self->ended)
        TRY(read_packet(self, &is_video, error));
    if (is_video) {
        self->packets++;
        tiff_start_packet(demuxer->tiff, self->packet);
    }
    return self->ended ? MOTTLE_END : MOTTLE_OK;
}

static MottleStatus next_page(Decoder *self, AVFrame *frame, Error *error)
{
    TiffReader *tiff = self->demuxer.tiff;
    MottleStatus status = MOTTLE_OK;
    while (status == MOTTLE_OK) {
        status = tiff_next(tiff, option_of(self->codec, "page"), frame, error);
        self->damaged |= tiff_facts(tiff)->damaged;
        if (status == MOTTLE_OK)
            frame->best_effort_timestamp = self->pages++;
        if (status != MOTTLE_END)
            break;
        status = next_tiff(self, error);
    }
    return status;
}

static MottleStatus next_grid(Decoder *self, AVFrame *frame, Error *error)
{
    if (self->ended)
        return MOTTLE_END;
    const MottleStatus status =
        heif_read_grid(self->demuxer.container, self->codec->codec, self->host, frame, error);
    self->ended = true;
    self->damaged = status == MOTTLE_END;
    return status;
}

MottleStatus decoder_next(Decoder *decoder, AVFrame *frame, Error *error)
{
    if (decoder->demuxer.tiff)
        return next_page(decoder, frame, error);
    return decoder->demuxer.is_grid ? next_grid(decoder, frame, error)
                                    : next_decoded(decoder, frame, error);
}

MottleStatus decoder_subscribe(Decoder *decoder, int stream, int *subscription, Error *error)
{
    const size_t count = (size_t)decoder->subscription_count;
    Subscription *all = realloc(decoder->subscriptions, (count + 1) * sizeof *all);
    if (!all)
        return FAIL_MEMORY(error);
    decoder->subscriptions = all;
    all[count] = (Subscription){stream};
    *subscription = decoder->subscription_count++;
    AVPacket *packet = NULL;
    for (size_t i = 0;
         decoder->backlog && av_fifo_peek(decoder->backlog, (void *)&packet, 1, i) >= 0; i++)
        if (packet->stream_index == stream)
            TRY(push(&all[count].packets, packet, error));
    return MOTTLE_OK;
}

void decoder_unsubscribe(Decoder *decoder, int subscription)
{
    decoder->subscriptions[subscription].stream = -1;
    empty(&decoder->subscriptions[subscription].packets);
}

void decoder_settle(Decoder *decoder)
{
    decoder->settled = true;
    empty(&decoder->backlog);
}

MottleStatus decoder_take_packet(Decoder *decoder, int subscription, ReadingOn reading,
                                 AVPacket *packet, Error *error)
{
    while (!pop(decoder->subscriptions[subscription].packets, packet)) {
        bool is_video = false;
        if (decoder->ended || reading == READ_NO_FURTHER)
            return decoder->ended ? MOTTLE_END : MOTTLE_AGAIN;
        TRY(read_packet(decoder, &is_video, error));
        if (is_video && reading == READ_AND_KEEP_VIDEO)
            TRY(push(&decoder->ahead, decoder->packet, error));
    }
    return MOTTLE_OK;
}

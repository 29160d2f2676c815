#include "av/preview.h"

#include "av/readback.h"
#include "base/common.h"
#include "shared/json.h"

#include <libavutil/base64.h>
#include <libswscale/swscale.h>

#include <string.h>
#include <sys/stat.h>

enum { QUANTISER = 4 };

static bool shrink(const VideoFormat *format, const AVFrame *frame, int most, AVFrame *small)
{
    const int side = GREATER(GREATER(format->width, format->height), most);
    small->width = GREATER(format->width * most / side, 1);
    small->height = GREATER(format->height * most / side, 1);
    small->format = AV_PIX_FMT_YUVJ444P;
    small->color_range = AVCOL_RANGE_JPEG;
    small->quality = QUANTISER * FF_QP2LAMBDA;
    struct SwsContext *scaler = sws_getContext(
        format->width, format->height, format->pixels, small->width, small->height, small->format,
        SWS_AREA | SWS_FULL_CHR_H_INP | SWS_ACCURATE_RND | SWS_BITEXACT, NULL, NULL, NULL);
    const bool done = scaler && av_frame_get_buffer(small, 0) >= 0 &&
                      sws_scale(scaler, (const uint8_t *const *)frame->data, frame->linesize, 0,
                                format->height, small->data, small->linesize) > 0;
    sws_freeContext(scaler);
    return done;
}

static bool encode(const AVFrame *small, AVPacket *packet)
{
    const AVCodec *codec = avcodec_find_encoder(AV_CODEC_ID_MJPEG);
    AVCodecContext *context = codec ? avcodec_alloc_context3(codec) : NULL;
    if (!context)
        return false;
    context->width = small->width;
    context->height = small->height;
    context->pix_fmt = small->format;
    context->color_range = small->color_range;
    context->time_base = (AVRational){1, 1};
    context->global_quality = small->quality;
    context->flags |= AV_CODEC_FLAG_QSCALE | AV_CODEC_FLAG_BITEXACT;
    const bool done = avcodec_open2(context, codec, NULL) >= 0 &&
                      avcodec_send_frame(context, small) >= 0 &&
                      avcodec_receive_packet(context, packet) >= 0;
    avcodec_free_context(&context);
    return done;
}

static void add(const Previews *self, const char *list, const char *label,
                const VideoFormat *format, const AVFrame *frame)
{
    AVFrame *small = av_frame_alloc();
    AVPacket *packet = av_packet_alloc();
    const bool made =
        small && packet && shrink(format, frame, self->side, small) && encode(small, packet);
    char *text = made ? av_malloc(AV_BASE64_SIZE((size_t)packet->size)) : NULL;
    if (text && av_base64_encode(text, AV_BASE64_SIZE(packet->size), packet->data, packet->size))
        json_array_append_new(json_object_get(self->pictures, list),
                              json_pack("{so si si ss}", "label", json_text(label), "width",
                                        format->width, "height", format->height, "jpeg", text));
    av_free(text);
    av_packet_free(&packet);
    av_frame_free(&small);
}

MottleStatus previews_add_output(void *previews, const VideoFormat *format, const AVFrame *frame,
                                 Error *error)
{
    (void)error;
    Previews *self = previews;
    const int64_t frames = self->pipeline->outputs[0].frames;
    char label[48] = "stimulus";
    if (frames > 1)
        snprintf(label, sizeof label, "stimulus, frame %lld", (long long)self->frames_seen + 1);
    if (self->frames_seen == 0 || self->frames_seen == frames - 1)
        add(self, "stimulus", label, format, frame);
    self->frames_seen++;
    return MOTTLE_OK;
}

typedef struct SourcePicture {
    const Previews *previews;
    const char *path;
} SourcePicture;

static MottleStatus add_source(void *user, const VideoFormat *format, const AVFrame *frame,
                               Error *error)
{
    (void)error;
    const SourcePicture *self = user;
    add(self->previews, "sources", av_basename(self->path), format, frame);
    return MOTTLE_OK;
}

void previews_add_sources(const Previews *previews, const JobFiles *files)
{
    const Pipeline *pipeline = previews->pipeline;
    const Script *script = &pipeline->outputs[0].filters;
    const int ours = script_first_ours(script);
    char *filters = ours > 0 ? av_strndup(script->text, script->steps[ours - 1].end) : NULL;
    for (int i = 0; i < files->count; i++) {
        SourcePicture picture = {previews, files->all[i].path};
        const InputSettings exemplar = {picture.path};
        const bool is_input = files->all[i].use == MOTTLE_USE_INPUT;
        struct stat about;
        /* A pipe can be read only once. */
        if (strcmp(picture.path, "-") == 0 ||
            (stat(picture.path, &about) == 0 && !S_ISREG(about.st_mode)))
            continue;
        if (is_input || files->all[i].use == MOTTLE_USE_EXEMPLAR)
            visit_frames(is_input ? &pipeline->inputs[i].settings : &exemplar,
                         is_input ? filters : NULL, 1, &pipeline->host,
                         (FrameVisitor){add_source, &picture}, &(Error){0});
    }
    av_free(filters);
}

#include "av/accelerator.h"

#include "av/ffmpeg_log.h"

#include <libavutil/hwcontext.h>

/* Their standards fix every bit of a decoded frame. */
static const char EXACT_CODECS[] = "h264,hevc,vp8,vp9,av1";

AVBufferRef *accelerator_open(const char *name, const char *device, const char *path,
                              const MediaHost *host)
{
    AVBufferRef *opened = NULL;
    Error why = {0};
    if (!name || av_match_name(name, "auto,none"))
        return NULL;
    const enum AVHWDeviceType type =
        av_hwdevice_find_type_by_name(av_match_name(name, "nvdec,cuvid") ? "cuda" : name);
    complaint_forget();
    const int code = type == AV_HWDEVICE_TYPE_NONE
                         ? AVERROR(ENOSYS)
                         : av_hwdevice_ctx_create(&opened, type, device, NULL, 0);
    if (code >= 0)
        return opened;
    error_record(&why, MOTTLE_ERROR_DEVICE, "%s",
                 code == AVERROR(ENOSYS) ? "this FFmpeg has no such method" : "no device opens");
    complaint_explain(why.status, &why);
    host_log(host, MOTTLE_LOG_WARNING, "'%s' is decoded in software, and not by -hwaccel %s: %s",
             path, name, why.message);
    return NULL;
}

static bool is_planar_420(enum AVPixelFormat pixels)
{
    return pixels == AV_PIX_FMT_YUV420P || pixels == AV_PIX_FMT_YUVJ420P ||
           pixels == AV_PIX_FMT_YUV420P10 || pixels == AV_PIX_FMT_YUV420P12;
}

/* Devices lay out other samplings in ways of their own. The list ends with software's format. */
static enum AVPixelFormat choose_format(AVCodecContext *codec, const enum AVPixelFormat *formats)
{
    return is_planar_420(codec->sw_pix_fmt) ? avcodec_default_get_format(codec, formats)
                                            : codec->sw_pix_fmt;
}

bool accelerator_attach(AVBufferRef *device, AVCodecContext *codec)
{
    if (!device || !av_match_name(avcodec_get_name(codec->codec_id), EXACT_CODECS))
        return true;
    codec->get_format = choose_format;
    codec->hw_device_ctx = av_buffer_ref(device);
    return codec->hw_device_ctx != NULL;
}

/* A device interleaves the chroma, and keeps deep samples in the high bits. */
static void copy_component(AVFrame *to, const AVFrame *from, int index)
{
    const AVComponentDescriptor in = av_pix_fmt_desc_get(from->format)->comp[index];
    const int depth = av_pix_fmt_desc_get(to->format)->comp[index].depth;
    const int shift = in.shift + in.depth - depth;
    const ptrdiff_t width = AV_CEIL_RSHIFT(to->width, index > 0);
    for (ptrdiff_t y = 0; y < AV_CEIL_RSHIFT(to->height, index > 0); y++) {
        const uint8_t *source = from->data[in.plane] + y * from->linesize[in.plane] + in.offset;
        uint8_t *row = to->data[index] + y * to->linesize[index];
        if (depth > 8)
            for (ptrdiff_t x = 0; x < width; x++)
                ((uint16_t *)row)[x] = *(const uint16_t *)(source + x * in.step) >> shift;
        else
            for (ptrdiff_t x = 0; x < width; x++)
                row[x] = source[x * in.step];
    }
}

/* Not so for the last frames before a stream changes its depth. */
static bool can_repack(enum AVPixelFormat stored, enum AVPixelFormat software)
{
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(stored);
    if (stored == software || !is_planar_420(software) || in->log2_chroma_h != 1)
        return false;
    const int depth = av_pix_fmt_desc_get(software)->comp[0].depth;
    return depth > 8 ? in->comp[0].depth >= depth : in->comp[0].depth == 8;
}

static int fetch(AVFrame *result, AVFrame *stored, const AVFrame *frame,
                 enum AVPixelFormat software)
{
    int code = av_hwframe_transfer_data(stored, frame, 0);
    if (code < 0)
        return code;
    if (can_repack(stored->format, software)) {
        result->format = software;
        result->width = stored->width;
        result->height = stored->height;
        code = av_frame_get_buffer(result, 0);
        for (int i = 0; code >= 0 && i < 3; i++)
            copy_component(result, stored, i);
    } else {
        av_frame_move_ref(result, stored);
    }
    if (code >= 0)
        code = av_frame_copy_props(result, frame);
    /* On a device only the right and the bottom can be cropped. */
    return code < 0 ? code : av_frame_apply_cropping(result, 0);
}

MottleStatus accelerator_fetch(AVFrame *frame, enum AVPixelFormat software, Error *error)
{
    AVFrame *stored = av_frame_alloc();
    AVFrame *result = av_frame_alloc();
    const int code = stored && result ? fetch(result, stored, frame, software) : AVERROR(ENOMEM);
    av_frame_unref(frame);
    if (code >= 0)
        av_frame_move_ref(frame, result);
    av_frame_free(&stored);
    av_frame_free(&result);
    if (code < 0)
        return FAIL_CODE(error, MOTTLE_ERROR_DEVICE, code,
                         "a frame cannot be fetched from the device of -hwaccel");
    return MOTTLE_OK;
}

#include "av/model_file.h"

#include "formats/safetensors.h"
#include "shared/json.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Raise it only for a change that an older release would misread. New keys and tensors are not. */
enum { MODEL_VERSION = 1 };
static const char model_name[] = "mottle";

bool model_is_named(const char *path, const char *container)
{
    return container ? strcmp(container, model_name) == 0 : av_match_ext(path, model_name);
}

/* Reads a whole number from the start of `text`, and returns its end or NULL. */
static const char *read_whole(const char *text, int *value)
{
    char *end = NULL;
    const long long number = text && *text >= '0' && *text <= '9' ? strtoll(text, &end, 10) : 0;
    *value = (int)FFMIN(number, INT_MAX);
    return end;
}

static MottleStatus check_version(const Safetensors *file, Error *error)
{
    const char *format = safetensors_metadata(file, "format");
    const char *text = safetensors_metadata(file, "version");
    int version = 0;
    const char *end = read_whole(text, &version);
    if (!format || strcmp(format, model_name) != 0)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%s' is a safetensors file, but not a model that mottle analyze wrote",
                    file->path);
    if (version > MODEL_VERSION)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%s' is a model of the newer version %.20s, and this release reads up to "
                    "version %d; upgrade mottle",
                    file->path, text, MODEL_VERSION);
    if (!end || *end || version < 1)
        return FAIL(error, MOTTLE_ERROR_INPUT, "'%s' is damaged: it has no valid version",
                    file->path);
    return MOTTLE_OK;
}

/* "N/D" or "N". A missing one counts as 0, and one below `least` is refused. */
static MottleStatus read_ratio(const Safetensors *file, const char *key, int least,
                               AVRational *ratio, Error *error)
{
    const char *text = safetensors_metadata(file, key);
    const char *end = read_whole(text ? text : "0", &ratio->num);
    ratio->den = 1;
    if (end && *end == '/')
        end = read_whole(end + 1, &ratio->den);
    if (!end || *end || ratio->num < least || ratio->den < 1)
        return FAIL(error, MOTTLE_ERROR_INPUT, "'%s' is damaged: it has no valid %s", file->path,
                    key);
    return MOTTLE_OK;
}

static void read_colour_tags(const Safetensors *file, VideoFormat *format)
{
    const char *primaries = safetensors_metadata(file, "color_primaries");
    const char *transfer = safetensors_metadata(file, "color_transfer");
    format->primaries = AVCOL_PRI_UNSPECIFIED;
    format->transfer = AVCOL_TRC_UNSPECIFIED;
    /* FFmpeg's own look-ups match prefixes, and so take bt2020-10 for another name. */
    for (int i = 0; primaries && i < AVCOL_PRI_NB; i++)
        if (av_color_primaries_name(i) && strcmp(av_color_primaries_name(i), primaries) == 0)
            format->primaries = i;
    for (int i = 0; transfer && i < AVCOL_TRC_NB; i++)
        if (av_color_transfer_name(i) && strcmp(av_color_transfer_name(i), transfer) == 0)
            format->transfer = i;
}

static MottleStatus read_frames(const Safetensors *file, ModelFrames *frames, Error *error)
{
    static const enum AVPixelFormat layouts[2][4] = {
        {AV_PIX_FMT_GRAY8, AV_PIX_FMT_YA8, AV_PIX_FMT_RGB24, AV_PIX_FMT_RGBA},
        {AV_PIX_FMT_GRAY16LE, AV_PIX_FMT_YA16LE, AV_PIX_FMT_RGB48LE, AV_PIX_FMT_RGBA64LE}};
    Tensor tensor;
    if (!safetensors_find(file, "frames", &tensor))
        return FAIL(error, MOTTLE_ERROR_INPUT, "'%s' is inconsistent: it has no tensor 'frames'",
                    file->path);
    const bool deep = strcmp(tensor.type, "U16") == 0;
    if (!deep && strcmp(tensor.type, "U8") != 0)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%s' is inconsistent: its frames are %.20s, and not U8 or U16", file->path,
                    tensor.type);
    if (tensor.rank != 4 || tensor.bytes == 0 || tensor.shape[3] > 4 || tensor.shape[1] > INT_MAX ||
        tensor.shape[2] > INT_MAX)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%s' is inconsistent: the shape of its frames is not [frames, height, width, "
                    "1 to 4]",
                    file->path);
    *frames = (ModelFrames){
        {(int)tensor.shape[2], (int)tensor.shape[1], layouts[deep][tensor.shape[3] - 1]},
        tensor.start,
        tensor.bytes};
    read_colour_tags(file, &frames->format);
    TRY(read_ratio(file, "frame_rate", 1, &frames->format.frame_rate, error));
    return read_ratio(file, "pixel_aspect", 0, &frames->format.pixel_aspect, error);
}

static MottleStatus read_model(Safetensors *file, const char *path, ModelFrames *frames,
                               Error *error)
{
    Tensor gram;
    TRY(safetensors_open(file, path, error));
    /* A newer version may lay its tensors out in ways that would pass for damage here. */
    TRY(check_version(file, error));
    TRY(safetensors_check(file, error));
    if (safetensors_find(file, "gram", &gram) && (gram.rank != 2 || gram.shape[0] != gram.shape[1]))
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%s' is inconsistent: the shape of its Gram matrix is not square", path);
    return read_frames(file, frames, error);
}

MottleStatus model_find_frames(const char *path, ModelFrames *frames, Error *error)
{
    Safetensors file = {0};
    const MottleStatus status = read_model(&file, path, frames, error);
    safetensors_close(&file);
    return status;
}

static json_t *ratio_text(AVRational ratio)
{
    return json_sprintf("%d/%d", ratio.num, FFMAX(ratio.den, 1));
}

static json_t *describe(const VideoFormat *format, MottleAnalysis *analysis)
{
    const char *primaries = av_color_primaries_name(format->primaries);
    const char *transfer = av_color_transfer_name(format->transfer);
    /* Jansson's optional members, and its update_missing, pass over a lack of memory. */
    json_t *metadata = json_pack(
        "{ss so ss so so ss ss}", "format", model_name, "version",
        json_sprintf("%d", MODEL_VERSION), "writer", "mottle " MOTTLE_VERSION, "frame_rate",
        ratio_text(format->frame_rate), "pixel_aspect", ratio_text(format->pixel_aspect),
        "color_primaries", primaries ? primaries : "unknown", "color_transfer",
        transfer ? transfer : "unknown");
    int failures = 0;
    for (int i = 0; mottle_analysis_option(i); i++) {
        const char *name = mottle_analysis_option(i)->name;
        failures |=
            json_object_set_new(metadata, name, json_text(mottle_analysis_get(analysis, name)));
    }
    if (!failures)
        return metadata;
    json_decref(metadata);
    return NULL;
}

MottleStatus model_add_frame(ModelContent *content, AVFrame *frame, Error *error)
{
    AVFrame *kept = av_frame_alloc();
    if (!kept || av_dynarray_add_nofree((void *)&content->frames, &content->count, kept) < 0) {
        av_frame_free(&kept);
        return FAIL_MEMORY(error);
    }
    av_frame_move_ref(kept, frame);
    content->transparent = content->transparent || !frame_is_opaque(kept);
    return MOTTLE_OK;
}

void model_clear(ModelContent *content)
{
    while (content->count > 0)
        av_frame_free(&content->frames[--content->count]);
    av_freep((void *)&content->frames);
}

/* Writes the first `kept` of each pixel's samples. */
static void write_frame(const AVFrame *frame, int kept, FILE *stream)
{
    const size_t sample = 1 + (size_t)pixels_are_deep(frame->format);
    const int samples = av_pix_fmt_desc_get(frame->format)->nb_components;
    const int run = kept == samples ? frame->width : 1;
    for (ptrdiff_t y = 0; y < frame->height; y++)
        for (int x = 0; x < frame->width; x += run)
            safetensors_write_values(stream,
                                     frame->data[0] + y * frame->linesize[0] + sample * samples * x,
                                     sample, (size_t)run * kept);
}

MottleStatus model_write(const ModelContent *content, MottleAnalysis *analysis, FILE *stream,
                         Error *error)
{
    const VideoFormat *format = content->format;
    const MottleStatistics *statistics = mottle_analysis_result(analysis);
    const int channels = statistics->channels;
    const int samples = (pixels_are_grey(format->pixels) ? 1 : 3) + content->transparent;
    const Tensor tensors[] = {
        {"gram", "F64", 2, {channels, channels}},
        {"frames",
         pixels_are_deep(format->pixels) ? "U16" : "U8",
         4,
         {content->count, format->height, format->width, samples}},
    };
    json_t *metadata = describe(format, analysis);
    const MottleStatus status = metadata
                                    ? safetensors_write_header(stream, metadata, tensors, 2, error)
                                    : FAIL_MEMORY(error);
    json_decref(metadata);
    TRY(status);
    safetensors_write_values(stream, statistics->gram, sizeof(double), (size_t)channels * channels);
    for (int t = 0; t < content->count; t++)
        write_frame(content->frames[t], samples, stream);
    return MOTTLE_OK;
}

#include "av/settings.h"

#include "av/ffmpeg_log.h"
#include "base/text.h"

#include <libavutil/parseutils.h>

#include <string.h>

typedef enum Kind {
    KIND_TEXT,
    KIND_SWITCH,
    KIND_TIME,
    KIND_DURATION,
    KIND_RATE,
    KIND_SIZE,
    KIND_RATIO,
    KIND_COUNT,
    KIND_QUANTISER,
    KIND_BEFORE_END,
    KIND_LOOPS,
    KIND_RATE_MODE,
    KIND_LINES,
    KIND_ENCODERS,
    KIND_SOUND_FORWARDED,
    KIND_TAG,
    KIND_FORWARDED,
    KIND_RAW_SIZE,
    KIND_RAW_PIXELS,
} Kind;

static const char *const expected[] = {
    [KIND_SWITCH] = "0 or 1",
    [KIND_TIME] = "a time in seconds or as [HH:]MM:SS",
    [KIND_DURATION] = "a time above 0, in seconds or as [HH:]MM:SS",
    [KIND_RATE] = "frames a second, such as 25 or 30000/1001",
    [KIND_SIZE] = "WIDTHxHEIGHT",
    [KIND_RATIO] = "a ratio such as 16:9",
    [KIND_COUNT] = "a whole number above 0",
    [KIND_QUANTISER] = "a number from 1 to 255",
    [KIND_BEFORE_END] = "a time below 0, such as -10",
    [KIND_LOOPS] = "a whole number from 0 on, or -1 for ever",
    [KIND_RATE_MODE] = "passthrough, vfr, cfr or auto",
    [KIND_LINES] = "a stream such as 0:v or 1:a:0, or a label such as [v]",
    [KIND_TAG] = "KEY=VALUE",
    [KIND_RAW_SIZE] = "WIDTHxHEIGHT",
    [KIND_RAW_PIXELS] = "a pixel format such as rgb24 or gray",
};

typedef struct Row {
    MottleOption info;
    Kind kind;
    unsigned offset;
    bool for_job;
} Row;

/* clang-format off */
#define TEXT(name, help) {name, help, MOTTLE_OPTION_TEXT, ""}
#define SWITCH(name, help) {name, help, MOTTLE_OPTION_BOOLEAN, "0"}, KIND_SWITCH
#define IN(field) offsetof(InputOptions, field)
#define OUT(field) offsetof(OutputOptions, field)

static const Row input_rows[] = {
    {TEXT("ss", "start here, in seconds or [HH:]MM:SS"), KIND_TIME, IN(settings.start)},
    {TEXT("t", "read this much"), KIND_DURATION, IN(settings.duration)},
    {TEXT("to", "stop here"), KIND_DURATION, IN(end)},
    {TEXT("sseof", "start this far from the end, as in -10"), KIND_BEFORE_END, IN(before_end)},
    {TEXT("stream_loop", "read it this many times more; -1 for ever"),
     KIND_LOOPS, IN(settings.loops)},
    {SWITCH("re", "work no faster than the result plays"), IN(paced)},
    {TEXT("hwaccel", "decode on a GPU with this method, such as cuda; the pixels stay the same"),
     KIND_TEXT, IN(accelerator)},
    {TEXT("hwaccel_device", "which GPU that is, such as 1"), KIND_TEXT, IN(accelerator_device)},
    {TEXT("f", "read it as this format, such as rawvideo; with lavfi it is a filter graph"), KIND_TEXT, IN(settings.container)},
    {TEXT("r", "take the frames to come at this rate"), KIND_RATE, IN(settings.frame_rate)},
    {TEXT("s", "the size of raw video"), KIND_RAW_SIZE, IN(settings.options)},
    {TEXT("pix_fmt", "the pixel format of raw video"), KIND_RAW_PIXELS, IN(settings.options)},
    {TEXT("c:v", "the decoder"), KIND_TEXT, IN(settings.decoder)},
    {SWITCH("noautorotate", "ignore stored rotation and mirroring"), IN(settings.ignore_rotation)},
    {TEXT("sample_range", "the samples that are black and white in a TIFF or a float picture"),
     KIND_FORWARDED, IN(settings.options)},
    {TEXT("axes", "the order of a .npy array's axes, such as tchw; by default thwc"),
     KIND_FORWARDED, IN(settings.options)},
    {TEXT("vf", "outside a job: libavfilter's filters, separated by commas"),
     KIND_TEXT, IN(filtering.chain)},
    {TEXT("vf_frames", "outside a job: stop after this many filtered frames"),
     KIND_COUNT, IN(filtering.frames)},
    {TEXT("vf_duration", "outside a job: stop after filtered frames of this duration"),
     KIND_DURATION, IN(filtering.duration)},
    {SWITCH("keep_times", "outside a job: never repeat or drop frames to even out their rate"),
     IN(keeps_times)},
    {{0}},
};

static const Row output_rows[] = {
    {TEXT("vf", "filters, mottle's and libavfilter's, separated by commas"),
     KIND_TEXT, OUT(filtering.chain), true},
    {TEXT("frames:v", "this many frames; a texture may be longer than its exemplar"),
     KIND_COUNT, OUT(filtering.frames), true},
    {TEXT("t", "this long, likewise; inf makes a texture without end"), KIND_DURATION, OUT(filtering.duration), true},
    {TEXT("ss", "leave out what the filters give before this time"), KIND_TIME, OUT(start), true},
    {TEXT("to", "stop at this time"), KIND_DURATION, OUT(end), true},
    {TEXT("map", "take this stream, such as 0:v or 1:a, or this label of -filter_complex"),
     KIND_LINES, OUT(maps), true},
    {SWITCH("shortest", "end with the shortest stream"), OUT(shortest), true},
    {TEXT("fps_mode", "cfr evens out the rate; passthrough, vfr and auto keep each frame's time"),
     KIND_RATE_MODE, OUT(rate_mode), true},
    {TEXT("r", "repeat or drop frames to get this rate"), KIND_RATE, OUT(frame_rate), true},
    {TEXT("s", "rescale the result"), KIND_SIZE, OUT(size), true},
    {TEXT("aspect", "the shape in which the picture is shown, such as 16:9"),
     KIND_RATIO, OUT(aspect), true},
    {TEXT("f", "write this format, whatever the name"), KIND_TEXT, OUT(settings.container)},
    {TEXT("c:v", "the encoder (FFV1 for .mkv and .avi, H.264 for .mp4), or copy"),
     KIND_TEXT, OUT(settings.encoder)},
    {TEXT("c", "the same for every stream, usually copy"), KIND_ENCODERS, 0, true},
    {TEXT("tag:v", "the codec's four characters, such as hvc1"), KIND_TEXT, OUT(settings.tag)},
    {TEXT("pix_fmt", "the pixel format to store"), KIND_TEXT, OUT(settings.pixel_format)},
    {TEXT("q:v", "a fixed quantiser, for JPEG and MPEG-4"), KIND_QUANTISER, OUT(settings.quantiser)},
    {TEXT("c:a", "keep the sound: copy, or an encoder such as aac"),
     KIND_TEXT, OUT(sound.encoder), true},
    {TEXT("af", "libavfilter's filters for the sound"), KIND_TEXT, OUT(sound.chain), true},
    {TEXT("b:a", "the sound's bits a second, such as 192k"),
     KIND_SOUND_FORWARDED, OUT(sound.options), true},
    {TEXT("q:a", "the sound's quality, on its encoder's scale"), KIND_TEXT, OUT(sound.quality), true},
    {TEXT("ar", "the sound's samples a second"), KIND_COUNT, OUT(sound.rate), true},
    {TEXT("ac", "its number of channels"), KIND_COUNT, OUT(sound.channels), true},
    {TEXT("sample_fmt", "its sample format, such as s16"), KIND_TEXT, OUT(sound.samples), true},
    {TEXT("tag:a", "its codec's four characters"), KIND_TEXT, OUT(sound.tag), true},
    {TEXT("c:s", "copy keeps the subtitles"), KIND_TEXT, OUT(subtitles.encoder), true},
    {SWITCH("an", "leave the sound out (the default)"), OUT(sound.dropped)},
    {SWITCH("vn", "leave the picture out"), OUT(drop_pictures), true},
    {SWITCH("sn", "leave the subtitles out (the default)"), OUT(subtitles.dropped)},
    {SWITCH("dn", "leave data streams out (the default)"), OUT(drop_data)},
    {TEXT("map_metadata", "copy the tags of the input with this number; -1 for none (the default)"),
     KIND_TEXT, OUT(tags_source), true},
    {TEXT("metadata:s:v", "store a tag in the picture's stream"),
     KIND_TAG, OUT(settings.picture_metadata)},
    {TEXT("metadata:s:a", "store a tag in each sound stream"), KIND_TAG, OUT(sound.metadata), true},
    {TEXT("metadata", "store a tag in the file"), KIND_TAG, OUT(settings.metadata)},
    {SWITCH("y", "replace existing files"), OUT(settings.overwrite)},
    {{0}},
};
/* clang-format on */

static const MottleOption *option_at(const Row *rows, int index)
{
    while (index > 0 && rows->info.name) {
        index--;
        rows++;
    }
    return index == 0 && rows->info.name ? &rows->info : NULL;
}

const MottleOption *input_option(int index)
{
    return option_at(input_rows, index);
}

const MottleOption *output_option(int index)
{
    return option_at(output_rows, index);
}

/* Holds any value that is not text. */
typedef union Value {
    bool on;
    int64_t whole;
    double real;
    AVRational rate;
    int size[2];
} Value;

static bool read_number(const char *text, double most, double *number)
{
    const char *end = text_read_real(text, number);
    return end && !*end && *number >= 1 && *number <= most;
}

static bool read_value(Kind kind, const char *text, Value *value)
{
    const int64_t ten_years = INT64_C(3650) * 24 * 3600 * AV_TIME_BASE;
    double number = 0;
    switch (kind) {
    case KIND_TEXT:
    case KIND_FORWARDED:
    case KIND_SOUND_FORWARDED:
    case KIND_ENCODERS:
        return true;
    case KIND_SWITCH:
        value->on = strcmp(text, "1") == 0;
        return value->on || strcmp(text, "0") == 0;
    case KIND_TIME:
    case KIND_DURATION:
        return av_parse_time(&value->whole, text, 1) >= 0 &&
               value->whole >= (kind == KIND_DURATION) && value->whole <= ten_years;
    case KIND_RATE:
        return av_parse_video_rate(&value->rate, text) >= 0;
    case KIND_RATIO:
        return av_parse_ratio(&value->rate, text, 255, AV_LOG_TRACE, NULL) >= 0 &&
               value->rate.num > 0 && value->rate.den > 0;
    case KIND_SIZE:
    case KIND_RAW_SIZE:
        return av_parse_video_size(&value->size[0], &value->size[1], text) >= 0;
    case KIND_COUNT:
        value->whole = read_number(text, 1e12, &number) ? (int64_t)number : -1;
        return value->whole > 0 && (double)value->whole == number;
    case KIND_QUANTISER:
        return read_number(text, 255, &value->real);
    case KIND_BEFORE_END:
        return av_parse_time(&value->whole, text, 1) >= 0 && value->whole < 0 &&
               value->whole >= -ten_years;
    case KIND_LOOPS:
        value->whole = read_number(text, 1e9, &number) ? (int64_t)number : -(*text == '-');
        return (number > 0 && (double)value->whole == number) || strcmp(text, "0") == 0 ||
               strcmp(text, "-1") == 0;
    case KIND_RATE_MODE:
        return av_match_name(text, "passthrough,vfr,cfr,auto,0,1,2") || strcmp(text, "-1") == 0;
    case KIND_LINES:
        return *text && !strchr(text, '\n');
    case KIND_TAG:
        return *text != '=' && strchr(text, '=');
    case KIND_RAW_PIXELS:
        return av_get_pix_fmt(text) != AV_PIX_FMT_NONE;
    }
    return false;
}

/* Negative when memory is short. */
static int store(const Row *row, const char *text, const Value *value, void *field,
                 AVDictionary **texts)
{
    char *key = NULL;
    const char *earlier = NULL;
    switch (row->kind) {
    case KIND_TEXT:
    case KIND_RATE_MODE:
    case KIND_LINES:
        earlier = row->kind == KIND_LINES ? *(const char **)field : NULL;
        key = av_asprintf("%s%s%s", earlier ? earlier : "", earlier ? "\n" : "", text);
        *(const char **)field = NULL;
        if (!key || av_dict_set(texts, row->info.name, key, AV_DICT_DONT_STRDUP_VAL) < 0)
            return -1;
        *(const char **)field = key;
        return 0;
    case KIND_ENCODERS:
        return 0;
    case KIND_SOUND_FORWARDED:
        return av_dict_set(field, "b", text, 0);
    case KIND_FORWARDED:
        return av_dict_set(field, row->info.name, text, 0);
    case KIND_RAW_SIZE:
        return av_dict_set(field, "video_size", text, 0);
    case KIND_RAW_PIXELS:
        return av_dict_set(field, "pixel_format", text, 0);
    case KIND_TAG:
        key = av_strndup(text, strcspn(text, "="));
        return key ? av_dict_set(field, key, strchr(text, '=') + 1, AV_DICT_DONT_STRDUP_KEY) : -1;
    case KIND_SWITCH:
        *(bool *)field = value->on;
        return 0;
    default:
        memcpy(field, value, sizeof *value);
        return 0;
    }
}

/* FFmpeg's libraries know an option without its stream. Gives whether that is ":v" or ":a". */
static bool ffmpeg_has_option(const char *name, char key[64], bool *of_sound)
{
    const AVClass *classes[] = {avcodec_get_class(), avformat_get_class()};
    const int search = AV_OPT_SEARCH_CHILDREN | AV_OPT_SEARCH_FAKE_OBJ;
    av_strlcpy(key, name, 64);
    char *stream = strchr(key, ':');
    *of_sound = stream && av_match_name(stream, ":a,:a:0");
    if (*of_sound || (stream && av_match_name(stream, ":v,:v:0")))
        *stream = '\0';
    return av_opt_find((void *)&classes[0], key, NULL, 0, search) ||
           av_opt_find((void *)&classes[1], key, NULL, 0, search);
}

static const Row *find_row(const Row *row, const char *name)
{
    while (row->info.name && strcmp(row->info.name, name) != 0)
        row++;
    return row;
}

static MottleStatus set(const Row *row, void *options, AVDictionary **texts, AVDictionary **others,
                        AVDictionary **for_sound, const char *name, const char *text, Error *error)
{
    char key[64];
    Value value = {0};
    if (!name)
        return FAIL(error, MOTTLE_ERROR_USAGE, "an option needs a name");
    bool of_sound = false;
    row = find_row(row, name);
    if (!row->info.name && (!ffmpeg_has_option(name, key, &of_sound) || (of_sound && !for_sound)))
        return FAIL(error, MOTTLE_ERROR_USAGE, "unknown option -%s; mottle -h lists them", name);
    if (!text)
        return FAIL(error, MOTTLE_ERROR_USAGE, "-%s needs a value", name);
    if (!row->info.name)
        return av_dict_set(of_sound ? for_sound : others, key, text, 0) < 0 ? FAIL_MEMORY(error)
                                                                            : MOTTLE_OK;
    const bool valid = read_value(row->kind, text, &value);
    complaint_forget();
    if (!valid)
        return FAIL(error, MOTTLE_ERROR_USAGE, "-%s cannot be '%s'; give %s", name, text,
                    expected[row->kind]);
    return store(row, text, &value, (char *)options + row->offset, texts) < 0 ? FAIL_MEMORY(error)
                                                                              : MOTTLE_OK;
}

MottleStatus input_options_set(InputOptions *options, const char *name, const char *value,
                               Error *error)
{
    return set(input_rows, options, &options->texts, &options->settings.options, NULL, name, value,
               error);
}

MottleStatus output_options_set(OutputOptions *options, const char *name, const char *value,
                                Error *error)
{
    if (name && value && strcmp(name, "t") == 0) {
        options->filtering.endless = strcmp(value, "inf") == 0;
        options->filtering.duration = 0;
        value = options->filtering.endless ? "1" : value;
    }
    TRY(set(output_rows, options, &options->texts, &options->settings.options,
            &options->sound.options, name, value, error));
    const Row *row = find_row(output_rows, name);
    if (options->filtering.endless)
        options->filtering.duration = 0;
    if (row->for_job || options->sound.options || is_copy(options->settings.encoder))
        options->for_job = row->for_job             ? row->info.name
                           : options->sound.options ? "c:a"
                                                    : "c:v copy";
    for (int i = 0; row->kind == KIND_ENCODERS && i < 3; i++)
        TRY(set(output_rows, options, &options->texts, NULL, NULL,
                (const char *[]){"c:v", "c:a", "c:s"}[i], value, error));
    return MOTTLE_OK;
}

void input_options_clear(InputOptions *options)
{
    av_dict_free(&options->settings.options);
    av_dict_free(&options->texts);
}

void output_options_clear(OutputOptions *options)
{
    av_dict_free(&options->settings.options);
    av_dict_free(&options->settings.metadata);
    av_dict_free(&options->settings.picture_metadata);
    av_dict_free(&options->sound.options);
    av_dict_free(&options->sound.metadata);
    av_dict_free(&options->texts);
}

MottleStatus input_options_apply(const InputOptions *options, const char *path,
                                 InputSettings *settings, Error *error)
{
    *settings = options->settings;
    settings->path = path;
    if (options->before_end && (settings->start || options->end))
        return FAIL(error, MOTTLE_ERROR_USAGE, "-sseof goes with -t, and not with -ss or -to");
    /* As in ffmpeg, -t wins over -to. */
    if (!options->end || settings->duration)
        return MOTTLE_OK;
    settings->duration = options->end - settings->start;
    return settings->duration > 0 ? MOTTLE_OK
                                  : FAIL(error, MOTTLE_ERROR_USAGE, "-to must be later than -ss");
}

MottleStatus output_options_limits(const OutputOptions *options, Filtering *limits, Error *error)
{
    *limits = options->filtering;
    if (!options->end || limits->duration)
        return MOTTLE_OK;
    limits->duration = options->end - options->start;
    return limits->duration > 0 ? MOTTLE_OK
                                : FAIL(error, MOTTLE_ERROR_USAGE, "-to must be later than -ss");
}

int64_t frames_asked(const Filtering *filtering, AVRational rate)
{
    /* Less a microsecond, since the time may have been rounded up to one. */
    const int64_t timed = av_rescale_q_rnd(FFMAX(filtering->duration - 1, 1), AV_TIME_BASE_Q,
                                           av_inv_q(rate), AV_ROUND_UP);
    if (filtering->duration && (!filtering->frames || timed < filtering->frames))
        return timed;
    return filtering->frames;
}

/* The options of an input and of an output, from their text. */
#ifndef AV_SETTINGS_H
#define AV_SETTINGS_H

#include "av/demuxer.h"
#include "av/encoder.h"

#include <string.h>

/* What is done with frames after they are read. Zero where nothing is given. */
typedef struct Filtering {
    const char *chain;
    int64_t frames;
    int64_t duration; /* microseconds */
    bool endless;     /* -t inf */
} Filtering;

/* Both start zeroed. `texts` owns their strings. */
typedef struct InputOptions {
    InputSettings settings; /* without the path */
    int64_t end;            /* microseconds */
    int64_t before_end;     /* -sseof; negative */
    bool paced;             /* -re */
    const char *accelerator, *accelerator_device;
    Filtering filtering;
    bool keeps_times;
    AVDictionary *texts;
} InputOptions;

/* What is asked of one kind of stream besides the picture. */
typedef struct TrackOptions {
    const char *encoder; /* or "copy" */
    const char *chain, *tag;
    AVDictionary *options, *metadata;
    int64_t rate, channels;
    const char *quality, *samples;
    bool dropped;
} TrackOptions;

typedef struct OutputOptions {
    OutputSettings settings; /* without the path */
    Filtering filtering;
    int64_t start, end; /* microseconds */
    AVRational frame_rate;
    int size[2];
    AVRational aspect; /* of the picture */
    const char *rate_mode;
    const char *maps;        /* a line each */
    const char *tags_source; /* -map_metadata */
    bool drop_pictures, drop_data, shortest;
    TrackOptions sound, subtitles;
    const char *for_job; /* the name of an option that is given and that only a job follows */
    AVDictionary *texts;
} OutputOptions;

static inline bool is_copy(const char *encoder)
{
    return encoder && strcmp(encoder, "copy") == 0;
}

const MottleOption *input_option(int index);
const MottleOption *output_option(int index);

MottleStatus input_options_set(InputOptions *options, const char *name, const char *value,
                               Error *error);
MottleStatus output_options_set(OutputOptions *options, const char *name, const char *value,
                                Error *error);
void input_options_clear(InputOptions *options);
void output_options_clear(OutputOptions *options);

/* The settings borrow from the options and the path. */
MottleStatus input_options_apply(const InputOptions *options, const char *path,
                                 InputSettings *settings, Error *error);
/* Gives what -t, -to and -frames:v come to. */
MottleStatus output_options_limits(const OutputOptions *options, Filtering *limits, Error *error);

/* How many frames -frames:v and -t allow at a rate; 0 when neither is given. */
int64_t frames_asked(const Filtering *filtering, AVRational rate);

#endif

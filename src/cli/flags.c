#include "cli/flags.h"

#include "cli/program.h"

#include <string.h>

enum {
    READERS = FOR_CONVERT | FOR_ANALYZE | FOR_COMPARE | FOR_RANK,
    WORKERS = READERS | FOR_TABLES,
    ALL = WORKERS | FOR_DEVICES,
};

static const Flag flags[] = {
    {FLAG_OVERWRITE, PLACE_GLOBAL, WORKERS, "y", NULL, "replace existing files"},
    {FLAG_NO_OVERWRITE, PLACE_GLOBAL, WORKERS, "n", NULL, "never replace a file (the default)"},
    {FLAG_LOG_LEVEL, PLACE_GLOBAL, ALL, "v,loglevel", "LEVEL",
     "quiet, error, warning, info (the default), verbose or debug"},
    {FLAG_NO_PROGRESS, PLACE_GLOBAL, WORKERS, "nostats", NULL, "show no progress line"},
    {FLAG_PROGRESS, PLACE_GLOBAL, FOR_CONVERT, "stats", NULL,
     "show the progress line at any log level"},
    {FLAG_PROGRESS_FILE, PLACE_GLOBAL, FOR_CONVERT, "progress", "FILE",
     "write progress as key=value lines, for a program; - is standard output"},
    {FLAG_PROGRESS_PERIOD, PLACE_GLOBAL, FOR_CONVERT, "stats_period", "SECONDS",
     "how often -progress writes (0.5)"},
    {FLAG_GRAPH, PLACE_GLOBAL, FOR_CONVERT, "filter_complex,lavfi", "GRAPH",
     "filters with labels, and any number of inputs and outputs"},
    {FLAG_REPORT, PLACE_GLOBAL, FOR_CONVERT, "report", "FILE",
     "write a JSON record of the job, and of how to repeat it"},
    {FLAG_JSON, PLACE_GLOBAL,
     FOR_ANALYZE | FOR_COMPARE | FOR_DEVICES | FOR_FIT | FOR_RANK | FOR_VERIFY, "json", NULL,
     "analyze, compare, verify, rank, mlds fit, abx fit and devices: print JSON"},
    {FLAG_TEST, PLACE_GLOBAL, FOR_DEVICES, "test", NULL,
     "devices: check each operation against plain C, and time it"},
    {FLAG_HELP, PLACE_GLOBAL, ALL, "h,help,-help,?", "[TOPIC]",
     "this help, or a topic: filter=NAME, or every option as markdown, man or names"},
    {FLAG_FILTERS, PLACE_GLOBAL, ALL, "filters", NULL, "list the filters"},
    {FLAG_VERSION, PLACE_GLOBAL, ALL, "version,-version", NULL,
     "print the versions of mottle and FFmpeg"},
    {FLAG_IGNORED, PLACE_GLOBAL, ALL, "hide_banner,nostdin", NULL,
     "accepted as in ffmpeg; there is no banner, and no question is asked"},

    {FLAG_MEDIA, PLACE_INPUT, READERS, "i", "IN",
     "a video, a picture, a sequence such as frame%04d.png, a .mottle model, or - for a pipe"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "ss", "TIME"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "t", "TIME"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "to", "TIME"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "sseof", "TIME"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "stream_loop", "N"},
    {FLAG_MEDIA, PLACE_INPUT, FOR_CONVERT, "re", NULL},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "hwaccel", "NAME"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "hwaccel_device", "DEVICE"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "f", "FORMAT"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "pattern_type", "glob",
     "the name has wildcards, as in '*.png'"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "r,framerate", "RATE"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "start_number", "N",
     "the first picture of a sequence (the lowest there is)"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "s,video_size", "WxH"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "pix_fmt,pixel_format", "NAME"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "c:v,vcodec,codec:v", "NAME"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "noautorotate", NULL},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "sample_range", "LOW:HIGH"},
    {FLAG_MEDIA, PLACE_INPUT, READERS, "axes", "LETTERS"},

    {FLAG_MEDIA, PLACE_OUTPUT, READERS, "vf,filter:v", "CHAIN"},
    {FLAG_MEDIA, PLACE_OUTPUT, READERS, "frames:v,vframes,frames", "N"},
    {FLAG_MEDIA, PLACE_OUTPUT, READERS, "t", "TIME"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "ss", "TIME"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "to", "TIME"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "map", "STREAM"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "shortest", NULL},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "fps_mode,fps_mode:v,vsync", "MODE"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "r,r:v", "RATE"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "s,s:v", "WxH"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "aspect,aspect:v", "W:H"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "f", "FORMAT"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "c:v,vcodec,codec:v,c:v:0", "NAME"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "c,codec", "NAME"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "tag:v,vtag", "TAG"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "pix_fmt,pix_fmt:v", "NAME"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "b:v", "RATE", "bits a second, such as 8M"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "q:v,qscale:v,q", "N"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "start_number", "N",
     "the first picture of a sequence (1)"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "c:a,acodec,codec:a,c:a:0", "NAME"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "af,filter:a", "CHAIN"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "b:a,ab", "RATE"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "q:a,aq,qscale:a", "N"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "ar,ar:a", "RATE"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "ac,ac:a", "N"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "sample_fmt", "NAME"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "tag:a,atag", "TAG"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "c:s,scodec,codec:s", "copy"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "an", NULL},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "vn", NULL},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "sn", NULL},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "dn", NULL},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "map_metadata", "N"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "metadata,metadata:g", "KEY=VALUE"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "metadata:s:v,metadata:s:v:0", "KEY=VALUE"},
    {FLAG_MEDIA, PLACE_OUTPUT, FOR_CONVERT, "metadata:s:a,metadata:s:a:0", "KEY=VALUE"},
};

const Flag *flag_at(int index)
{
    return index < COUNT_OF(flags) ? &flags[index] : NULL;
}

static bool has_name(const Flag *flag, const char *name)
{
    const char *names = flag->names;
    do {
        const size_t length = strcspn(names, ",");
        if (length == strlen(name) && strncmp(names, name, length) == 0)
            return true;
        names += length;
    } while (*names++);
    return false;
}

const Flag *flag_find(const char *name, FlagPlace place, int command)
{
    for (int i = 0; i < COUNT_OF(flags); i++)
        if (flags[i].place == place && flags[i].commands & command && has_name(&flags[i], name))
            return &flags[i];
    return NULL;
}

const char *flag_name(const Flag *flag, char name[FLAG_NAME_SIZE])
{
    snprintf(name, FLAG_NAME_SIZE, "%.*s", (int)strcspn(flag->names, ","), flag->names);
    return name;
}

const char *flag_help(const Flag *flag)
{
    char name[FLAG_NAME_SIZE];
    if (flag->help)
        return flag->help;
    return option_find(flag->place == PLACE_INPUT ? mottle_reader_option : mottle_writer_option,
                       flag_name(flag, name))
        ->help;
}

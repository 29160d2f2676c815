/* Opens a file, a model, a picture sequence or standard input, and nothing that it points to. */
#ifndef AV_DEMUXER_H
#define AV_DEMUXER_H

#include "av/heif.h"
#include "av/npy.h"
#include "av/tiff.h"

/* All but `path` may stay zero. Times are in microseconds. */
typedef struct InputSettings {
    const char *path;      /* "-" is standard input */
    const char *container; /* a demuxer's name */
    const char *decoder;
    AVBufferRef *accelerator; /* the device to decode on */
    AVDictionary *options;    /* of the demuxer and the decoder; one that neither has is an error */
    AVRational frame_rate;    /* replaces the input's timestamps */
    int64_t start, duration;  /* the part to read */
    bool ignore_rotation;
    int64_t loops;       /* how often to read it again; -1 for ever */
    int picked_stream;   /* 1 more than the index of the video to read; 0 for the best */
    bool may_lack_video; /* a file of sound alone will do */
    bool keeps_packets;  /* of a pipe's other streams, for decoder_subscribe */
} InputSettings;

typedef struct Demuxer {
    AVFormatContext *container;
    AVIOContext *bytes;    /* NULL for a sequence */
    AVStream *video;       /* the real one, where there is cover art too; or NULL if allowed */
    AVStream *sound;       /* NULL when there is none */
    AVDictionary *unused;  /* the options that are left for the decoder */
    int64_t first_picture; /* the number at which a sequence starts; -1 for other inputs */
    SampleRange range;
    NpyReader *array; /* where the input is a .npy file; `bytes` is then the array's */
    TiffReader
        *tiff;    /* where libtiff reads the pictures: from `bytes`, or from a sequence's packets */
    bool is_grid; /* `video` is the first of a picture's tiles */
    /* Of an AVIF or HEIC picture, which only some versions of FFmpeg tell. */
    int orientation; /* as in Exif; 0 for none */
    AVBufferRef *profile;
} Demuxer;

/* Fills a zeroed Demuxer, which is to be closed after a failure too. */
MottleStatus demuxer_open(Demuxer *demuxer, const InputSettings *settings, const MediaHost *host,
                          Error *error);
void demuxer_close(Demuxer *demuxer);

/* The failure for a file whose `video` is NULL, where a picture is needed. */
MottleStatus demuxer_refuse_as_video(const Demuxer *demuxer, const char *path, Error *error);
/* Whether the path is a pattern with wildcards, by -pattern_type. */
bool input_is_glob(const InputSettings *settings);

/* Whether reading may have to wait, as on a pipe. */
bool demuxer_is_live(const Demuxer *demuxer);

/* After the last packet, which ended at this byte: whether the file stops within a further one. It
 * is for the formats that state no length, and whose demuxers keep quiet about that. */
bool demuxer_ends_abruptly(const Demuxer *demuxer, int64_t last_byte);

/* The rate that a player would state. */
AVRational demuxer_frame_rate(const Demuxer *demuxer);

/* How long the file says that it is, in seconds; 0 when that is unknown or a guess. */
double demuxer_stated_length(const Demuxer *demuxer);
/* The same for the video alone, and only where it can be relied on. */
double demuxer_video_length(const Demuxer *demuxer);

#endif

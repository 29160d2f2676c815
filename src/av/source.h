/* Anything that frames can be pulled from: a reader, or a step that pulls from another source. */
#ifndef AV_SOURCE_H
#define AV_SOURCE_H

#include "av/graph.h"

typedef struct Source Source;

typedef struct SourceType {
    size_t size; /* of the struct whose first member is the Source */
    MottleStatus (*pull)(Source *source, AVFrame *frame, Error *error);
    void (*stop)(Source *source);  /* may be NULL */
    void (*clear)(Source *source); /* likewise; frees the members, of a half-built source too */
    /* May be NULL: the source whose waiting frames count as this one's, or itself if it has any. */
    Source *(*waiting)(Source *source);
    void (*prefer)(Source *source, const VideoFormat *format); /* may be NULL */
} SourceType;

struct Source {
    const SourceType *type;
    const MediaHost *host;
    Source *upstream; /* owned; NULL at the start of a chain */
    const char *name; /* of the input that the frames come from; NULL once a filter has made them */
    VideoFormat format;         /* for sound, only the time base */
    SoundFormat sound;          /* zeroed for video */
    bool tags_forecast;         /* only a frame tells the colour tags for certain */
    double skipped;             /* seconds of the film that lie before time 0 */
    double length;              /* seconds, by the file's own word; 0 when unknown */
    const char *edges_moved_by; /* a filter after which a picture no longer tiles, or NULL */
    int64_t pulled;             /* frames so far */
    bool stopped;
};

/* Makes a zeroed source, with the format of the old end, the new end of `*chain`. The chain owns
 * it from then on, so set-up may fail without cleaning up. NULL when memory is short. */
void *source_append(Source **chain, const SourceType *type, const MediaHost *host);
/* Destroys the whole chain that ends here. */
void source_destroy(Source *source);

/* How many frames it will give in all, at its nominal rate; 0 when unknown. */
int64_t source_frames_ahead(const Source *source);

/* Replaces the contents of `frame` with the next one, or empties it and gives MOTTLE_END. With
 * MOTTLE_AGAIN it has none yet, and another branch of the graph should have a turn. */
MottleStatus source_pull(Source *source, AVFrame *frame, Error *error);
/* The same without MOTTLE_AGAIN. */
MottleStatus source_await(Source *source, AVFrame *frame, Error *error);
/* Whether frames are held for it, which a pull from another branch has brought. */
bool source_has_waiting(Source *source);
/* Between pulls, says what its frames will be converted to. It may then give them so itself. */
void source_prefer(Source *source, const VideoFormat *format);
/* Tells the whole chain that no more frames are wanted. */
void source_stop(Source *source);

/* Starts the empty `*chain` with the frames of a source that stays its owner's. */
MottleStatus source_borrow(Source **chain, Source *lender, Error *error);
/* Makes a source say of its frames what another does. */
void source_inherit(Source *source, const Source *from);

#endif

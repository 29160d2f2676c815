#include "av/source.h"

#include <stdlib.h>

void source_inherit(Source *source, const Source *from)
{
    const Source own = *source;
    *source = *from;
    source->type = own.type;
    source->host = own.host;
    source->upstream = own.upstream;
    source->pulled = own.pulled;
    source->stopped = own.stopped;
}

void *source_append(Source **chain, const SourceType *type, const MediaHost *host)
{
    Source *source = calloc(1, type->size);
    if (!source)
        return NULL;
    source->type = type;
    source->host = host;
    source->upstream = *chain;
    if (*chain)
        source_inherit(source, *chain);
    *chain = source;
    return source;
}

void source_destroy(Source *source)
{
    while (source) {
        Source *upstream = source->upstream;
        if (source->type->clear)
            source->type->clear(source);
        free(source);
        source = upstream;
    }
}

int64_t source_frames_ahead(const Source *source)
{
    return (int64_t)fmin(source->length * av_q2d(source->format.frame_rate) + 0.25, 1e15);
}

MottleStatus source_pull(Source *source, AVFrame *frame, Error *error)
{
    av_frame_unref(frame);
    if (source->stopped)
        return MOTTLE_END;
    TRY(host_check_interrupt(source->host, error));
    const MottleStatus status = source->type->pull(source, frame, error);
    source->pulled += status == MOTTLE_OK;
    if (status != MOTTLE_OK)
        av_frame_unref(frame);
    if (status == MOTTLE_END)
        source_stop(source);
    return status;
}

MottleStatus source_await(Source *source, AVFrame *frame, Error *error)
{
    MottleStatus status = MOTTLE_AGAIN;
    while (status == MOTTLE_AGAIN)
        status = source_pull(source, frame, error);
    return status;
}

bool source_has_waiting(Source *source)
{
    while (source && !source->stopped) {
        Source *next = source->type->waiting ? source->type->waiting(source) : source->upstream;
        if (next == source)
            return true;
        source = next;
    }
    return false;
}

void source_prefer(Source *source, const VideoFormat *format)
{
    if (source->type->prefer)
        source->type->prefer(source, format);
}

void source_stop(Source *source)
{
    for (; source && !source->stopped; source = source->upstream) {
        source->stopped = true;
        if (source->type->stop)
            source->type->stop(source);
    }
}

typedef struct Borrowed {
    Source source;
    Source *lender;
} Borrowed;

static Source *lender_of(Source *source)
{
    return ((Borrowed *)source)->lender;
}

static MottleStatus pull_borrowed(Source *source, AVFrame *frame, Error *error)
{
    return source_pull(lender_of(source), frame, error);
}

static void stop_borrowed(Source *source)
{
    source_stop(lender_of(source));
}

static void prefer_borrowed(Source *source, const VideoFormat *format)
{
    source_prefer(lender_of(source), format);
}

MottleStatus source_borrow(Source **chain, Source *lender, Error *error)
{
    static const SourceType type = {sizeof(Borrowed), pull_borrowed,  stop_borrowed, NULL,
                                    lender_of,        prefer_borrowed};
    Borrowed *self = source_append(chain, &type, lender->host);
    if (!self)
        return FAIL_MEMORY(error);
    self->lender = lender;
    source_inherit(&self->source, lender);
    return MOTTLE_OK;
}

/* What a filter provides. The public handle checks arguments and the order of calls. */
#ifndef FILTERS_FILTER_H
#define FILTERS_FILTER_H

#include "base/luma.h"
#include "formats/display.h"
#include "kernels/backends.h"

#include <jansson.h>

enum { MAX_EXEMPLARS = MAX_MIXED };

typedef struct Masking Masking;

/* While a generator makes a frame that the caller wants in another format. It may write the
 * caller's picture itself in place of its frame, and then sets `done`. */
typedef struct Conversion {
    const MottleVideoInfo *info;
    const MottlePicture *picture; /* NULL at other times */
    bool done;
} Conversion;

/* What the handle and its filter share. */
typedef struct Stream {
    const Host *host;
    Error *error;
    MottleVideo input, output;
    int64_t length;                         /* as mottle_filter_set_length has it */
    int input_count;                        /* 0 for a filter that learns from files alone */
    MottleVideo further[MAX_EXEMPLARS - 1]; /* inputs 1, 2, ... */
    int64_t expected[MAX_EXEMPLARS];        /* each input's frames; 0 when unknown */
    MottleVideoInfo info; /* input 0 as the caller has it; `input` is that as packed RGB or grey */
    const uint8_t *alpha; /* of the frame that is being sent, as clip_set_alpha takes it */
    const MottlePicture *picture; /* the same frame as the caller has it */
    Masking *masking;             /* set by a generator that keeps some of the input's pixels */
    /* With the option `display`: the screen, which is plain sRGB unless one was given. Under
     * light=linear, the inputs and the files of the host's loader are its light, in 16 bits. */
    const Display *display;
    bool display_given;
    FileLoader mask_loader;   /* for files that are never turned into light */
    MottleVideoInfo reframed; /* set by a filter with the trait `reframes`: what it gives */
    uint64_t given;           /* a bit for each row of the options that the caller has set */
    Conversion conversion;
    bool makes_yuv;       /* set by a generator that makes such conversions */
    bool overlaps_frames; /* set by a filter that gains when each frame is sent one ahead */
} Stream;

static inline bool stream_gives(const Stream *stream, const Option *options, const char *name)
{
    return stream->given >> (options_find(options, name) - options) & 1;
}

/* How many frames a filter that keeps them will be sent; 0 when unknown. */
static inline int64_t stream_frames_ahead(const Stream *stream)
{
    const bool limited =
        stream->length != MOTTLE_LENGTH_OF_INPUT && stream->length < stream->expected[0];
    return limited ? stream->length : stream->expected[0];
}

/* For work that is too light for a GPU. One that is named must be there, as for any filter. */
static inline MottleStatus stream_check_backend(const Stream *stream)
{
    Device device = {0};
    if (stream->host->backend != BACKEND_CUDA)
        return MOTTLE_OK;
    const MottleStatus status =
        host_open_device(stream->host, (Demand){.advice = ""}, &device, stream->error);
    device_close(&device);
    return status;
}

/* A loss and its gradient for pictures from outside, as mottle_objective_evaluate has them. */
typedef struct Evaluator Evaluator;
struct Evaluator {
    MottleStatus (*evaluate)(Evaluator *evaluator, const float *picture, double *loss,
                             float *gradient, Error *error);
    void (*destroy)(Evaluator *evaluator);
    /* At the latest evaluation that succeeded. */
    const MottleObjectiveTerm *terms;
    int term_count;
};

/* `state` is `state_size` zeroed bytes, and begins with the fields of `options`. */
typedef struct FilterType {
    const char *name, *help;
    const Option *options;
    size_t state_size;
    bool own_light; /* it follows the option `light` by itself, on the caller's pixel values */

    /* The part of the start that does not depend on the input, on a state that is then cleared. */
    MottleStatus (*check)(void *state, Stream *stream);
    /* Sets the stream's output. The stream lasts as long as the state. */
    MottleStatus (*start)(void *state, Stream *stream);
    /* A generator has these two. It takes any number of inputs, or none, as packed RGB or grey. */
    MottleStatus (*send_to)(void *state, int input, const MottleFrame *frame);
    MottleStatus (*receive)(void *state, MottleFrame *frame);
    /* Any other filter has these, and works on the stream's `info` as it is. */
    MottleStatus (*send_picture)(void *state, const MottlePicture *picture);
    MottleStatus (*receive_picture)(void *state, MottlePicture *picture);
    /* Adds its own keys. False when memory is short. */
    bool (*report)(const void *state, json_t *report);
    /* Optional. */
    MottleStatus (*create_evaluator)(void *state, int frames, Evaluator **evaluator);
    /* Optional. Corrects the traits that follow from the callbacks and from the options' roles: a
     * filter with `send_to` is a generator, and any other gives each frame at once. */
    void (*traits)(const void *state, MottleFilterTraits *traits);
    /* Optional. Whether the other options make `light` linear by default. */
    bool (*implies_light)(const void *state);
    /* Optional. What a stored copy of the output should be checked against. */
    LumaTarget (*luma_target)(const void *state);
    /* Optional. A live option has been set after the start; a failure takes that back. */
    MottleStatus (*retune)(void *state);
    /* Optional. */
    void (*seek)(void *state, int64_t index);
    /* Frees what the state holds; safe whether or not it has started. */
    void (*clear)(void *state);
} FilterType;

#endif

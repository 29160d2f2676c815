/* Frames held in host memory, as packed RGB or grey. */
#ifndef BASE_CLIP_H
#define BASE_CLIP_H

#include "base/frame.h"
#include "base/monitor.h"

#include <stdbool.h>

typedef struct Clip {
    MottleVideo video;
    int frames;
    uint8_t **data;         /* [frames], each with unpadded rows */
    int64_t missing;        /* of a sketch: how many of the frames have not come yet */
    const Monitor *monitor; /* optional; once it cancels, a pass over the frames may end early */
    /* NULL while all is opaque. Else [frames], each a byte for each pixel, or NULL if it is opaque.
     */
    uint8_t **alpha;
} Clip;

/* Stands for a clip that will have `frames`, to plan with. It shares the frames so far. */
Clip clip_sketch(const Clip *clip, int64_t frames);
MottleStatus clip_check_cancelled(const Clip *clip, Error *error);

/* Copies a frame to the end. A zeroed Clip with its `video` set is an empty one. */
MottleStatus clip_append(Clip *clip, const MottleFrame *frame, Error *error);
/* Copies the alpha of the last frame. NULL leaves it opaque. */
MottleStatus clip_set_alpha(Clip *clip, const uint8_t *alpha, Error *error);
void clip_clear(Clip *clip);

size_t clip_frame_bytes(const MottleVideo *video);
double clip_bytes(const Clip *clip);
MottleFrame clip_frame(const Clip *clip, int index);

/* Whether R, G and B are equal everywhere, in whatever format. */
bool clip_is_grey(const Clip *clip);

/* Resamples a clip in time to at most `most_frames` frames at another rate, so that things move as
 * fast as they did. A failure leaves it as it was. */
MottleStatus clip_retime(Clip *clip, double frame_rate, int most_frames, Error *error);

bool all_finite(const float *values, size_t count);

/* Fills an empty clip with frames of half the size, rounded up, in 16 bits or more. It is to be
 * cleared after a failure too. */
MottleStatus clip_halve(const Clip *clip, Clip *halved, Error *error);
/* That clip without its frames. */
Clip clip_sketch_halved(const Clip *clip);
/* The gain of its filter along each axis, in cycles a pixel before halving. */
double clip_halving_gain(double frequency);

#endif

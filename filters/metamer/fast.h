/* mode=fast: warps the picture within its windows, and gives it back its pooled means and energies.
 * The result depends on one frame and its viewing alone. */
#ifndef FILTERS_METAMER_FAST_H
#define FILTERS_METAMER_FAST_H

#include "filters/metamer/viewing.h"

typedef struct Fast Fast;

/* The input's description where the kernels take its layout, and else one with the same samples. */
MottleVideoInfo fast_layout(const MottleVideoInfo *input);

/* These take what that gives. */
double fast_bytes(const MottleVideoInfo *info);
double fast_seconds(const MottleVideoInfo *info); /* for a frame, roughly, on one CPU core */
/* The arena owns it. NULL when that has failed. */
Fast *fast_create(Arena *arena, const MottleVideoInfo *info, uint64_t seed);

/* Whether a picture can be the target. One from frame_layout always can. */
bool fast_can_write(const Fast *fast, const MottlePicture *target);

/* The source is from frame_layout, and is not the target. Adds to the count of clipped pixels. */
MottleStatus fast_render(Fast *fast, const Viewing *viewing, const MottlePicture *target,
                         const MottlePicture *source, int64_t *clipped, Error *error);

/* The same in steps, of which only the last waits. The first is optional, and may come before the
 * last of the frame before. */
void fast_begin(Fast *fast, const Viewing *viewing, const MottlePicture *source);
void fast_finish(Fast *fast, const Viewing *viewing, const MottlePicture *target,
                 const MottlePicture *source);
MottleStatus fast_collect(const Fast *fast, int64_t *clipped, Error *error);

#endif

/* Draws one sample of a plan's model, and gives any of its frames as pixels on the device. */
#ifndef FILTERS_SPOTNOISE_SAMPLE_H
#define FILTERS_SPOTNOISE_SAMPLE_H

#include "filters/spotnoise/plan.h"

typedef struct Sample {
    const SpotPlan *plan;
    Fourier fourier;           /* of one frame */
    Buffer spectra, pixels;    /* one frame of each */
    Convolver convolver;       /* for DRAW_STREAM */
    Buffer whole[MAX_OUTPUTS]; /* for DRAW_WHOLE and DRAW_EXACT: every frame's spectra */
    LocalNoise local;          /* for DRAW_LOCAL */
} Sample;

/* Fills a zeroed sample, which must not move afterwards. The exemplars' frames are not kept. */
MottleStatus sample_open(Sample *sample, Arena *arena, const SpotPlan *plan, Error *error);

/* The frame's planes, which the caller may change. `mix` is the second of two exemplars' share. */
Buffer sample_frame(Sample *sample, int64_t index, double mix);
/* Optional. Queues the part of a frame's work that does not depend on the mix. */
void sample_prepare(Sample *sample, int64_t index);

#endif

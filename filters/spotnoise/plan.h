/* Turns the options of `spotnoise` and its exemplars into a plan: which way the sample is drawn,
 * and on which grids. */
#ifndef FILTERS_SPOTNOISE_PLAN_H
#define FILTERS_SPOTNOISE_PLAN_H

#include "filters/exemplars.h"
#include "operators/local_noise.h"

typedef enum NoisePhase { PHASE_GAUSSIAN, PHASE_UNIFORM, PHASE_EXACT } NoisePhase;

typedef struct SpotOptions {
    TextureOptions texture;
    int phase, histogram;
    double coherence;
} SpotOptions;

typedef enum Drawing {
    DRAW_STREAM, /* a still sample of the temporal mean, plus a convolution along time */
    DRAW_WHOLE,  /* the paper's periodic sample in one piece, for a loop of the model's shape */
    DRAW_LOCAL,  /* layout=keep */
    DRAW_EXACT,  /* phase=exact: the clip itself, with its phases turned */
} Drawing;

typedef struct SpotPlan {
    const SpotOptions *options;
    Drawing drawing;
    int64_t length;

    /* The exemplars that have a share. */
    int count;
    const Clip *clips[MAX_EXEMPLARS];
    double shares[MAX_EXEMPLARS];

    Shape model; /* on which they meet */
    Shape frame; /* of one frame of the sample; its grid may be larger than the output */
    /* Two exemplars are two outputs, and any mix is a weighted sum of those. */
    ConvolverLayout stream;
    LocalNoiseSetting local;
} SpotPlan;

/* The options and the complete exemplars must outlive the plan. */
SpotPlan spot_plan(const SpotOptions *options, const Exemplars *exemplars);

/* About how many bytes it takes on the device. */
double spot_plan_bytes(const SpotPlan *plan);
/* About how long it takes on one CPU core; 0 for a stream without an end. */
double spot_plan_seconds(const SpotPlan *plan);

#endif

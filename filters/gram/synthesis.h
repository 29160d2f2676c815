/* Solves the output block by block, and hands out its frames. */
#ifndef FILTERS_GRAM_SYNTHESIS_H
#define FILTERS_GRAM_SYNTHESIS_H

#include "filters/gram/coarse.h"
#include "filters/gram/prior.h"
#include "filters/gram/scene.h"
#include "filters/gram/start.h"
#include "filters/gram/warnings.h"
#include "kernels/backends.h"

typedef struct SynthesisRecord {
    double measuring_seconds, solving_seconds;
    int64_t blocks;
    double errors[MAX_TERMS]; /* of each term, after clipping, in its worst block */
    int64_t pixels, clipped;
} SynthesisRecord;

typedef struct Synthesis {
    GramPlan plan;
    MottleVideo video;
    Scene scene;
    Course scene_course; /* with a scene: that of the exemplar before it was parted */
    Device device;
    Arena arena;
    Clip start_file;
    Prior prior;
    BlockSolver solver;
    Starter starter;
    Coarse coarse;
    Buffer rgb;     /* one frame */
    float *planes;  /* the same on the host */
    uint8_t *ready; /* the block's frames, as they go out */
    Block block;
    double shown_contrast; /* the share that cropping and clipping left of the first block's */
    int64_t emitted;
    SynthesisRecord record;
    GramWarnings warnings;
} Synthesis;

/* Measures the exemplar and takes all the memory that the job needs, for the `plan`, `video` and
 * any `scene` and planned `prior` that the caller has put in a zeroed synthesis. It must not move
 * afterwards. */
MottleStatus synthesis_open(Synthesis *synthesis, const Host *host, Error *error);
void synthesis_close(Synthesis *synthesis);

/* About how much memory the plan takes. */
Demand synthesis_demand(const GramPlan *plan, const Prior *prior);

/* MOTTLE_END after the last frame. */
MottleStatus synthesis_next(Synthesis *synthesis, MottleFrame *frame, Error *error);

#endif

/* The models by name. Each solves a block of frames at a time, which is one frame unless the model
 * has motion. A block of `motion` begins with frames of the one before, which stay as they are. */
#ifndef FILTERS_METAMER_NAMED_MODEL_H
#define FILTERS_METAMER_NAMED_MODEL_H

#include "filters/metamer/full.h"

typedef enum ModelName {
    MODEL_NONE,
    MODEL_LUMINANCE,
    MODEL_ENERGY,
    MODEL_TEXTURE,
    MODEL_MOTION,
} ModelName;

/* What a model's name implies. */
typedef struct ModelDefaults {
    WindowShape windows;
    int iterations;
    double tolerance;
    double noise_share; /* as the start has it */
} ModelDefaults;
ModelDefaults named_defaults(ModelName name);

typedef struct ModelSettings {
    ModelName name;
    FullSettings solve;
    double ppd, fovea;            /* the latter in pixels */
    double red_share, blue_share; /* in luminance */
    int64_t frames_ahead;         /* 0 when unknown */
    uint64_t seed;
    bool linear;     /* the frames are light */
    bool from_noise; /* the start is white noise */
} ModelSettings;

typedef struct NamedModel NamedModel;

/* The most frames that it takes before it gives the first. A rate of 0 is unknown. */
int named_block_frames(ModelName name, double frame_rate);
double named_bytes(const ModelSettings *settings);

/* The arena owns it, and named_clear comes before that is cleared. NULL when the arena has failed.
 */
NamedModel *named_create(Arena *arena, const ModelSettings *settings, Start *start);
void named_clear(NamedModel *model);

/* How many more frames the block in hand could take; or the next one, when it has been solved. */
int named_room(const NamedModel *model);
/* Whether this frame belongs to the block in hand, all of whose frames have one gaze. */
bool named_takes(const NamedModel *model, const Viewing *viewing);
MottleStatus named_add(NamedModel *model, const Viewing *viewing, const MottlePicture *source,
                       Error *error);
MottleStatus named_solve(NamedModel *model, Error *error);

/* Solved frames come out in order, each mixed into a copy of its source. The next block begins
 * when all have come out. */
bool named_has_frame(const NamedModel *model);
void named_emit(NamedModel *model, const Viewing *viewing, const MottlePicture *target,
                const MottlePicture *source, int64_t *clipped);

/* As those of Full. */
int named_chosen(const NamedModel *model);
const SolveRecord *named_record(const NamedModel *model);

#endif

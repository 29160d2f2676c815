/* A frame's mean colour and contrast: measuring them, and giving them to a frame. */
#ifndef FILTERS_GRAM_FRAME_LEVELS_H
#define FILTERS_GRAM_FRAME_LEVELS_H

#include "operators/colour_space.h"

/* The means of R, G and B come first. Contrast is the deviation of luma, with a little of the
 * chroma's, so that an isoluminant texture has one too. */
enum { LEVEL_CONTRAST = 3, LEVEL_COUNT };

/* A frame with less contrast is flat, and scaling it would only raise rounding errors. */
static const double least_contrast = 1e-6;

typedef struct FrameLevels {
    double of[LEVEL_COUNT];
} FrameLevels;

/* The part of R, G and B planes on the host that is shown: the top left `box` of `grid`. */
typedef struct ShownPlanes {
    float *planes;
    Grid grid, box;
    const float *freedom; /* optional, a plane: how far each pixel may move, relative to the rest */
} ShownPlanes;

/* As they are once clipped. */
FrameLevels frame_levels_measure(const ShownPlanes *shown);

/* Offsets and scales the planes until they have these levels once clipped. A negative contrast
 * leaves that as it is. */
void frame_levels_impose(const ShownPlanes *shown, FrameLevels wanted);

/* The same for the frames of a block on a device, in colour components, and without clipping. */
typedef struct BlockLevels {
    Device *device;
    const ColourSpace *space;
    Shape shape;
    Buffer projected, sums, wanted;
    double *
        contrasts; /* of each frame, as last measured or aimed at; NULL when the arena has failed */
    ContrastLossArgs loss;
} BlockLevels;

BlockLevels block_levels_create(Arena *arena, const ColourSpace *space, Shape shape);

/* Takes the means out of the frames, and measures their contrasts. */
void block_levels_centre(const BlockLevels *block, Buffer pixels);

/* After that, gives frame `t` these levels. */
void block_levels_restore(const BlockLevels *block, Buffer pixels, int t, FrameLevels wanted);

/* Sets a loss of `weight` times the mean squared relative error of the contrasts from frame `first`
 * on, against `strength` times those of `wanted`; 0 stands for the strength that fits best. */
void block_levels_aim(BlockLevels *block, const FrameLevels *wanted, int first, double strength,
                      double weight);

/* Queues that loss into `result`, one double that holds 0, and adds to the optional `gradient`. */
void block_levels_pull(const BlockLevels *block, Buffer result, Buffer gradient, Buffer spectra);

#endif

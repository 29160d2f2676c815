/* Convolves endless noise with filters along time, one frame after another.
 *
 * A pass over the filters gives CONVOLVED_FRAMES frames, so they cross the memory bus once for so
 * many. The planes are cut into as many slices, and each frame makes that pass for the one slice
 * that has run out, so the pace is even. A frame depends on its index alone. */
#ifndef OPERATORS_CONVOLVER_H
#define OPERATORS_CONVOLVER_H

#include "kernels/arena.h"

enum { MAX_OUTPUTS = 2 };

/* Fills one plane of one of the noises. */
typedef void (*DrawNoise)(void *user, Buffer plane, int noise, int64_t frame);

typedef struct ConvolverLayout {
    size_t length; /* of a plane, in floats */
    int colours, taps;
    int outputs;    /* each has filters of its own, for the same noises */
    int noises;     /* an output is the sum over these */
    bool real;      /* or else complex */
    int64_t period; /* after which the noises repeat; 0 for never */
} ConvolverLayout;

typedef struct TimeFilter {
    Buffer taps;
    float scale; /* 1 at first */
} TimeFilter;

typedef struct Convolver {
    Device *device;
    ConvolverLayout layout;
    DrawNoise draw;
    void *user;
    Buffer bases[MAX_OUTPUTS]; /* [colours] planes that the caller fills, added to every frame */
    TimeFilter filters[MAX_OUTPUTS][MAX_COLOURS]; /* for each noise */
    Buffer frames[MAX_OUTPUTS], rings[MAX_COLOURS];
    int64_t ready; /* the frame that is whole, or -1 */
} Convolver;

Convolver convolver_create(Arena *arena, ConvolverLayout layout, DrawNoise draw, void *user);
double convolver_bytes(ConvolverLayout layout);

/* Sets one tap of one filter to [colours] planes. */
void convolver_set_tap(const Convolver *convolver, int output, int noise, int tap, Buffer planes);
/* Makes the taps of each plane's first float sum to zero. In spectra that is a frame's mean, which
 * may then flicker, but cannot wander. */
void convolver_hold_mean(const Convolver *convolver, int output, int noise);

/* Gives each output's [colours] planes at a frame, valid until the next call. It costs least for
 * the frame after the last, and nothing for that one again. */
void convolver_frame(Convolver *convolver, int64_t frame, Buffer outputs[MAX_OUTPUTS]);

#endif

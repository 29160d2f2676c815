/* One-dimensional Fourier transforms of any length, several side by side.
 *
 * A line holds one sample of each of `strip` transforms: their real parts, then their imaginary
 * parts. So a transform needs no shuffles. It works in place and leaves its results out of order,
 * which costs nothing, since whoever reads them moves whole lines. */
#ifndef KERNELS_CPU_TRANSFORM_H
#define KERNELS_CPU_TRANSFORM_H

#include "kernels/cpu/fftw.h"

enum { FORWARD, INVERSE, IN_ORDER, MOST_STAGES = 32 };

typedef struct Transform {
    const Loops *loops;
    int length;
    /* Where result k lies, in floats. The inverse is the same transform, read backwards, and
     * IN_ORDER is line k itself. All go on for 2 WIDEST_STRIP more entries, which repeat the last.
     */
    int32_t *places[3];

    Stage stages[MOST_STAGES];
    int stage_count;
    float *tables;

    /* A length with a large prime factor is a convolution on a longer one (Bluestein 1970). */
    struct Transform *longer;
    float *chirp, *response;

    FftwLines *fftw; /* in place of the stages and the convolution */
} Transform;

/* NULL when memory runs out. */
Transform *transform_create(const Backend *backend, int length);
void transform_destroy(Transform *transform);

/* How many floats of `spare` a run needs. */
size_t transform_spare_floats(const Transform *transform);
void transform_run(const Transform *transform, float *lines, float *spare);

static inline size_t line_floats(const Loops *loops)
{
    return 2 * (size_t)loops->strip;
}

#endif

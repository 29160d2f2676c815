/* Each level's part of the pyramid's Gram matrix in every pooling window, and with it the
 * products of each channel's change since the frame before, which hold motion energy and direction.
 * Windows pool in place, so nothing is warped or resampled. */
#ifndef TERMS_POOLED_H
#define TERMS_POOLED_H

#include "operators/fourier.h"
#include "operators/pooling.h"
#include "operators/pyramid.h"
#include "terms/catalogue.h"

#include <math.h>

typedef struct PooledTerm PooledTerm;

/* Distances from the target over the target's size. */
typedef struct PooledErrors {
    double pyramid, motion;
    double means; /* 0 where they count among the pyramid's */
} PooledErrors;

static inline double pooled_worst_error(PooledErrors errors)
{
    return fmax(fmax(errors.pyramid, errors.motion), errors.means);
}

/* Pictures are one periodic frame of luma and any two chroma planes. The windows cover its top
 * left, and the rest is a margin. */
double pooled_term_bytes(Shape shape, const Pooling *pooling);
/* The arena owns it, and pooled_term_clear comes first. NULL when the arena has failed. A `choice`,
 * which is among POOLED_PYRAMID's statistics, leaves out the other products within a frame. */
PooledTerm *pooled_term_create(Arena *arena, const Fourier *fourier, const Choice *choice);
#define POOLED_PYRAMID ((PaperPyramid){PYRAMID_MAX_LEVELS, 4})
/* How many of the choice's statistics are among those that it pools. */
int pooled_term_chosen(const PooledTerm *term);
void pooled_term_clear(PooledTerm *term);

/* Takes the statistics of `original` as the target. For motion, `original_before` is the frame in
 * front of it, and `before` the one in front of the pictures to come; otherwise both are 0. */
void pooled_term_set_target(PooledTerm *term, const Pooling *pooling, Buffer original,
                            Buffer original_before, Buffer before);

/* Waits for the device once, and queues the gradient if that is not 0. */
double pooled_term_evaluate(PooledTerm *term, Buffer pixels, Buffer gradient, PooledErrors *errors);

#endif

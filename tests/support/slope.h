/* A gradient against the slope of its loss. */
#ifndef SUPPORT_SLOPE_H
#define SUPPORT_SLOPE_H

#include "tests/support/rig.h"

/* Returns the loss, and writes its gradient unless that is 0. */
typedef double (*LossFunction)(void *term, Buffer point, Buffer gradient);

/* The slope found by steps either way, over the one that the gradient gives. The point moves. */
double slope_ratio(Arena *arena, LossFunction loss, void *term, Buffer point, size_t count,
                   float step);

#endif

/* What the operation of operations/copula.h does at one pixel. A back end whose functions need a
 * qualifier defines SITE_FUNCTION first. */
#ifndef KERNELS_COPULA_SITES_H
#define KERNELS_COPULA_SITES_H

#include "kernels/operations/copula.h"

#include <math.h>

#ifndef SITE_FUNCTION
#define SITE_FUNCTION static inline __attribute__((always_inline))
#endif

/* A site without its knots. */
typedef struct CopulaAxes {
    float mean[3], axis[3], per_along, per_aside;
} CopulaAxes;

/* Where a colour lies between two knots, and its part across the axis, held to a length of 1. */
typedef struct CopulaPlace {
    int below;
    float share, aside[3];
} CopulaPlace;

SITE_FUNCTION CopulaPlace copula_place(CopulaAxes site, const float *source, size_t stride,
                                       int colours)
{
    float aside[3];
    float along = 0;
    float length = 0;
    for (int c = 0; c < 3; c++) {
        aside[c] = source[colours == 1 ? 0 : c * stride] - site.mean[c];
        along += aside[c] * site.axis[c];
    }
    for (int c = 0; c < 3; c++) {
        aside[c] = (aside[c] - along * site.axis[c]) * site.per_aside;
        length += aside[c] * aside[c];
    }
    const float last = COPULA_KNOTS - 1;
    const float score = along * site.per_along * (1 / KNOT_SPACING) + last / 2;
    const float raised = score > 0 ? score : 0;
    const float place = raised < last ? raised : last;
    const int below = (int)place < COPULA_KNOTS - 2 ? (int)place : COPULA_KNOTS - 2;
    const float gain = 1 / sqrtf(length > 1 ? length : 1);
    const CopulaPlace found = {
        below, place - (float)below, {gain * aside[0], gain * aside[1], gain * aside[2]}};
    return found;
}

/* One colour, from the two knots' numbers. */
SITE_FUNCTION float copula_colour(float mean, float aside, float share, const float offsets[2],
                                  const float spreads[2])
{
    const float lower = offsets[0] + spreads[0] * aside;
    const float upper = offsets[1] + spreads[1] * aside;
    const float colour = mean + (lower + share * (upper - lower)) * (1.0F / KNOT_UNIT);
    const float lit = colour > 0 ? colour : 0;
    return lit < 1 ? lit : 1;
}

/* The target may be the source. */
SITE_FUNCTION void copula_pixel(const CopulaSite *site, float *target, const float *source,
                                size_t stride, int colours)
{
    const CopulaAxes axes = {{site->mean[0], site->mean[1], site->mean[2]},
                             {site->axis[0], site->axis[1], site->axis[2]},
                             site->per_along,
                             site->per_aside};
    const CopulaPlace place = copula_place(axes, source, stride, colours);
    const CopulaKnot *knots = site->knots + place.below;
    const float spreads[2] = {(float)knots[0].spread, (float)knots[1].spread};
    for (int c = 0; c < 3 && c < colours; c++) {
        const float offsets[2] = {(float)knots[0].offset[c], (float)knots[1].offset[c]};
        target[c * stride] =
            copula_colour(axes.mean[c], place.aside[c], place.share, offsets, spreads);
    }
}

#endif

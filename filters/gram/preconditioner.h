/* The solver's change of variables: a step is filtered by the fourth root of the exemplar's
 * smoothed power spectrum, which evens out how strongly each frequency moves the statistics. */
#ifndef FILTERS_GRAM_PRECONDITIONER_H
#define FILTERS_GRAM_PRECONDITIONER_H

#include "operators/fourier.h"

/* Real gains on a volume. The two differ by how often a column stands in the whole frequency plane,
 * so that the solver's plain inner product is the true one. */
typedef struct Preconditioner {
    Buffer step, gradient;
} Preconditioner;

/* With `fixed_means`, no step changes a frame's mean. A solve that `refines` a coarser one has most
 * left to do in the finest octave and in colour, so it takes longer steps there. */
Preconditioner preconditioner_create(Arena *arena, Buffer model, Shape shape, bool fixed_means,
                                     bool refines);

#endif

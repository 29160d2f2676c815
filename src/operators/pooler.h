/* Sums of a grid's samples over the pooling windows, as a product of sparse matrices.
 *
 * A sample lies in some fifty Gaussian windows. So it is first shared among four nodes of a finer
 * log-polar grid, and those are then summed along the sectors and along the rings. A weight is
 * within 2% of its window's peak, or 4% below a scaling of 0.1, and right on average. The other
 * shapes take one exact step. */
#ifndef OPERATORS_POOLER_H
#define OPERATORS_POOLER_H

#include "operators/pooling.h"

enum { POOLER_MAX_STEPS = 3 };

typedef struct Pooler {
    Device *device;
    int steps, windows;
    int most_between; /* the rows of the largest step but the last */
    SparseProductArgs forward[POOLER_MAX_STEPS], backward[POOLER_MAX_STEPS];
    const float *areas; /* [windows], the sums of their weights */
    /* For Gaussian windows: the next one outwards and the next one round, or -1. */
    const int (*neighbours)[2];
} Pooler;

/* Values lie as [planes][samples or windows][channels]. Each spare has room for `most_between`
 * in place of those. */
typedef struct PoolerWork {
    Buffer samples, sums, spares[2];
    int planes, channels;
} PoolerWork;

/* What a pooler is likely to come to. */
typedef struct PoolerSize {
    double bytes, windows, between;
} PoolerSize;
PoolerSize pooler_size(const Pooling *pooling, Grid grid);

/* For a grid that covers the picture, with its first sample on the first pixel. Windows that hold
 * next to nothing of it are left out, and the rest keep their order: by ring, and then by sector.
 */
Pooler pooler_create(Arena *arena, const Pooling *pooling, Grid grid);

/* Writes `sums`; and from their gradient, that of `samples`. There must be a window. */
void pooler_apply(const Pooler *pooler, const PoolerWork *work);
void pooler_adjoint(const Pooler *pooler, const PoolerWork *work);

#endif

/* The samples of each pooling window, for statistics that are too many to sum through a pooler.
 * A Gaussian window ends where it has fallen to 2% of its peak, so a sample lies in about 25. */
#ifndef OPERATORS_WINDOW_LISTS_H
#define OPERATORS_WINDOW_LISTS_H

#include "operators/pooling.h"

/* All on the host. The windows come in rounds, within which no two share a sample. */
typedef struct WindowLists {
    int windows, rounds;
    int *round_starts;    /* [rounds + 1] */
    int32_t *starts;      /* [windows + 1] */
    SparseEntry *members; /* a sample and its weight */
    float *areas;         /* [windows], the sums of their weights */
} WindowLists;

/* About how many windows a sample lies in, and the most windows that hold `least_area` samples. */
double window_lists_depth(const Pooling *pooling);
double window_lists_count(const Pooling *pooling, double samples, double least_area);

/* The arguments are those of pooling_table. There are no windows when the arena has failed. */
WindowLists window_lists_create(Arena *arena, const Pooling *pooling, Grid grid, Grid extent,
                                double least_area);

/* As pooling_table, for any shape: each patch lies in one window. */
PoolingTable window_lists_table(Arena *arena, const Pooling *pooling, Grid grid, Grid extent,
                                double least_area);

#endif

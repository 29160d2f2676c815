/* What the one-pass metamer's operations share with their tasks, which are in foveation/. */
#ifndef KERNELS_CPU_FOVEATION_H
#define KERNELS_CPU_FOVEATION_H

#include "kernels/cpu/backend.h"
#include "kernels/foveation_math.h"

enum {
    TASK_ROWS = 16,  /* that a task writes, unless it takes a row of nodes */
    ROW_MARGIN = 16, /* floats on each side of a row in scratch memory */
    MOST_HALVINGS = 32,
    SCRATCH_ROWS = 32 /* the most that a task uses */
};

static inline size_t scratch_pitch(Grid grid)
{
    return ROUND_UP((size_t)grid.width, MATRIX_STEP) + 2 * (size_t)ROW_MARGIN;
}

static inline float *scratch_row(const Task *task, Grid grid, int row)
{
    return (float *)task->scratch + row * scratch_pitch(grid) + ROW_MARGIN;
}

typedef struct NodeHalving {
    float *coarse;
    const float *fine;
    Grid grid; /* the fine one */
} NodeHalving;

#endif

/* What the tasks over rows share. */
#ifndef KERNELS_CPU_FOVEATION_ROWS_H
#define KERNELS_CPU_FOVEATION_ROWS_H

#include "kernels/cpu/foveation.h"
#include "kernels/cpu/loops/vector.h"

typedef struct RowSpan {
    int plane, first, end;
} RowSpan;

typedef struct Columns {
    int first, end;
} Columns;

/* The planes take turns, so that a thread has the same part of each from one operation to the next.
 */
FORMULA RowSpan planes_rows(const Task *task, int height, int planes)
{
    const int first = (int)task->index / planes * TASK_ROWS;
    return (RowSpan){(int)task->index % planes, first, LESSER(first + TASK_ROWS, height)};
}

FORMULA RowSpan task_rows(const Task *task, int height)
{
    return planes_rows(task, height, 1);
}

FORMULA void mirror_margins(float *row, int width, int margin)
{
    for (int i = 0; i < margin; i++) {
        row[-1 - i] = row[mirrored(-1 - i, width)];
        row[width + i] = row[mirrored(width + i, width)];
    }
}

/* Stores the first `count` lanes, or all of them. */
FORMULA void store_lanes(float *target, Vector value, ptrdiff_t count)
{
    if (count >= LANES) {
        VECTOR_AT(target) = value;
        return;
    }
    float lanes[LANES];
    VECTOR_AT(lanes) = value;
    for (ptrdiff_t i = 0; i < count; i++)
        target[i] = lanes[i];
}

#endif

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

FORMULA RowSpan task_rows(const Task *task, int height)
{
    const int spans = CEIL_DIV(height, TASK_ROWS);
    const int first = (int)task->index % spans * TASK_ROWS;
    return (RowSpan){(int)task->index / spans, first, LESSER(first + TASK_ROWS, height)};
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

/* How the operations of operations/pooling.h are cut into tasks. */
#ifndef KERNELS_CPU_POOLING_H
#define KERNELS_CPU_POOLING_H

#include "kernels/cpu/backend.h"

enum {
    SPARSE_TASK_ROWS = 1024,
    PROBE_RUN = 64, /* samples that are gathered at a time */
    PROBE_TASK_SAMPLES = 16 * PROBE_RUN,
    SQUASH_TASK_FLOATS = 1 << 14,
    LIST_RUN = 64,
    LIST_TASK_SAMPLES = 32 * LIST_RUN,
    WINDOW_RUN = 128, /* members that are gathered at a time */
};

/* Asks for the run after this one, where planes are too many for the processor to follow. */
static inline void prefetch_run(const float *run, size_t length)
{
    for (size_t line = 0; line < length; line += LINE_FLOATS)
        prefetch(run, length + line);
}

#endif

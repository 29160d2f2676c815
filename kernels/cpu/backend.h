/* What the files of the CPU back end share. */
#ifndef KERNELS_CPU_BACKEND_H
#define KERNELS_CPU_BACKEND_H

#include "base/common.h"
#include "base/monitor.h"
#include "kernels/cpu/loops.h"

enum { CACHE_LINE = 64, LINE_FLOATS = CACHE_LINE / sizeof(float) };

typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));

typedef struct Scratch {
    char *data;
    size_t bytes;
} Scratch;

typedef struct Team Team;

struct Backend {
    Loops loops;
    int threads;
    bool onednn; /* convolves */
    bool fftw;   /* transforms */
    Team *team;  /* while threads stand by */
    const Monitor *monitor;
    Error failure;
    Scratch own;    /* split among the threads */
    Scratch shared; /* the tasks' partial results */
};

void cpu_stand_by(Backend *backend, void (*body)(void *user), void *user);

/* Runs tasks 0 to count - 1 in any order; or fewer, if the back end fails. */
void cpu_run(Backend *backend, size_t count, size_t scratch_bytes, TaskFunction work,
             const void *job);
/* The same, and follows each task with `commit` on its own thread, in order of index. */
void cpu_run_ordered(Backend *backend, size_t count, size_t scratch_bytes, TaskFunction work,
                     TaskFunction commit, const void *job);

/* Memory for partial results, valid until the next call. NULL fails the back end. */
void *cpu_shared(Backend *backend, size_t bytes);

/* Runs tasks that each give `width` sums, and adds those up in order. Returns the totals, which are
 * in shared memory and also in the optional `copy`; or NULL when the back end has failed. */
const double *cpu_run_sums(Backend *backend, size_t count, size_t width, size_t scratch_bytes,
                           SumFunction work, const void *job, double *copy);

static inline void *cpu_memory(Buffer buffer)
{
    return (void *)buffer.address; // NOLINT(performance-no-int-to-ptr): buffers are host pointers
}

static inline float *cpu_floats(Buffer buffer)
{
    return cpu_memory(buffer);
}

static inline float *cpu_plane(Stack stack, int frame, int plane)
{
    return cpu_floats(stack_from(stack, frame, plane).data);
}

/* Asks for the line that lies `floats` after `at`, which need not exist. */
static inline void prefetch(const void *at, size_t floats)
{
    __builtin_prefetch(cpu_memory(buffer_after((Buffer){(uintptr_t)at}, floats)), 0, 2);
}

/* The length of piece `index` when `total` is cut into pieces of `piece`. */
static inline size_t piece_length(size_t total, size_t piece, size_t index)
{
    return LESSER(piece, total - index * piece);
}

#define DECLARE_CPU_OPERATION(name, Args) void cpu_##name(Backend *backend, const Args *args);
KERNEL_OPERATIONS(DECLARE_CPU_OPERATION)
#undef DECLARE_CPU_OPERATION

#endif

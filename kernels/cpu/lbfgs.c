/* L-BFGS's two passes over its history. */
#include "kernels/cpu/backend.h"
#include "kernels/lbfgs_math.h"

#include <string.h>

/* What a piece writes is still in the nearest cache when the point moves. */
enum { PIECE = 2048 };

typedef struct MoveJob {
    const LbfgsArgs *args;
    LbfgsStride stride;
    CombineArgs direction;
} MoveJob;

static void move_piece(const Task *task)
{
    const MoveJob *job = task->job;
    const LbfgsArgs *args = job->args;
    const size_t at = task->index * PIECE;
    const size_t count = piece_length(args->count, PIECE, task->index);
    float *point = cpu_floats(args->point) + at;
    if (job->stride.terms) {
        task->loops->combine(&job->direction, at, count);
        memcpy(cpu_floats(args->vectors[job->stride.place + 1]) + at,
               cpu_floats(args->vectors[0]) + at, count * sizeof(float));
    }
    task->loops->blend(point, 1, point, job->stride.length, cpu_floats(job->direction.target) + at,
                       0, count);
}

void cpu_lbfgs_move(Backend *backend, const LbfgsArgs *args)
{
    const LbfgsMove *move = cpu_memory(args->move);
    const LbfgsStride stride = lbfgs_stride(args, cpu_memory(args->counts), move);
    MoveJob job = {args, stride, {args->vectors[stride.place], args->count, stride.terms}};
    memcpy(job.direction.sources, args->vectors, sizeof args->vectors);
    memcpy(job.direction.weights, move->weights, sizeof move->weights);
    if (stride.place)
        cpu_run(backend, CEIL_DIV(args->count, PIECE), 0, move_piece, &job);
}

void cpu_lbfgs_learn(Backend *backend, const LbfgsArgs *args)
{
    LbfgsCounts *counts = cpu_memory(args->counts);
    double products[MAX_VECTORS] = {0};
    DotsArgs dots = {{(uintptr_t)products},
                     args->count,
                     1,
                     lbfgs_vectors(counts->lines, args->history),
                     {args->vectors[0]}};
    memcpy(dots.right, args->vectors, sizeof args->vectors);
    if (!args->ending)
        cpu_dots(backend, &dots);
    if (backend->failure.status == MOTTLE_OK)
        lbfgs_decide(counts, cpu_memory(args->move), cpu_memory(args->table), &(LbfgsWork){0},
                     args->ending ? NULL : products,
                     args->loss + loss_from_parts(&args->parts, cpu_memory(args->parts.sums)),
                     args->history);
}

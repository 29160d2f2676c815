/* Operations on plain vectors. */
#include "kernels/cpu/backend.h"

#include <Random123/philox.h>
#include <math.h>
#include <string.h>

enum { PIECE = 16384, DOT_RUN = 4096 };

static void fill_piece(const Task *task)
{
    const FillArgs *args = task->job;
    float *target = cpu_floats(args->target) + task->index * PIECE;
    const size_t count = piece_length(args->count, PIECE, task->index);
    const float value = args->value;
    for (size_t i = 0; i < count; i++)
        target[i] = value;
}

void cpu_fill(Backend *backend, const FillArgs *args)
{
    cpu_run(backend, CEIL_DIV(args->count, PIECE), 0, fill_piece, args);
}

static void copy_plane(const Task *task)
{
    const CopyBoxArgs *args = task->job;
    float *target = cpu_floats(args->target) + task->index * grid_area(args->target_grid);
    const float *source = cpu_floats(args->source) + task->index * grid_area(args->source_grid);
    for (size_t y = 0; y < (size_t)args->box.height; y++)
        memcpy(target + y * args->target_grid.width, source + y * args->source_grid.width,
               (size_t)args->box.width * sizeof *target);
}

void cpu_copy_box(Backend *backend, const CopyBoxArgs *args)
{
    cpu_run(backend, (size_t)args->planes, 0, copy_plane, args);
}

static void noise_piece(const Task *task)
{
    const NoiseArgs *args = task->job;
    float *target = cpu_floats(args->target);
    const philox4x32_key_t key = {{(uint32_t)args->seed, (uint32_t)(args->seed >> 32)}};
    const size_t end = task->index * PIECE + piece_length(args->count, PIECE, task->index);
    for (uint64_t i = task->index * PIECE; i < end; i += 4) {
        const philox4x32_ctr_t counter = {{(uint32_t)(i / 4), (uint32_t)(i / 4 >> 32),
                                           (uint32_t)args->stream, (uint32_t)(args->stream >> 32)}};
        const philox4x32_ctr_t words = philox4x32(counter, key);
        for (size_t k = 0; k < 4 && i + k < end; k++)
            target[i + k] = NOISE_FROM_WORD(words.v[k]);
    }
}

void cpu_noise(Backend *backend, const NoiseArgs *args)
{
    cpu_run(backend, CEIL_DIV(args->count, PIECE), 0, noise_piece, args);
}

static void combine_piece(const Task *task)
{
    const CombineArgs *args = task->job;
    task->loops->combine(args, task->index * PIECE, piece_length(args->count, PIECE, task->index));
}

void cpu_combine(Backend *backend, const CombineArgs *args)
{
    cpu_run(backend, CEIL_DIV(args->count, PIECE), 0, combine_piece, args);
}

static void dots_piece(const Task *task, double *sums)
{
    const DotsArgs *args = task->job;
    const size_t end = task->index * PIECE + piece_length(args->count, PIECE, task->index);
    for (size_t at = task->index * PIECE; at < end; at += DOT_RUN)
        for (size_t i = 0; i < (size_t)args->lefts; i++)
            task->loops->dots(sums + i * args->rights, cpu_floats(args->left[i]), args, at,
                              LESSER(DOT_RUN, end - at));
}

void cpu_dots(Backend *backend, const DotsArgs *args)
{
    cpu_run_sums(backend, CEIL_DIV(args->count, PIECE), (size_t)args->lefts * args->rights, 0,
                 dots_piece, args, cpu_memory(args->result));
}

static void madgrad_piece(const Task *task)
{
    const MadgradArgs *args = task->job;
    float *point = cpu_floats(args->point);
    float *sum = cpu_floats(args->sum);
    float *squares = cpu_floats(args->squares);
    const float *gradient = cpu_floats(args->gradient);
    const size_t end = task->index * PIECE + piece_length(args->count, PIECE, task->index);
    for (size_t i = task->index * PIECE; i < end; i++) {
        sum[i] += args->rate * gradient[i];
        squares[i] += args->rate * gradient[i] * gradient[i];
        point[i] = args->momentum * point[i] -
                   (1 - args->momentum) * sum[i] / (cbrtf(squares[i]) + args->epsilon);
    }
}

void cpu_madgrad(Backend *backend, const MadgradArgs *args)
{
    cpu_run(backend, CEIL_DIV(args->count, PIECE), 0, madgrad_piece, args);
}

static void weighted_error_piece(const Task *task, double *sum)
{
    const WeightedErrorArgs *args = task->job;
    const size_t at = task->index * PIECE;
    *sum = task->loops->weighted_error(cpu_floats(args->values) + at, cpu_floats(args->target) + at,
                                       cpu_floats(args->weights) + at, args->scale,
                                       piece_length(args->count, PIECE, task->index));
}

void cpu_weighted_error(Backend *backend, const WeightedErrorArgs *args)
{
    cpu_run_sums(backend, CEIL_DIV(args->count, PIECE), 1, 0, weighted_error_piece, args,
                 cpu_memory(args->result));
}

static void centre_run(const Task *task)
{
    const RemoveMeanArgs *args = task->job;
    float *run = cpu_floats(args->target) + task->index * args->count;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < args->count; i++)
        sum += run[i];
    task->loops->blend(run, 1, run, 0, run, (float)(-sum / (double)args->count), args->count);
}

void cpu_remove_mean(Backend *backend, const RemoveMeanArgs *args)
{
    cpu_run(backend, (size_t)args->runs, 0, centre_run, args);
}

/* Moments of features in overlapping windows. A run of a patch's members is gathered once into rows
 * that stay in cache, and then serves the patch's four windows. */
#include "kernels/cpu/backend.h"
#include "kernels/foveation_math.h"

#include <string.h>

enum {
    RUN = 128,
    SUMS_PITCH = ROUND_UP(MAX_POOLED_FEATURES, LANE_BLOCK),
    WEIGH_PIECE = 1 << 14,
};

typedef float FeatureRows[MAX_POOLED_FEATURES][RUN];

typedef struct Forward {
    FeatureRows features, seen;
    float weights[RUN];
    float totals[4][SUMS_PITCH * SUMS_PITCH];
    float sums[]; /* [4][pitch][pitch][lanes] */
} Forward;

typedef struct Backward {
    FeatureRows features, pulled, slopes;
    float matrices[4][MAX_POOLED_FEATURES * MAX_POOLED_FEATURES];
    float weights[RUN];
} Backward;

/* Some members of a patch. `length` is their number, padded for the matrix loops. */
typedef struct Run {
    const PatchMember *members;
    int count;
    size_t length;
} Run;

static const Patch *task_patch(const Task *task)
{
    return (const Patch *)cpu_memory(((const PooledArgs *)task->job)->patches) + task->index;
}

static Run patch_run(const PooledArgs *args, const Patch *patch, int first)
{
    const int count = LESSER(RUN, patch->count - first);
    return (Run){(const PatchMember *)cpu_memory(args->members) + patch->first + first, count,
                 (size_t)ROUND_UP(count, MATRIX_STEP)};
}

static void gather_plane(float *row, const float *plane, Run run)
{
    for (int i = 0; i < run.count; i++)
        row[i] = plane[run.members[i].sample];
    memset(row + run.count, 0, (run.length - run.count) * sizeof *row);
}

static void gather_features(const Task *task, FeatureRows rows, Run run)
{
    const PooledArgs *args = task->job;
    int row = 0;
    for (; row < args->plane_count; row++)
        gather_plane(rows[row], cpu_floats(args->planes) + row * args->area, run);
    for (int i = 0; i < args->pairs; i++, row++)
        task->loops->magnitudes(rows[row], rows[2 * i], rows[2 * i + 1], args->epsilon, run.length);
    for (int i = 0; i < args->changes; i++, row++) {
        gather_plane(rows[row], cpu_floats(args->before) + i * args->area, run);
        task->loops->blend(rows[row], 1, rows[i], -1, rows[row], 0, run.length);
    }
    for (size_t i = 0; i < run.length; i++)
        rows[row][i] = 1;
}

static void fill_weights(float *weights, Run run, int corner)
{
    for (int i = 0; i < run.count; i++)
        weights[i] = member_weight(run.members[i], corner);
    memset(weights + run.count, 0, (run.length - run.count) * sizeof *weights);
}

static void sum_patch(const Task *task)
{
    const PooledArgs *args = task->job;
    const Loops *loops = task->loops;
    const Patch *patch = task_patch(task);
    Forward *work = task->scratch;
    const int count = pooled_feature_count(args);
    const int pitch = ROUND_UP(count, LANE_BLOCK);
    const size_t table = (size_t)pitch * pitch * loops->lanes;
    memset(work->sums, 0, 4 * table * sizeof(float));
    for (int first = 0; first < patch->count; first += RUN) {
        const Run run = patch_run(args, patch, first);
        gather_features(task, work->features, run);
        for (int corner = 0; corner < 4; corner++) {
            if (patch->windows[corner] < 0)
                continue;
            const float *centres = cpu_floats(args->centres) + patch->windows[corner] * count;
            fill_weights(work->weights, run, corner);
            for (size_t i = 0; i < run.length; i++)
                work->weights[i] = sqrtf(work->weights[i]);
            for (int f = 0; f < count; f++)
#pragma omp simd
                for (size_t i = 0; i < run.length; i++)
                    work->seen[f][i] = (work->features[f][i] - centres[f]) * work->weights[i];
            const Rows rows = {work->seen[0], RUN, count};
            loops->add_products(rows, rows, run.length, work->sums + corner * table, pitch, true,
                                (Upcoming){0});
        }
    }
    for (int corner = 0; corner < 4; corner++)
        loops->add_lanes(work->totals[corner], work->sums + corner * table, (size_t)count * pitch);
}

static void commit_patch(const Task *task)
{
    const PooledArgs *args = task->job;
    const Patch *patch = task_patch(task);
    const Forward *work = task->scratch;
    const int count = pooled_feature_count(args);
    const int pitch = ROUND_UP(count, LANE_BLOCK);
    for (int corner = 0; corner < 4; corner++) {
        if (patch->windows[corner] < 0)
            continue;
        float *moments = cpu_floats(args->moments) + (size_t)patch->windows[corner] * count * count;
        for (int i = 0; i < count; i++)
            for (int j = i; j < count; j++)
                moments[i * count + j] += work->totals[corner][i * pitch + j];
    }
}

static void mirror_window(const Task *task)
{
    const PooledArgs *args = task->job;
    const int count = pooled_feature_count(args);
    float *moments = cpu_floats(args->moments) + task->index * count * count;
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++)
            moments[i * count + j] = moments[j * count + i];
}

void cpu_pooled_moments(Backend *backend, const PooledArgs *args)
{
    const size_t count = (size_t)pooled_feature_count(args);
    const size_t sums = sizeof(float[4][SUMS_PITCH][SUMS_PITCH]) * backend->loops.lanes;
    cpu_fill(backend, &(FillArgs){args->moments, args->windows * count * count, 0});
    cpu_run_ordered(backend, (size_t)args->patch_count, sizeof(Forward) + sums, sum_patch,
                    commit_patch, args);
    cpu_run(backend, (size_t)args->windows, 0, mirror_window, args);
}

/* The features' gradient is 2 M (f - c). The constant feature's column takes in the centres. */
static void centre_matrix(float *matrix, const PooledArgs *args, int window)
{
    const int count = pooled_feature_count(args);
    const float *moments = cpu_floats(args->moments) + (size_t)window * count * count;
    const float *centres = cpu_floats(args->centres) + (size_t)window * count;
    float shifts[MAX_POOLED_FEATURES] = {0};
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++) {
            matrix[i * count + j] = 2 * moments[i * count + j];
            shifts[j] += matrix[i * count + j] * centres[i];
        }
    for (int i = 0; i < count; i++)
        matrix[i * count + count - 1] -= shifts[i];
}

static void scatter_slopes(const Task *task, Backward *work, Run run)
{
    const PooledArgs *args = task->job;
    int row = args->plane_count;
    for (int i = 0; i < args->pairs; i++, row++)
        task->loops->magnitudes_adjoint(work->slopes[row], work->features[2 * i],
                                        work->features[2 * i + 1], work->slopes[2 * i],
                                        work->slopes[2 * i + 1], args->epsilon, run.length);
    for (int i = 0; i < args->changes; i++, row++)
        task->loops->blend(work->slopes[i], 1, work->slopes[i], 1, work->slopes[row], 0,
                           run.length);
    for (int p = 0; p < args->plane_count; p++) {
        float *plane = cpu_floats(args->gradient) + p * args->area;
        for (int i = 0; i < run.count; i++)
            plane[run.members[i].sample] += work->slopes[p][i];
    }
}

static void pull_patch(const Task *task)
{
    const PooledArgs *args = task->job;
    const Patch *patch = task_patch(task);
    Backward *work = task->scratch;
    const int count = pooled_feature_count(args);
    for (int corner = 0; corner < 4; corner++)
        if (patch->windows[corner] >= 0)
            centre_matrix(work->matrices[corner], args, patch->windows[corner]);
    for (int first = 0; first < patch->count; first += RUN) {
        const Run run = patch_run(args, patch, first);
        gather_features(task, work->features, run);
        memset(work->slopes, 0, count * sizeof work->slopes[0]);
        for (int corner = 0; corner < 4; corner++) {
            if (patch->windows[corner] < 0)
                continue;
            fill_weights(work->weights, run, corner);
            task->loops->weigh_rows(work->pulled[0], RUN, count - 1, work->matrices[corner],
                                    (size_t)count, 1, (Rows){work->features[0], RUN, count},
                                    run.length, (Upcoming){0});
            for (int f = 0; f < count - 1; f++)
#pragma omp simd
                for (size_t i = 0; i < run.length; i++)
                    work->slopes[f][i] += work->weights[i] * work->pulled[f][i];
        }
        scatter_slopes(task, work, run);
    }
}

void cpu_pooled_moments_adjoint(Backend *backend, const PooledArgs *args)
{
    cpu_run(backend, (size_t)args->patch_count, sizeof(Backward), pull_patch, args);
}

static void weigh_piece(const Task *task)
{
    const WeighArgs *args = task->job;
    const size_t first = task->index * WEIGH_PIECE;
    const size_t end = first + piece_length(args->count, WEIGH_PIECE, task->index);
    const float *base = cpu_floats(args->base);
    const float *weights = cpu_floats(args->weights);
    const float *source = cpu_floats(args->source);
    float *target = cpu_floats(args->target);
    for (size_t i = first; i < end; i++)
        target[i] = (base ? base[i] : 0) + weights[i] * source[i];
}

void cpu_weigh(Backend *backend, const WeighArgs *args)
{
    cpu_run(backend, CEIL_DIV(args->count, WEIGH_PIECE), 0, weigh_piece, args);
}

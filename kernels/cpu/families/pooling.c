/* The tasks of operations/pooling.h. */
#include "kernels/cpu/pooling.h"
#include "kernels/cpu/loops/turning.h"
#include "kernels/pooling_math.h"

/* Two sums, so that neither waits for its own last addition. */
#define DEFINE_ROW_SUM(name, Type)                                                                 \
    ALWAYS_INLINE void name(float *target, const float *source, size_t pitch,                      \
                            const SparseEntry *entry, const SparseEntry *end)                      \
    {                                                                                              \
        Type even = {0};                                                                           \
        Type odd = {0};                                                                            \
        for (; entry + 1 < end; entry += 2) {                                                      \
            even += entry[0].weight * *(const Type *)(source + entry[0].column * pitch);           \
            odd += entry[1].weight * *(const Type *)(source + entry[1].column * pitch);            \
        }                                                                                          \
        if (entry < end)                                                                           \
            even += entry->weight * *(const Type *)(source + entry->column * pitch);               \
        *(Type *)target = even + odd;                                                              \
    }
DEFINE_ROW_SUM(sum_four, Four)
DEFINE_ROW_SUM(sum_one, float)

/* Four vectors share each entry. Past the last channel they step back, and repeat some sums. */
ALWAYS_INLINE void sum_wide(float *target, const float *source, size_t channels, size_t first,
                            const SparseEntry *entry, const SparseEntry *end)
{
    size_t at[4];
    Vector sums[4] = {{0}};
    for (size_t v = 0; v < 4; v++)
        at[v] = LESSER(first + v * LANES, channels - LANES);
    for (; entry < end; entry++)
#pragma GCC unroll 4
        for (int v = 0; v < 4; v++)
            sums[v] += entry->weight * VECTOR_AT(source + entry->column * channels + at[v]);
#pragma GCC unroll 4
    for (int v = 0; v < 4; v++)
        VECTOR_AT(target + at[v]) = sums[v];
}

ALWAYS_INLINE void multiply_rows(const SparseProductArgs *args, size_t first, size_t channels)
{
    const int32_t *starts = cpu_memory(args->starts);
    const SparseEntry *entries = cpu_memory(args->entries);
    const size_t last = LESSER(first + SPARSE_TASK_ROWS, (size_t)args->rows);
    for (size_t plane = 0; plane < (size_t)args->planes; plane++) {
        const float *source = cpu_floats(args->source) + plane * args->columns * channels;
        float *target = cpu_floats(args->target) + (plane * args->rows + first) * channels;
        for (size_t row = first; row < last; row++, target += channels) {
            const SparseEntry *entry = entries + starts[row];
            const SparseEntry *end = entries + starts[row + 1];
            size_t c = 0;
            for (; channels >= LANES && c < channels; c += (size_t)4 * LANES)
                sum_wide(target, source, channels, c, entry, end);
            for (; c + 4 <= channels; c += 4)
                sum_four(target + c, source + c, channels, entry, end);
            for (; c < channels; c++)
                sum_one(target + c, source + c, channels, entry, end);
        }
    }
}

/* A still has one channel or four. */
static void sparse_product(const Task *task)
{
    const SparseProductArgs *args = task->job;
    const size_t first = task->index * SPARSE_TASK_ROWS;
    if (args->channels == 1)
        multiply_rows(args, first, 1);
    else if (args->channels == 4)
        multiply_rows(args, first, 4);
    else
        multiply_rows(args, first, (size_t)args->channels);
}

typedef float RunRow[PROBE_RUN];

typedef struct Run {
    const ProbeEnergyArgs *args;
    size_t first, count;
    RunRow *band, *slopes; /* [frames][2] */
    RunRow *energies;      /* [outputs][bands] */
} Run;

/* Moves on to the task's next run, from a zeroed one to its first. */
static bool next_run(const Task *task, Run *run)
{
    const ProbeEnergyArgs *args = task->job;
    const size_t start = task->index * PROBE_TASK_SAMPLES;
    const size_t end = LESSER(start + PROBE_TASK_SAMPLES, args->area);
    const size_t first = run->args ? run->first + run->count : start;
    RunRow *rows = task->scratch;
    *run = (Run){args,
                 first,
                 LESSER(end - first, PROBE_RUN),
                 rows,
                 rows + 2 * args->frames,
                 rows + 4 * args->frames};
    return first < end;
}

ALWAYS_INLINE void copy_run(float *target, const float *source, size_t count)
{
    if (count == PROBE_RUN)
        memcpy(target, source, sizeof(RunRow));
    else
        memcpy(target, source, count * sizeof(float));
}

static float *run_in(const Run *run, Buffer planes, int band, int row)
{
    const size_t plane = 2 * ((size_t)(row / 2) * run->args->bands + band) + row % 2;
    return cpu_floats(planes) + plane * run->args->area + run->first;
}

static void gather_band(const Run *run, int band)
{
    if (run->count < PROBE_RUN)
        memset(run->band, 0, 2 * sizeof(RunRow) * run->args->frames);
    for (int row = 0; row < 2 * run->args->frames; row++) {
        const float *source = run_in(run, run->args->planes, band, row);
        copy_run(run->band[row], source, run->count);
        prefetch_run(source, PROBE_RUN);
    }
}

ALWAYS_INLINE void move_energies(const Run *run, bool outwards)
{
    const size_t channels = (size_t)run->args->outputs * run->args->bands;
    float *energies = cpu_floats(run->args->energies) + run->first * channels;
    if (outwards)
        turn_rows(energies, channels, run->energies[0], PROBE_RUN, channels, run->count);
    else
        turn_rows(run->energies[0], PROBE_RUN, energies, channels, run->count, channels);
}

/* To the taps, and to their conjugates. */
typedef struct Responses {
    Vector real, imaginary, opposite_real, opposite_imaginary;
} Responses;

ALWAYS_INLINE void respond(Responses *responses, const Run *run, const Probe *probe, size_t at)
{
    const float *tap = cpu_floats(run->args->taps) + 2 * (size_t)probe->first_tap;
    RunRow *frame = run->band + 2 * probe->first_frame;
    Vector sums[4] = {{0}};
    for (int i = 0; i < probe->length; i++, tap += 2, frame += 2) {
        sums[0] += tap[0] * VECTOR_AT(frame[0] + at);
        sums[1] += tap[0] * VECTOR_AT(frame[1] + at);
        sums[2] += tap[1] * VECTOR_AT(frame[0] + at);
        sums[3] += tap[1] * VECTOR_AT(frame[1] + at);
    }
    *responses =
        (Responses){sums[0] - sums[3], sums[1] + sums[2], sums[0] + sums[3], sums[1] - sums[2]};
}

static void add_probe(const Run *run, const Probe *probe, int band)
{
    const int bands = run->args->bands;
    for (size_t at = 0; at < PROBE_RUN; at += LANES) {
        Responses to;
        respond(&to, run, probe, at);
        VECTOR_AT(run->energies[probe->output * bands + band] + at) +=
            to.real * to.real + to.imaginary * to.imaginary;
        if (probe->opposite >= 0)
            VECTOR_AT(run->energies[probe->opposite * bands + band] + at) +=
                to.opposite_real * to.opposite_real + to.opposite_imaginary * to.opposite_imaginary;
    }
}

static void probe_energy(const Task *task)
{
    const ProbeEnergyArgs *args = task->job;
    const Probe *probes = cpu_memory(args->probes);
    for (Run run = {0}; next_run(task, &run);) {
        memset(run.energies, 0, sizeof(RunRow) * args->outputs * args->bands);
        for (int band = 0; band < args->bands; band++) {
            gather_band(&run, band);
            for (int i = 0; i < args->probe_count; i++)
                add_probe(&run, probes + i, band);
        }
        move_energies(&run, true);
    }
}

static void pull_probe(const Run *run, const Probe *probe, int band)
{
    const int bands = run->args->bands;
    for (size_t at = 0; at < PROBE_RUN; at += LANES) {
        Responses to;
        respond(&to, run, probe, at);
        const Vector own = 2 * VECTOR_AT(run->energies[probe->output * bands + band] + at);
        Vector opposite = {0};
        if (probe->opposite >= 0)
            opposite = 2 * VECTOR_AT(run->energies[probe->opposite * bands + band] + at);
        const Vector sums[4] = {own * to.real + opposite * to.opposite_real,
                                own * to.imaginary + opposite * to.opposite_imaginary,
                                own * to.imaginary - opposite * to.opposite_imaginary,
                                opposite * to.opposite_real - own * to.real};
        const float *tap = cpu_floats(run->args->taps) + 2 * (size_t)probe->first_tap;
        RunRow *frame = run->slopes + 2 * probe->first_frame;
        for (int i = 0; i < probe->length; i++, tap += 2, frame += 2) {
            const float real = tap[0];
            const float imaginary = tap[1];
            VECTOR_AT(frame[0] + at) += real * sums[0] + imaginary * sums[2];
            VECTOR_AT(frame[1] + at) += real * sums[1] + imaginary * sums[3];
        }
    }
}

static void probe_energy_adjoint(const Task *task)
{
    const ProbeEnergyArgs *args = task->job;
    const Probe *probes = cpu_memory(args->probes);
    for (Run run = {0}; next_run(task, &run);) {
        if (run.count < PROBE_RUN)
            memset(run.energies, 0, sizeof(RunRow) * args->outputs * args->bands);
        move_energies(&run, false);
        for (int band = 0; band < args->bands; band++) {
            gather_band(&run, band);
            memset(run.slopes, 0, 2 * sizeof(RunRow) * args->frames);
            for (int i = 0; i < args->probe_count; i++)
                pull_probe(&run, probes + i, band);
            for (int row = 0; row < 2 * args->frames; row++) {
                float *target = run_in(&run, args->gradient, band, row);
                copy_run(target, run.slopes[row], run.count);
                prefetch_run(target, PROBE_RUN);
            }
        }
    }
}

static void squash(const Task *task)
{
    const SquashArgs *args = task->job;
    const size_t count = piece_length(args->count, SQUASH_TASK_FLOATS, task->index);
    float *values = cpu_floats(args->values) + task->index * SQUASH_TASK_FLOATS;
    float *slopes = cpu_floats(args->slopes) + task->index * SQUASH_TASK_FLOATS;
    EACH squash_value(values + i, slopes + i);
}

FILL_LOOPS(pooling)
{
    loops->pooling.sparse_product = sparse_product;
    loops->pooling.probe_energy = probe_energy;
    loops->pooling.probe_energy_adjoint = probe_energy_adjoint;
    loops->pooling.squash = squash;
}

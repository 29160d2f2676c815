#include "kernels/cpu/pooling.h"

void cpu_sparse_product(Backend *backend, const SparseProductArgs *args)
{
    cpu_run(backend, (size_t)CEIL_DIV(args->rows, SPARSE_TASK_ROWS), 0,
            backend->loops.pooling.sparse_product, args);
}

/* A run of one band, of its gradient, and of all the energies. */
static void run_probes(Backend *backend, const ProbeEnergyArgs *args, TaskFunction work)
{
    const size_t rows = 4 * (size_t)args->frames + (size_t)args->outputs * args->bands;
    cpu_run(backend, CEIL_DIV(args->area, PROBE_TASK_SAMPLES), rows * sizeof(float[PROBE_RUN]),
            work, args);
}

void cpu_probe_energy(Backend *backend, const ProbeEnergyArgs *args)
{
    run_probes(backend, args, backend->loops.pooling.probe_energy);
}

void cpu_probe_energy_adjoint(Backend *backend, const ProbeEnergyArgs *args)
{
    run_probes(backend, args, backend->loops.pooling.probe_energy_adjoint);
}

void cpu_squash(Backend *backend, const SquashArgs *args)
{
    cpu_run(backend, CEIL_DIV(args->count, SQUASH_TASK_FLOATS), 0, backend->loops.pooling.squash,
            args);
}

static void run_list(Backend *backend, const ListFeaturesArgs *args, TaskFunction work)
{
    cpu_run(backend, CEIL_DIV(args->area, LIST_TASK_SAMPLES), args->pitch * sizeof(float[LIST_RUN]),
            work, args);
}

void cpu_list_features(Backend *backend, const ListFeaturesArgs *args)
{
    run_list(backend, args, backend->loops.pooling.list_features);
}

void cpu_list_features_adjoint(Backend *backend, const ListFeaturesArgs *args)
{
    run_list(backend, args, backend->loops.pooling.list_features_adjoint);
}

static size_t window_scratch_bytes(const WindowGramArgs *args)
{
    return sizeof(float) * args->pitch * (2 * WINDOW_RUN + args->pitch);
}

void cpu_window_gram(Backend *backend, const WindowGramArgs *args)
{
    cpu_run(backend, (size_t)args->windows, window_scratch_bytes(args),
            backend->loops.pooling.window_gram, args);
}

void cpu_window_gram_error(Backend *backend, const WindowGramArgs *args)
{
    cpu_run_sums(backend, (size_t)args->windows, 2, window_scratch_bytes(args),
                 backend->loops.pooling.window_gram_error, args, cpu_memory(args->result));
}

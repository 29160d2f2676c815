/* Cuts the operations of the one-pass metamer into tasks. */
#include "kernels/cpu/foveation.h"

static void run(Backend *backend, int count, Grid grid, TaskFunction work, const void *job)
{
    cpu_run(backend, (size_t)count, SCRATCH_ROWS * scratch_pitch(grid) * sizeof(float), work, job);
}

static int row_spans(Grid grid)
{
    return CEIL_DIV(grid.height, TASK_ROWS);
}

void cpu_split_frame(Backend *backend, const PackedFrameArgs *args)
{
    run(backend, row_spans(args->grid), args->grid, backend->loops.foveation.split_frame, args);
}

void cpu_merge_frame(Backend *backend, const PackedFrameArgs *args)
{
    run(backend, row_spans(args->grid), args->grid, backend->loops.foveation.merge_frame, args);
}

void cpu_split_chroma(Backend *backend, const PackedFrameArgs *args)
{
    run(backend, row_spans(grid_in_blocks(args->grid, 2)), args->grid,
        backend->loops.foveation.split_chroma, args);
}

void cpu_merge_chroma(Backend *backend, const PackedFrameArgs *args)
{
    run(backend, row_spans(sample_grid(args)), args->grid, backend->loops.foveation.merge_chroma,
        args);
}

void cpu_shrink(Backend *backend, const OctaveArgs *args)
{
    run(backend, args->plane_count * row_spans(grid_in_blocks(args->grid, 2)), args->grid,
        backend->loops.foveation.shrink, args);
}

void cpu_enlarge(Backend *backend, const OctaveArgs *args)
{
    run(backend, args->plane_count * row_spans(args->grid), args->grid,
        backend->loops.foveation.enlarge, args);
}

void cpu_warp(Backend *backend, const WarpArgs *args)
{
    run(backend, args->planes * row_spans(args->grid), args->grid, backend->loops.foveation.warp,
        args);
}

void cpu_band_energy(Backend *backend, const BandArgs *args)
{
    run(backend, row_spans(args->grid), args->grid, backend->loops.foveation.band_energy, args);
}

void cpu_band_gains(Backend *backend, const BandArgs *args)
{
    const Grid nodes = grid_in_blocks(args->grid, args->block);
    NodeHalving job = {.coarse = cpu_floats(args->energies), .grid = nodes};
    for (; grid_area(job.grid) > 1; job.grid = grid_in_blocks(job.grid, 2)) {
        job.fine = job.coarse;
        job.coarse += grid_area(job.grid) * NODE_FLOATS;
        cpu_run(backend, (size_t)CEIL_DIV(job.grid.height, 2), 0,
                backend->loops.foveation.halve_nodes, &job);
    }
    cpu_run(backend, (size_t)nodes.height,
            (2 * (size_t)nodes.width + 3 * (size_t)MOST_HALVINGS) * NODE_FLOATS * sizeof(float),
            backend->loops.foveation.band_gains, args);
}

void cpu_band_steer(Backend *backend, const BandArgs *args)
{
    run(backend, row_spans(args->grid), args->grid, backend->loops.foveation.band_steer, args);
}

/* The operations that run for every frame of spot noise. */
#include "kernels/cpu/stream.h"

#include "kernels/sample_math.h"
#include "kernels/tap_words.h"

void cpu_spectral_noise(Backend *backend, const SpectralNoiseArgs *args)
{
    cpu_run(backend, CEIL_DIV(grid_sites(args->grid), NOISE_RUN), 0,
            backend->loops.stream.draw_noise, args);
}

void cpu_store_tap(Backend *backend, const StoreTapArgs *args)
{
    cpu_run(backend, CEIL_DIV(args->length, (size_t)TASK_TILES * TAP_TILE), 0,
            backend->loops.stream.store_tap, args);
}

void cpu_convolve_frames(Backend *backend, const ConvolveFramesArgs *args)
{
    const size_t targets = (size_t)args->colours * (CONVOLVED_FRAMES + 1);
    const size_t per_frame = 3 * sizeof(float[TAP_WORDS]) + sizeof(float *);
    cpu_run(backend, CEIL_DIV(args->tile_count, TASK_TILES),
            noise_ring(args->tap_count) * per_frame + targets * sizeof(float *),
            backend->loops.stream.convolve_tiles, args);
}

void cpu_map_copula(Backend *backend, const MapCopulaArgs *args)
{
    cpu_run(backend, CEIL_DIV(args->count, COPULA_RUN), 0, backend->loops.stream.map_copula, args);
}

void cpu_pack_pixels(Backend *backend, const PackPixelsArgs *args)
{
    cpu_run(backend, (size_t)args->box.height, 0, backend->loops.stream.pack_row, args);
}

/* Plain, since a filter that runs here leaves conversions to base/frame.h. */
static void convert_row(const Task *task)
{
    const ConvertPlaneArgs *args = task->job;
    for (int x = 0; x < converted_grid(args).width; x++)
        convert_sample(args, cpu_memory(args->target), cpu_memory(args->source), (int)task->index,
                       x);
}

void cpu_convert_plane(Backend *backend, const ConvertPlaneArgs *args)
{
    cpu_run(backend, (size_t)converted_grid(args).height, 0, convert_row, args);
}

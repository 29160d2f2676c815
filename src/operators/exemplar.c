#include "operators/exemplar.h"

#include "base/common.h"
#include "operators/periodic.h"

#include <math.h>
#include <string.h>

/* The share of each end that a taper takes. */
static const double spatial_taper = 0.1;
static const double temporal_taper = 0.25;

enum { BATCH_FLOATS = 4 << 20 };

/* Frames on their way to the device. */
typedef struct Loader {
    Arena arena;
    const Exemplar *exemplar;
    Shape frame; /* on the device */
    /* Frames cross in batches. Each has R, G and B, and then perhaps the jumps at their borders. */
    int batch;
    size_t floats; /* of one */
    float *staged;
    Buffer rgb, jumps;
    Plan *periodic;
} Loader;

static bool loader_open(Loader *loader, const Exemplar *exemplar, const Fourier *fourier,
                        bool jumps)
{
    Device *device = fourier->device;
    const Grid grid = fourier->shape.grid;
    const size_t floats = (jumps ? 6 : 3) * grid_area(grid);
    const size_t fitting = device->info.shares_memory ? 1 : BATCH_FLOATS / floats;
    *loader = (Loader){{device},
                       exemplar,
                       {1, exemplar->space.components, grid},
                       (int)CLAMPED(fitting, 1, (size_t)fourier->shape.frames),
                       floats};
    if (jumps) {
        loader->jumps = arena_floats(&loader->arena, frame_pixel_floats(loader->frame));
        loader->periodic = periodic_bank(&loader->arena, loader->frame);
    }
    loader->staged = ARENA_NEW(&loader->arena, float, floats * loader->batch);
    loader->rgb =
        arena_twin(&loader->arena, loader->staged, floats * loader->batch * sizeof(float));
    return loader->staged != NULL;
}

static void read_frame(const Loader *loader, int index, float *planes)
{
    const Clip *clip = loader->exemplar->clip;
    const MottleFrame frame = clip_frame(clip, index);
    frame_to_planes(&clip->video, &frame, planes);
}

static float *staged_frame(const Loader *loader, int t)
{
    return loader->staged + t % loader->batch * loader->floats;
}

/* `differences` have no mean to take away. */
static void convert(const Loader *loader, Buffer pixels, Buffer rgb, bool differences)
{
    MixColoursArgs mix =
        colour_space_from_rgb(&loader->exemplar->space, loader->frame, pixels, rgb);
    if (differences)
        memset(mix.offset, 0, sizeof mix.offset);
    device_mix_colours(loader->arena.device, &mix);
}

/* Turns a frame's spectra into those of its periodic component. */
static void remove_borders(const Loader *loader, Buffer spectra, Buffer jumps)
{
    convert(loader, loader->jumps, jumps, true);
    device_bank_adjoint(loader->arena.device,
                        &(BankArgs){loader->periodic, spectra,
                                    pixel_stack(loader->jumps, loader->frame), 1,
                                    (float)(1 / (double)grid_area(loader->frame.grid))});
}

/* Follows the staging of frame `t`, and sends the batch if that ends it. */
static void send(const Loader *loader, Shape shape, int t, const Picture *picture, bool differences)
{
    const int count = t % loader->batch + 1;
    if (count < loader->batch && t < shape.frames - 1)
        return;
    device_upload(loader->arena.device, loader->rgb, loader->staged,
                  loader->floats * count * sizeof(float));
    for (int i = 0, frame = t + 1 - count; i < count; i++, frame++) {
        const Buffer rgb = buffer_after(loader->rgb, i * loader->floats);
        convert(loader, buffer_after(picture->pixels, frame * frame_pixel_floats(shape)), rgb,
                differences);
        if (loader->periodic)
            remove_borders(loader, spectra_from(picture->spectra, shape, frame),
                           buffer_after(rgb, loader->floats / 2));
    }
}

void exemplar_load(const Exemplar *exemplar, const Fourier *fourier, int first,
                   const Picture *picture)
{
    const Shape shape = fourier->shape;
    const size_t area = grid_area(shape.grid);
    const bool spectra = picture->spectra.address != 0;
    Loader loader;
    if (spectra)
        device_zero(fourier->device, picture->spectra, spectrum_floats(shape));
    const bool open = loader_open(&loader, exemplar, fourier, spectra && exemplar->periodic);
    for (int t = 0; open && t < shape.frames && !fourier->device->failure.status; t++) {
        float *planes = staged_frame(&loader, t);
        read_frame(&loader, (first + t) % exemplar->clip->frames, planes);
        for (size_t c = 0; loader.periodic && c < 3; c++)
            periodic_jumps(planes + (3 + c) * area, planes + c * area, shape.grid);
        send(&loader, shape, t, picture, false);
    }
    if (spectra)
        fourier_add_spectra(fourier, picture->spectra, picture->pixels);
    arena_clear(&loader.arena);
}

/* Weights for `n` samples that keep their variance when they are spread over `spread`. */
static float *create_taper(Arena *arena, int n, int spread, double share)
{
    float *taper = ARENA_NEW(arena, float, n);
    double energy = 0;
    for (int i = 0; taper && i < n; i++)
        energy += square(periodic_fade(i, n, share));
    for (int i = 0; taper && i < n; i++)
        taper[i] = (float)(periodic_fade(i, n, share) * sqrt(spread / energy));
    return taper;
}

/* Wraps a frame, less the mean colour and tapered, onto the loader's grid. */
static void wrap_frame(const Loader *loader, float *target, const float *source, const float *down,
                       const float *across)
{
    const Grid from = exemplar_grid(loader->exemplar);
    const Grid to = loader->frame.grid;
    memset(target, 0, 3 * grid_area(to) * sizeof(float));
    for (size_t c = 0; c < 3; c++) {
        const float centre = (float)loader->exemplar->space.centre[c];
        for (int y = 0; y < from.height; y++) {
            float *row = target + (c * to.height + y % to.height) * to.width;
            for (int x = 0; x < from.width; x++)
                row[x % to.width] += (*source++ - centre) * down[y] * across[x];
        }
    }
}

static void load_resized(const Exemplar *exemplar, const Fourier *fourier, int first,
                         const Picture *picture)
{
    const Shape shape = fourier->shape;
    const Grid from = exemplar_grid(exemplar);
    Loader loader;
    const bool open = loader_open(&loader, exemplar, fourier, false);
    float *planes = ARENA_NEW(&loader.arena, float, 3 * grid_area(from));
    /* Wrapping adds up independent parts, so the same scale keeps the variance either way. */
    const float *down = create_taper(&loader.arena, from.height, shape.grid.height, spatial_taper);
    const float *across = create_taper(&loader.arena, from.width, shape.grid.width, spatial_taper);
    for (int t = 0;
         open && planes && down && across && t < shape.frames && !fourier->device->failure.status;
         t++) {
        read_frame(&loader, first + t, planes);
        wrap_frame(&loader, staged_frame(&loader, t), planes, down, across);
        send(&loader, shape, t, picture, true);
    }
    fourier_to_spectra(fourier, picture->spectra, picture->pixels);
    arena_clear(&loader.arena);
}

/* Extends `frames` frames to the shape's length: what stands still stays, and the rest is tapered
 * and padded with zeros. */
static void extend_in_time(Arena *scratch, Buffer spectra, Shape shape, int frames)
{
    Device *device = scratch->device;
    const size_t count = frame_spectrum_floats(shape);
    const Buffer still = spectra_from(spectra, shape, frames);
    const float *taper = create_taper(scratch, frames, shape.frames, temporal_taper);
    device_zero(device, still, count);
    for (int t = 0; t < frames; t++)
        device_add(device, still, 1.0F / (float)frames, spectra_from(spectra, shape, t), count);
    for (int t = 0; taper && t < shape.frames; t++) {
        const Buffer frame = spectra_from(spectra, shape, t);
        if (t < frames)
            device_combine(
                device, &(CombineArgs){frame, count, 2, {frame, still}, {taper[t], 1 - taper[t]}});
        else if (t > frames)
            device_copy(device, frame, still, count);
    }
}

void exemplar_spectrum(const Exemplar *exemplar, Device *device, Shape shape, Buffer volume)
{
    Arena scratch = {device};
    const Grid grid = exemplar_grid(exemplar);
    const Shape known = {LESSER(shape.frames, exemplar->clip->frames), shape.colours, shape.grid};
    const int first = (exemplar->clip->frames - known.frames) / 2;
    const Fourier fourier = fourier_create(&scratch, known);
    const Picture picture = {arena_floats(&scratch, pixel_floats(known)), volume};
    if (grid.height == shape.grid.height && grid.width == shape.grid.width)
        exemplar_load(exemplar, &fourier, first, &picture);
    else
        load_resized(exemplar, &fourier, first, &picture);
    if (known.frames < shape.frames)
        extend_in_time(&scratch, volume, shape, known.frames);
    else if (exemplar->periodic)
        periodic_close_loop(device, volume, shape);
    const Fourier whole = fourier_create(&scratch, shape);
    fourier_to_volume(&whole, volume, volume);
    arena_clear(&scratch);
}

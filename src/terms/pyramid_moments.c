/* Frames pass in chunks, so that memory does not grow with their number. The gradient finds the
 * last chunk still in place, and filters the others again. */
#include "terms/pyramid_moments.h"

#include "base/common.h"
#include "operators/periodic.h"

#include <math.h>

static const double usual_chunk_bytes = 128.0 * (1 << 20);
enum { LEAST_BATCH = 4 };

typedef struct Level {
    Plan *bank, *low_bank;
    Grid grid;
    int first_low, own_planes, carried_before, carried_bands;
    MomentsArgs args; /* for a whole chunk */
    Moments moments;
} Level;

struct PyramidMoments {
    Device *device;
    Shape shape;
    Before before;
    Buffer low_spectra;
    int lead;          /* 1 when a chunk holds the frame before it too */
    int first, frames; /* that are measured */
    int chunk, batch;  /* frames that are filtered, and pulled back, at a time */
    int level_count;
    Level levels[PYRAMID_MAX_LEVELS];
    size_t count; /* of the values in each of the following four */
    double *results;
    float *slopes;
    Buffer device_results, device_slopes;
};

static int plane_count(const LevelLayout *level)
{
    return level->planes.count + level->carried_before + level->carried_bands;
}

/* Planes a whole number of pages apart would share cache sets. */
static size_t plane_stride(Grid grid)
{
    return ROUND_UP(grid_area(grid), 32) + 80;
}

static double frame_bytes(const PyramidLayout *layout)
{
    double floats = 0;
    for (const LevelLayout *level = layout->levels; level < layout->levels + layout->level_count;
         level++)
        floats += plane_count(level) *
                  (double)plane_stride(pyramid_grid(layout->shape.grid, level->coarseness));
    return floats * sizeof(float);
}

/* As many frames as fit in `bytes`, in equal parts. */
static int frames_within(const PyramidLayout *layout, int frames, double bytes, int least)
{
    const int most = (int)CLAMPED(bytes / frame_bytes(layout), least, GREATER(frames, least));
    return CEIL_DIV(frames, CEIL_DIV(frames, most));
}

static int batch_frames(const PyramidLayout *layout, int chunk, double bytes)
{
    return frames_within(layout, chunk, bytes, layout->before ? LEAST_BATCH : 1);
}

static int chunk_frames(const PyramidLayout *layout)
{
    const int frames = layout->shape.frames - (layout->before == BEFORE_SKIPPED);
    /* Without gradients nothing is wanted twice, so there is little to gain from keeping much. */
    const double usual = usual_chunk_bytes / (layout->gradients ? 1 : 2);
    return frames_within(layout, frames, layout->chunk_bytes > 0 ? layout->chunk_bytes : usual, 1);
}

double pyramid_moments_bytes(const PyramidLayout *layout)
{
    const int chunk = chunk_frames(layout);
    const int lead = layout->before != BEFORE_NOTHING;
    const int batch = layout->gradients ? batch_frames(layout, chunk, 16 << 20) + lead : 0;
    double bytes = frame_bytes(layout) * (chunk + lead + batch);
    for (int i = 0; i < layout->level_count; i++) {
        const LevelLayout *level = &layout->levels[i];
        const Grid grid = pyramid_grid(layout->shape.grid, level->coarseness);
        /* The gains are on the host too while a bank is made, and the first level has the most. */
        bytes += (i ? 4.0 : 8.0) * level->planes.filter_count * (double)grid_sites(grid) +
                 48.0 * level->count * (level->count + 2.0 * layout->shape.frames);
    }
    return bytes;
}

static Stack create_stack(Arena *arena, Grid grid, int planes, int frames)
{
    const size_t frame = plane_stride(grid) * planes;
    return (Stack){arena_workspace(arena, frame * frames), plane_stride(grid), frame};
}

static double root_weight(const PyramidLayout *layout, int i, int n, int box)
{
    return box ? i < box : sqrt(periodic_fade(i, n, layout->fade));
}

static void create_window(Level *level, Arena *arena, const PyramidLayout *layout)
{
    const Grid grid = level->grid;
    Arena scratch = {arena->device};
    float *roots = ARENA_NEW(&scratch, float, grid_area(grid));
    double *across = ARENA_NEW(&scratch, double, grid.width);
    level->moments.samples = 0;
    for (int x = 0; roots && across && x < grid.width; x++)
        across[x] = root_weight(layout, x, grid.width, layout->box.width);
    for (int y = 0; roots && across && y < grid.height; y++) {
        const double down = root_weight(layout, y, grid.height, layout->box.height);
        float *row = roots + (size_t)y * grid.width;
        for (int x = 0; x < grid.width; x++) {
            row[x] = (float)(down * across[x]);
            level->moments.samples += square(row[x]);
        }
    }
    level->args.roots = arena_upload(arena, roots, grid_area(grid) * sizeof *roots);
    arena_clear(&scratch);
}

static void create_level(PyramidMoments *pyramid, Arena *arena, const PyramidLayout *layout,
                         int index)
{
    const LevelLayout *plan = &layout->levels[index];
    const Grid grid = pyramid_grid(layout->shape.grid, plan->coarseness);
    Level *level = &pyramid->levels[index];
    const int split = layout->lows_apart ? plan->first_low : plan->planes.count;
    Shape batch = layout->shape;
    batch.frames = pyramid->batch + pyramid->lead;
    *level = (Level){
        .bank = pyramid_bank(arena, &plan->planes, 0, split, batch, grid),
        .low_bank = layout->lows_apart ? pyramid_bank(arena, &plan->planes, split,
                                                      plan->planes.count - split, batch, grid)
                                       : NULL,
        .first_low = split,
        .grid = grid,
        .own_planes = plan->planes.count,
        .carried_before = plan->carried_before,
        .carried_bands = plan->carried_bands,
        .args = {.planes =
                     create_stack(arena, grid, plane_count(plan), pyramid->chunk + pyramid->lead),
                 .features = arena_upload(arena, plan->features, plan->count * sizeof(Feature)),
                 .area = grid_area(grid),
                 .count = plan->count,
                 .plane_count = plane_count(plan),
                 .epsilon = layout->epsilon,
                 .has_before = pyramid->lead},
        .moments = {plan->count, pyramid->frames, (double)grid_area(grid)},
    };
    for (int f = 0; f < plan->count; f++)
        level->args.reach = GREATER(level->args.reach, plan->features[f].offset);
    if (layout->gradients) {
        /* Copies of whole frames take in the gaps between planes, which must hold numbers. */
        level->args.gradient = create_stack(arena, grid, plane_count(plan), batch.frames);
        device_zero(arena->device, level->args.gradient.data,
                    level->args.gradient.frame_stride * batch.frames);
    }
    if (layout->fade > 0 || layout->box.width)
        create_window(level, arena, layout);
    pyramid->count += (size_t)plan->count * (plan->count + 2 * (size_t)pyramid->frames);
}

/* All levels share one download and one upload. */
static bool share_transfers(PyramidMoments *pyramid, Arena *arena)
{
    pyramid->device_results = arena_bytes(arena, pyramid->count * sizeof(double));
    pyramid->device_slopes = arena_floats(arena, pyramid->count);
    pyramid->results = ARENA_NEW(arena, double, pyramid->count);
    pyramid->slopes = ARENA_NEW(arena, float, pyramid->count);
    size_t at = 0;
    for (int i = 0; pyramid->slopes && i < pyramid->level_count; i++) {
        Level *level = &pyramid->levels[i];
        const size_t count = (size_t)level->args.count;
        level->moments.products = pyramid->results + at;
        level->moments.matrix = pyramid->slopes + at;
        level->args.products = buffer_after(pyramid->device_results, 2 * at);
        level->args.matrix = buffer_after(pyramid->device_slopes, at);
        at += count * count;
        level->moments.frame_sums = pyramid->results + at;
        level->moments.frame_terms = pyramid->slopes + at;
        level->args.frame_sums = buffer_after(pyramid->device_results, 2 * at);
        level->args.frame_terms = buffer_after(pyramid->device_slopes, at);
        at += 2 * count * pyramid->frames;
    }
    return pyramid->slopes != NULL;
}

PyramidMoments *pyramid_moments_create(Arena *arena, const PyramidLayout *layout)
{
    PyramidMoments *pyramid = ARENA_NEW(arena, PyramidMoments, 1);
    if (!pyramid)
        return NULL;
    const int first = layout->before == BEFORE_SKIPPED;
    const int chunk = chunk_frames(layout);
    *pyramid = (PyramidMoments){
        .device = arena->device,
        .shape = layout->shape,
        .before = layout->before,
        .lead = layout->before != BEFORE_NOTHING,
        .first = first,
        .frames = layout->shape.frames - first,
        .chunk = chunk,
        .batch = batch_frames(layout, chunk, (double)arena->device->info.batch_bytes),
        .level_count = layout->level_count,
    };
    for (int i = 0; i < layout->level_count; i++)
        create_level(pyramid, arena, layout, i);
    return share_transfers(pyramid, arena) ? pyramid : NULL;
}

Moments *pyramid_moments_level(PyramidMoments *pyramid, int level)
{
    return &pyramid->levels[level].moments;
}

void pyramid_moments_download(const PyramidMoments *pyramid)
{
    device_download(pyramid->device, pyramid->results, pyramid->device_results,
                    pyramid->count * sizeof(double));
}

void pyramid_moments_upload(const PyramidMoments *pyramid)
{
    device_upload(pyramid->device, pyramid->device_slopes, pyramid->slopes,
                  pyramid->count * sizeof(float));
}

void pyramid_moments_compare(const PyramidMoments *pyramid, int level, const MomentLoss *loss,
                             Buffer result)
{
    moment_loss_queue(loss, &pyramid->levels[level].moments, &pyramid->levels[level].args, result);
}

/* Consecutive frames of the picture, and their places in the levels' stacks. */
typedef struct Frames {
    int frame, slot, gradient_slot, count;
} Frames;

/* `frame` counts from the first measured one, and may be -1. */
static Buffer frame_spectra(const PyramidMoments *pyramid, Buffer spectra, int frame)
{
    frame += pyramid->first;
    if (frame < 0)
        frame = pyramid->before == BEFORE_SECOND ? 1 : pyramid->shape.frames - 1;
    return spectra_from(spectra, pyramid->shape, frame);
}

/* Carries planes from level index - 1 to level `index`, or their gradient back. */
static void carry(const PyramidMoments *pyramid, int index, Frames frames, bool adjoint)
{
    const Level *level = &pyramid->levels[index];
    const Level *finer = level - 1;
    const Stack coarse = adjoint ? stack_from(level->args.gradient, frames.gradient_slot, 0)
                                 : stack_from(level->args.planes, frames.slot, 0);
    for (int magnitude = 0; magnitude < 2; magnitude++) {
        const int plane = magnitude ? 0 : finer->own_planes;
        const HalveArgs args = {
            stack_from(coarse, 0, level->own_planes + (magnitude ? level->carried_before : 0)),
            stack_from(finer->args.planes, frames.slot, plane),
            stack_from(finer->args.gradient, frames.gradient_slot, plane),
            finer->grid,
            frames.count,
            magnitude ? level->carried_bands : level->carried_before,
            level->args.epsilon,
            magnitude,
        };
        if (args.count)
            (adjoint ? device_halve_adjoint : device_halve)(pyramid->device, &args);
    }
}

static void filter_frames(const PyramidMoments *pyramid, Buffer spectra, Frames frames)
{
    for (int i = 0; i < pyramid->level_count; i++) {
        const Level *level = &pyramid->levels[i];
        device_bank_apply(pyramid->device,
                          &(BankArgs){level->bank, frame_spectra(pyramid, spectra, frames.frame),
                                      stack_from(level->args.planes, frames.slot, 0), frames.count,
                                      1});
        if (level->low_bank)
            device_bank_apply(
                pyramid->device,
                &(BankArgs){level->low_bank,
                            frame_spectra(pyramid, pyramid->low_spectra, frames.frame),
                            stack_from(level->args.planes, frames.slot, level->first_low),
                            frames.count, 1});
        if (i > 0)
            carry(pyramid, i, frames, false);
    }
}

static void pull_frames(const PyramidMoments *pyramid, Buffer gradient, Frames frames)
{
    for (int i = pyramid->level_count - 1; i >= 0; i--) {
        const Level *level = &pyramid->levels[i];
        if (i > 0)
            carry(pyramid, i, frames, true);
        device_bank_adjoint(pyramid->device,
                            &(BankArgs){level->bank, frame_spectra(pyramid, gradient, frames.frame),
                                        stack_from(level->args.gradient, frames.gradient_slot, 0),
                                        frames.count, 1});
    }
}

/* The moments of some frames, where `frames.slot` is that of the frame before them, if any. */
static MomentsArgs moments_args(const Level *level, Frames frames)
{
    MomentsArgs args = level->args;
    const size_t skipped = 2 * (size_t)args.count * frames.frame;
    args.planes = stack_from(args.planes, frames.slot, 0);
    args.frame_sums = buffer_after(args.frame_sums, 2 * skipped);
    args.frame_terms = buffer_after(args.frame_terms, skipped);
    args.frames = frames.count;
    return args;
}

/* Filters the chunk that begins at `start`, and with `measure` takes its moments batch by batch,
 * while they are in cache. */
static void filter_chunk(const PyramidMoments *pyramid, Buffer spectra, int start, bool measure)
{
    const int count = LESSER(pyramid->chunk, pyramid->frames - start);
    if (pyramid->lead)
        filter_frames(pyramid, spectra, (Frames){start - 1, 0, 0, 1});
    for (int done = 0; done < count; done += pyramid->batch) {
        const int batch = LESSER(pyramid->batch, count - done);
        filter_frames(pyramid, spectra, (Frames){start + done, pyramid->lead + done, 0, batch});
        for (int i = 0; measure && i < pyramid->level_count; i++) {
            const MomentsArgs args =
                moments_args(&pyramid->levels[i], (Frames){start + done, done, 0, batch});
            device_moments(pyramid->device, &args);
        }
    }
}

void pyramid_moments_measure(PyramidMoments *pyramid, Buffer spectra, Buffer low_spectra)
{
    pyramid->low_spectra = low_spectra;
    device_zero(pyramid->device, pyramid->device_results, 2 * pyramid->count);
    for (int start = 0; start < pyramid->frames; start += pyramid->chunk)
        filter_chunk(pyramid, spectra, start, true);
}

/* Starts the gradient of the frame in front: as zeros, or as what slot `from` has gathered. */
static void seed_lead(const PyramidMoments *pyramid, int from)
{
    for (int i = 0; i < pyramid->level_count; i++) {
        const Stack gradient = pyramid->levels[i].args.gradient;
        if (from)
            device_copy(pyramid->device, gradient.data, stack_from(gradient, from, 0).data,
                        gradient.frame_stride);
        else
            device_zero(pyramid->device, gradient.data, gradient.frame_stride);
    }
}

/* A frame's gradient is whole only once the frame after it has been pulled back too, so each batch
 * hands its last frame on to the next. */
static void pull_chunk(const PyramidMoments *pyramid, Buffer gradient, int start)
{
    const int count = LESSER(pyramid->chunk, pyramid->frames - start);
    const int lead = pyramid->lead;
    for (int done = 0; done < count; done += pyramid->batch) {
        const int batch = LESSER(pyramid->batch, count - done);
        if (lead)
            seed_lead(pyramid, done ? pyramid->batch : 0);
        for (int i = 0; i < pyramid->level_count; i++) {
            const MomentsArgs args =
                moments_args(&pyramid->levels[i], (Frames){start + done, done, 0, batch});
            device_moments_adjoint(pyramid->device, &args);
        }
        /* The frame before a chunk may lie anywhere in the picture. */
        const int apart = lead && done == 0;
        const int whole = batch - apart + (lead && done + batch == count);
        if (apart)
            pull_frames(pyramid, gradient, (Frames){start - 1, 0, 0, 1});
        if (whole)
            pull_frames(pyramid, gradient,
                        (Frames){start + done - lead + apart, done + apart, apart, whole});
    }
}

void pyramid_moments_pull(PyramidMoments *pyramid, Buffer spectra, Buffer gradient)
{
    const int last = (pyramid->frames - 1) / pyramid->chunk * pyramid->chunk;
    for (int start = last; start >= 0; start -= pyramid->chunk) {
        if (start != last)
            filter_chunk(pyramid, spectra, start, false);
        pull_chunk(pyramid, gradient, start);
    }
}

/* Cases for operations/mixing.h. */
#include "kernels/check/trial.h"
#include "kernels/sample_math.h"
#include "kernels/tap_words.h"

#include <math.h>

typedef struct VolumeCase {
    Grid grid;
    int frames, colours;
} VolumeCase;

static VolumeCase volume_case(Trial *trial)
{
    static const VolumeCase cases[] = {
        {{6, 10}, 4, 3},  {{1, 1}, 1, 1},   {{1, 7}, 2, 3},     {{5, 1}, 3, 1},
        {{13, 17}, 5, 3}, {{70, 66}, 2, 1}, {{96, 128}, 12, 3},
    };
    return TRIAL_CASE(trial, cases);
}

void try_periodic_volume(Trial *trial)
{
    const VolumeCase chosen = volume_case(trial);
    const Grid grid = chosen.grid;
    const Grid faces[3] = {grid, {chosen.frames, grid.width}, {chosen.frames, grid.height}};
    const int lengths[3] = {chosen.frames, grid.height, grid.width};
    PeriodicVolumeArgs args = {.grid = grid, .frames = chosen.frames, .colours = chosen.colours};
    args.volume = trial_complex(trial, grid_sites(grid) * chosen.frames * chosen.colours);
    for (int i = 0; i < 3; i++) {
        float *steps = ARENA_NEW(&trial->arena, float, 2 * lengths[i]);
        for (int k = 2; steps && k < 2 * lengths[i]; k++)
            steps[k] = 0.2F + trial_random(trial);
        args.jumps[i] = trial_complex(trial, grid_sites(faces[i]) * chosen.colours);
        args.steps[i] = trial_buffer(trial, CONTENT_FLOATS, steps, 2 * sizeof(float) * lengths[i]);
    }
    TRIAL_RUN(trial, periodic_volume, &args);
}

/* The colours of a frequency lie near one phase, since the phase of a sum that cancels is all
 * rounding. With `turned`, that phase differs between frequencies. Some of them are empty. */
static Buffer coherent_volume(Trial *trial, VolumeCase chosen, bool turned, size_t empty)
{
    const size_t sites = grid_sites(chosen.grid);
    const size_t count = sites * chosen.frames * chosen.colours;
    float *values = ARENA_NEW(&trial->arena, float, 2 * count);
    for (size_t i = 0; values && i < count; i++) {
        const size_t site = i % sites;
        const float size = site % 11 == empty ? 0 : 0.3F + trial_random(trial);
        const float angle = (turned ? (float)(site * empty % 7) : 0) + trial_random(trial) - 0.5F;
        values[2 * i] = size * cosf(angle);
        values[2 * i + 1] = size * sinf(angle);
    }
    return trial_buffer(trial, CONTENT_FLOATS, values, 2 * count * sizeof(float));
}

void try_turn_volume(Trial *trial)
{
    const VolumeCase chosen = volume_case(trial);
    TurnVolumeArgs args = {coherent_volume(trial, chosen, true, 3),
                           .sites = grid_sites(chosen.grid),
                           chosen.frames,
                           chosen.colours,
                           {0.7F, 0.5F, 0.5F}};
    if (trial->index % 2 == 0)
        args.reference = coherent_volume(trial, chosen, true, 5);
    TRIAL_RUN(trial, turn_volume, &args);
}

void try_barycentre(Trial *trial)
{
    static const int counts[] = {4, 3, MAX_MIXED, 5, 9, 3, 3};
    const VolumeCase chosen = volume_case(trial);
    BarycentreArgs args = {.sites = grid_sites(chosen.grid),
                           .count = counts[trial->index % COUNT_OF(counts)],
                           .frames = chosen.frames,
                           .colours = chosen.colours};
    args.rank = LESSER((int)sqrt(args.count), chosen.colours);
    for (int i = 0; i < args.count; i++) {
        args.volumes[i] = coherent_volume(trial, chosen, false, (size_t)i);
        args.weights[i] = (0.5F + trial_random(trial)) / (float)args.count;
    }
    /* Where the cost is nearly flat, rounding decides at which sweep the iteration stops. */
    trial->slack = 50;
    TRIAL_RUN(trial, barycentre, &args);
}

void try_shorten_filters(Trial *trial)
{
    const VolumeCase chosen = volume_case(trial);
    /* Enough frames for covariances that are far from singular. */
    ShortenFiltersArgs args = {.sites = grid_sites(chosen.grid),
                               .rank = 1 + (trial->index + 1) % 3 % chosen.colours,
                               .frames = chosen.frames + 20,
                               .colours = chosen.colours};
    float *window = ARENA_NEW(&trial->arena, float, args.frames);
    for (int t = 0; window && t < args.frames; t++)
        window[t] = t % 4 == 2 ? 0 : 0.5F + trial_random(trial) / 2;
    args.window = trial_buffer(trial, CONTENT_FLOATS, window, args.frames * sizeof *window);
    for (int k = 0; k < args.rank; k++)
        args.filters[k] = trial_complex(trial, args.sites * args.frames * args.colours);
    TRIAL_RUN(trial, shorten_filters, &args);
}

void try_spectral_noise(Trial *trial)
{
    static const SpectralNoiseArgs cases[] = {
        {.grid = {6, 10}, 0, 1, 7, 0x0123456789ABCDEF},
        {.grid = {1, 1}, 0, 1, 0, 0, true},
        {.grid = {8, 1}, 2, 4, 1, 2},
        {.grid = {1, 9}, 3, 4, UINT64_MAX, 3, true},
        {.grid = {13, 2}, 1, 5, 4, 4},
        {.grid = {67, 131}, 4, 5, 5, UINT64_MAX, true},
        {.grid = {720, 1280}, 0, 1, 6, 6},
    };
    SpectralNoiseArgs args = TRIAL_CASE(trial, cases);
    args.target = trial_blank(trial, 2 * grid_sites(args.grid));
    TRIAL_RUN(trial, spectral_noise, &args);
}

static Buffer random_taps(Trial *trial, size_t length, int colours, int tap_count)
{
    const size_t count = tap_run(CEIL_DIV(length, TAP_TILE), colours, 0, tap_count);
    uint32_t *words = ARENA_NEW(&trial->arena, uint32_t, count);
    for (size_t i = 0; words && i < count; i++) {
        const float first = 2 * trial_random(trial) - 1;
        words[i] = tap_word(first, 2 * trial_random(trial) - 1);
    }
    return trial_buffer(trial, CONTENT_EXACT, words, count * sizeof *words);
}

void try_store_tap(Trial *trial)
{
    static const StoreTapArgs cases[] = {{.length = 71, 3, 5, 2},
                                         {.length = 1, 1, 1, 0},
                                         {.length = 1056, 1, 3, 2},
                                         {.length = 1 << 15, 3, 31, 7}};
    StoreTapArgs args = TRIAL_CASE(trial, cases);
    args.source = trial_floats(trial, args.length * args.colours);
    args.taps = random_taps(trial, args.length, args.colours, args.tap_count);
    TRIAL_RUN(trial, store_tap, &args);
}

/* Every other one has gaps between its frames. */
void try_convolve_frames(Trial *trial)
{
    static const ConvolveFramesArgs cases[] = {
        {.length = 102, 1, 3, 3, 5, 11, 9},
        {.length = 2, 0, 1, 1, 1, 0, 0, true},
        {.length = 1, 0, 1, 3, 2, 15, 16, false, true},
        {.length = 96, 1, 0, 3, 3, 10, 1},
        {.length = 1131, 2, 34, 1, 7, 3, 21, true, true},
        {.length = 1200, 0, 35, 3, 12, 8, 13, true},
        {.length = 1 << 14, 0, 1 << 9, 3, 31, 5, 20},
    };
    ConvolveFramesArgs args = TRIAL_CASE(trial, cases);
    const size_t frame = args.length * args.colours;
    args.frame_pitch = frame + (trial->index % 2 ? 0 : 32);
    args.noise_pitch = args.length + (trial->index % 2 ? 0 : 48);
    args.scale = 0.7F;
    args.target = trial_floats(trial, args.frame_pitch * CONVOLVED_FRAMES);
    args.base = args.accumulate ? (Buffer){0} : trial_floats(trial, frame);
    args.taps = random_taps(trial, args.length, args.colours, args.tap_count);
    args.noise = trial_floats(trial, args.noise_pitch * noise_ring(args.tap_count));
    TRIAL_RUN(trial, convolve_frames, &args);
}

void try_pack_pixels(Trial *trial)
{
    static const PackPixelsArgs cases[] = {
        {.grid = {9, 40}, {7, 37}, 360, 3, 1},   {.grid = {1, 1}, {1, 1}, 0, 1, 2},
        {.grid = {5, 67}, {5, 67}, 0, 3, 2},     {.grid = {4, 35}, {3, 33}, 0, 1, 1},
        {.grid = {3, 300}, {3, 291}, 900, 3, 4}, {.grid = {512, 512}, {512, 512}, 1 << 18, 3, 1},
    };
    PackPixelsArgs args = TRIAL_CASE(trial, cases);
    const size_t count = grid_area(args.grid) + 2 * args.plane_stride;
    float *planes = ARENA_NEW(&trial->arena, float, count);
    /* Whole levels, since halfway between two a fused multiplication may round the other way. */
    for (size_t i = 0; planes && i < count; i++)
        planes[i] = (float)(trial_integer(trial, 300) - 20) / 255;
    args.planes = trial_buffer(trial, CONTENT_FLOATS, planes, count * sizeof *planes);
    args.target_pitch =
        (ptrdiff_t)args.box.width * args.colours * args.sample_bytes + (trial->index % 2 ? 0 : 12);
    args.target = trial_buffer(trial, CONTENT_EXACT, NULL,
                               ROUND_UP((size_t)args.target_pitch * args.box.height, 4));
    args.clipped = trial_buffer(trial, CONTENT_EXACT, NULL, args.box.height * sizeof(int32_t));
    TRIAL_RUN(trial, pack_pixels, &args);
}

/* Weights and gains are small binary fractions, so that every sum is exact. */
void try_convert_plane(Trial *trial)
{
    static const ConvertPlaneArgs cases[] = {
        {.grid = {9, 37}, 1, 2, 2, 6, 1023, .across = {2, -3, 8}, {2, -2, 8}},
        {.grid = {1, 1}, 1, 1, 1, 0, 255, .across = {2, -3, 8}, {1, 0, 1}},
        {.grid = {5, 300}, 2, 2, 1, 0, 4095, .across = {1, 0, 1}, {1, 0, 1}},
        {.grid = {128, 256}, 1, 1, 2, 0, 255, .across = {2, -3, 8}, {2, -3, 8}},
    };
    ConvertPlaneArgs args = TRIAL_CASE(trial, cases);
    const size_t count = MAX_COLOURS * grid_area(args.grid);
    uint16_t *samples = ARENA_NEW(&trial->arena, uint16_t, count + 2);
    for (size_t i = 0; samples && i < count; i++)
        write_level(samples, i, args.source_bytes,
                    (float)trial_integer(trial, 1 << (4 + 4 * args.source_bytes)));
    for (int k = 0; k < MOST_CHROMA_TAPS; k++) {
        args.across.weights[k] = (float)(k % 3 + 1) / 4;
        args.down.weights[k] = (float)(k % 4 ? k % 4 - 2 : 3) / 8;
    }
    for (int k = 0; k < 2 * MAX_COLOURS; k++)
        args.gains[k % 2][k / 2] = (float)(k % 2 ? 4 - 3 * k : 3 + k) / 8;
    args.zeros[0] = 16.25F;
    args.zeros[1] = args.largest / 2;
    args.source =
        trial_buffer(trial, CONTENT_EXACT, samples, ROUND_UP(count * args.source_bytes, 4));
    args.target = trial_buffer(
        trial, CONTENT_EXACT, NULL,
        ROUND_UP(grid_area(converted_grid(&args)) * args.components * args.target_bytes, 4));
    TRIAL_RUN(trial, convert_plane, &args);
}

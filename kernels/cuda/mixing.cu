/* The operations of spot noise. A thread takes one frequency, or one pair of floats. */
#include "kernels/cuda/launch.cuh"

#define SITE_FUNCTION DEVICE
#include "kernels/mixing_sites.h"
#include "kernels/tap_words.h"

#include <Random123/philox.h>

KERNEL make_periodic(Pieces pieces, CONSTANT PeriodicVolumeArgs args)
{
    const unsigned columns = args.grid.width / 2 + 1;
    FOR_EACH(site, pieces)
        periodic_site(&args, block_row(pieces), static_cast<unsigned>(site) / columns,
                      static_cast<unsigned>(site) % columns);
}

void cuda_periodic_volume(Backend *backend, const PeriodicVolumeArgs *args)
{
    launch(backend, make_periodic, cut(args->frames, grid_sites(args->grid)), *args);
}

KERNEL turn_sites(Pieces pieces, CONSTANT TurnVolumeArgs args)
{
    FOR_EACH(site, pieces)
        turn_site(&args, block_row(pieces), site);
}

void cuda_turn_volume(Backend *backend, const TurnVolumeArgs *args)
{
    launch(backend, turn_sites, cut(args->frames, args->sites), *args);
}

/* The rows are too many for registers, so they lie in scratch memory, by site. */
template <int COLOURS, int RANK>
KERNEL couple_sites(Pieces pieces, CONSTANT BarycentreArgs args, int frame, Phasor *rows)
{
    FOR_EACH(site, pieces)
        barycentre_site(&args, COLOURS, RANK, frame, site, rows + site, args.sites);
}

void cuda_barycentre(Backend *backend, const BarycentreArgs *args)
{
    const auto kernel = args->colours == 1 ? couple_sites<1, 1>
                        : args->rank == 1  ? couple_sites<MAX_COLOURS, 1>
                        : args->rank == 2  ? couple_sites<MAX_COLOURS, 2>
                                           : couple_sites<MAX_COLOURS, 3>;
    Phasor *rows = static_cast<Phasor *>(cuda_reserve(
        backend, &backend->scratch, args->sites * args->count * args->rank * sizeof(Phasor)));
    for (int frame = 0; rows && frame < args->frames; frame++)
        launch(backend, kernel, cut(1, args->sites, BLOCK), *args, frame, rows);
}

template <int COLOURS> KERNEL shorten_each(Pieces pieces, CONSTANT ShortenFiltersArgs args)
{
    FOR_EACH(site, pieces) {
        SiteCovariances sums;
        shorten_sites(&args, COLOURS, site, 1, &sums);
    }
}

void cuda_shorten_filters(Backend *backend, const ShortenFiltersArgs *args)
{
    launch(backend, args->colours == 1 ? shorten_each<1> : shorten_each<MAX_COLOURS>,
           cut(1, args->sites, BLOCK), *args);
}

KERNEL draw_spectrum(Pieces pieces, CONSTANT SpectralNoiseArgs args)
{
    const unsigned columns = args.grid.width / 2 + 1;
    const philox4x32_key_t key = {
        {static_cast<uint32_t>(args.seed), static_cast<uint32_t>(args.seed >> 32)}};
    FOR_EACH(site, pieces) {
        const NoiseOrigin origin = noise_origin(&args, static_cast<unsigned>(site) / columns,
                                                static_cast<unsigned>(site) % columns);
        const philox4x32_ctr_t counter = {{origin.site / 2, origin.frame,
                                           static_cast<uint32_t>(args.stream),
                                           static_cast<uint32_t>(args.stream >> 32)}};
        const philox4x32_ctr_t words = philox4x32(counter, key);
        phasors(args.target)[site] = noise_at_origin(origin, words.v, args.uniform);
    }
}

void cuda_spectral_noise(Backend *backend, const SpectralNoiseArgs *args)
{
    launch(backend, draw_spectrum, cut(1, grid_sites(args->grid)), *args);
}

/* A real plane's length may be odd, and its last pair then has no second float. */
DEVICE Phasor load_pair(const float *plane, size_t at, size_t length)
{
    return phasor(plane[at], at + 1 < length ? plane[at + 1] : 0);
}

KERNEL store_tap_words(Pieces pieces, CONSTANT StoreTapArgs args)
{
    const int colour = block_row(pieces);
    FOR_EACH(i, pieces) {
        const Phasor pair =
            2 * i < args.length
                ? load_pair(floats_of(args.source) + colour * args.length, 2 * i, args.length)
                : phasor(0, 0);
        memory_of<uint32_t>(
            args.taps)[tap_run(i / TAP_WORDS, args.colours, colour, args.tap_count) +
                       args.tap * TAP_WORDS + i % TAP_WORDS] = tap_word(pair.re, pair.im);
    }
}

void cuda_store_tap(Backend *backend, const StoreTapArgs *args)
{
    launch(backend, store_tap_words, cut(args->colours, ROUND_UP(args->length, TAP_TILE) / 2),
           *args);
}

DEVICE Phasor noise_pair(const ConvolveFramesArgs &args, int frame, size_t at)
{
    const int slot = (args.oldest + frame) % noise_ring(args.tap_count);
    return load_pair(floats_of(args.noise) + slot * args.noise_pitch, at, args.length);
}

enum { THREAD_FRAMES = 8, FRAME_GROUPS = CONVOLVED_FRAMES / THREAD_FRAMES };

/* A thread reads each tap and each frame of noise once, as the noise slides through registers. */
KERNEL convolve_pairs(Pieces pieces, CONSTANT ConvolveFramesArgs args)
{
    const int colour = block_row(pieces) / FRAME_GROUPS;
    const int first = block_row(pieces) % FRAME_GROUPS * THREAD_FRAMES;
    FOR_EACH(pair, pieces) {
        const size_t at = args.first_tile * TAP_TILE + 2 * pair;
        const uint32_t *word = memory_of<uint32_t>(args.taps) + pair % TAP_WORDS +
                               tap_run(at / TAP_TILE, args.colours, colour, args.tap_count);
        Phasor sums[THREAD_FRAMES] = {};
        Phasor noise[THREAD_FRAMES] = {};
#pragma unroll
        for (int f = 0; f < THREAD_FRAMES - 1; f++)
            noise[f] = noise_pair(args, first + args.tap_count + f, at);
#pragma unroll 1
        for (int k = args.tap_count - 1; k >= 0; k--, word += TAP_WORDS) {
            const Phasor tap = phasor(tap_value(*word, 0), tap_value(*word, 1));
#pragma unroll
            for (int f = THREAD_FRAMES - 1; f >= 0; f--) {
                noise[f] = f ? noise[f ? f - 1 : 0] : noise_pair(args, first + k, at);
                sums[f] = args.real ? phasor(sums[f].re + tap.re * noise[f].re,
                                             sums[f].im + tap.im * noise[f].im)
                                    : phasor_add_product(sums[f], tap, noise[f]);
            }
        }
#pragma unroll
        for (int f = 0; f < THREAD_FRAMES; f++) {
            float *target = floats_of(args.target) + colour * args.length +
                            (args.first + first + f) % CONVOLVED_FRAMES * args.frame_pitch;
            const Phasor base =
                load_pair(args.accumulate ? target : floats_of(args.base) + colour * args.length,
                          at, args.length);
            target[at] = base.re + args.scale * sums[f].re;
            if (at + 1 < args.length)
                target[at + 1] = base.im + args.scale * sums[f].im;
        }
    }
}

void cuda_convolve_frames(Backend *backend, const ConvolveFramesArgs *args)
{
    const size_t first = LESSER(args->first_tile * TAP_TILE, args->length);
    const size_t floats = LESSER(args->tile_count * TAP_TILE, args->length - first);
    launch(backend, convolve_pairs,
           cut(static_cast<size_t>(args->colours) * FRAME_GROUPS, CEIL_DIV(floats, 2), BLOCK),
           *args);
}

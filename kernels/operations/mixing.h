/* Operations of spot noise: its model, its couplings by optimal transport, and its stream.
 *
 * A volume is [frames][colours] spectra that are transformed along time too. Except in turn_volume
 * there is one colour,
 * or there are three. */
#ifndef KERNELS_OPERATIONS_MIXING_H
#define KERNELS_OPERATIONS_MIXING_H

#include "kernels/types.h"

enum {
    MAX_MIXED = 16,        /* volumes in one barycentre */
    TAP_TILE = 32,         /* floats of a plane that lie together in a table of taps */
    CONVOLVED_FRAMES = 16, /* that one pass over the taps gives */
    TAP_WORDS = TAP_TILE / 2,
    MOST_CHROMA_TAPS = 8,
};

/* Both are relative, and well above rounding errors. */
#define AXIS_SAY 1e-4F         /* beside the reference of turn_volume */
#define COVARIANCE_RIDGE 2e-5F /* of the trace, in shorten_filters */

/* Turns a clip's volume into that of its periodic component (Moisan 2011). Along time, the rows and
 * the columns in turn, `jumps` are the [colours] spectra of the last slice less the first, on the
 * grids {height, width}, {frames, width} and {frames, height}; and `steps` are complex tables of
 * 1 - exp(2 pi i k / n). All spectra hold amplitudes. */
typedef struct PeriodicVolumeArgs {
    Buffer volume, jumps[3], steps[3];
    Grid grid;
    int frames, colours;
} PeriodicVolumeArgs;

/* Turns each frequency of `volume` by the one phase that brings it nearest to `reference`
 * (Ferradans et al. 2013, equation 5). Where that leaves the phase open, or without a reference,
 * the colour along `axis` becomes real and positive. */
typedef struct TurnVolumeArgs {
    Buffer volume, reference;
    size_t sites;
    int frames, colours;
    float axis[MAX_COLOURS];
} TurnVolumeArgs;

/* Replaces the first `rank` of `count` volumes by the columns of a factor of the covariance of
 * their spot noises' barycentre. The volumes have been turned towards the first. */
typedef struct BarycentreArgs {
    Buffer volumes[MAX_MIXED];
    float weights[MAX_MIXED];
    size_t sites;
    int count, rank, frames, colours;
} BarycentreArgs;

/* Multiplies `rank` filters, each [frames][colours] spectra, by `window`, float [frames]; then
 * gives each site back the covariance of colours that it had, summed over frames and filters.
 * Frames where the window is 0 are left as they are. */
typedef struct ShortenFiltersArgs {
    Buffer filters[MAX_COLOURS], window;
    size_t sites;
    int rank, frames, colours;
} ShortenFiltersArgs;

/* Spectrum `frame` of the volume of `frames` frames of real white noise, with a mean power of 1:
 * Gaussian, or with `uniform` of random phase alone. Site s takes a pair of words of Philox4x32-10
 * with the counter (s / 2, frame, stream) and the key `seed`. */
typedef struct SpectralNoiseArgs {
    Buffer target;
    Grid grid;
    int frame, frames;
    uint64_t seed, stream;
    bool uniform;
} SpectralNoiseArgs;

/* A table of taps is uint32 [tile][colours][tap_count][TAP_WORDS], so that it is read in one sweep.
 * A word has the top 16 bits of two neighbouring floats, the first in its low half.
 * This rounds [colours] planes of `length` floats to tap `tap`, and pads the last tile with zeros.
 */
typedef struct StoreTapArgs {
    Buffer taps, source;
    size_t length;
    int colours, tap_count, tap;
} StoreTapArgs;

/* `target` is a ring of CONVOLVED_FRAMES frames, each [colours] planes of `length` floats, and
 * `noise` a ring of CONVOLVED_FRAMES + tap_count - 1 planes. For each f below CONVOLVED_FRAMES:
 *   target[first + f] = (itself when `accumulate`, or else `base`, one frame)
 *                     + scale times the sum over k of taps[k] noise[oldest + f + tap_count - 1 -
 * k]. Only `tile_count` tiles from `first_tile` on are computed. The products are complex unless
 * `real`. */
typedef struct ConvolveFramesArgs {
    Buffer target, base, taps, noise;
    size_t length, first_tile, tile_count;
    int colours, tap_count, first, oldest;
    bool accumulate, real;
    float scale;
    size_t frame_pitch, noise_pitch;
} ConvolveFramesArgs;

/* Rounds the top left `box` of planes on `grid` to the packed pixels of `target`, whose samples
 * have 1 or 2 bytes, or are floats held to 0..1. With a `plane_stride` of 0, one plane gives every
 * colour. `clipped`, int32 [box.height], receives how many of each row's pixels lay more than
 * half a 255th outside that range. The target has `target_pitch` bytes from row to row. */
typedef struct PackPixelsArgs {
    Buffer target, planes, clipped;
    Grid grid, box;
    size_t plane_stride;
    int colours, sample_bytes;
    ptrdiff_t target_pitch;
} PackPixelsArgs;

/* Along one axis, sample i is a sum over `count` pixels from `first` + `step` i on. Beyond a border
 * its pixel repeats. */
typedef struct AxisFilter {
    int step, first, count;
    float weights[MOST_CHROMA_TAPS];
} AxisFilter;

/* Makes one plane of YUV, with 1 or 2 interleaved `components`, from packed RGB on `grid`. Both
 * have unpadded rows of samples of 1 or 2 bytes. Component c is zeros[c] + gains[c] . the filtered
 * samples, rounded, held to 0..`largest`, and moved up by `shift` bits. */
typedef struct ConvertPlaneArgs {
    Buffer target, source;
    Grid grid;
    int source_bytes, target_bytes, components, shift;
    float largest, zeros[2], gains[2][MAX_COLOURS];
    AxisFilter across, down;
} ConvertPlaneArgs;

#define MIXING_OPERATIONS(X)                                                                       \
    X(periodic_volume, PeriodicVolumeArgs)                                                         \
    X(turn_volume, TurnVolumeArgs)                                                                 \
    X(barycentre, BarycentreArgs)                                                                  \
    X(shorten_filters, ShortenFiltersArgs)                                                         \
    X(spectral_noise, SpectralNoiseArgs)                                                           \
    X(store_tap, StoreTapArgs)                                                                     \
    X(convolve_frames, ConvolveFramesArgs)                                                         \
    X(pack_pixels, PackPixelsArgs)                                                                 \
    X(convert_plane, ConvertPlaneArgs)

#endif

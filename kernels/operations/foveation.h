/* Operations whose effect depends on the distance from a gaze point.
 *
 * Planes are dense, follow one another, and are mirrored at their borders. Sample i of a grid whose
 * samples are `step` pixels apart lies at pixel (i + 1/2) step. kernels/foveation_math.h has the
 * formulas that the back ends share. */
#ifndef KERNELS_OPERATIONS_FOVEATION_H
#define KERNELS_OPERATIONS_FOVEATION_H

#include "kernels/types.h"

enum {
    OCTAVE_TAPS = 12, /* of the filter between one grid and the next */
    OCTAVE_PLANES = 2 * MAX_COLOURS,
    WARP_TILE = 8, /* a field's spacing is a multiple of this */
    BAND_ORIENTATIONS = 4,
    NODE_FLOATS = 2 * BAND_ORIENTATIONS, /* the original's energies, and then the texture's */
    MAX_POOLED_FEATURES = 40,
    PATCH_SAMPLES = 1024, /* the most that a patch has */
};

/* All in pixels, from the picture's top left corner. */
typedef struct Gaze {
    float x, y, fovea;
} Gaze;

/* In samples: from one RGB pixel to the next, and where its colours lie. */
typedef struct PixelOrder {
    int step, red, green, blue;
} PixelOrder;

/* A sample is a level, moved up by `shift` bits. Levels from `least` to `least` + `span` stand for
 * 0 to 1. */
typedef struct LevelRange {
    float least, span;
    int shift;
} LevelRange;

/* A frame is unpadded rows of samples of `sample_bytes` (1, 2, or 4 for floats). With 1 colour it
 * is grey or luma, in `range`. With 3 it is full-range RGB in `order`, where only bytes may have
 * another order than R, G, B, or a fourth sample. Its chroma is R - G and B - G on the halved grid.
 * split_frame: fills `luma` and `chroma`, the latter with the means of 2x2 pixels.
 * merge_frame: target = frame + alpha (texture - frame), where the texture has `luma` and the
 *   interpolated `chroma`. Where alpha is 0 the bits are the frame's, as are a fourth sample's.
 *   `alphas` holds alpha at `nearest`, `nearest` + 1, ... pixels from the gaze, and its last entry
 *   holds from there on. `clipped`, int32 [height], receives how many pixels left the range. The
 *   target is not the frame, and has `target_pitch` bytes from row to row.
 *
 * For the other two, the frame is a plane of YUV with 1 or 2 interleaved `colours` of whole numbers
 * in `range`. Each sample serves a block of the grid's pixels, and lies at its centre.
 * split_chroma: fills a plane of `chroma` for each colour, with the means of 2x2 pixels.
 * merge_chroma: target = frame + alpha (the interpolated `chroma` - frame). */
typedef struct PackedFrameArgs {
    Buffer frame, luma, chroma, target, alphas, clipped;
    ptrdiff_t target_pitch;
    Grid grid;
    int colours, sample_bytes, alpha_count;
    Gaze gaze;
    float nearest;
    PixelOrder order;
    LevelRange range;
    int log2_width, log2_height; /* of that block */
} PackedFrameArgs;

typedef struct OctavePlane {
    Buffer coarse, fine;
    Buffer less, held, target; /* for enlarge */
} OctavePlane;

/* For each plane:
 * shrink: `coarse`, on the halved grid, = the low frequencies of `fine`.
 * enlarge: target = fine + (coarse - less) interpolated. With a `radius`, that gives way to `held`
 *   wholly up to so many pixels from the gaze, and by a share that falls in a line to 0 at twice
 *   that. The target may be `fine` or `held`. */
typedef struct OctaveArgs {
    Grid grid; /* the fine one */
    int plane_count;
    float step, radius;
    Gaze gaze;
    float taps[OCTAVE_TAPS]; /* symmetric, with a sum of 1 */
    OctavePlane planes[OCTAVE_PLANES];
} OctaveArgs;

/* Moves planes by a smooth field, first down the columns and then along the rows:
 *   between(x, y) = source(x, y + down(x, y)), and target(x, y) = between(x + across(x, y), y).
 * Both interpolate by Keys's cubic with a = -3/4. `field` is [2][warp_nodes], across and then down,
 * in pixels. Node (i, j) lies on the top left corner of sample (i spacing, j spacing), and the
 * field is bilinear between nodes. Not in place. */
typedef struct WarpArgs {
    Buffer target, source, field;
    Grid grid;
    int planes, spacing;
    float step;
} WarpArgs;

/* A plane's oriented bands are its second derivatives, which peak at a wavelength of four samples.
 * A node stands for `block` (2, 4 or 8) by `block` samples. `energies` is [nodes][NODE_FLOATS],
 * followed by room for all its halvings (pooled_node_count), and `gains` is [3][nodes].
 * band_energy: writes the mean squares of the original and of the texture into each node.
 * band_gains: pools the energies over a deviation of `pooling` times eccentricity, and writes the
 *   gains that would give the texture the original's, times `strength`.
 * band_steer: target = texture + its bands times the interpolated gains. Not in place. */
typedef struct BandArgs {
    Buffer target, original, texture, energies, gains;
    Grid grid;
    int block;
    float step, pooling, strength;
    Gaze gaze;
} BandArgs;

/* target = base + weights source, element by element. `base` is optional; any may be the target. */
typedef struct WeighArgs {
    Buffer target, base, weights, source;
    size_t count;
} WeighArgs;

/* Samples that lie in the same four windows: inner and outer ring, each with two sectors. */
typedef struct Patch {
    int32_t first, count; /* among the members */
    int32_t windows[4];   /* -1 for none; one may come twice */
} Patch;

typedef struct PatchMember {
    int32_t sample;
    float outer, later; /* the shares of the outer ring, and of the second sector */
} PatchMember;

/* A sample's features are, in order: its `plane_count` planes, the magnitudes of the first `pairs`
 * pairs of them, the first `changes` planes less those of `before`, and 1. A window sees them less
 * its own `centres`, [windows][features], which are 0 for the last.
 * pooled_moments: `moments`, [windows][features][features], = the weighted sums of products.
 * pooled_moments_adjoint: reads their gradient, which is symmetric, from `moments`, and adds to the
 *   members' samples in the planes of `gradient`. For this, no sample is a member twice. */
typedef struct PooledArgs {
    Buffer moments, centres, planes, before, gradient, patches, members;
    size_t area;
    int patch_count, windows, plane_count, pairs, changes;
    float epsilon; /* under a magnitude's root */
} PooledArgs;

#define FOVEATION_OPERATIONS(X)                                                                    \
    X(split_frame, PackedFrameArgs)                                                                \
    X(merge_frame, PackedFrameArgs)                                                                \
    X(split_chroma, PackedFrameArgs)                                                               \
    X(merge_chroma, PackedFrameArgs)                                                               \
    X(shrink, OctaveArgs)                                                                          \
    X(enlarge, OctaveArgs)                                                                         \
    X(warp, WarpArgs)                                                                              \
    X(band_energy, BandArgs)                                                                       \
    X(band_gains, BandArgs)                                                                        \
    X(band_steer, BandArgs)                                                                        \
    X(weigh, WeighArgs)                                                                            \
    X(pooled_moments, PooledArgs)                                                                  \
    X(pooled_moments_adjoint, PooledArgs)

#endif

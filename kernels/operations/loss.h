/* Losses and their slopes, from sums that other operations have left on the device. */
#ifndef KERNELS_OPERATIONS_LOSS_H
#define KERNELS_OPERATIONS_LOSS_H

#include "kernels/operations/pixel.h"

/* From what `moments` gives to what `moments_adjoint` takes. Over all frames, let m be the
 * features' means, or 0 unless `centred`, and C their mean products less m m'.
 * `target` is double [count + 4][count]: the symmetric C*, and then the rows of MomentTargetRow.
 *   distance = sum of (s_i s_j (C - C*)_ij)^2, plus sum of (s_i (m - m*)_i)^2 if `centred`
 *   loss = weight distance + steadiness times the mean over frames of sum of h_i (d - d*)_i^2
 * where d is a feature's deviation within a frame, sqrt(variance + MOMENT_LEAST_DEVIATION^2).
 * Holding it near the exemplar's keeps any frame from flashing.
 * result: two doubles, which gain the distance and the loss. */
typedef struct MomentLossArgs {
    Buffer result, products, frame_sums, target, matrix, frame_terms;
    int count, frames;
    double samples; /* the sum of the weights in one frame */
    double weight, steadiness;
    bool centred;
} MomentLossArgs;

typedef enum MomentTargetRow {
    TARGET_MEANS,      /* m* */
    TARGET_DEVIATIONS, /* d* */
    TARGET_SCALES,     /* s */
    TARGET_HOLDS,      /* h */
    TARGET_ROWS
} MomentTargetRow;

#define MOMENT_LEAST_DEVIATION 1e-8

/* A stretch of a target's pixels in order of value, which lasts until the next one's rank. The last
 * has no end. */
typedef struct Quantile {
    double rank;     /* the share of the pixels that come before it; 0 for the first */
    double below;    /* the integral of their positions over that share */
    double position; /* of its own, in bins */
} Quantile;

/* Pairs each bin of a `histogram` table with the target's pixels of the same ranks. A bin lies at
 * the mean position of its pixels, each of which stands in the middle of its step.
 * `target` is Quantile [directions][HISTOGRAM_BINS]. `shifts`, float of the same shape, receives
 * how far each bin lies above the mean of its partners, and 0 for an empty one.
 * result: one double, the sum over directions of `weights` times the pixels' mean squared shift. */
typedef struct TransportArgs {
    Buffer result, shifts, counts, target;
    int directions;
    double pixels; /* that each direction has counted */
    double weights[MAX_DIRECTIONS];
} TransportArgs;

/* A frame's contrast c is the root of the sum of Re(X' metric X) over the whole frequency plane of
 * its colours' spectra X, without frequency 0. `wanted` is double [frames].
 * result: one double, weight times the sum over frames of (c - strength wanted)^2. A strength of 0
 * stands for the one that makes this least, or for 1 if that is not positive.
 * The optional `gradient` gains its gradient, except in frames whose contrast is at most `least`.
 */
typedef struct ContrastLossArgs {
    Buffer result, gradient, spectra, wanted;
    Grid grid;
    int frames, colours;
    float metric[MAX_COLOURS][MAX_COLOURS]; /* symmetric */
    double weight, strength, least;
} ContrastLossArgs;

#define LOSS_OPERATIONS(X)                                                                         \
    X(moment_loss, MomentLossArgs)                                                                 \
    X(transport, TransportArgs)                                                                    \
    X(contrast_loss, ContrastLossArgs)

#endif

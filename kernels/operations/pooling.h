/* What the models by name need: energies and Gram matrices in windows, and a bounded picture. */
#ifndef KERNELS_OPERATIONS_POOLING_H
#define KERNELS_OPERATIONS_POOLING_H

#include "kernels/types.h"

typedef struct SparseEntry {
    int32_t column;
    float weight;
} SparseEntry;

/* target[planes][rows][channels] = a sparse matrix times source[planes][columns][channels]. Row r
 * has entries[starts[r] .. starts[r + 1]), and `starts` is int32. Not in place. */
typedef struct SparseProductArgs {
    Buffer target, source, starts, entries;
    int rows, columns, channels, planes;
} SparseProductArgs;

/* One sample of a complex filter along time: taps[first_tap + i] times frame first_frame + i,
 * summed over i < length. */
typedef struct Probe {
    int32_t first_frame, length, first_tap;
    int32_t output;   /* gains the squared magnitude of that */
    int32_t opposite; /* gains the same with the taps' conjugates; -1 for none */
} Probe;

/* A frame of `planes` has the real and then the imaginary part of each band. `taps` is complex.
 * probe_energy: `energies`, [area][outputs][bands], = the sums over the probes.
 * probe_energy_adjoint: reads their gradient from `energies`, and writes `gradient`, which is laid
 *   out like `planes`. */
typedef struct ProbeEnergyArgs {
    Buffer energies, planes, gradient, probes, taps;
    size_t area;
    int frames, bands, outputs, probe_count;
} ProbeEnergyArgs;

/* Maps any number x into 0..1, smoothly and always rising. With s = SQUASH_SOFTNESS and
 * u = (1 + hypot(x, s) - hypot(x - 1, s)) / 2, values = 3 u^2 - 2 u^3, and `slopes` = its
 * derivative. */
typedef struct SquashArgs {
    Buffer values, slopes;
    size_t count;
} SquashArgs;

/* A sample's features are 1, the magnitudes of its first `pairs` pairs of planes, its `plane_count`
 * planes, and zeros up to `pitch`, which is a multiple of MATRIX_STEP.
 * list_features: writes `features`, [area][pitch].
 * list_features_adjoint: reads their gradient from `features`, and writes `gradient`, which is laid
 *   out like `planes`. */
typedef struct ListFeaturesArgs {
    Buffer features, planes, gradient;
    size_t area, stride; /* the second from one plane to the next */
    int plane_count, pairs, pitch;
    float epsilon; /* under a magnitude's root */
} ListFeaturesArgs;

/* The rows of a window's table. */
enum { WINDOW_CENTRES, WINDOW_SCALES, WINDOW_OWN, WINDOW_CONSTANT, WINDOW_ROWS };

/* Window w has members[starts[w] .. starts[w + 1]), which are SparseEntry, and `starts` is int32.
 * It sees a member as a = weight scales (features[column] - centres), by its rows of `tables`,
 * [windows][WINDOW_ROWS][pitch]. The features are those of list_features.
 * window_gram: `products`, [windows][pitch][pitch], = the sums of a[i] a[j].
 * window_gram_error: D is those sums less any `products`, and U is D as it would be for the vectors
 *   own[i] a[i] + constant[i] a[0]. `result` is two doubles: the sums of weights D^2, and of
 * counted U^2. The optional `gradient`, which is laid out like `features`, gains the first's
 * gradient. `weights` and `counted` are [pitch][pitch]. All matrices are symmetric, and no sample
 * is a member twice. */
typedef struct WindowGramArgs {
    Buffer products, features, starts, members, tables;
    Buffer result, gradient, weights, counted;
    int windows, pitch;
} WindowGramArgs;

#define POOLING_OPERATIONS(X)                                                                      \
    X(sparse_product, SparseProductArgs)                                                           \
    X(probe_energy, ProbeEnergyArgs)                                                               \
    X(probe_energy_adjoint, ProbeEnergyArgs)                                                       \
    X(squash, SquashArgs)                                                                          \
    X(list_features, ListFeaturesArgs)                                                             \
    X(list_features_adjoint, ListFeaturesArgs)                                                     \
    X(window_gram, WindowGramArgs)                                                                 \
    X(window_gram_error, WindowGramArgs)

#endif

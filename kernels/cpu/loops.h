/* The table of hot loops. Each family of them is one file of families/, which is written once and
 * compiled for each vector level. A new family adds its entries to Loops, and its name to
 * LOOP_FAMILIES. */
#ifndef KERNELS_CPU_LOOPS_H
#define KERNELS_CPU_LOOPS_H

#include "kernels/kernels.h"

enum {
    FETCH_RUN = 256,
    TILE_PITCH = FETCH_RUN + MATRIX_STEP, /* keeps a tile's rows from sharing cache sets */
    PIXEL_RUN = 1024,
    WIDEST_STRIP = 16,
    LARGEST_RADIX = 37, /* beyond which a convolution is quicker */
    LANE_BLOCK = 12     /* both sides of a table of lane sums are padded to a multiple of this */
};

/* Rows of floats, `pitch` apart. */
typedef struct Rows {
    const float *data;
    size_t pitch;
    int count;
} Rows;

/* Part of one frame. */
typedef struct Stretch {
    int frame;
    size_t at, count;
} Stretch;

/* Memory that will be wanted next: `count` runs of FETCH_RUN floats. A matrix product keeps the
 * memory bus idle, so it fetches these a few lines at a time as it goes. */
typedef struct Upcoming {
    const float *const *runs;
    int count;
} Upcoming;

/* One pass of a Fourier transform, over blocks of `length` lines. The tables are complex: the
 * radix's roots of unity, and [length / radix][radix - 1] twiddles. */
typedef struct Stage {
    int radix, length;
    const float *roots, *twiddles;
} Stage;

/* `count` runs of up to a strip's complex numbers, `step` floats apart, with optional real gains.
 */
typedef struct Runs {
    float *data;
    const float *gains;
    ptrdiff_t step, gain_step;
    int count, columns;
    float scale;
    bool odd;
} Runs;

/* The half spectra of a plane's rows, in strips `step` floats apart. The columns from `live` on
 * are zero, or are not wanted. */
typedef struct Strips {
    float *data;
    ptrdiff_t step;
    int width, live;
} Strips;

typedef struct Loops Loops;

/* One piece of an operation. How work is cut into tasks never depends on the thread count. */
typedef struct Task {
    const Loops *loops;
    const void *job;
    size_t index;
    void *scratch; /* this thread's, aligned to a cache line, and not initialised */
} Task;

typedef void (*TaskFunction)(const Task *task);
typedef void (*SumFunction)(const Task *task, double *sums);

struct Loops {
    int lanes;
    int strip; /* how many transforms run side by side */

    /* products.h. A `length` is a multiple of MATRIX_STEP. */

    /* Adds left[i] . right[j] to sums[i][j], each of which is `lanes` partial sums. With `upper`,
     * entries well below the diagonal are left out. */
    void (*add_products)(Rows left, Rows right, size_t length, float *sums, int sums_pitch,
                         bool upper, Upcoming upcoming);
    /* target[i] = sum over k of weights[i row_step + k depth_step] right[k]. */
    void (*weigh_rows)(float *target, size_t target_pitch, int rows, const float *weights,
                       size_t row_step, size_t depth_step, Rows right, size_t length,
                       Upcoming upcoming);
    /* totals[i] = the sum of the lanes of sums[i]. */
    void (*add_lanes)(float *totals, const float *sums, size_t count);

    /* elements.h */

    /* target = a x + b y + c, where the target may be either. */
    void (*blend)(float *target, float a, const float *x, float b, const float *y, float c,
                  size_t count);
    void (*multiply)(float *target, const float *factors, size_t count);
    void (*combine)(const CombineArgs *args, size_t first, size_t count);
    float (*dot)(const float *a, const float *b, size_t count);
    /* Adds to `sums` the products of a part of `left` with each of the right vectors. */
    void (*dots)(double *sums, const float *left, const DotsArgs *args, size_t first, size_t count);
    float (*weighted_error)(float *values, const float *target, const float *weights, float scale,
                            size_t count);
    /* Positions along one direction of a histogram, in HISTOGRAM_STEPS. */
    void (*place)(int32_t *steps, const float *pixels, size_t area, int colours, const float *axis,
                  float origin, size_t count);
    /* For at most PIXEL_RUN pixels of one frame. */
    float (*palette_cost)(const PaletteCostArgs *args, const float *pixels, float *gradient,
                          size_t count);

    /* features.h. A tile has a row for each feature, TILE_PITCH apart. */

    /* Pads the rows with zeros. With `sums`, [2][features][lanes], it multiplies them by the
     * optional `roots`, and adds their weighted sums and sums of squares. */
    void (*make_features)(const MomentsArgs *args, const Stretch *stretch, float *tile,
                          const float *roots, float *sums);
    /* Adds to the planes' gradient. `tile` is as it was made, and `slopes` is its gradient. */
    void (*pull_features)(const MomentsArgs *args, const Stretch *stretch, const float *tile,
                          const float *slopes);
    void (*magnitudes)(float *target, const float *x, const float *y, float epsilon, size_t count);
    /* Adds to dx and dy. */
    void (*magnitudes_adjoint)(const float *gradient, const float *x, const float *y, float *dx,
                               float *dy, float epsilon, size_t count);

    /* halving.h */

    /* One coarse row from three fine ones, and the adjoint for the row above. */
    void (*halve_row)(float *target, const float *above, const float *middle, const float *below,
                      float *spare, int width);
    void (*double_row)(float *target, const float *coarse, int width);

    /* butterflies.h. Lines are those of transform.h, and `places` are offsets in floats. */

    void (*butterflies)(float *lines, int count, const Stage *stage);
    /* Line k of the target is the one at places[k] times the complex factors[k]. */
    void (*turn_lines)(float *target, const float *source, const int32_t *places,
                       const float *factors, int count);

    /* strips.h */

    /* Each line, `step` apart, becomes scale gains run, times -i when `odd`. */
    void (*load_lines)(float *lines, size_t step, const Runs *runs);
    /* The adjoint: run = base + scale gains line, times i when `odd`. `base` is optional, and lies
     * as the runs do. */
    void (*store_lines)(const Runs *runs, const float *base, const float *lines,
                        const int32_t *places);
    /* The same two between whole lines, with a gain for each lane. The adjoint adds to `sums`. */
    void (*filter_lines)(float *lines, const float *source, const float *gains, int count,
                         bool odd);
    void (*add_filtered_lines)(float *sums, const float *lines, const int32_t *places,
                               const float *gains, int count, bool odd);
    /* The next four take a block of 2 `strip` rows as `strip` complex rows a + i b. Joining needs
     * room for one more line. Parting writes twice the half spectra to the strips' first lines. */
    void (*join_rows)(float *lines, const Strips *strips, const int32_t *places);
    void (*part_rows)(const Strips *strips, const float *lines, const int32_t *ahead,
                      const int32_t *behind);
    void (*read_rows)(float *lines, const float *plane, const int32_t *rows, int width);
    void (*write_rows)(float *plane, const int32_t *rows, const float *lines, const int32_t *places,
                       int width);

    /* The other families are whole tasks, whose job is their operation's arguments. */

    struct {
        TaskFunction split_frame, merge_frame, split_chroma, merge_chroma, shrink, enlarge;
        TaskFunction warp;
        TaskFunction band_energy, band_gains, band_steer;
        TaskFunction halve_nodes; /* its job is a NodeHalving */
    } foveation;

    struct {
        TaskFunction convolve, pool, pool_adjoint, mix, window_moments, restyle;
        SumFunction moments; /* its job is a MapMomentsJob */
    } network;

    struct {
        TaskFunction sparse_product, probe_energy, probe_energy_adjoint, squash;
        TaskFunction list_features, list_features_adjoint, window_gram;
        SumFunction window_gram_error;
    } pooling;

    struct {
        TaskFunction draw_noise, store_tap, convolve_tiles, map_copula, pack_row;
    } stream;

    struct {
        TaskFunction match, vote, steps, relax;
    } patches;
};

#define LOOP_FAMILIES(X, level)                                                                    \
    X(arithmetic, level)                                                                           \
    X(foveation, level)                                                                            \
    X(network, level)                                                                              \
    X(patches, level)                                                                              \
    X(pooling, level)                                                                              \
    X(stream, level)                                                                               \
    X(window_gram, level)

#define FILLER(family, level) fill_##family##_##level
#define FILL_LOOPS_AT(family, level) void FILLER(family, level)(Loops * loops)

#define DECLARE_FILLER(family, level) FILL_LOOPS_AT(family, level);
LOOP_FAMILIES(DECLARE_FILLER, plain)
LOOP_FAMILIES(DECLARE_FILLER, avx2)
LOOP_FAMILIES(DECLARE_FILLER, avx512)
LOOP_FAMILIES(DECLARE_FILLER, sixteen) /* only the tests have these */
#undef DECLARE_FILLER

/* Writes every family's loops for one level over those in `loops`. */
#define CALL_FILLER(family, level) FILLER(family, level)(table);
#define FILL_LEVEL(loops, level)                                                                   \
    do {                                                                                           \
        Loops *table = (loops);                                                                    \
        LOOP_FAMILIES(CALL_FILLER, level)                                                          \
    } while (0)

#endif

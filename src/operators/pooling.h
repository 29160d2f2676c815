/* Log-polar pooling windows around a gaze point.
 *
 * Ring k, from 1, has its centre at fovea exp(k spacing), and is cut into sectors about spacing / 2
 * radians apart. Cosine and flat windows reach no further than their neighbours' centres, and sum
 * to one everywhere. Their ring 0 is a single window, which is 1 throughout the fovea. */
#ifndef OPERATORS_POOLING_H
#define OPERATORS_POOLING_H

#include "kernels/arena.h"

typedef enum WindowShape {
    WINDOWS_COSINE,   /* Deza et al. 2017, equations 2 to 4, with t0 = 1 */
    WINDOWS_FLAT,     /* Freeman and Simoncelli 2011 */
    WINDOWS_GAUSSIAN, /* Broderick et al. 2023 */
} WindowShape;

typedef struct Pooling {
    Grid picture;
    Gaze gaze; /* it may lie outside the picture */
    WindowShape shape;
    double spacing; /* in log eccentricity */
    double inner;   /* the radius at which ring 0 begins to fall */
    int sectors;
    int first_ring, rings; /* those that reach into the picture */
} Pooling;

/* A position in units of windows, whose centres are at whole numbers. */
typedef struct PolarPoint {
    double ring, sector;
} PolarPoint;

/* The least distance from the gaze to the picture. */
double gaze_nearest(Gaze gaze, Grid picture);

Pooling pooling_of_shape(Grid picture, Gaze gaze, double scaling, WindowShape shape);
/* Cosine windows. */
Pooling pooling_create(Grid picture, Gaze gaze, double scaling);
/* `held` may be zeroed. */
bool pooling_same_gaze(const Pooling *held, const Pooling *pooling);
int pooling_window_count(const Pooling *pooling);

/* For a point of the picture, in pixels. Only Gaussian windows have rings below 0. */
PolarPoint pooling_polar(const Pooling *pooling, double x, double y);

/* A Gaussian window is left out unless it holds this share of the picture, which is a tenth of what
 * it would hold if it lay within. 0 for the other shapes. */
double pooling_least_share(const Pooling *pooling, int ring);

/* The samples of a grid that lie in the picture. The grid covers `extent` pixels, of which the
 * picture is the top left, and its first sample lies on the first pixel. */
Grid pooling_inside(const Pooling *pooling, Grid grid, Grid extent);

/* The rest is not for Gaussian windows: see operators/pooler.h and operators/window_lists.h. */

/* The four windows that such a point lies in, and its weight in each. Where the first ring is 0,
 * window 0 is the fovea's, and may come twice. */
SampleWindows pooling_shares(const Pooling *pooling, double x, double y);

/* The windows on one grid, ready for pooled_moments. */
typedef struct PoolingTable {
    Buffer patches, members;
    int patch_count, windows;
    const float *areas; /* [windows], the sums of their weights */
    int rounds;         /* of patches, within which no sample comes twice */
    const int *round_ends;
} PoolingTable;

/* Samples outside the picture are left out, and so are windows with an area of less than
 * `least_area` samples. */
PoolingTable pooling_table(Arena *arena, const Pooling *pooling, Grid grid, Grid extent,
                           double least_area);

#endif

/* Cuts the spatial frequency plane into tiles, and finds the pairs of spatial Gaussians that
 * overlap in each. Few do, which is what makes the motion Gram matrix cheap. */
#ifndef TERMS_MOTION_TILES_H
#define TERMS_MOTION_TILES_H

#include "kernels/arena.h"
#include "operators/gaussian_bank.h"

/* P sums H_j(w) H_k(w) times a cross-spectrum, and Q sums H_j(w) H_k(-w) times it. */
typedef enum MotionSum { MOTION_P, MOTION_Q, MOTION_SUMS } MotionSum;

enum {
    MOTION_PAIRS = GAUSSIAN_SPATIALS * (GAUSSIAN_SPATIALS + 1) / 2,
    MOTION_ROWS = MOTION_SUMS * MOTION_PAIRS,
    MOTION_STAGING = 1 << 19, /* floats that are gathered for one upload, unless a tile has more */
};

/* The row of spatial Gaussians a <= b. */
static inline int motion_row(MotionSum sum, int a, int b)
{
    return (int)sum * MOTION_PAIRS + b * (b + 1) / 2 + a;
}

typedef struct MotionTile {
    Buffer sites;   /* int32 [site_count], padded with -1 */
    Buffer weights; /* [rows][site_count]: each row is the product of two Gaussians */
    int site_count, rows;
    int first_row; /* among the rows of all tiles */
} MotionTile;

/* The starts and entries of a fold_rows operation. */
typedef struct Folding {
    Buffer starts, entries;
} Folding;

typedef struct MotionTiles {
    MotionTile *tiles;
    int count;
    int rows, most_sites;
    Folding gather;  /* from the tiles' rows to the MOTION_ROWS */
    Folding scatter; /* its adjoint */
} MotionTiles;

bool motion_tiles_create(MotionTiles *tiles, Arena *arena, const GaussianBank *bank, Grid grid);

/* About how many rows the tiles have, and how many each site lies in, without making them. */
void motion_tiles_estimate(const GaussianBank *bank, Grid grid, double *rows, double *overlap);

#endif

/* Filters go down a tile that is one vector wide, so that each sample is loaded from the outer
 * caches once, and their sums stay in registers. */
#ifndef KERNELS_CPU_FOVEATION_TILES_H
#define KERNELS_CPU_FOVEATION_TILES_H

#include "kernels/cpu/foveation/rows.h"

enum { MOST_TILE_ROWS = TASK_ROWS + 4, MOST_TILE_COLUMNS = LANES == 16 ? 32 : 24 };

typedef struct Tile {
    const float *at;
    ptrdiff_t pitch;
} Tile;

/* For a tile that crosses a border. */
typedef struct TileCopy {
    _Alignas(CACHE_LINE) float rows[MOST_TILE_ROWS][2 * MOST_TILE_COLUMNS];
} TileCopy;

typedef struct Plane {
    const float *data;
    ptrdiff_t pitch;
    Grid grid;
} Plane;

FORMULA Plane dense_plane(Buffer buffer, Grid grid)
{
    return (Plane){cpu_floats(buffer), grid.width, grid};
}

/* Returns the tile's first sample. Most are copied in whole vectors: from where they lie, or as one
 * side of the plane and its mirror image. */
static __attribute__((noinline)) const float *copy_tile(TileCopy *copy, const Plane *plane, int y,
                                                        int x, Grid size)
{
    enum { SIDE = MOST_TILE_COLUMNS };
    const int width = plane->grid.width;
    const bool whole = width >= SIDE && x >= -SIDE && x <= width;
    const int first = CLAMPED(x, 0, width - SIDE);
    for (int k = 0; k < size.height; k++) {
        const float *restrict row =
            plane->data + mirrored(y + k, plane->grid.height) * plane->pitch;
        float *restrict target = copy->rows[k];
        if (!whole) {
            for (int i = 0; i < size.width; i++)
                target[i] = row[mirrored(x + i, width)];
            continue;
        }
        const ptrdiff_t straight = x < 0 ? SIDE : 0;
        for (ptrdiff_t i = 0; i < SIDE; i++)
            target[straight + i] = row[first + i];
        for (ptrdiff_t i = 0; i < SIDE; i++)
            target[SIDE - straight + i] = row[first + SIDE - 1 - i];
    }
    return copy->rows[0] + (!whole ? 0 : x < 0 ? SIDE + x : x - first);
}

/* `size` samples from (x, y) on, mirrored at the plane's borders. */
FORMULA Tile tile_of(const Plane *plane, int y, int x, Grid size, TileCopy *copy)
{
    if (y >= 0 && x >= 0 && y + size.height <= plane->grid.height &&
        x + size.width <= plane->grid.width)
        return (Tile){plane->data + y * plane->pitch + x, plane->pitch};
    return (Tile){copy_tile(copy, plane, y, x, size), COUNT_OF(copy->rows[0])};
}

/* While the tiles of `count` rows are worked on, fetches as many from row `y` on. It goes in the
 * order of memory, which is quicker than that of the tiles. */
FORMULA void prefetch_rows(const Plane *plane, int y, int count, int x)
{
    const size_t first = (size_t)(y * plane->pitch) + (size_t)x * count;
#pragma GCC unroll 16
    for (int i = 0; i < count * LANES; i += LINE_FLOATS)
        prefetch(plane->data, first + i);
}

#endif

#include "terms/motion_tiles.h"

#include "base/common.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A product of two Gaussians, which peak at 1, is left out of a tile where it stays below this. */
static const float least_overlap = 1e-6F;

/* Functions below GAUSSIAN_SPATIALS are the Gaussians at w. The rest are those at -w, which on the
 * Nyquist lines, where an index is its own negative, are not just other Gaussians of the bank. */
enum { FUNCTIONS = 2 * GAUSSIAN_SPATIALS };
/* Regions are rings an octave wide cut into sectors, and one more for the Nyquist lines. */
enum { RINGS = 7, SECTORS = 6, NYQUIST = RINGS * SECTORS, REGIONS = NYQUIST + 1 };
enum { TILE_SITES = 1024, TILES_WHEN_LARGE = 48 };

typedef struct Link {
    int32_t target, entry;
} Link;

typedef struct Builder {
    Arena *arena;
    MotionTiles *tiles;
    Grid grid;
    float *across, *down; /* [FUNCTIONS][columns], [FUNCTIONS][height] */
    float *values;        /* [FUNCTIONS][site_count] in the present tile */
    float *product;       /* [site_count] */
    /* The sites and weights of the tiles from `uploaded` on, which cross to the device together. */
    Arena host;
    float *staging;
    size_t room, filled;
    int uploaded;
    Link *links;
    int link_count;
} Builder;

static int region_of(const GaussianBank *bank, Grid grid, int y, int x)
{
    static const int sectors[RINGS] = {1, 1, 2, 4, 6, 6, 6};
    if (2 * y == grid.height || 2 * x == grid.width)
        return NYQUIST;
    const double u = bank->ppd * x / grid.width;
    const double v = bank->ppd * signed_frequency(y, grid.height) / grid.height;
    const double radius = sqrt(u * u + v * v);
    const int ring = radius < 1.5 ? 0 : LESSER((int)log2(radius / 0.75), RINGS - 1);
    const int sector = (int)((atan2(v, u) / PI + 0.5) * sectors[ring]);
    return ring * SECTORS + CLAMPED(sector, 0, sectors[ring] - 1);
}

static void fill_factors(const Builder *builder, const GaussianBank *bank)
{
    const Grid grid = builder->grid;
    float *across = builder->across;
    float *down = builder->down;
    for (int f = 0; f < FUNCTIONS; f++) {
        const bool mirrored = f >= GAUSSIAN_SPATIALS;
        for (int x = 0; x < grid_columns(grid); x++) {
            const int cycles =
                signed_frequency(mirrored ? (grid.width - x) % grid.width : x, grid.width);
            *across++ =
                (float)gaussian_across(bank, f % GAUSSIAN_SPATIALS, (double)cycles / grid.width);
        }
        for (int y = 0; y < grid.height; y++) {
            const int cycles =
                signed_frequency(mirrored ? (grid.height - y) % grid.height : y, grid.height);
            *down++ =
                (float)gaussian_down(bank, f % GAUSSIAN_SPATIALS, (double)cycles / grid.height);
        }
    }
}

/* Fills in one function's values over a tile, and returns the largest. */
static float evaluate(const Builder *builder, size_t function, const int32_t *sites, size_t count)
{
    const int columns = grid_columns(builder->grid);
    const float *across = builder->across + function * columns;
    const float *down = builder->down + function * builder->grid.height;
    float *values = builder->values + function * count;
    float peak = 0;
    for (size_t i = 0; i < count; i++) {
        const double value =
            sites[i] < 0 ? 0 : (double)across[sites[i] % columns] * down[sites[i] / columns];
        values[i] = value > 1e-12 ? (float)value : 0;
        peak = GREATER(peak, values[i]);
    }
    return peak;
}

/* Fills in the product of two functions, and returns its largest value. */
static float multiply(const Builder *builder, float *product, size_t f, size_t g, size_t count)
{
    const float *a = builder->values + f * count;
    const float *b = builder->values + g * count;
    float peak = 0;
#pragma omp simd reduction(max : peak)
    for (size_t i = 0; i < count; i++) {
        product[i] = a[i] * b[i];
        peak = GREATER(peak, product[i]);
    }
    return peak;
}

static int function_of(int spatial, bool mirrored, bool nyquist)
{
    return !mirrored ? spatial : nyquist ? GAUSSIAN_SPATIALS + spatial : gaussian_opposite(spatial);
}

/* A spectrum holds half the plane. The other half is the first one reversed in time and
 * conjugated, and meets the Gaussians at -w. */
static void link_rows(Builder *builder, int rows[FUNCTIONS][FUNCTIONS], bool nyquist)
{
    for (int b = 0; b < GAUSSIAN_SPATIALS; b++)
        for (int a = 0; a <= b; a++)
            for (int way = 0; way < 2 * MOTION_SUMS; way++) {
                const MotionSum sum = way / 2;
                const bool mirrored = way % 2;
                const int f = function_of(a, mirrored, nyquist);
                const int g = function_of(b, mirrored != (sum == MOTION_Q), nyquist);
                const int row = rows[LESSER(f, g)][GREATER(f, g)];
                if (row >= 0)
                    builder->links[builder->link_count++] =
                        (Link){motion_row(sum, a, b), 2 * row + mirrored};
            }
}

static void upload_tiles(Builder *builder)
{
    MotionTiles *tiles = builder->tiles;
    if (builder->filled == 0)
        return;
    Buffer next = arena_upload(builder->arena, builder->staging, builder->filled * sizeof(float));
    for (; builder->uploaded < tiles->count; builder->uploaded++) {
        MotionTile *tile = &tiles->tiles[builder->uploaded];
        tile->sites = next;
        tile->weights = buffer_after(next, (size_t)tile->site_count);
        next = buffer_after(tile->weights, (size_t)tile->site_count * tile->rows);
    }
    builder->filled = 0;
}

/* Room for the next tile; NULL when the arena has failed. */
static float *stage(Builder *builder, size_t floats)
{
    if (builder->filled + floats > builder->room)
        upload_tiles(builder);
    if (floats > builder->room) {
        arena_clear(&builder->host);
        builder->room = GREATER(floats, MOTION_STAGING);
        builder->staging = ARENA_NEW(&builder->host, float, builder->room);
    }
    if (!builder->staging)
        return NULL;
    builder->filled += floats;
    return builder->staging + builder->filled - floats;
}

static void add_tile(Builder *builder, const int32_t *sites, size_t count, bool nyquist)
{
    MotionTiles *tiles = builder->tiles;
    const int functions = nyquist ? FUNCTIONS : GAUSSIAN_SPATIALS;
    MotionTile tile = {.site_count = (int)count, .first_row = tiles->rows};
    int rows[FUNCTIONS][FUNCTIONS];
    float peaks[FUNCTIONS];
    for (int f = 0; f < functions; f++)
        peaks[f] = evaluate(builder, (size_t)f, sites, count);
    for (int f = 0; f < functions; f++)
        for (int g = f; g < functions; g++) {
            const bool overlap =
                peaks[f] * peaks[g] > least_overlap &&
                multiply(builder, builder->product, (size_t)f, (size_t)g, count) > least_overlap;
            rows[f][g] = overlap ? tile.first_row + tile.rows++ : -1;
        }
    float *staged = tile.rows ? stage(builder, (1 + tile.rows) * count) : NULL;
    if (!staged)
        return;
    memcpy(staged, sites, count * sizeof *sites);
    for (int f = 0; f < functions; f++)
        for (int g = f; g < functions; g++)
            if (rows[f][g] >= 0)
                multiply(builder, staged += count, (size_t)f, (size_t)g, count);
    link_rows(builder, rows, nyquist);
    tiles->tiles[tiles->count++] = tile;
    tiles->rows += tile.rows;
    tiles->most_sites = GREATER(tiles->most_sites, tile.site_count);
}

static Folding upload_folding(const Builder *builder, Arena *scratch, int rows)
{
    int32_t *starts = ARENA_NEW(scratch, int32_t, rows + 2);
    int32_t *entries = ARENA_NEW(scratch, int32_t, builder->link_count);
    if (!starts || !entries)
        return (Folding){0};
    for (int i = 0; i < builder->link_count; i++)
        starts[builder->links[i].target + 2]++;
    for (int r = 0; r < rows; r++)
        starts[r + 2] += starts[r + 1];
    for (int i = 0; i < builder->link_count; i++)
        entries[starts[builder->links[i].target + 1]++] = builder->links[i].entry;
    return (Folding){arena_upload(builder->arena, starts, ((size_t)rows + 1) * sizeof *starts),
                     arena_upload(builder->arena, entries, builder->link_count * sizeof *entries)};
}

static size_t tile_sites(Grid grid)
{
    return ROUND_UP(GREATER(TILE_SITES, grid_sites(grid) / TILES_WHEN_LARGE), MATRIX_STEP);
}

/* Cuts a region into tiles of about one size. */
static void add_region(Builder *builder, const uint8_t *regions, int region, int32_t *sites)
{
    const size_t all = grid_sites(builder->grid);
    size_t left = 0;
    for (size_t i = 0; i < all; i++)
        left += regions[i] == region;
    for (size_t next = 0; left > 0;) {
        const size_t pieces = CEIL_DIV(left, tile_sites(builder->grid));
        const size_t padded = ROUND_UP(CEIL_DIV(left, pieces), MATRIX_STEP);
        size_t count = 0;
        for (; count < padded && left > 0; next++)
            if (regions[next] == region) {
                sites[count++] = (int32_t)next;
                left--;
            }
        while (count < padded)
            sites[count++] = -1;
        add_tile(builder, sites, padded, region == NYQUIST);
    }
}

static void build(Builder *builder, Arena *scratch, const GaussianBank *bank, size_t most_tiles)
{
    const Grid grid = builder->grid;
    builder->across = ARENA_NEW(scratch, float, FUNCTIONS *grid_columns(grid));
    builder->down = ARENA_NEW(scratch, float, FUNCTIONS *grid.height);
    builder->values = ARENA_NEW(scratch, float, FUNCTIONS *tile_sites(grid));
    builder->product = ARENA_NEW(scratch, float, tile_sites(grid));
    builder->links = ARENA_NEW(scratch, Link, most_tiles * 2 * MOTION_ROWS);
    int32_t *sites = ARENA_NEW(scratch, int32_t, tile_sites(grid));
    uint8_t *regions = ARENA_NEW(scratch, uint8_t, grid_sites(grid));
    if (!regions)
        return;
    fill_factors(builder, bank);
    for (int y = 0; y < grid.height; y++)
        for (int x = 0; x < grid_columns(grid); x++)
            regions[(size_t)y * grid_columns(grid) + x] = (uint8_t)region_of(bank, grid, y, x);
    for (int region = 0; region < REGIONS; region++)
        add_region(builder, regions, region, sites);
    upload_tiles(builder);
    arena_clear(&builder->host);
    builder->tiles->gather = upload_folding(builder, scratch, MOTION_ROWS);
    for (Link *link = builder->links; link < builder->links + builder->link_count; link++)
        *link = (Link){link->entry / 2, 2 * link->target + link->entry % 2};
    builder->tiles->scatter = upload_folding(builder, scratch, builder->tiles->rows);
}

bool motion_tiles_create(MotionTiles *tiles, Arena *arena, const GaussianBank *bank, Grid grid)
{
    const size_t most_tiles = REGIONS + grid_sites(grid) / tile_sites(grid);
    Arena scratch = {arena->device};
    *tiles = (MotionTiles){.tiles = ARENA_NEW(arena, MotionTile, most_tiles)};
    build(&(Builder){arena, tiles, grid, .host = {arena->device}}, &scratch, bank, most_tiles);
    arena_clear(&scratch);
    return arena->device->failure.status == MOTTLE_OK;
}

void motion_tiles_estimate(const GaussianBank *bank, Grid grid, double *rows, double *overlap)
{
    /* Counts the pairs at a coarse lattice of frequencies; a tile has about twice a site's. */
    enum { STEPS = 8 };
    int pairs = 0;
    for (int site = 0; site < STEPS * STEPS; site++) {
        const int row = site / STEPS;
        double values[GAUSSIAN_SPATIALS];
        for (int a = 0; a < GAUSSIAN_SPATIALS; a++) {
            values[a] = gaussian_across(bank, a, (site % STEPS + 0.5) / (2 * STEPS)) *
                        gaussian_down(bank, a, (row + 0.5) / (2 * STEPS));
            for (int b = 0; b <= a; b++)
                pairs += values[a] * values[b] > least_overlap;
        }
    }
    *overlap = fmin(2.0 * pairs / (STEPS * STEPS), MOTION_PAIRS);
    *rows =
        5 * MOTION_PAIRS + *overlap * (20 + (double)grid_sites(grid) / (double)tile_sites(grid));
}

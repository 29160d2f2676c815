/* Measures and steers oriented bands, which exist only a tile at a time. */
#include "kernels/cpu/foveation/tiles.h"
#include "kernels/cpu/lanes.h"

/* Gives each size of block a loop of its own. */
#define FOR_BLOCK(block, function, ...)                                                            \
    ((block) == 2   ? function(__VA_ARGS__, 2)                                                     \
     : (block) == 4 ? function(__VA_ARGS__, 4)                                                     \
                    : function(__VA_ARGS__, 8))

/* A row of a tile, filtered along x. */
typedef struct BandRow {
    Vector smooth, slope, curve;
} BandRow;

typedef struct Curvature {
    Vector xx, yy, xy;
} Curvature;

/* With two more rows and columns on each side. */
FORMULA Tile filter_rows(BandRow *rows, const Plane *plane, RowSpan span, int x, TileCopy *copy)
{
    const Grid size = {span.end - span.first + 4, LANES + 4};
    const Tile tile = tile_of(plane, span.first - 2, x - 2, size, copy);
    for (int k = 0; k < size.height; k++) {
        const float *at = tile.at + k * tile.pitch;
        const Vector a = load_once(at), b = load_once(at + 1), c = load_once(at + 2),
                     d = load_once(at + 3), e = load_once(at + 4);
        rows[k] =
            (BandRow){BAND_SMOOTH(a, b, c, d, e), BAND_SLOPE(a, b, d, e), BAND_CURVE(a, c, e)};
    }
    return tile;
}

FORMULA Curvature curvature_of(const BandRow rows[5])
{
    return (Curvature){
        BAND_SMOOTH(rows[0].curve, rows[1].curve, rows[2].curve, rows[3].curve, rows[4].curve),
        BAND_CURVE(rows[0].smooth, rows[2].smooth, rows[4].smooth),
        BAND_SLOPE(rows[0].slope, rows[1].slope, rows[3].slope, rows[4].slope)};
}

/* Shuffles are cheap only within four floats, and the compiler's own choice crosses them. */
#define FOUR_AT(pointer) (*(Four *)(pointer))

FORMULA Four even_lanes(Four a, Four b)
{
    return SHUFFLE(a, b, 0, 2, 4, 6);
}

FORMULA Four odd_lanes(Four a, Four b)
{
    return SHUFFLE(a, b, 1, 3, 5, 7);
}

/* Turns a row of column sums for each orientation into the nodes' means. */
FORMULA void gather_nodes(float *energies, const float *sums, size_t pitch, int nodes, int block)
{
    const float scale = 1.0F / (float)(block * block);
    for (ptrdiff_t x = 0; x < nodes; x += block == 2 ? 2 : 1) {
        Four q[BAND_ORIENTATIONS];
#pragma GCC unroll 4
        for (int k = 0; k < BAND_ORIENTATIONS; k++) {
            const float *first = sums + k * pitch + x * block;
            q[k] = FOUR_AT(first);
            if (block == 8)
                q[k] += FOUR_AT(first + 4);
        }
        const Four low = even_lanes(q[0], q[1]) + odd_lanes(q[0], q[1]);
        const Four high = even_lanes(q[2], q[3]) + odd_lanes(q[2], q[3]);
        Four left = even_lanes(low, high);
        const Four right = odd_lanes(low, high);
        if (block > 2)
            left += right;
        FOUR_AT(energies + x * NODE_FLOATS) = scale * left;
        if (block == 2 && x + 1 < nodes)
            FOUR_AT(energies + (x + 1) * NODE_FLOATS) = scale * right;
    }
}

/* Fills `sums` with [row of nodes][orientation] rows of scratch memory. It fetches the rows of
 * `upcoming` from `upcoming_row` on. */
static void sum_columns(float *sums, const Plane *plane, RowSpan span, int block,
                        const Plane *upcoming, int upcoming_row)
{
    const size_t pitch = scratch_pitch(plane->grid);
    TileCopy copy;
    for (int x = 0; x < plane->grid.width; x += LANES) {
        _Alignas(CACHE_LINE) BandRow rows[MOST_TILE_ROWS];
        float *target = sums + x;
        filter_rows(rows, plane, span, x, &copy);
        prefetch_rows(upcoming, upcoming_row, TASK_ROWS, x);
        for (int y = span.first; y < span.end;) {
            Vector squares[BAND_ORIENTATIONS] = {0};
            for (const int end = LESSER(y + block, span.end); y < end; y++) {
                const Curvature found = curvature_of(rows + (y - span.first));
#pragma GCC unroll 4
                for (int k = 0; k < BAND_ORIENTATIONS; k++) {
                    const Vector band = ORIENTED_BAND(k, found.xx, found.yy, found.xy);
                    squares[k] += band * band;
                }
            }
#pragma GCC unroll 4
            for (int k = 0; k < BAND_ORIENTATIONS; k++, target += pitch)
                VECTOR_AT(target) = squares[k];
        }
    }
}

static void measure_rows(const Task *task)
{
    const BandArgs args = *(const BandArgs *)task->job;
    const Plane planes[2] = {dense_plane(args.original, args.grid),
                             dense_plane(args.texture, args.grid)};
    const RowSpan span = task_rows(task, args.grid.height);
    const int nodes = CEIL_DIV(args.grid.width, args.block);
    const size_t pitch = scratch_pitch(args.grid);
    for (size_t i = 0; i < 2; i++) {
        float *sums = scratch_row(task, args.grid, 0);
        sum_columns(sums, &planes[i], span, args.block, &planes[1 - i],
                    (i ? span.end : span.first) + 2);
        for (int y = span.first; y < span.end; y += args.block, sums += BAND_ORIENTATIONS * pitch) {
            float *energies = cpu_floats(args.energies) + i * BAND_ORIENTATIONS +
                              (size_t)(y / args.block) * nodes * NODE_FLOATS;
            for (int k = 0; k < BAND_ORIENTATIONS; k++)
                memset(sums + k * pitch + args.grid.width, 0, 8 * sizeof *sums);
            FOR_BLOCK(args.block, gather_nodes, energies, sums, pitch, nodes);
        }
    }
}

/* Interpolates a row of nodes to samples. */
FORMULA void spread_nodes(float *restrict row, const float *restrict nodes, int count, int block)
{
    float *inner = row + block / 2;
    for (int k = 0; k < block / 2; k++) {
        row[k] = nodes[0];
        inner[(count - 1) * block + k] = nodes[count - 1];
    }
    for (ptrdiff_t i = 0; i < count - 1; i++) {
        const float left = nodes[i], right = nodes[i + 1];
        if (block == 2) {
            inner[2 * i] = mixed(left, right, 0.25F);
            inner[2 * i + 1] = mixed(left, right, 0.75F);
            continue;
        }
#pragma omp simd
        for (int k = 0; k < block; k++)
            inner[i * block + k] = mixed(left, right, ((float)k + 0.5F) * (1 / (float)block));
    }
}

/* Where a row of samples finds its three gains, `scratch_pitch` apart. */
typedef struct GainRows {
    const float *above, *below;
    float share;
} GainRows;

static void spread_gains(GainRows *rows, const Task *task, RowSpan span)
{
    const BandArgs *args = task->job;
    const Grid nodes = grid_in_blocks(args->grid, args->block);
    const int first = between_blocks(span.first, args->block, nodes.height).first;
    const int last = between_blocks(span.end - 1, args->block, nodes.height).second;
    const int end = nodes.width * args->block;
    for (int i = first; i <= last; i++)
        for (int k = 0; k < 3; k++) {
            float *row = scratch_row(task, args->grid, 3 * (i - first) + k);
            FOR_BLOCK(args->block, spread_nodes, row,
                      cpu_floats(args->gains) + ((size_t)k * nodes.height + i) * nodes.width,
                      nodes.width);
            VECTOR_AT(row + end) = (Vector){0};
        }
    for (int y = span.first; y < span.end; y++) {
        const Between at = between_blocks(y, args->block, nodes.height);
        *rows++ = (GainRows){scratch_row(task, args->grid, 3 * (at.first - first)),
                             scratch_row(task, args->grid, 3 * (at.second - first)), at.share};
    }
}

FORMULA Vector gain_at(GainRows rows, size_t at)
{
    const Vector above = VECTOR_AT(rows.above + at);
    return above + rows.share * (VECTOR_AT(rows.below + at) - above);
}

static void steer_rows(const Task *task)
{
    const BandArgs *args = task->job;
    const Grid grid = args->grid;
    const Plane texture = dense_plane(args->texture, grid);
    const Plane made = dense_plane(args->target, grid);
    const RowSpan span = task_rows(task, grid.height);
    const size_t pitch = scratch_pitch(grid);
    GainRows gains[TASK_ROWS];
    TileCopy copy;
    spread_gains(gains, task, span);
    for (int x = 0; x < grid.width; x += LANES) {
        _Alignas(CACHE_LINE) BandRow rows[MOST_TILE_ROWS];
        float *target = cpu_floats(args->target) + (size_t)span.first * grid.width + x;
        const Tile tile = filter_rows(rows, &texture, span, x, &copy);
        prefetch_rows(&texture, span.end + 2, TASK_ROWS, x);
        prefetch_rows(&made, span.end, TASK_ROWS, x);
        for (int k = 0; k < span.end - span.first; k++, target += grid.width) {
            const Vector own = VECTOR_AT(tile.at + (k + 2) * tile.pitch + 2);
            const Curvature found = curvature_of(rows + k);
            store_lanes(target,
                        own + gain_at(gains[k], x) * found.xx +
                            gain_at(gains[k], pitch + x) * found.yy +
                            gain_at(gains[k], 2 * pitch + x) * found.xy,
                        grid.width - x);
        }
    }
}

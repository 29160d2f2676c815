/* Measures and steers oriented bands. */
#include "kernels/cuda/foveation.cuh"

struct Curvature {
    float xx, yy, xy;
};

DEVICE Curvature curvature_at(Buffer plane, Grid grid, int y, int x)
{
    const int width = grid.width;
    const int at[5] = {mirrored(x - 2, width), mirrored(x - 1, width), x, mirrored(x + 1, width),
                       mirrored(x + 2, width)};
    float smooth[5];
    float slope[5];
    float curve[5];
#pragma unroll
    for (int k = 0; k < 5; k++) {
        const float *row = mirrored_row(plane, grid, y - 2 + k);
        smooth[k] = BAND_SMOOTH(row[at[0]], row[at[1]], row[at[2]], row[at[3]], row[at[4]]);
        slope[k] = BAND_SLOPE(row[at[0]], row[at[1]], row[at[3]], row[at[4]]);
        curve[k] = BAND_CURVE(row[at[0]], row[at[2]], row[at[4]]);
    }
    return Curvature{BAND_SMOOTH(curve[0], curve[1], curve[2], curve[3], curve[4]),
                     BAND_CURVE(smooth[0], smooth[2], smooth[4]),
                     BAND_SLOPE(slope[0], slope[1], slope[3], slope[4])};
}

/* The launch has the original's rows of nodes, and then the texture's. Each thread sums one column,
 * and then the block adds those up by node. */
KERNEL measure_nodes(Pieces pieces, CONSTANT BandArgs args)
{
    __shared__ float columns[BAND_ORIENTATIONS][BLOCK];
    const Grid nodes = grid_in_blocks(args.grid, args.block);
    const int half = block_row(pieces) / nodes.height;
    const int row = block_row(pieces) % nodes.height;
    const int first = static_cast<int>(piece_start(pieces));
    const int count = static_cast<int>(piece_end(pieces)) - first;
    const int own = threadIdx.x;
#pragma unroll
    for (int k = 0; k < BAND_ORIENTATIONS; k++)
        columns[k][own] = 0;
    const int end = own < count ? LESSER((row + 1) * args.block, args.grid.height) : 0;
#pragma unroll 1
    for (int y = row * args.block; y < end; y++) {
        const Curvature found =
            curvature_at(half ? args.texture : args.original, args.grid, y, first + own);
#pragma unroll
        for (int k = 0; k < BAND_ORIENTATIONS; k++) {
            const float band = ORIENTED_BAND(k, found.xx, found.yy, found.xy);
            columns[k][own] += band * band;
        }
    }
    __syncthreads();
    float *energies = floats_of(args.energies) + half * BAND_ORIENTATIONS +
                      (static_cast<size_t>(row) * nodes.width + first / args.block) * NODE_FLOATS;
    for (int i = own; i < CEIL_DIV(count, args.block) * BAND_ORIENTATIONS; i += BLOCK) {
        const int node = i / BAND_ORIENTATIONS;
        float sum = 0;
        for (int x = 0; x < args.block; x++)
            sum += columns[i % BAND_ORIENTATIONS][node * args.block + x];
        energies[node * NODE_FLOATS + i % BAND_ORIENTATIONS] = sum / (args.block * args.block);
    }
}

void cuda_band_energy(Backend *backend, const BandArgs *args)
{
    const Grid columns = {CEIL_DIV(args->grid.height, args->block), args->grid.width};
    launch(backend, measure_nodes, cut_rows(columns, 2), *args);
}

KERNEL halve_nodes(Pieces pieces, float *coarse, const float *fine, Grid grid)
{
    FOR_EACH(i, pieces) {
        halve_node(coarse + (block_row(pieces) * pieces.length + i) * NODE_FLOATS, fine, grid,
                   block_row(pieces), static_cast<int>(i));
    }
}

/* One block makes all the halvings that are too small to pay for a launch each. */
KERNEL halve_last_nodes(Pieces, float *fine, Grid grid)
{
    for (; grid.height > 1 || grid.width > 1; grid = grid_in_blocks(grid, 2)) {
        const Grid half = grid_in_blocks(grid, 2);
        float *coarse = fine + grid.height * grid.width * NODE_FLOATS;
        for (int i = threadIdx.x; i < half.height * half.width; i += BLOCK)
            halve_node(coarse + i * NODE_FLOATS, fine, grid, i / half.width, i % half.width);
        __syncthreads();
        fine = coarse;
    }
}

/* Adds `weight` times the halving whose nodes are `size` first nodes wide, at a first node. */
DEVICE void add_pooled(float *sums, float weight, const float *nodes, Grid grid, int size, int row,
                       int column)
{
    const Between y = between_blocks(row, size, grid.height);
    const Between x = between_blocks(column, size, grid.width);
    const float *above = nodes + static_cast<size_t>(y.first) * grid.width * NODE_FLOATS;
    const float *below = nodes + static_cast<size_t>(y.second) * grid.width * NODE_FLOATS;
    const int left = x.first * NODE_FLOATS;
    const int right = x.second * NODE_FLOATS;
#pragma unroll
    for (int k = 0; k < NODE_FLOATS; k++)
        sums[k] += weight * mixed(mixed(above[left + k], above[right + k], x.share),
                                  mixed(below[left + k], below[right + k], x.share), y.share);
}

/* Writes the NODE_FLOATS energies of a node's pool. */
DEVICE void pool_node(float *pooled, const BandArgs *args, const float *energies, int row,
                      int column)
{
    const float wanted = pool_size(args, row, column);
    Grid grid = grid_in_blocks(args->grid, args->block);
    int size = 1;
    for (; static_cast<float>(2 * size) <= wanted && (grid.height > 1 || grid.width > 1);
         size *= 2) {
        energies += static_cast<size_t>(grid.height) * grid.width * NODE_FLOATS;
        grid = grid_in_blocks(grid, 2);
    }
    float sums[NODE_FLOATS] = {0};
    const float share =
        grid.height > 1 || grid.width > 1 ? wanted / static_cast<float>(size) - 1 : 0;
    add_pooled(sums, 1 - share, energies, grid, size, row, column);
    if (share > 0)
        add_pooled(sums, share,
                   energies + static_cast<size_t>(grid.height) * grid.width * NODE_FLOATS,
                   grid_in_blocks(grid, 2), 2 * size, row, column);
#pragma unroll
    for (int k = 0; k < NODE_FLOATS; k++)
        pooled[k] = sums[k];
}

KERNEL gain_nodes(Pieces pieces, CONSTANT BandArgs args)
{
    FOR_EACH(i, pieces) {
        float pooled[NODE_FLOATS];
        pool_node(pooled, &args, floats_of(args.energies), block_row(pieces), static_cast<int>(i));
        write_gains(floats_of(args.gains) + block_row(pieces) * pieces.length + i,
                    pieces.rows * pieces.length, pooled, args.strength);
    }
}

void cuda_band_gains(Backend *backend, const BandArgs *args)
{
    const Grid nodes = grid_in_blocks(args->grid, args->block);
    float *fine = floats_of(args->energies);
    Grid grid = nodes;
    for (; grid_area(grid_in_blocks(grid, 2)) > PIECE; grid = grid_in_blocks(grid, 2)) {
        float *coarse = fine + grid_area(grid) * NODE_FLOATS;
        launch(backend, halve_nodes, cut_rows(grid_in_blocks(grid, 2)), coarse, fine, grid);
        fine = coarse;
    }
    launch(backend, halve_last_nodes, cut(1, 1), fine, grid);
    launch(backend, gain_nodes, cut_rows(nodes), *args);
}

KERNEL steer_samples(Pieces pieces, CONSTANT BandArgs args)
{
    const Grid nodes = grid_in_blocks(args.grid, args.block);
    const size_t count = static_cast<size_t>(nodes.height) * nodes.width;
    const float *gains = floats_of(args.gains);
    const Between down = between_blocks(block_row(pieces), args.block, nodes.height);
    FOR_EACH(i, pieces) {
        const Curvature found =
            curvature_at(args.texture, args.grid, block_row(pieces), static_cast<int>(i));
        const Between across = between_blocks(static_cast<int>(i), args.block, nodes.width);
        const size_t at = block_row(pieces) * pieces.length + i;
        floats_of(args.target)[at] =
            floats_of(args.texture)[at] + found.xx * interpolate(gains, nodes.width, down, across) +
            found.yy * interpolate(gains + count, nodes.width, down, across) +
            found.xy * interpolate(gains + 2 * count, nodes.width, down, across);
    }
}

void cuda_band_steer(Backend *backend, const BandArgs *args)
{
    launch(backend, steer_samples, cut_rows(args->grid), *args);
}

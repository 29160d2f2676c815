/* From one grid to the next and back: down the columns for a few rows, and then along each. */
#include "kernels/cpu/foveation/tiles.h"
#include "kernels/cpu/lanes.h"

/* A group is so many coarse rows, and twice as many fine ones. */
enum { HALF_TAPS = OCTAVE_TAPS / 2, GROUP_ROWS = 4 };

/* Coarse sample i reads the fine ones from 2 i + 1 - HALF_TAPS on. */
FORMULA void shrink_tile(Vector sums[GROUP_ROWS], const Plane *fine, const float *taps, int y,
                         int x)
{
    const Grid size = {2 * GROUP_ROWS + OCTAVE_TAPS - 2, LANES};
    const int top = 2 * y + 1 - HALF_TAPS;
    TileCopy copy;
    const Tile tile = tile_of(fine, top, x, size, &copy);
    const float *at = tile.at;
    prefetch_rows(fine, top + size.height, 2 * GROUP_ROWS, x);
#pragma GCC unroll 18
    for (int k = 0; k < size.height; k++, at += tile.pitch) {
        const Vector row = load_once(at);
#pragma GCC unroll 4
        for (int i = 0; i < GROUP_ROWS; i++)
            if (k >= 2 * i && k < 2 * i + OCTAVE_TAPS)
                sums[i] += taps[LESSER(k - 2 * i, OCTAVE_TAPS - 1 - k + 2 * i)] * row;
    }
}

/* Fills two rows of scratch memory for each of the group's: its even columns, and its odd ones. */
FORMULA void shrink_columns(float *rows, size_t pitch, const Plane *fine, const float *taps, int y)
{
    for (int x = 0; x < fine->grid.width; x += 2 * LANES) {
        Vector left[GROUP_ROWS] = {0};
        Vector right[GROUP_ROWS] = {0};
        shrink_tile(left, fine, taps, y, x);
        if (x + LANES < fine->grid.width)
            shrink_tile(right, fine, taps, y, x + LANES);
#pragma GCC unroll 4
        for (size_t i = 0; i < GROUP_ROWS; i++) {
            const Pair columns = deinterleaved((Pair){left[i], right[i]});
            VECTOR_AT(rows + 2 * i * pitch + x / 2) = columns.first;
            VECTOR_AT(rows + (2 * i + 1) * pitch + x / 2) = columns.second;
        }
    }
}

FORMULA void shrink_row(float *target, float *even, float *odd, int width, const float *taps)
{
    const int count = CEIL_DIV(width, 2);
    for (int i = 0; i < 2 * HALF_TAPS; i++) {
        const int x = i < HALF_TAPS ? i - HALF_TAPS : width + i - HALF_TAPS;
        const int from = mirrored(x, width);
        (x & 1 ? odd : even)[x >> 1] = (from & 1 ? odd : even)[from >> 1];
    }
    for (ptrdiff_t x = 0; x < count; x += LANES) {
        Vector sum = {0};
        prefetch(target + x, GROUP_ROWS * (size_t)count);
#pragma GCC unroll 6
        for (ptrdiff_t k = 0; k < HALF_TAPS; k++)
            sum +=
                taps[LESSER(2 * k, OCTAVE_TAPS - 1 - 2 * k)] *
                (VECTOR_AT(odd + x - HALF_TAPS / 2 + k) + VECTOR_AT(even + x + HALF_TAPS / 2 - k));
        store_lanes(target + x, sum, count - x);
    }
}

static void shrink_rows(const Task *task)
{
    const OctaveArgs *args = task->job;
    const Grid grid = grid_in_blocks(args->grid, 2);
    const RowSpan span = planes_rows(task, grid.height, args->plane_count);
    const Plane fine = dense_plane(args->planes[span.plane].fine, args->grid);
    float *coarse = cpu_floats(args->planes[span.plane].coarse);
    float taps[HALF_TAPS];
    memcpy(taps, args->taps, sizeof taps);
    for (int y = span.first; y < span.end; y++) {
        if (y % GROUP_ROWS == 0)
            shrink_columns(scratch_row(task, grid, 0), scratch_pitch(grid), &fine, taps, y);
        shrink_row(coarse + (size_t)y * grid.width, scratch_row(task, grid, 2 * (y % GROUP_ROWS)),
                   scratch_row(task, grid, 2 * (y % GROUP_ROWS) + 1), fine.grid.width, taps);
    }
}

/* Fine sample i reads the coarse ones from (i + 1) / 2 - HALF_TAPS / 2 on, with every other tap.
 * `taps` are the even ones, and read backwards the odd ones. */
FORMULA void enlarge_columns(float *rows, const Plane *coarse, const Plane *less, const float *taps,
                             int y)
{
    const Grid size = {GROUP_ROWS + HALF_TAPS, LANES};
    const int top = y / 2 - HALF_TAPS / 2;
    TileCopy copies[2];
    for (int x = 0; x < coarse->grid.width; x += LANES) {
        const Tile tiles[2] = {tile_of(coarse, top, x, size, &copies[0]),
                               tile_of(less, top, x, size, &copies[1])};
        Vector sums[2 * GROUP_ROWS] = {0};
        prefetch_rows(coarse, top + size.height, GROUP_ROWS, x);
        prefetch_rows(less, top + size.height, GROUP_ROWS, x);
#pragma GCC unroll 10
        for (int k = 0; k < size.height; k++) {
            const Vector row = VECTOR_AT(tiles[0].at + k * tiles[0].pitch) -
                               VECTOR_AT(tiles[1].at + k * tiles[1].pitch);
#pragma GCC unroll 8
            for (int i = 0; i < 2 * GROUP_ROWS; i++) {
                const int tap = k - (i + 1) / 2;
                if (tap >= 0 && tap < HALF_TAPS)
                    sums[i] += taps[i % 2 ? HALF_TAPS - 1 - tap : tap] * row;
            }
        }
#pragma GCC unroll 8
        for (int i = 0; i < 2 * GROUP_ROWS; i++)
            VECTOR_AT(rows + i * scratch_pitch(coarse->grid) + x) = sums[i];
    }
}

FORMULA void enlarge_row(float *target, const float *fine, float *row, int width, const float *taps)
{
    mirror_margins(row, CEIL_DIV(width, 2), HALF_TAPS / 2);
    for (ptrdiff_t x = 0; x < width; x += 2 * (ptrdiff_t)LANES) {
        Vector even = {0};
        Vector odd = {0};
        for (ptrdiff_t i = 0; i < 2 * (ptrdiff_t)LANES; i += LINE_FLOATS) {
            prefetch(fine + x, 2 * width + i);
            prefetch(target + x, 2 * width + i);
        }
#pragma GCC unroll 6
        for (ptrdiff_t k = 0; k < HALF_TAPS; k++) {
            even += taps[k] * VECTOR_AT(row + x / 2 - HALF_TAPS / 2 + k);
            odd += taps[k] * VECTOR_AT(row + x / 2 + HALF_TAPS / 2 - k);
        }
        const Pair made = interleaved((Pair){even, odd});
        if (x + 2 * (ptrdiff_t)LANES <= width) {
            VECTOR_AT(target + x) = VECTOR_AT(fine + x) + made.first;
            VECTOR_AT(target + x + LANES) = VECTOR_AT(fine + x + LANES) + made.second;
            continue;
        }
        float last[2 * LANES];
        store_pair(last, made);
        for (ptrdiff_t k = 0; x + k < width; k++)
            target[x + k] = fine[x + k] + last[k];
    }
}

/* Those of a row that may be held. */
FORMULA Columns held_columns(const OctaveArgs *args, int y)
{
    const float reach = 2 * args->radius;
    const float width = (float)args->grid.width;
    if (fabsf(((float)y + 0.5F) * args->step - args->gaze.y) >= reach)
        return (Columns){0, 0};
    return (Columns){(int)CLAMPED((args->gaze.x - reach) / args->step, 0.0F, width),
                     (int)CLAMPED((args->gaze.x + reach) / args->step + 1, 0.0F, width)};
}

static void enlarge_rows(const Task *task)
{
    const OctaveArgs args = *(const OctaveArgs *)task->job;
    const Grid half = grid_in_blocks(args.grid, 2);
    const RowSpan span = planes_rows(task, args.grid.height, args.plane_count);
    const OctavePlane plane = args.planes[span.plane];
    const Plane coarse = dense_plane(plane.coarse, half);
    const Plane less = dense_plane(plane.less, half);
    float *rows = scratch_row(task, args.grid, 1);
    float *held = scratch_row(task, args.grid, 0);
    float taps[HALF_TAPS];
    for (ptrdiff_t k = 0; k < HALF_TAPS; k++)
        taps[k] = 2 * args.taps[2 * k];
    for (int y = span.first; y < span.end; y++) {
        const size_t start = (size_t)y * args.grid.width;
        const Columns near = held_columns(&args, y);
        float *target = cpu_floats(plane.target) + start;
        if (y % (2 * GROUP_ROWS) == 0)
            enlarge_columns(rows, &coarse, &less, taps, y);
        for (int x = near.first; x < near.end; x++)
            held[x] = cpu_floats(plane.held)[start + x];
        enlarge_row(target, cpu_floats(plane.fine) + start,
                    rows + y % (2 * GROUP_ROWS) * scratch_pitch(half), args.grid.width, taps);
#pragma omp simd
        for (int x = near.first; x < near.end; x++)
            target[x] = mixed(target[x], held[x], held_share(&args, x, y));
    }
}

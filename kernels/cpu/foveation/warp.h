/* Warps WARP_TILE rows at a time: down the columns into scratch memory, and then along the rows.
 * A tile's shifts differ by a few samples, so each lane picks its samples from as many whole
 * vectors, and nothing is gathered. */
#include "kernels/cpu/foveation/tiles.h"
#include "kernels/cpu/lanes.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

/* One pass over a tile serves this many whole shifts. */
enum { MOST_WHOLES = 8 };

/* By the sign of each of `signs`. */
FORMULA Vector choose(Wholes signs, Vector negative, Vector otherwise)
{
#if defined __AVX2__ && LANES == 8
    return _mm256_blendv_ps(otherwise, negative, (Vector)signs);
#else
    const Wholes mask = signs >> 31;
    return (Vector)((mask & (Wholes)negative) | (~mask & (Wholes)otherwise));
#endif
}

/* Interpolates at `shifts` after the second of the vectors that lie `stride` apart. They are from 0
 * up to 2^`bits`, and each bit of their whole part halves the choice. */
FORMULA Vector shifted_vector(const float *samples, ptrdiff_t stride, Vector shifts, int bits)
{
    const Wholes wholes = __builtin_convertvector(shifts, Wholes);
    const Vector t = shifts - __builtin_convertvector(wholes, Vector);
    const Vector weights[4] = CUBIC_WEIGHTS(t);
    const int count = (1 << bits) + 3;
    Vector picked[MOST_WHOLES + 3];
#pragma GCC unroll 11
    for (int k = 0; k < count; k++)
        picked[k] = VECTOR_AT(samples + k * stride);
#pragma GCC unroll 3
    for (int bit = bits - 1; bit >= 0; bit--) {
        const Wholes signs = (Wholes)((Bits)wholes << (31 - bit));
        const int kept = (1 << bit) + 3;
#pragma GCC unroll 7
        for (int k = 0; k < kept; k++)
            picked[k] = choose(signs, picked[k + (1 << bit)], picked[k]);
    }
    return weights[0] * picked[0] + weights[1] * picked[1] +
           (weights[2] * picked[2] + weights[3] * picked[3]);
}

/* One part of the field, in samples: along the first row, and what each further row adds. */
typedef struct FieldRows {
    float *first, *slope;
} FieldRows;

typedef struct WholeShifts {
    int least, count;
} WholeShifts;

/* The field is bilinear in each square of WARP_TILE, so its corners bound it. */
FORMULA WholeShifts bound_shifts(FieldRows field, int x)
{
    enum { SIDE = LESSER(LANES, WARP_TILE) };
    float least = field.first[x];
    float most = least;
#pragma GCC unroll 4
    for (int k = 0; k < 2 * LANES / SIDE; k++) {
        const int at = x + k / 2 * SIDE + k % 2 * (SIDE - 1);
        const float top = field.first[at];
        const float bottom = top + (WARP_TILE - 1) * field.slope[at];
        const float lower = LESSER(top, bottom), higher = GREATER(top, bottom);
        least = LESSER(least, lower);
        most = GREATER(most, higher);
    }
    const float whole = floorf(least);
    /* With room for rounding. */
    return (WholeShifts){(int)whole, (int)(most - whole + 1.01F)};
}

/* Fills `made` where the shifts, less `least`, lie from 0 up to 2^`bits`. A later pass leaves the
 * lanes below that as they are, and another has to follow for those above. */
FORMULA void shift_tile(Vector *made, const Plane *source, bool down, int y, int x, FieldRows field,
                        int least, int bits, bool later)
{
    const int reach = (1 << bits) + 2;
    const Vector first = VECTOR_AT(field.first + x) - (float)least;
    const Vector slope = VECTOR_AT(field.slope + x);
    TileCopy copy;
    const Tile tile =
        down ? tile_of(source, y + least - 1, x, (Grid){WARP_TILE + reach, LANES}, &copy)
             : tile_of(source, 0, x + least - 1, (Grid){WARP_TILE, LANES + reach}, &copy);
    for (int k = 0; k < WARP_TILE; k++) {
        const Vector shifts = first + (float)k * slope;
        const Vector found =
            shifted_vector(tile.at + k * tile.pitch, down ? tile.pitch : 1, shifts, bits);
        /* The passes overlap, so no lane can fall between two by rounding. */
        made[k] = later ? choose((Wholes)(shifts - 0.5F), made[k], found) : found;
        if (down)
            prefetch(tile.at, (size_t)((WARP_TILE + MOST_WHOLES + k) * tile.pitch));
    }
}

/* `target` has the rows from `y` on. Across, the source has only those. */
FORMULA void shift_rows(float *target, ptrdiff_t pitch, const Plane *source, bool down, int y,
                        int rows, FieldRows field)
{
    const int width = source->grid.width;
    for (int x = 0; x < width; x += LANES) {
        const WholeShifts wholes = bound_shifts(field, x);
        Vector made[WARP_TILE];
        if (wholes.count <= 2)
            shift_tile(made, source, down, y, x, field, wholes.least, 1, false);
        else if (wholes.count <= 4)
            shift_tile(made, source, down, y, x, field, wholes.least, 2, false);
        else
            shift_tile(made, source, down, y, x, field, wholes.least, 3, false);
        for (int more = MOST_WHOLES - 1; more + 1 < wholes.count; more += MOST_WHOLES - 1)
            shift_tile(made, source, down, y, x, field, wholes.least + more, 3, true);
        for (int k = 0; k < rows; k++)
            store_lanes(target + k * pitch + x, made[k], width - x);
        if (!down)
            prefetch_rows(&(Plane){target, pitch}, WARP_TILE, WARP_TILE, x);
    }
}

/* For the rows from `y` on. Lanes beyond the last square repeat its end. */
static void spread_field(FieldRows field, const WarpArgs *args, int part, int y)
{
    typedef float Side
        __attribute__((vector_size(WARP_TILE * sizeof(float)), aligned(4), may_alias));
    const Grid nodes = warp_nodes(args->grid, args->spacing);
    const Between at = between_nodes(y, args->spacing);
    const float *above =
        cpu_floats(args->field) + ((size_t)part * nodes.height + at.first) * nodes.width;
    const float *below = above + nodes.width;
    const int width = args->grid.width, spacing = args->spacing;
    const float per_pixel = 1 / args->step, per_node = 1 / (float)spacing;
    const Side centres = (Side){0.5F, 1.5F, 2.5F, 3.5F, 4.5F, 5.5F, 6.5F, 7.5F} * per_node;
    int x = 0;
    for (; x < width; above++, below++) {
        const float left[2] = {above[0] * per_pixel, below[0] * per_pixel};
        const float right[2] = {above[1] * per_pixel, below[1] * per_pixel};
        for (int k = 0; k < spacing && x < width; k += WARP_TILE, x += WARP_TILE) {
            const Side shares = centres + (float)k * per_node;
            const Side top = left[0] + shares * (right[0] - left[0]);
            const Side rise = left[1] + shares * (right[1] - left[1]) - top;
            *(Side *)(field.first + x) = top + at.share * rise;
            *(Side *)(field.slope + x) = per_node * rise;
        }
    }
    for (; x % LANES; x++) {
        field.first[x] = field.first[x - 1];
        field.slope[x] = field.slope[x - 1];
    }
}

static void warp_rows(const Task *task)
{
    const WarpArgs *args = task->job;
    const Grid grid = args->grid;
    const RowSpan span = planes_rows(task, grid.height, args->planes);
    const size_t start = span.plane * grid_area(grid);
    const FieldRows field = {scratch_row(task, grid, 0), scratch_row(task, grid, 1)};
    const Plane source = dense_plane(buffer_after(args->source, start), grid);
    float *rows = scratch_row(task, grid, 2);
    const Plane halfway = {rows, (ptrdiff_t)scratch_pitch(grid), {WARP_TILE, grid.width}};
    for (int y = span.first; y < span.end; y += WARP_TILE) {
        spread_field(field, args, 1, y);
        shift_rows(rows, halfway.pitch, &source, true, y, WARP_TILE, field);
        spread_field(field, args, 0, y);
        shift_rows(cpu_floats(args->target) + start + (size_t)y * grid.width, grid.width, &halfway,
                   false, y, LESSER(WARP_TILE, span.end - y), field);
    }
}

/* Matrix products, blocked so that the sums stay in registers. */
#include "kernels/cpu/lanes.h"

/* AVX-512 has 32 registers, and the others 16. */
enum { DOT_LEFT = LANES == 16 ? 6 : 3, DOT_RIGHT = 4, WEIGH_ROWS = 6 };
enum { WEIGH_VECTORS = LANES == 16 ? 4 : 2 };

typedef struct Fetcher {
    const float *const *runs;
    int line, lines, step;
} Fetcher;

enum { RUN_LINES = FETCH_RUN / LINE_FLOATS };

/* Spreads the upcoming lines over about `calls` calls of fetch_some. */
static Fetcher start_fetching(Upcoming upcoming, int calls)
{
    const int lines = upcoming.count * RUN_LINES;
    return (Fetcher){upcoming.runs, 0, lines, CEIL_DIV(lines, GREATER(calls, 1))};
}

ALWAYS_INLINE void fetch_some(Fetcher *fetcher)
{
    const int end = LESSER(fetcher->line + fetcher->step, fetcher->lines);
    for (size_t line = (size_t)fetcher->line; line < (size_t)end; line++)
        prefetch(fetcher->runs[line / RUN_LINES], line % RUN_LINES * LINE_FLOATS);
    fetcher->line = end;
}

static void add_product_block(const float *const *left, const float *const *right, size_t length,
                              float *sums, size_t sums_pitch)
{
    Vector block[DOT_LEFT][DOT_RIGHT] = {0};
    for (size_t k = 0; k < length; k += LANES) {
        Vector a[DOT_LEFT];
#pragma GCC unroll 6
        for (int i = 0; i < DOT_LEFT; i++)
            a[i] = load_once(left[i] + k);
#pragma GCC unroll 4
        for (int j = 0; j < DOT_RIGHT; j++) {
            const Vector b = load_once(right[j] + k);
#pragma GCC unroll 6
            for (int i = 0; i < DOT_LEFT; i++)
                block[i][j] += a[i] * b;
        }
    }
#pragma GCC unroll 6
    for (size_t i = 0; i < DOT_LEFT; i++)
#pragma GCC unroll 4
        for (size_t j = 0; j < DOT_RIGHT; j++)
            VECTOR_AT(sums + (i * sums_pitch + j) * LANES) += block[i][j];
}

static void add_products(Rows left, Rows right, size_t length, float *sums, int sums_pitch,
                         bool upper, Upcoming upcoming)
{
    const int blocks = CEIL_DIV(left.count, DOT_LEFT) * CEIL_DIV(right.count, DOT_RIGHT);
    Fetcher fetcher = start_fetching(upcoming, upper ? blocks / 2 : blocks);
    for (int j = 0; j < right.count; j += DOT_RIGHT) {
        /* Blocks at the edge repeat the last row, into the padding of the sums. */
        const float *b[DOT_RIGHT];
        for (int n = 0; n < DOT_RIGHT; n++)
            b[n] = right.data + LESSER(j + n, right.count - 1) * right.pitch;
        const int rows = upper ? LESSER(j + DOT_RIGHT, left.count) : left.count;
        for (int i = 0; i < rows; i += DOT_LEFT) {
            const float *a[DOT_LEFT];
            for (int n = 0; n < DOT_LEFT; n++)
                a[n] = left.data + LESSER(i + n, left.count - 1) * left.pitch;
            fetch_some(&fetcher);
            add_product_block(a, b, length, sums + ((size_t)i * sums_pitch + j) * LANES,
                              (size_t)sums_pitch);
        }
    }
}

ALWAYS_INLINE void weigh_block(float *target, size_t target_pitch, int rows, int vectors,
                               const float *weights, size_t row_step, size_t depth_step, Rows right)
{
    Vector block[WEIGH_ROWS][WEIGH_VECTORS] = {0};
    for (int k = 0; k < right.count; k++, weights += depth_step, right.data += right.pitch)
#pragma GCC unroll 6
        for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
            for (ptrdiff_t v = 0; v < vectors; v++)
                block[i][v] += weights[i * row_step] * VECTOR_AT(right.data + v * LANES);
#pragma GCC unroll 6
    for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
        for (ptrdiff_t v = 0; v < vectors; v++)
            VECTOR_AT(target + i * target_pitch + v * LANES) = block[i][v];
}

ALWAYS_INLINE void weigh_columns(float *target, size_t target_pitch, int rows, int vectors,
                                 const float *weights, size_t row_step, size_t depth_step,
                                 Rows right, Fetcher *fetcher)
{
    int i = 0;
#define WEIGH(height)                                                                              \
    for (; i + (height) <= rows; i += (height), fetch_some(fetcher))                               \
    weigh_block(target + i * target_pitch, target_pitch, height, vectors, weights + i * row_step,  \
                row_step, depth_step, right)
    WEIGH(WEIGH_ROWS);
    WEIGH(4);
    WEIGH(2);
    WEIGH(1);
#undef WEIGH
}

static void weigh_rows(float *target, size_t target_pitch, int rows, const float *weights,
                       size_t row_step, size_t depth_step, Rows right, size_t length,
                       Upcoming upcoming)
{
    const size_t wide = (size_t)WEIGH_VECTORS * LANES;
    Fetcher fetcher = start_fetching(upcoming, (int)(length / wide) * CEIL_DIV(rows, WEIGH_ROWS));
    size_t x = 0;
    for (; x + wide <= length; x += wide)
        weigh_columns(target + x, target_pitch, rows, WEIGH_VECTORS, weights, row_step, depth_step,
                      (Rows){right.data + x, right.pitch, right.count}, &fetcher);
    for (; wide > MATRIX_STEP && x < length; x += LANES)
        weigh_columns(target + x, target_pitch, rows, 1, weights, row_step, depth_step,
                      (Rows){right.data + x, right.pitch, right.count}, &fetcher);
}

static void add_lanes(float *totals, const float *sums, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const Four *parts = (const Four *)(sums + i * LANES);
        Four sum = parts[0];
        for (int k = 1; k < LANES / 4; k++)
            sum += parts[k];
        totals[i] = sum[0] + sum[2] + (sum[1] + sum[3]);
    }
}

/* The tasks of list_features and window_gram. Features lie sample by sample, so a window of any
 * shape is gathered in whole vectors, and its products need no sums across lanes. */
#include "kernels/cpu/loops/turning.h"
#include "kernels/cpu/pooling.h"

/* AVX-512 has 32 registers, and the others 16. */
enum { BLOCK_ROWS = LANES == 16 ? 8 : 4, BLOCK_VECTORS = 3 };

typedef float ListRow[LIST_RUN];

static void list_features(const Task *task)
{
    const ListFeaturesArgs *args = task->job;
    const size_t pitch = (size_t)args->pitch;
    const size_t first_plane = 1 + (size_t)args->pairs;
    const size_t end = LESSER((task->index + 1) * LIST_TASK_SAMPLES, args->area);
    ListRow *rows = task->scratch;
    memset(rows, 0, pitch * sizeof *rows);
    for (size_t i = 0; i < LIST_RUN; i++)
        rows[0][i] = 1;
    for (size_t at = task->index * LIST_TASK_SAMPLES; at < end; at += LIST_RUN) {
        const size_t count = LESSER(end - at, LIST_RUN);
        for (size_t p = 0; p < (size_t)args->plane_count; p++) {
            const float *plane = cpu_floats(args->planes) + p * args->stride + at;
            EACH rows[first_plane + p][i] = plane[i];
            prefetch_run(plane, LIST_RUN);
        }
        for (size_t p = 0; p < (size_t)args->pairs; p++)
            task->loops->magnitudes(rows[1 + p], rows[first_plane + 2 * p],
                                    rows[first_plane + 2 * p + 1], args->epsilon, LIST_RUN);
        turn_rows(cpu_floats(args->features) + at * pitch, pitch, rows[0], LIST_RUN, pitch, count);
    }
}

static void list_features_adjoint(const Task *task)
{
    const ListFeaturesArgs *args = task->job;
    const size_t pitch = (size_t)args->pitch;
    const size_t end = LESSER((task->index + 1) * LIST_TASK_SAMPLES, args->area);
    ListRow *rows = task->scratch;
    ListRow *slopes = rows + 1 + args->pairs;
    for (size_t at = task->index * LIST_TASK_SAMPLES; at < end; at += LIST_RUN) {
        const size_t count = LESSER(end - at, LIST_RUN);
        turn_rows(rows[0], LIST_RUN, cpu_floats(args->features) + at * pitch, pitch, count, pitch);
        for (size_t p = 0; p < (size_t)args->pairs; p++) {
            const float *real = cpu_floats(args->planes) + 2 * p * args->stride + at;
            prefetch_run(real, LIST_RUN);
            prefetch_run(real + args->stride, LIST_RUN);
            task->loops->magnitudes_adjoint(rows[1 + p], real, real + args->stride, slopes[2 * p],
                                            slopes[2 * p + 1], args->epsilon, count);
        }
        for (size_t p = 0; p < (size_t)args->plane_count; p++) {
            float *plane = cpu_floats(args->gradient) + p * args->stride + at;
            EACH plane[i] = slopes[p][i];
            prefetch_run(plane, LIST_RUN);
        }
    }
}

/* target[i] += the sum over k of left[i row_step + k depth_step] right[k]. The rows of `target` and
 * `right` are `pitch` apart. */
typedef struct Product {
    float *target;
    const float *left, *right;
    size_t pitch, row_step, depth_step, rows, depth;
    bool upper; /* leaves out the blocks below the diagonal */
} Product;

ALWAYS_INLINE void multiply_strip(const Product *product, size_t column, size_t vectors)
{
    const size_t pitch = product->pitch;
    const size_t rows =
        product->upper ? LESSER(column + vectors * LANES, product->rows) : product->rows;
    for (size_t row = 0; row < rows; row += BLOCK_ROWS) {
        Vector block[BLOCK_ROWS][BLOCK_VECTORS] = {0};
        const float *left = product->left + row * product->row_step;
        const float *right = product->right + column;
        for (size_t k = 0; k < product->depth; k++, left += product->depth_step, right += pitch)
#pragma GCC unroll 8
            for (size_t i = 0; i < BLOCK_ROWS; i++)
#pragma GCC unroll 3
                for (size_t v = 0; v < vectors; v++)
                    block[i][v] += left[i * product->row_step] * VECTOR_AT(right + v * LANES);
#pragma GCC unroll 8
        for (size_t i = 0; i < BLOCK_ROWS; i++)
#pragma GCC unroll 3
            for (size_t v = 0; v < vectors; v++)
                VECTOR_AT(product->target + (row + i) * pitch + column + v * LANES) += block[i][v];
    }
}

/* The narrow strips come first, where a triangle has the least in them. */
ALWAYS_INLINE void multiply(const Product *product)
{
    const size_t narrow = product->pitch / LANES % BLOCK_VECTORS;
    if (narrow == 1)
        multiply_strip(product, 0, 1);
    else if (narrow == 2)
        multiply_strip(product, 0, 2);
    for (size_t column = narrow * LANES; column < product->pitch;
         column += (size_t)BLOCK_VECTORS * LANES)
        multiply_strip(product, column, BLOCK_VECTORS);
}

typedef struct Window {
    const WindowGramArgs *args;
    size_t pitch;
    const SparseEntry *first, *end;
    const float *table;
    float *seen, *pulled, *matrix; /* a run, its gradient, and a square: all scratch */
} Window;

static Window task_window(const Task *task)
{
    const WindowGramArgs *args = task->job;
    const size_t pitch = (size_t)args->pitch;
    const int32_t *start = (const int32_t *)cpu_memory(args->starts) + task->index;
    const SparseEntry *members = cpu_memory(args->members);
    float *scratch = task->scratch;
    return (Window){args,
                    pitch,
                    members + start[0],
                    members + start[1],
                    cpu_floats(args->tables) + task->index * WINDOW_ROWS * pitch,
                    scratch,
                    scratch + WINDOW_RUN * pitch,
                    scratch + (size_t)2 * WINDOW_RUN * pitch};
}

/* Returns how many members it has gathered. `upcoming` is about to be wanted at their samples. */
static size_t gather(const Window *window, const SparseEntry *member, Buffer upcoming)
{
    enum { AHEAD = 12 };
    const size_t pitch = window->pitch;
    const size_t count = LESSER((size_t)(window->end - member), WINDOW_RUN);
    const float *centres = window->table + WINDOW_CENTRES * pitch;
    const float *scales = window->table + WINDOW_SCALES * pitch;
    const float *features = cpu_floats(window->args->features);
    for (size_t k = 0; k < count; k++, member++) {
        const size_t own = member->column * pitch;
        const size_t later = member[LESSER(AHEAD, window->end - member - 1)].column * pitch;
        for (size_t i = 0; i < pitch; i += LANES) {
            prefetch(features, later + i);
            if (upcoming.address)
                prefetch(cpu_floats(upcoming), own + i);
            VECTOR_AT(window->seen + k * pitch + i) =
                member->weight * VECTOR_AT(scales + i) *
                (VECTOR_AT(features + own + i) - VECTOR_AT(centres + i));
        }
    }
    return count;
}

static void sum_products(const Window *window, float *sums)
{
    const size_t pitch = window->pitch;
    memset(sums, 0, pitch * pitch * sizeof *sums);
    for (const SparseEntry *member = window->first; member < window->end;) {
        const size_t count = gather(window, member, (Buffer){0});
        multiply(&(Product){sums, window->seen, window->seen, pitch, 1, pitch, pitch, count, true});
        member += count;
    }
    for (size_t i = 4; i < pitch; i += 4)
        for (size_t j = 0; j < i; j += 4)
            turn_block(sums + i * pitch + j, pitch, sums + j * pitch + i, pitch);
}

static void window_gram(const Task *task)
{
    const Window window = task_window(task);
    sum_products(&window,
                 cpu_floats(window.args->products) + task->index * window.pitch * window.pitch);
}

/* Turns the window's products into half the loss's gradient by them. */
static void compare(const Window *window, const float *target, double *sums)
{
    const size_t count = window->pitch;
    const float *own = window->table + WINDOW_OWN * count;
    const float *constant = window->table + WINDOW_CONSTANT * count;
    float *first_row = window->pulled;
    EACH first_row[i] = window->matrix[i] - (target ? target[i] : 0);
    for (size_t row = 0; row < count; row++) {
        const float *weights = cpu_floats(window->args->weights) + row * count;
        const float *counted = cpu_floats(window->args->counted) + row * count;
        const float by_constant = own[row] * first_row[row] + constant[row] * first_row[0];
        float *misses = window->matrix + row * count;
        float loss = 0;
        float distance = 0;
        if (target)
            EACH misses[i] -= target[row * count + i];
#pragma omp simd reduction(+ : loss, distance)
        for (size_t i = 0; i < count; i++) {
            const float plain = own[i] * (own[row] * misses[i] + constant[row] * first_row[i]) +
                                constant[i] * by_constant;
            distance += counted[i] * plain * plain;
            loss += weights[i] * misses[i] * misses[i];
            misses[i] *= weights[i];
        }
        sums[0] += loss;
        sums[1] += distance;
    }
}

static void pull_members(const Window *window)
{
    const size_t pitch = window->pitch;
    const float *scales = window->table + WINDOW_SCALES * pitch;
    for (const SparseEntry *member = window->first; member < window->end;) {
        const size_t count = gather(window, member, window->args->gradient);
        const size_t rows = ROUND_UP(count, BLOCK_ROWS);
        memset(window->seen + count * pitch, 0, (rows - count) * pitch * sizeof(float));
        memset(window->pulled, 0, rows * pitch * sizeof(float));
        multiply(
            &(Product){window->pulled, window->seen, window->matrix, pitch, pitch, 1, rows, pitch});
        for (size_t k = 0; k < count; k++, member++)
            for (size_t i = 0; i < pitch; i += LANES)
                VECTOR_AT(cpu_floats(window->args->gradient) + member->column * pitch + i) +=
                    4 * member->weight * VECTOR_AT(scales + i) *
                    VECTOR_AT(window->pulled + k * pitch + i);
    }
}

static void window_gram_error(const Task *task, double *sums)
{
    const Window window = task_window(task);
    const float *targets = cpu_floats(window.args->products);
    sums[0] = sums[1] = 0;
    sum_products(&window, window.matrix);
    compare(&window, targets ? targets + task->index * window.pitch * window.pitch : NULL, sums);
    if (window.args->gradient.address)
        pull_members(&window);
}

FILL_LOOPS(window_gram)
{
    loops->pooling.list_features = list_features;
    loops->pooling.list_features_adjoint = list_features_adjoint;
    loops->pooling.window_gram = window_gram;
    loops->pooling.window_gram_error = window_gram_error;
}

/* Loops over plain vectors. */
#include "kernels/cpu/loops/vector.h"

static void blend(float *target, float a, const float *x, float b, const float *y, float c,
                  size_t count)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        target[i] = a * x[i] + b * y[i] + c;
}

static void multiply(float *target, const float *factors, size_t count)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        target[i] *= factors[i];
}

static void combine(const CombineArgs *args, size_t first, size_t count)
{
    enum { RUN = 8 };
    float *target = cpu_floats(args->target);
    const size_t step = (size_t)RUN * LANES;
    size_t i = first;
    for (; i + step <= first + count; i += step) {
        Vector sums[RUN] = {0};
        for (int k = 0; k < args->terms; k++)
#pragma GCC unroll 8
            for (size_t v = 0; v < RUN; v++)
                sums[v] +=
                    args->weights[k] * VECTOR_AT(cpu_floats(args->sources[k]) + i + v * LANES);
#pragma GCC unroll 8
        for (size_t v = 0; v < RUN; v++)
            VECTOR_AT(target + i + v * LANES) = sums[v];
    }
    for (; i < first + count; i++) {
        float sum = 0;
        for (int k = 0; k < args->terms; k++)
            sum += args->weights[k] * cpu_floats(args->sources[k])[i];
        target[i] = sum;
    }
}

static float dot(const float *a, const float *b, size_t count)
{
    enum { RUN = 4 };
    const size_t step = (size_t)RUN * LANES;
    Vector sums[RUN] = {0};
    size_t i = 0;
    for (; i + step <= count; i += step)
#pragma GCC unroll 4
        for (size_t v = 0; v < RUN; v++)
            sums[v] += VECTOR_AT(a + i + v * LANES) * VECTOR_AT(b + i + v * LANES);
    const Vector lanes = sums[0] + sums[1] + (sums[2] + sums[3]);
    float sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += lanes[lane];
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Memory is faster when all the vectors are read side by side. */
static void dots(double *sums, const float *left, const DotsArgs *args, size_t first, size_t count)
{
    enum { RUN = 8 };
    const size_t step = (size_t)RUN * LANES;
    Vector lanes[MAX_VECTORS];
    size_t i = first;
    memset(lanes, 0, args->rights * sizeof *lanes);
    for (; i + step <= first + count; i += step)
        for (int k = 0; k < args->rights; k++) {
            const float *right = cpu_floats(args->right[k]) + i;
            Vector halves[2] = {0};
#pragma GCC unroll 8
            for (size_t v = 0; v < RUN; v++)
                halves[v % 2] += VECTOR_AT(left + i + v * LANES) * VECTOR_AT(right + v * LANES);
            lanes[k] += halves[0] + halves[1];
        }
    for (int k = 0; k < args->rights; k++) {
        if (i < first + count)
            sums[k] += dot(left + i, cpu_floats(args->right[k]) + i, first + count - i);
        for (int lane = 0; lane < LANES; lane++)
            sums[k] += lanes[k][lane];
    }
}

static float weighted_error(float *values, const float *target, const float *weights, float scale,
                            size_t count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++) {
        const float difference = values[i] - target[i];
        sum += weights[i] * difference * difference;
        values[i] = 2 * scale * weights[i] * difference;
    }
    return sum;
}

static void place(int32_t *steps, const float *pixels, size_t area, int colours, const float *axis,
                  float origin, size_t count)
{
    /* A missing colour repeats the first, with no weight. */
    const float *second = pixels + (colours > 1 ? area : 0);
    const float *third = pixels + (colours > 2 ? 2 * area : 0);
    const float a = axis[0];
    const float b = colours > 1 ? axis[1] : 0;
    const float c = colours > 2 ? axis[2] : 0;
    const float last = (float)HISTOGRAM_BINS * HISTOGRAM_STEPS - 1;
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        float step = (a * pixels[i] + b * second[i] + c * third[i] + origin) * HISTOGRAM_STEPS;
        step = step > 0 ? step : 0; /* which also holds a NaN inside the table */
        steps[i] = (int32_t)(step < last ? step : last);
    }
}

static float palette_cost(const PaletteCostArgs *args, const float *pixels, float *gradient,
                          size_t count)
{
    enum { ROW = PALETTE_SIDE, SLICE = ROW * ROW };
    static const int32_t strides[MAX_COLOURS] = {SLICE, ROW, 1};
    const float *table = cpu_floats(args->table);
    int32_t cells[PIXEL_RUN] = {0};
    float shares[MAX_COLOURS][PIXEL_RUN] = {{0}};
    for (size_t c = 0; c < (size_t)args->colours; c++) {
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            float place = args->steps[c] * pixels[c * args->area + i] + args->origins[c];
            place = place > 0 ? place : 0;
            place = place < ROW - 1 ? place : ROW - 1;
            const int32_t cell = LESSER((int32_t)place, ROW - 2);
            cells[i] += cell * strides[c];
            shares[c][i] = place - (float)cell;
        }
    }
    /* The nodes come in pairs along the last colour. Only fetching them goes pixel by pixel. */
    float pairs[4][PIXEL_RUN][2];
    for (size_t i = 0; i < count; i++)
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; k++)
            memcpy(pairs[k][i], table + cells[i] + k / 2 * SLICE + k % 2 * ROW, sizeof pairs[k][i]);
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++) {
        const float u = shares[0][i];
        const float v = shares[1][i];
        const float w = shares[2][i];
        const float rise00 = pairs[0][i][1] - pairs[0][i][0];
        const float rise01 = pairs[1][i][1] - pairs[1][i][0];
        const float rise10 = pairs[2][i][1] - pairs[2][i][0];
        const float rise11 = pairs[3][i][1] - pairs[3][i][0];
        const float face00 = pairs[0][i][0] + w * rise00;
        const float face10 = pairs[2][i][0] + w * rise10;
        const float low_slope = pairs[1][i][0] + w * rise01 - face00;
        const float high_slope = pairs[3][i][0] + w * rise11 - face10;
        const float low = face00 + v * low_slope;
        const float across = face10 + v * high_slope - low;
        sum += low + u * across;
        shares[0][i] = across;
        shares[1][i] = (1 - u) * low_slope + u * high_slope;
        shares[2][i] =
            (1 - u) * (rise00 + v * (rise01 - rise00)) + u * (rise10 + v * (rise11 - rise10));
    }
    for (size_t c = 0; gradient && c < (size_t)args->colours; c++) {
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            const float place = args->steps[c] * pixels[c * args->area + i] + args->origins[c];
            const float slope = args->scale * args->steps[c] * shares[c][i];
            gradient[c * args->area + i] += place > 0 && place < ROW - 1 ? slope : 0;
        }
    }
    return sum;
}

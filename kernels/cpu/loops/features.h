/* Makes the features of a tile, and carries their gradient back to the planes. */
#include "kernels/cpu/loops/vector.h"

typedef struct Sample {
    float x, y;
} Sample;

/* The m of FeatureShape. */
ALWAYS_INLINE float length_of(int shape, Sample p, float epsilon)
{
    return sqrtf(shape == SHAPE_RECTIFIED ? p.x * p.x + epsilon : p.x * p.x + p.y * p.y + epsilon);
}

ALWAYS_INLINE float doubled(int shape, Sample p)
{
    return shape == SHAPE_DOUBLED_REAL ? p.x * p.x - p.y * p.y : 2 * p.x * p.y;
}

ALWAYS_INLINE float shape_of(int shape, Sample p, float epsilon)
{
    const float length = length_of(shape, p, epsilon);
    return shape == SHAPE_LINEAR      ? p.x
           : shape <= SHAPE_MAGNITUDE ? length
                                      : doubled(shape, p) / length;
}

ALWAYS_INLINE Sample slope_of(int shape, Sample p, float length, float gradient)
{
    if (shape == SHAPE_LINEAR)
        return (Sample){gradient, 0};
    if (shape <= SHAPE_MAGNITUDE)
        return (Sample){gradient / length * p.x, gradient / length * p.y};
    const bool real = shape == SHAPE_DOUBLED_REAL;
    const float inverse = 1 / length;
    const float ratio = doubled(shape, p) * inverse * inverse;
    return (Sample){gradient * inverse * (2 * (real ? p.x : p.y) - ratio * p.x),
                    gradient * inverse * (2 * (real ? -p.y : p.x) - ratio * p.y)};
}

/* Where a feature lies in a stack. Real shapes have no second plane. */
typedef struct Place {
    float *at;
    ptrdiff_t plane_step, frame_step;
} Place;

ALWAYS_INLINE Sample read_sample(int shape, Place place, size_t i, int frames_back)
{
    const float *at = place.at - frames_back * place.frame_step + i;
    return (Sample){at[0], shape >= SHAPE_MAGNITUDE ? at[place.plane_step] : 0};
}

ALWAYS_INLINE Sample read_change(int shape, Place place, size_t i)
{
    const Sample now = read_sample(shape, place, i, 0);
    const Sample before = read_sample(shape, place, i, 1);
    return (Sample){now.x - before.x, now.y - before.y};
}

/* The frame before gets the opposite. */
ALWAYS_INLINE void add_sample(int shape, Place place, size_t i, int frames_back, Sample slope)
{
    float *at = place.at - frames_back * place.frame_step + i;
    at[0] += frames_back ? -slope.x : slope.x;
    if (shape >= SHAPE_MAGNITUDE)
        at[place.plane_step] += frames_back ? -slope.y : slope.y;
}

ALWAYS_INLINE void make_run(int shape, int time, float *row, Place place, float epsilon,
                            size_t count)
{
    if (time == TIME_NOW) {
        EACH row[i] = shape_of(shape, read_sample(shape, place, i, 0), epsilon);
    } else if (time == TIME_SHAPE_OF_CHANGE) {
        EACH row[i] = shape_of(shape, read_change(shape, place, i), epsilon);
    } else {
        EACH row[i] = shape_of(shape, read_sample(shape, place, i, 0), epsilon) -
                      shape_of(shape, read_sample(shape, place, i, 1), epsilon);
    }
}

/* A `value` that is the length itself spares a square root. */
ALWAYS_INLINE Sample known_slope(int shape, Sample p, float value, float gradient, float epsilon)
{
    return slope_of(shape, p, shape <= SHAPE_MAGNITUDE ? value : length_of(shape, p, epsilon),
                    gradient);
}

ALWAYS_INLINE void pull_frame(int shape, const float *slopes, Place place, Place sums,
                              int frames_back, float epsilon, size_t i)
{
    const Sample p = read_sample(shape, place, i, frames_back);
    add_sample(shape, sums, i, frames_back,
               slope_of(shape, p, length_of(shape, p, epsilon), slopes[i]));
}

ALWAYS_INLINE void pull_change(int shape, Place sums, size_t i, Sample slope)
{
    add_sample(shape, sums, i, 0, slope);
    add_sample(shape, sums, i, 1, slope);
}

ALWAYS_INLINE void pull_run(int shape, int time, const float *row, const float *slopes, Place place,
                            Place sums, float epsilon, size_t count)
{
    if (time == TIME_NOW) {
        EACH add_sample(
            shape, sums, i, 0,
            known_slope(shape, read_sample(shape, place, i, 0), row[i], slopes[i], epsilon));
    } else if (time == TIME_SHAPE_OF_CHANGE) {
        EACH pull_change(
            shape, sums, i,
            known_slope(shape, read_change(shape, place, i), row[i], slopes[i], epsilon));
    } else {
        for (int back = 0; back < 2; back++) {
            EACH pull_frame(shape, slopes, place, sums, back, epsilon, i);
        }
    }
}

/* Gives each shape a loop of its own. */
#define FOR_SHAPE(shape, function, ...)                                                            \
    ((shape) == SHAPE_LINEAR         ? function(SHAPE_LINEAR, __VA_ARGS__)                         \
     : (shape) == SHAPE_RECTIFIED    ? function(SHAPE_RECTIFIED, __VA_ARGS__)                      \
     : (shape) == SHAPE_MAGNITUDE    ? function(SHAPE_MAGNITUDE, __VA_ARGS__)                      \
     : (shape) == SHAPE_DOUBLED_REAL ? function(SHAPE_DOUBLED_REAL, __VA_ARGS__)                   \
                                     : function(SHAPE_DOUBLED_IMAG, __VA_ARGS__))

ALWAYS_INLINE Place find_place(const Stack *stack, int frame, int plane, size_t at)
{
    return (Place){cpu_plane(*stack, frame, plane) + at, (ptrdiff_t)stack->plane_stride,
                   (ptrdiff_t)stack->frame_stride};
}

/* A feature's row is in two runs where its offset wraps. */
typedef struct Run {
    size_t done, at, count;
} Run;

ALWAYS_INLINE Run first_run(const MomentsArgs *args, const Stretch *stretch, const Feature *feature)
{
    const size_t ahead = stretch->at + (size_t)feature->offset;
    const size_t at = ahead < args->area ? ahead : ahead - args->area;
    return (Run){0, at, LESSER(stretch->count, args->area - at)};
}

ALWAYS_INLINE Run next_run(const Stretch *stretch, Run run)
{
    return (Run){run.done + run.count, 0, stretch->count - run.done - run.count};
}

ALWAYS_INLINE void sum_row(float *row, const float *roots, size_t length, float *sum,
                           float *squares)
{
    enum { CHAINS = MATRIX_STEP / LANES };
    Vector sums[2][CHAINS] = {0};
    for (size_t k = 0; k < length; k += MATRIX_STEP)
#pragma GCC unroll 4
        for (size_t c = 0; c < CHAINS; c++) {
            const size_t i = k + c * LANES;
            if (roots)
                VECTOR_AT(row + i) *= VECTOR_AT(roots + i);
            const Vector value = VECTOR_AT(row + i);
            if (roots)
                sums[0][c] += value * VECTOR_AT(roots + i);
            else
                sums[0][c] += value;
            sums[1][c] += value * value;
        }
    for (size_t c = 0; c < CHAINS; c++) {
        VECTOR_AT(sum) += sums[0][c];
        VECTOR_AT(squares) += sums[1][c];
    }
}

static void make_features(const MomentsArgs *args, const Stretch *stretch, float *tile,
                          const float *roots, float *sums)
{
    const Feature *feature = cpu_memory(args->features);
    const size_t length = ROUND_UP(stretch->count, MATRIX_STEP);
    for (size_t f = 0; f < (size_t)args->count; f++, feature++, tile += TILE_PITCH) {
        memset(tile + length - MATRIX_STEP, 0, MATRIX_STEP * sizeof *tile);
        for (Run run = first_run(args, stretch, feature); run.count; run = next_run(stretch, run))
            FOR_SHAPE(feature->shape, make_run, feature->time, tile + run.done,
                      find_place(&args->planes, stretch->frame, feature->plane, run.at),
                      args->epsilon, run.count);
        if (sums)
            sum_row(tile, roots, length, sums + f * LANES, sums + (args->count + f) * LANES);
    }
}

static void pull_features(const MomentsArgs *args, const Stretch *stretch, const float *tile,
                          const float *slopes)
{
    const Feature *feature = cpu_memory(args->features);
    for (int f = 0; f < args->count; f++, feature++, tile += TILE_PITCH, slopes += TILE_PITCH)
        for (Run run = first_run(args, stretch, feature); run.count; run = next_run(stretch, run))
            FOR_SHAPE(feature->shape, pull_run, feature->time, tile + run.done, slopes + run.done,
                      find_place(&args->planes, stretch->frame, feature->plane, run.at),
                      find_place(&args->gradient, stretch->frame, feature->plane, run.at),
                      args->epsilon, run.count);
}

static void magnitudes(float *target, const float *x, const float *y, float epsilon, size_t count)
{
    EACH target[i] = length_of(SHAPE_MAGNITUDE, (Sample){x[i], y[i]}, epsilon);
}

static void magnitudes_adjoint(const float *gradient, const float *x, const float *y, float *dx,
                               float *dy, float epsilon, size_t count)
{
    EACH
    {
        const float ratio = gradient[i] / length_of(SHAPE_MAGNITUDE, (Sample){x[i], y[i]}, epsilon);
        dx[i] += ratio * x[i];
        dy[i] += ratio * y[i];
    }
}

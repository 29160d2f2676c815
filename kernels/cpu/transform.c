#include "kernels/cpu/transform.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A block of this size goes through all its remaining stages while it is in the nearest cache. */
enum { BLOCK_BYTES = 24 << 10 };

/* Odd radices come last, where a stage needs no twiddles. False when a factor is too large. */
static bool choose_stages(Transform *self)
{
    int rest = self->length;
    for (int candidate = 1; candidate <= LARGEST_RADIX; candidate++)
        for (const int radix = candidate == 1 ? 4 : candidate; rest % radix == 0; rest /= radix)
            self->stages[self->stage_count++] = (Stage){radix, rest};
    return rest == 1;
}

static float *put_root(float *at, int64_t turns, int64_t of)
{
    const double angle = -2 * PI * (double)(turns % of) / (double)of;
    at[0] = (float)cos(angle);
    at[1] = (float)sin(angle);
    return at + 2;
}

static void fill_tables(Transform *self)
{
    float *at = self->tables;
    for (Stage *stage = self->stages; stage < self->stages + self->stage_count; stage++) {
        stage->roots = at;
        for (int p = 0; p < stage->radix; p++)
            at = put_root(at, p, stage->radix);
        stage->twiddles = at;
        for (int64_t j = 0; j < stage->length / stage->radix; j++)
            for (int p = 1; p < stage->radix; p++)
                at = put_root(at, p * j, stage->length);
    }
}

/* Each stage sends one digit of a result's index to the other end. */
static int32_t find_place(const Transform *self, int index)
{
    int line = 0;
    for (const Stage *stage = self->stages; stage < self->stages + self->stage_count; stage++) {
        line += index % stage->radix * (stage->length / stage->radix);
        index /= stage->radix;
    }
    return (line + index) * (int32_t)line_floats(self->loops);
}

static void destroy_alone(Transform *self)
{
    if (!self)
        return;
    fftw_lines_destroy(self->fftw);
    free(self->places[FORWARD]);
    free(self->tables);
    free(self);
}

/* Without stages when none are wanted, or the length needs a convolution. */
static Transform *create_alone(const Loops *loops, int length, bool staged)
{
    const int entries = length + 2 * WIDEST_STRIP;
    Transform *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (Transform){loops, length, {calloc(3 * (size_t)entries, sizeof(int32_t))}};
    if (!staged || !choose_stages(self))
        self->stage_count = 0;
    self->tables = calloc(2 * ((size_t)length + MOST_STAGES * LARGEST_RADIX), sizeof(float));
    if (!self->places[FORWARD] || !self->tables) {
        destroy_alone(self);
        return NULL;
    }
    fill_tables(self);
    self->places[INVERSE] = self->places[FORWARD] + entries;
    self->places[IN_ORDER] = self->places[INVERSE] + entries;
    for (int k = 0; k < entries; k++) {
        const int index = LESSER(k, length - 1);
        self->places[FORWARD][k] = find_place(self, index);
        self->places[INVERSE][k] = find_place(self, index ? length - index : 0);
        self->places[IN_ORDER][k] = index * (int32_t)line_floats(loops);
    }
    return self;
}

static void run_stages(const Transform *self, float *lines)
{
    const size_t line = line_floats(self->loops);
    const Stage *end = self->stages + self->stage_count;
    const Stage *small = self->stages;
    for (; small < end && small->length * line * sizeof(float) > BLOCK_BYTES; small++)
        self->loops->butterflies(lines, self->length, small);
    for (int first = 0; small < end && first < self->length; first += small->length)
        for (const Stage *stage = small; stage < end; stage++)
            self->loops->butterflies(lines + first * line, small->length, stage);
}

static int convolution_length(int length)
{
    int best = INT32_MAX;
    for (int odd = 1; odd <= 9; odd += 2) {
        int size = odd;
        while (size < 2 * length - 1)
            size *= 2;
        best = LESSER(best, size);
    }
    return best;
}

static bool prepare_convolution(Transform *self)
{
    const size_t line = line_floats(self->loops);
    const int size = convolution_length(self->length);
    self->longer = create_alone(self->loops, size, true);
    self->chirp = calloc(2 * ((size_t)self->length + size), sizeof(float));
    float *lines = calloc((size_t)size, line * sizeof(float));
    const bool allocated = self->longer && self->chirp && lines;
    for (int64_t k = 0; allocated && k < self->length; k++) {
        put_root(self->chirp + 2 * k, k * k, 2 * (int64_t)self->length);
        const size_t opposite = k ? size - k : 0;
        lines[k * line] = lines[opposite * line] = self->chirp[2 * k];
        lines[k * line + line / 2] = lines[opposite * line + line / 2] = -self->chirp[2 * k + 1];
    }
    if (allocated) {
        run_stages(self->longer, lines);
        self->response = self->chirp + 2 * (size_t)self->length;
        for (size_t i = 0; i < 2 * (size_t)size; i++)
            self->response[i] =
                lines[self->longer->places[FORWARD][i / 2] + i % 2 * line / 2] / (float)size;
    }
    free(lines);
    return allocated;
}

Transform *transform_create(const Backend *backend, int length)
{
    Transform *self = create_alone(&backend->loops, length, !backend->fftw);
    if (!self || length == 1 || self->stage_count > 0)
        return self;
    if (backend->fftw)
        self->fftw = fftw_lines_create(self->loops, length);
    if (backend->fftw ? self->fftw != NULL : prepare_convolution(self))
        return self;
    transform_destroy(self);
    return NULL;
}

void transform_destroy(Transform *transform)
{
    if (!transform)
        return;
    destroy_alone(transform->longer);
    free(transform->chirp);
    destroy_alone(transform);
}

size_t transform_spare_floats(const Transform *transform)
{
    if (transform->fftw)
        return fftw_lines_spare_floats(transform->fftw);
    return transform->longer ? 2 * line_floats(transform->loops) * transform->longer->length : 0;
}

void transform_run(const Transform *transform, float *lines, float *spare)
{
    const Transform *longer = transform->longer;
    if (transform->fftw) {
        fftw_lines_run(transform->fftw, lines, transform->places[IN_ORDER], spare);
        return;
    }
    if (!longer) {
        run_stages(transform, lines);
        return;
    }
    const Loops *loops = transform->loops;
    const size_t line = line_floats(loops);
    const int length = transform->length;
    float *filtered = spare + longer->length * line;
    loops->turn_lines(spare, lines, transform->places[FORWARD], transform->chirp, length);
    memset(spare + length * line, 0, (longer->length - length) * line * sizeof *spare);
    run_stages(longer, spare);
    loops->turn_lines(filtered, spare, longer->places[FORWARD], transform->response,
                      longer->length);
    run_stages(longer, filtered);
    loops->turn_lines(lines, filtered, longer->places[INVERSE], transform->chirp, length);
}

#include "terms/histogram.h"

#include "base/common.h"
#include "terms/histogram_mix.h"
#include "terms/statistics.h"

#include <math.h>

static const double directions[][3] = {{1, 0, 0}, {0, 1, 0},  {0, 0, 1},
                                       {1, 1, 1}, {1, -1, 0}, {1, 1, -2}};

/* The bins span the colour cube and this much beyond it. */
static const double span_margin = 0.25;
/* A direction counts as at least this wide, so that faint tints do not outweigh the rest. */
static const double least_spread = 0.02;

/* A measurement is [direction][bin][2]: the bin's share of the pixels, and that times their mean
 * position inside it. */
typedef struct HistogramTerm {
    Term term;
    HistogramArgs args;
    TransportArgs transport; /* its weights make a squared distance in bins a relative error */
    uint64_t (*host_counts)[HISTOGRAM_BINS][2];
    Quantile *host_target;
    double lengths[MAX_DIRECTIONS]; /* of one bin, in pixel values */
} HistogramTerm;

static void count_pixels(const HistogramTerm *self, Buffer pixels)
{
    HistogramArgs args = self->args;
    args.pixels = pixels;
    args.table = self->transport.counts;
    device_histogram(self->term.device, &args);
}

static double mean_inside(const uint64_t bin[2])
{
    return ((double)bin[1] / (double)bin[0] + 0.5) / HISTOGRAM_STEPS;
}

static void measure(Term *term, const Picture *picture, double share, double *sums)
{
    HistogramTerm *self = (HistogramTerm *)term;
    count_pixels(self, picture->pixels);
    device_download(term->device, self->host_counts, self->transport.counts,
                    term->count * sizeof(uint64_t));
    if (device_wait(term->device, NULL) != MOTTLE_OK)
        return;
    for (int d = 0; d < self->args.directions; d++)
        for (int b = 0; b < HISTOGRAM_BINS; b++, sums += 2) {
            const uint64_t *bin = self->host_counts[d][b];
            const double mass = share * (double)bin[0] / self->transport.pixels;
            sums[0] += mass;
            sums[1] += bin[0] ? mass * mean_inside(bin) : 0;
        }
}

/* An empty bin is a stretch of no length, at the position of the one before. */
static void set_target(Term *term, const double *target)
{
    HistogramTerm *self = (HistogramTerm *)term;
    Quantile *stretch = self->host_target;
    for (int d = 0; d < self->args.directions; d++) {
        Quantile next = {0};
        for (int b = 0; b < HISTOGRAM_BINS; b++, target += 2) {
            next.position = target[0] > 0 ? b + target[1] / target[0] : next.position;
            *stretch++ = next;
            next.rank += target[0];
            next.below += target[0] * next.position;
        }
    }
    device_upload(term->device, self->transport.target, self->host_target,
                  term->count / 2 * sizeof *stretch);
}

/* Leaves how far each bin lies from the target in the shifts, and the distance in `result`. */
static void transport(const HistogramTerm *self, Buffer pixels, Buffer result)
{
    TransportArgs args = self->transport;
    args.result = result;
    count_pixels(self, pixels);
    device_transport(self->term.device, &args);
}

/* To add to each pixel of `target` the pushes, which the caller sets, times its bins' shifts. */
static HistogramArgs push_args(const HistogramTerm *self, Buffer target, Buffer pixels)
{
    HistogramArgs args = self->args;
    args.pixels = pixels;
    args.table = self->transport.shifts;
    args.target = target;
    return args;
}

static void begin(Term *term, const Picture *picture, const Picture *gradient)
{
    const HistogramTerm *self = (HistogramTerm *)term;
    term->scale = term->weight;
    transport(self, picture->pixels, term->sums);
    if (!gradient)
        return;
    HistogramArgs push = push_args(self, gradient->pixels, picture->pixels);
    for (int d = 0; d < push.directions; d++)
        for (int k = 0; k < push.colours; k++)
            push.pushes[d][k] = (float)(2 * term->weight * self->transport.weights[d] *
                                        push.axes[d][k] / self->transport.pixels);
    device_histogram_push(term->device, &push);
}

void histogram_term_match(Term *term, Buffer pixels)
{
    const HistogramTerm *self = (HistogramTerm *)term;
    const ColourSpace *space = term->setting.space;
    HistogramArgs push = push_args(self, pixels, pixels);
    /* R, G and B come first and are orthogonal, so each can move alone. Grey has one for all. */
    const double stands_for = push.directions == 1 ? 3 : 1;
    for (int d = 0; d < LESSER(push.directions, 3); d++)
        for (int k = 0; k < push.colours; k++)
            push.pushes[d][k] = (float)(-stands_for * self->lengths[d] * space->axes[k][d] /
                                        square(colour_space_deviation(space, k)));
    transport(self, pixels, self->transport.result);
    device_histogram_push(term->device, &push);
}

double histogram_term_mismatch(Term *term)
{
    double distance = 0;
    device_download(term->device, &distance, ((HistogramTerm *)term)->transport.result,
                    sizeof distance);
    device_wait(term->device, NULL);
    return sqrt(distance);
}

static void mix(Term *term, const Measurements *measurements, double *mixed)
{
    histogram_mix(mixed, term->count, measurements->values, measurements->shares,
                  measurements->count);
}

static const TermType histogram_type = {"histogram", VIEW_PIXELS, measure,
                                        set_target,  begin,       .mix = mix};

static void set_direction(HistogramTerm *self, int d)
{
    const ColourSpace *space = self->term.setting.space;
    double along[MAX_COLOURS] = {0};
    double variance = 0;
    double low = 0;
    double high = 0;
    for (int c = 0; c < 3; c++) {
        const double weight = directions[d][c];
        low += fmin(weight * (-span_margin - space->centre[c]),
                    weight * (1 + span_margin - space->centre[c]));
        high += fmax(weight * (-span_margin - space->centre[c]),
                     weight * (1 + span_margin - space->centre[c]));
        for (int k = 0; k < space->components; k++)
            along[k] += weight * space->axes[k][c];
    }
    for (int k = 0; k < space->components; k++)
        variance += square(along[k]);
    const double spread =
        fmax(sqrt(variance), fmin(least_spread, colour_space_deviation(space, 0)));
    self->lengths[d] = (high - low) / HISTOGRAM_BINS;
    self->transport.weights[d] = square(self->lengths[d] / spread) / self->args.directions;
    self->args.origins[d] = (float)(-low / self->lengths[d]);
    for (int k = 0; k < space->components; k++)
        self->args.axes[d][k] = (float)(along[k] / self->lengths[d]);
}

static bool is_grey(const ColourSpace *space)
{
    const double *axis = space->axes[0];
    return space->components == 1 &&
           fabs(axis[0] - axis[1]) + fabs(axis[0] - axis[2]) < 1e-5 * axis[0];
}

Term *histogram_term_create(Arena *arena, const TermSetting *setting, bool mixed)
{
    const Shape shape = setting->shape;
    const int count = is_grey(setting->space) ? 1 : mixed ? COUNT_OF(directions) : 3;
    const size_t bins = (size_t)count * HISTOGRAM_BINS;
    HistogramTerm *self = ARENA_NEW(arena, HistogramTerm, 1);
    if (!self)
        return NULL;
    *self = (HistogramTerm){
        .term = {&histogram_type, arena->device, *setting, 2 * bins, 1, .resident = true,
                 .norm = 1},
        .args = {.area = grid_area(shape.grid),
                 .frames = shape.frames,
                 .colours = shape.colours,
                 .directions = count},
        .transport = {arena_bytes(arena, sizeof(double)), arena_floats(arena, bins),
                      arena_bytes(arena, 2 * bins * sizeof(uint64_t)),
                      arena_bytes(arena, bins * sizeof(Quantile)), count,
                      (double)grid_area(shape.grid) * shape.frames},
        .host_counts = arena_host(arena, 2 * bins, sizeof(uint64_t)),
        .host_target = ARENA_NEW(arena, Quantile, bins),
    };
    for (int d = 0; d < count; d++)
        set_direction(self, d);
    return arena->device->failure.status == MOTTLE_OK ? &self->term : NULL;
}

static Term *create(Arena *arena, const TermSetting *setting, const Recipe *recipe)
{
    return histogram_term_create(arena, setting, !recipe->paper);
}

static double compare(TexturePair *pair, double *size)
{
    const double *first = histogram_of_clip(pair->arena, pair->clips[0], pair->shape.colours);
    const double *second = histogram_of_clip(pair->arena, pair->clips[1], pair->shape.colours);
    if (device_wait(pair->arena->device, NULL) != MOTTLE_OK)
        return 0;
    return histogram_distance(first, second, pair->shape.colours, size);
}

const StatisticType histogram_statistic = {
    .term = &histogram_type,
    .weight = 150,
    .create = create,
    .distance = compare,
};

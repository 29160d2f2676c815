#include "terms/palette.h"

#include "base/common.h"
#include "terms/statistics.h"

#include <math.h>

enum { NODES = PALETTE_SIDE * PALETTE_SIDE * PALETTE_SIDE, MOST_PIXELS = 1 << 21 };

/* The table reaches this many steps past the exemplar's extremes. */
static const double margin = 3;
/* A component counts as at least this wide, so that differences which no one sees cost little. */
static const double least_deviation = 0.01;

typedef struct PaletteTerm {
    Term term;
    PaletteCostArgs args;
} PaletteTerm;

static void begin(Term *term, const Picture *picture, const Picture *gradient)
{
    PaletteCostArgs args = ((PaletteTerm *)term)->args;
    term->norm = (double)args.area * args.frames;
    term->scale = term->weight / term->norm;
    args.result = term->sums;
    args.pixels = picture->pixels;
    args.gradient = gradient ? gradient->pixels : (Buffer){0};
    args.scale = (float)term->scale;
    device_palette_cost(term->device, &args);
}

static const TermType palette_type = {"palette", VIEW_PIXELS, .begin = begin};

/* Gives the components [component][count] of frames from all over the clip. */
static float *sample_colours(Arena *scratch, const TermSetting *setting, const Clip *clip,
                             size_t *count)
{
    const size_t area = (size_t)clip->video.width * (size_t)clip->video.height;
    const int frames = (int)CLAMPED(MOST_PIXELS / area, 1, (size_t)clip->frames);
    const MixColoursArgs mix =
        colour_space_from_rgb(setting->space, setting->shape, (Buffer){0}, (Buffer){0});
    float *rgb = ARENA_NEW(scratch, float, 3 * area);
    float *colours = ARENA_NEW(scratch, float, area *frames * setting->shape.colours);
    *count = area * frames;
    for (int t = 0; rgb && colours && t < frames; t++) {
        const MottleFrame frame = clip_frame(clip, (int)((t + 0.5) * clip->frames / frames));
        frame_to_planes(&clip->video, &frame, rgb);
        for (int k = 0; k < setting->shape.colours; k++) {
            const float *row = mix.matrix[k];
            float *plane = colours + k * *count + t * area;
            for (size_t i = 0; i < area; i++)
                plane[i] = row[0] * rgb[i] + row[1] * rgb[area + i] + row[2] * rgb[2 * area + i] +
                           mix.offset[k];
        }
    }
    return colours;
}

static void fit_axis(PaletteCostArgs *args, int axis, const float *values, size_t count)
{
    float low = values[0];
    float high = values[0];
#pragma omp simd reduction(min : low) reduction(max : high)
    for (size_t i = 0; i < count; i++) {
        low = LESSER(low, values[i]);
        high = GREATER(high, values[i]);
    }
    args->steps[axis] = (float)((PALETTE_SIDE - 1 - 2 * margin) / fmax(high - low, 1));
    args->origins[axis] = (float)margin - low * args->steps[axis];
}

/* One pass of the squared distance transform, along the axis whose nodes lie `stride` apart. */
static void spread_distances(float *table, size_t stride, double step)
{
    for (size_t line = 0; line < NODES / PALETTE_SIDE; line++) {
        float *nodes = table + line / stride * stride * PALETTE_SIDE + line % stride;
        float nearest[PALETTE_SIDE];
        for (int i = 0; i < PALETTE_SIDE; i++)
            nearest[i] = INFINITY;
        for (int j = 0; j < PALETTE_SIDE; j++)
            for (int i = 0; i < PALETTE_SIDE; i++) {
                const float distance = nodes[j * stride] + (float)square(step * (i - j));
                nearest[i] = LESSER(nearest[i], distance);
            }
        for (int i = 0; i < PALETTE_SIDE; i++)
            nodes[i * stride] = nearest[i];
    }
}

static void fill_table(PaletteTerm *self, float *table, const float *colours, size_t count)
{
    static const size_t strides[MAX_COLOURS] = {NODES / PALETTE_SIDE, PALETTE_SIDE, 1};
    PaletteCostArgs *args = &self->args;
    for (int k = 0; k < args->colours; k++)
        fit_axis(args, k, colours + k * count, count);
    for (size_t node = 0; node < NODES; node++)
        table[node] = INFINITY;
    for (size_t i = 0; i < count; i++) {
        size_t node = 0;
        for (int k = 0; k < args->colours; k++)
            node += strides[k] *
                    (size_t)(args->steps[k] * colours[k * count + i] + args->origins[k] + 0.5F);
        table[node] = 0;
    }
    for (int k = 0; k < MAX_COLOURS; k++) {
        const bool used = k < args->colours;
        const double deviation = used ? colour_space_deviation(self->term.setting.space, k) : 0;
        spread_distances(table, strides[k],
                         used ? fmin(deviation / least_deviation, 1) / args->steps[k] : 0);
    }
}

Term *palette_term_create(Arena *arena, const TermSetting *setting, const Clip *clip)
{
    const Shape shape = setting->shape;
    Arena scratch = {arena->device};
    size_t count = 0;
    PaletteTerm *self = ARENA_NEW(arena, PaletteTerm, 1);
    const float *colours = sample_colours(&scratch, setting, clip, &count);
    float *table = ARENA_NEW(&scratch, float, NODES);
    if (self && colours && table) {
        *self = (PaletteTerm){
            {&palette_type, arena->device, *setting, .weight = 1, .resident = true},
            {.area = grid_area(shape.grid), .frames = shape.frames, .colours = shape.colours}};
        fill_table(self, table, colours, count);
        self->args.table = arena_upload(arena, table, NODES * sizeof *table);
    }
    arena_clear(&scratch);
    return table && self ? &self->term : NULL;
}

static Term *create(Arena *arena, const TermSetting *setting, const Recipe *recipe)
{
    return palette_term_create(arena, setting, recipe->clip);
}

/* A mixture's colours lie between those of its exemplars, and are in none of them. */
static bool joins(const TermSetting *setting, const Recipe *recipe)
{
    return recipe->stats & STATS_HISTOGRAM && !recipe->paper && setting->shape.colours > 1 &&
           recipe->clip;
}

const StatisticType palette_statistic = {
    .term = &palette_type,
    .weight = 30,
    .create = create,
    .joins = joins,
};

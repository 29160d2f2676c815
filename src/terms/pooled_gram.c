#include "terms/pooled_gram.h"

#include "base/common.h"
#include "operators/window_lists.h"
#include "terms/gram_tiers.h"

#include <string.h>

/* A window with fewer samples is left to the finer tiers. */
static const double least_area = 1;
/* A tier keeps its windows' matrices in up to this many floats a pixel. With more windows than that
 * holds, it keeps the original's features, and makes the matrices anew for each batch. */
static const double kept_floats = 128;
/* Of a low-pass's mean, the other means and a variance, where a covariance has 1. */
static const double colour_weight = 64, mean_weight = 16, variance_weight = 16;
/* A channel's variance gains these shares of its usual one, and of the strongest band's. */
static const double usual_floor = 0.2, band_floor = 0.003;
/* In the loss it gains this share of its squared mean too, or a low-pass's the second. A coarse
 * channel hardly varies within a small window. */
static const double mean_floor = 0.3, colour_floor = 0.01;
static const double least_deviation = 0.3 / 255;

/* Windows that share no sample. */
typedef struct Batch {
    int first, count;
} Batch;

/* One tier's windows, and what they aim at. */
typedef struct Pool {
    const GramTier *tier;
    WindowGramArgs args; /* of all the windows */
    const float *areas;
    Buffer shares;   /* the members with their weights, where `args` has the roots */
    Buffer original; /* its features, unless every window's matrix is kept */
    Batch *batches;
    int batch_count;
    double (*found)[2]; /* by batch */
} Pool;

struct PooledGram {
    Device *device;
    GramTiers tiers;
    Pool pools[GRAM_TIERS];
    const Choice *choice;
    MixColoursArgs opponent;
    Buffer features, slopes; /* of the tier in hand */
    Arena windows;           /* what depends on the gaze */
    Pooling pooling;
    double size; /* of the target, squared */
};

static size_t matrix_floats(const GramTier *tier)
{
    return (size_t)tier->list.pitch * tier->list.pitch;
}

static size_t feature_floats(const GramTier *tier)
{
    return tier->list.area * tier->list.pitch;
}

static double most_matrices(Shape shape, const GramTier *tier)
{
    return fmax(floor(kept_floats * (double)grid_area(shape.grid) / (double)matrix_floats(tier)),
                4);
}

double pooled_gram_bytes(Shape shape, const Pooling *pooling)
{
    double floats = 0;
    for (int i = 0; i < GRAM_TIERS; i++) {
        const GramTier tier = gram_tier_layout(shape, i);
        const double area = (double)tier.list.area;
        const double windows = window_lists_count(pooling, area, least_area);
        const double most = most_matrices(shape, &tier);
        /* Planes, gradients and gains; lists; the windows' tables; and the target. */
        floats += area * (2.5 * tier.list.plane_count + 6 * window_lists_depth(pooling)) +
                  windows * (2 * WINDOW_ROWS + 4) * tier.list.pitch +
                  fmin(windows, most) * (double)matrix_floats(&tier) +
                  ((windows > most) + (i == 0 ? 2 : 0)) * (double)feature_floats(&tier);
    }
    return sizeof(float) * floats + 3 * picture_bytes(shape);
}

/* Products among what a tier has been handed belong to a finer one. */
static bool holds(const PooledGram *term, const GramTier *tier, int first, int second)
{
    return LESSER(first, second) < tier->own &&
           choice_has(term->choice, paper_channel_index(POOLED_PYRAMID, tier->channels[first]),
                      paper_channel_index(POOLED_PYRAMID, tier->channels[second]));
}

int pooled_gram_chosen(const PooledGram *term)
{
    int chosen = 0;
    for (const Pool *pool = term->pools; pool < term->pools + GRAM_TIERS; pool++)
        for (int i = 1; i < pool->tier->count; i++)
            for (int j = i; j < pool->tier->count; j++)
                chosen += holds(term, pool->tier, i, j);
    return chosen;
}

/* The loss takes products about the original's means, and the means by themselves. Otherwise the
 * means would outweigh all that makes a texture. */
static void create_weights(PooledGram *term, Arena *arena, Pool *pool)
{
    Arena scratch = {term->device};
    const GramTier *tier = pool->tier;
    const size_t pitch = (size_t)tier->list.pitch;
    float *weights = ARENA_NEW(&scratch, float, 2 * pitch * pitch);
    float *counted = weights ? weights + pitch * pitch : NULL;
    for (int i = 1; weights && i < tier->count; i++) {
        const bool low = tier->channels[i].kind == PAPER_LOW;
        bool used = low;
        for (int j = 1; j < tier->count; j++) {
            const bool held = holds(term, tier, i, j);
            counted[i * pitch + j] = held;
            weights[i * pitch + j] = (float)(held * (i == j ? variance_weight : 1));
            used |= held;
        }
        weights[i] = weights[i * pitch] =
            (float)(used * (low && i < tier->own ? colour_weight : mean_weight));
    }
    pool->args.weights = arena_upload(arena, weights, pitch * pitch * sizeof *weights);
    pool->args.counted = arena_upload(arena, counted, pitch * pitch * sizeof *weights);
    arena_clear(&scratch);
}

PooledGram *pooled_gram_create(Arena *arena, const Fourier *fourier, const Choice *choice)
{
    PooledGram *term = ARENA_NEW(arena, PooledGram, 1);
    if (!term)
        return NULL;
    const Shape shape = fourier->shape;
    size_t most = 0;
    term->device = arena->device;
    term->windows = (Arena){arena->device};
    term->choice = choice;
    term->opponent = (MixColoursArgs){arena_floats(arena, pixel_floats(shape)),
                                      .area = grid_area(shape.grid),
                                      1,
                                      shape.colours,
                                      shape.colours,
                                      {{1}}};
    if (shape.colours == 3)
        memcpy(term->opponent.matrix, paper_opponent, sizeof paper_opponent);
    gram_tiers_create(&term->tiers, arena, fourier);
    for (int i = 0; i < GRAM_TIERS; i++)
        most = GREATER(most, feature_floats(&term->tiers.tiers[i]));
    term->features = arena_floats(arena, most);
    term->slopes = arena_floats(arena, most);
    for (int i = 0; i < GRAM_TIERS; i++) {
        term->pools[i] = (Pool){&term->tiers.tiers[i], {.pitch = term->tiers.tiers[i].list.pitch}};
        create_weights(term, arena, &term->pools[i]);
    }
    return term;
}

void pooled_gram_clear(PooledGram *term)
{
    if (term)
        arena_clear(&term->windows);
}

static void create_windows(PooledGram *term, Pool *pool)
{
    Arena *arena = &term->windows;
    Arena scratch = {term->device};
    const Shape shape = term->tiers.fourier->shape;
    const GramTier *tier = pool->tier;
    const WindowLists lists =
        window_lists_create(&scratch, &term->pooling, tier->grid, shape.grid, least_area);
    const int most = (int)fmin(most_matrices(shape, tier), GREATER(lists.windows, 1));
    const int batches = lists.rounds + lists.windows / most + 1;
    float *areas = ARENA_NEW(arena, float, lists.windows + 1);
    WindowGramArgs *args = &pool->args;
    pool->areas = areas;
    pool->batches = ARENA_NEW(arena, Batch, batches);
    pool->found = arena_host(arena, (size_t)batches, sizeof *pool->found);
    pool->batch_count = 0;
    args->windows = areas && pool->batches && pool->found ? lists.windows : 0;
    if (args->windows) {
        const size_t members = (size_t)lists.starts[lists.windows];
        memcpy(areas, lists.areas, lists.windows * sizeof *areas);
        for (const int *start = lists.round_starts; *start < lists.windows; start++)
            for (int first = *start; first < start[1]; first += most)
                pool->batches[pool->batch_count++] = (Batch){first, LESSER(most, start[1] - first)};
        pool->shares = arena_upload(arena, lists.members, members * sizeof *lists.members);
        for (size_t i = 0; i < members; i++)
            lists.members[i].weight = sqrtf(lists.members[i].weight);
        args->members = arena_upload(arena, lists.members, members * sizeof *lists.members);
        args->starts = arena_upload(arena, lists.starts, (lists.windows + 1) * sizeof(int32_t));
        args->tables = arena_floats(arena, (size_t)lists.windows * WINDOW_ROWS * args->pitch);
        args->products = arena_floats(arena, most * matrix_floats(tier));
        args->result = arena_bytes(arena, batches * sizeof *pool->found);
        pool->original =
            most < lists.windows ? arena_floats(arena, feature_floats(tier)) : (Buffer){0};
    }
    arena_clear(&scratch);
}

static void list_features(const PooledGram *term, const Pool *pool, Buffer features)
{
    ListFeaturesArgs list = pool->tier->list;
    list.features = features;
    device_list_features(term->device, &list);
}

static WindowGramArgs batch_args(const Pool *pool, int index, Buffer features)
{
    const Batch batch = pool->batches[index];
    WindowGramArgs args = pool->args;
    args.features = features;
    args.windows = batch.count;
    args.starts = buffer_after_bytes(args.starts, batch.first * sizeof(int32_t));
    args.tables = buffer_after(args.tables, (size_t)batch.first * WINDOW_ROWS * args.pitch);
    args.result = buffer_after_bytes(args.result, index * sizeof *pool->found);
    if (!pool->original.address)
        args.products = buffer_after(args.products, batch.first * matrix_floats(pool->tier));
    return args;
}

/* What the original's features come to in one tier, on the host. */
typedef struct Survey {
    float *means, *squares;           /* [windows][pitch]; the second about zero */
    double usual[GRAM_MOST_FEATURES]; /* the variance in a window, on average */
    double total;                     /* of the windows' areas */
} Survey;

static void survey_pool(Survey *survey, PooledGram *term, Arena *scratch, const Pool *pool)
{
    const WindowGramArgs *args = &pool->args;
    const size_t count = (size_t)args->windows * args->pitch;
    SparseProductArgs sum = {arena_floats(scratch, 2 * count),
                             term->features,
                             args->starts,
                             pool->shares,
                             args->windows,
                             (int)pool->tier->list.area,
                             args->pitch,
                             1};
    const Buffer sums = sum.target;
    survey->means = ARENA_NEW(scratch, float, 2 * count);
    list_features(term, pool, term->features);
    device_sparse_product(term->device, &sum);
    device_weigh(
        term->device,
        &(WeighArgs){
            term->slopes, {0}, term->features, term->features, feature_floats(pool->tier)});
    sum.source = term->slopes;
    sum.target = buffer_after(sums, count);
    device_sparse_product(term->device, &sum);
    device_download(term->device, survey->means, sums, 2 * count * sizeof(float));
    if (device_wait(term->device, NULL) != MOTTLE_OK)
        return;
    survey->squares = survey->means + count;
    for (int window = 0; window < args->windows; window++)
        survey->total += pool->areas[window];
    for (size_t at = 0; at < count; at++) {
        const float area = pool->areas[at / args->pitch];
        survey->means[at] /= area;
        survey->squares[at] /= area;
        survey->usual[at % args->pitch] +=
            fmax(survey->squares[at] - square(survey->means[at]), 0) * area / survey->total;
    }
}

static bool is_band(PaperChannel channel)
{
    return channel.kind == PAPER_REAL || channel.kind == PAPER_IMAGINARY;
}

/* Floors keep a flat window, an empty band or a faint colour from outweighing all the others. */
static void fill_tables(float *tables, const Pool *pool, const Survey *survey, double strongest)
{
    const GramTier *tier = pool->tier;
    const size_t pitch = (size_t)tier->list.pitch;
    for (size_t window = 0; window < (size_t)pool->args.windows; window++) {
        float *rows = tables + window * WINDOW_ROWS * pitch;
        const double unit = pow(pool->areas[window] * survey->total, -0.25);
        rows[WINDOW_SCALES * pitch] = (float)unit;
        for (int i = 1; i < tier->count; i++) {
            const PaperChannel channel = tier->channels[i];
            const double mean = survey->means[window * pitch + i];
            const double variance = fmax(survey->squares[window * pitch + i] - square(mean), 0);
            const double least =
                usual_floor * survey->usual[i] + band_floor * strongest + square(least_deviation);
            const double deviation =
                sqrt(variance + least +
                     (channel.kind == PAPER_LOW ? colour_floor : mean_floor) * square(mean));
            const double root = sqrt(variance + least + square(mean));
            rows[WINDOW_CENTRES * pitch + i] = (float)mean;
            rows[WINDOW_SCALES * pitch + i] = (float)(unit / deviation);
            rows[WINDOW_OWN * pitch + i] = (float)(deviation / root);
            rows[WINDOW_CONSTANT * pitch + i] = (float)(mean / root);
        }
    }
}

/* Queues the tier's distances from its target, or from nothing. */
static void compare_pool(const PooledGram *term, const Pool *pool, bool aimed, Buffer slopes)
{
    for (int i = 0; i < pool->batch_count; i++) {
        WindowGramArgs args = batch_args(pool, i, pool->original);
        if (aimed && pool->original.address)
            device_window_gram(term->device, &args);
        args.features = term->features;
        args.gradient = slopes;
        args.products = aimed ? args.products : (Buffer){0};
        device_window_gram_error(term->device, &args);
    }
    if (pool->batch_count)
        device_download(term->device, pool->found, pool->args.result,
                        pool->batch_count * sizeof *pool->found);
}

static void aim_pool(PooledGram *term, const Pool *pool, const Survey *survey, double strongest)
{
    Arena scratch = {term->device};
    const size_t count = (size_t)pool->args.windows * WINDOW_ROWS * pool->args.pitch;
    float *tables = ARENA_NEW(&scratch, float, count);
    if (tables)
        fill_tables(tables, pool, survey, strongest);
    device_upload(term->device, pool->args.tables, tables, count * sizeof *tables);
    list_features(term, pool, term->features);
    if (pool->original.address)
        device_copy(term->device, pool->original, term->features, feature_floats(pool->tier));
    for (int i = 0; !pool->original.address && i < pool->batch_count; i++) {
        const WindowGramArgs args = batch_args(pool, i, term->features);
        device_window_gram(term->device, &args);
    }
    compare_pool(term, pool, false, (Buffer){0});
    arena_clear(&scratch);
}

/* 0 is the loss, and 1 the squared distance. */
static double total_found(const PooledGram *term, int which)
{
    double total = 0;
    for (const Pool *pool = term->pools; pool < term->pools + GRAM_TIERS; pool++)
        for (int i = 0; i < pool->batch_count; i++)
            total += pool->found[i][which];
    return total;
}

/* Every picture loses the original's one mean, so that its own is held too. */
static void take_mean(PooledGram *term, Arena *scratch, Buffer original)
{
    const size_t count = pixel_floats(term->tiers.fourier->shape);
    float *pixels = ARENA_NEW(scratch, float, count);
    double mean = 0;
    device_download(term->device, pixels, original, count * sizeof *pixels);
    if (device_wait(term->device, NULL) != MOTTLE_OK)
        return;
    for (size_t i = 0; i < count; i++)
        mean += pixels[i] / (double)count;
    for (int i = 0; i < MAX_COLOURS; i++) {
        const float *row = term->opponent.matrix[i];
        term->opponent.offset[i] = (float)(-mean * (row[0] + row[1] + row[2]));
    }
}

static void analyse(PooledGram *term, Buffer pixels)
{
    term->opponent.source = pixels;
    device_mix_colours(term->device, &term->opponent);
    gram_tiers_apply(&term->tiers, term->opponent.target);
}

void pooled_gram_set_target(PooledGram *term, const Pooling *pooling, Buffer original)
{
    Arena scratch = {term->device};
    Survey surveys[GRAM_TIERS] = {0};
    double strongest = 0;
    if (!pooling_same_gaze(&term->pooling, pooling)) {
        arena_clear(&term->windows);
        term->pooling = *pooling;
        for (int i = 0; i < GRAM_TIERS; i++)
            create_windows(term, &term->pools[i]);
    }
    take_mean(term, &scratch, original);
    analyse(term, original);
    for (int i = 0; i < GRAM_TIERS; i++) {
        const Pool *pool = &term->pools[i];
        if (pool->args.windows)
            survey_pool(&surveys[i], term, &scratch, pool);
        for (int k = 1; k < pool->tier->own; k++)
            if (is_band(pool->tier->channels[k]))
                strongest = fmax(strongest, surveys[i].usual[k]);
    }
    for (int i = 0; i < GRAM_TIERS; i++)
        if (surveys[i].squares)
            aim_pool(term, &term->pools[i], &surveys[i], strongest);
    arena_clear(&scratch);
    /* A flat picture has no size of its own. */
    term->size = device_wait(term->device, NULL) == MOTTLE_OK ? fmax(total_found(term, 1), 1) : 1;
}

double pooled_gram_evaluate(PooledGram *term, Buffer pixels, Buffer gradient, PooledErrors *errors)
{
    Device *device = term->device;
    analyse(term, pixels);
    for (const Pool *pool = term->pools; pool < term->pools + GRAM_TIERS; pool++) {
        ListFeaturesArgs list = pool->tier->list;
        list.features = gradient.address ? term->slopes : (Buffer){0};
        list_features(term, pool, term->features);
        if (gradient.address)
            device_zero(device, term->slopes, feature_floats(pool->tier));
        compare_pool(term, pool, true, list.features);
        if (gradient.address)
            device_list_features_adjoint(device, &list);
    }
    if (gradient.address) {
        const MixColoursArgs back =
            mix_colours_adjoint(term->opponent, gradient, term->opponent.target);
        gram_tiers_adjoint(&term->tiers, term->opponent.target);
        device_mix_colours(device, &back);
    }
    *errors = (PooledErrors){0};
    if (device_wait(device, NULL) != MOTTLE_OK)
        return 0;
    errors->pyramid = sqrt(total_found(term, 1) / term->size);
    return total_found(term, 0);
}

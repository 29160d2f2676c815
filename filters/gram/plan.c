#include "filters/gram/plan.h"

#include "base/common.h"
#include "terms/paper.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct Effort {
    int history;
    int alone;            /* iterations at full size, with no coarser solve */
    int refining, coarse; /* at full size after coarser solves, and in each of those */
    int guided; /* with a prior they are few, since more would melt the patches' shapes again */
} Effort;

static const struct {
    Richness richness;
    Effort still, clip;
    int most_windows;
} presets[] = {
    [PRESET_DEFAULT] = {RICHNESS_USUAL, {8, 90, 40, 30, 10}, {3, 40, 10, 20, 8}},
    [PRESET_PAPER] = {RICHNESS_USUAL, {10, 200, 200, 0, 10}, {4, 50, 50, 0, 8}},
    [PRESET_FAST] = {RICHNESS_LEAN, {4, 30, 15, 15, 5}, {3, 7, 2, 5, 5}, .most_windows = 3},
    [PRESET_BEST] = {RICHNESS_FULL, {12, 300, 300, 0, 20}, {8, 150, 150, 0, 16}},
    [PRESET_GATYS] = {RICHNESS_USUAL, {12, 200, 200, 0, 15}, {6, 60, 60, 0, 12}},
    [PRESET_VACHER] = {RICHNESS_USUAL, {12, 200, 200, 0, 15}, {6, 60, 60, 0, 12}},
};

/* On a smaller grid an evaluation is hardly cheaper. */
enum { SHORTEST_COARSE_SIDE = 32 };
/* With fewer at a quarter of the size, the lowest frequencies still swell and fade, and the gains
 * that hold each frame's contrast pass that on to its detail. */
enum { SETTLING_ITERATIONS = 16 };

/* A block has about this many voxels, within these numbers of frames. They are constants, not
 * shares of the free memory, since they change the pixels. */
enum { BLOCK_VOXELS = 4 << 20, LEAST_BLOCK = 8, LONGEST_BLOCK = 64, LONGEST_CONTEXT = 3 };
/* A block has one target, so a morph of clips takes this many blocks, or more, unless they would
 * be too short to move in. */
enum { MORPH_BLOCKS = 8, LEAST_MORPH_BLOCK = 4 };

Start gram_start_kind(const GramOptions *options)
{
    if (options->prior == PRIOR_PATCHES)
        return START_PATCHES;
    if (strcmp(options->init, "spotnoise") == 0 || strcmp(options->init, "auto") == 0)
        return options->texture.layout == LAYOUT_KEEP ? START_LOCAL_NOISE : START_SPOT_NOISE;
    return strcmp(options->init, "noise") == 0 ? START_NOISE : START_FILE;
}

/* Whatever is not chosen must stay free, so neither the other kind of Gram matrix nor a start with
 * the exemplar's spectrum is the default. */
static MottleStatus resolve_selection(GramOptions *options, Error *error)
{
    const Selection *selection = &options->selection;
    const int kinds =
        (selection->pyramid ? STATS_PYRAMID : 0) | (selection->motion ? STATS_MOTION : 0);
    if (!kinds)
        return MOTTLE_OK;
    if (options->stats == OPTION_AUTO)
        options->stats =
            kinds | (options->preset == PRESET_PAPER && !selection->motion ? 0 : STATS_HISTOGRAM);
    if (kinds & ~options->stats)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "gram: families or ranking choose %s statistics, which are not among the stats",
                    kinds & ~options->stats & STATS_MOTION ? "motion" : "pyramid");
    if (options->loss == LOSS_BURES)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "gram: loss=bures compares whole matrices, so it takes no families or ranking");
    if (strcmp(options->init, "auto") == 0 && gram_start_kind(options) == START_SPOT_NOISE)
        snprintf(options->init, sizeof options->init, "noise");
    return MOTTLE_OK;
}

static bool any_is_bordered(int stats)
{
    for (int i = 0; i < STATISTIC_COUNT; i++)
        if (stats & statistic_flag(statistics[i]) && statistics[i]->bordered)
            return true;
    return false;
}

static MottleStatus resolve_statistics(GramPlan *plan, bool moving, Error *error)
{
    GramOptions *options = &plan->options;
    const bool paper = options->preset == PRESET_PAPER;
    const bool automatic = options->stats == OPTION_AUTO;
    const bool deep = gram_preset_is_deep(options);
    const int stills = deep ? 0 : paper ? STATS_PYRAMID : STATS_PYRAMID | STATS_HISTOGRAM;
    const int clips = STATS_MOTION | (paper ? STATS_HISTOGRAM : stills);
    if (options->loss == OPTION_AUTO)
        options->loss = options->preset == PRESET_VACHER ? LOSS_BURES
                        : paper || deep                  ? LOSS_GRAM
                                                         : LOSS_CORRELATION;
    TRY(resolve_selection(options, error));
    if (options->stats == OPTION_AUTO)
        options->stats = moving ? clips : stills;
    if (automatic && options->network)
        options->stats |= STATS_NETWORK;
    const StatisticType *mover = statistic_that_moves(options->stats);
    if (mover && !moving)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "gram: stats=%s needs two frames or more, in the exemplar and the output",
                    mover->term->name);
    if (options->bank.boundary == BOUNDARY_BLACK && !any_is_bordered(options->stats))
        return FAIL(
            error, MOTTLE_ERROR_USAGE,
            "gram: boundary=black is for the pyramid or a network, and neither is among the stats");
    if (strcmp(options->init, "auto") == 0 && options->prior == PRIOR_NONE)
        snprintf(options->init, sizeof options->init, paper && !moving ? "noise" : "spotnoise");
    plan->start = gram_start_kind(options);
    plan->exact_pyramid =
        paper || options->bank.boundary == BOUNDARY_BLACK || options->selection.pyramid;
    /* The paper measures a picture with the edges where its borders meet; a tile has none. */
    plan->exemplar.periodic = !paper || options->texture.loop;
    return MOTTLE_OK;
}

/* Of the output and the exemplars. */
static int shortest_side(const GramPlan *plan)
{
    const PictureSize to = plan->options.texture.size;
    int side = LESSER(to.height, to.width);
    for (int i = 0; i < plan->mixture.count; i++) {
        const MottleVideo *from = &plan->mixture.clips[i]->video;
        side = LESSER(side, LESSER(from->height, from->width));
    }
    return side;
}

static MottleStatus resolve_levels(GramPlan *plan, Error *error)
{
    const int side = shortest_side(plan);
    /* The coarsest grid keeps at least 16 samples a side, and can have no fewer than 2. */
    const int octaves = (int)log2(side);
    int *levels = &plan->options.bank.levels;
    if (*levels == OPTION_AUTO)
        *levels = plan->exact_pyramid ? PAPER_LEVELS : CLAMPED(octaves - 3, 1, PYRAMID_MAX_LEVELS);
    if (!plan->exact_pyramid && *levels > GREATER(octaves, 1))
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "gram: levels=%d is too many for a side of %d pixels; the most is %d", *levels,
                    side, GREATER(octaves, 1));
    return MOTTLE_OK;
}

/* The frames that all blocks cover. A loop ends with its first frames again. */
static int64_t covered_frames(const GramPlan *plan)
{
    return plan->length + (plan->options.texture.loop ? plan->context : 0);
}

static MottleStatus cut_into_blocks(GramPlan *plan, int longest, Error *error)
{
    if (plan->options.texture.loop && longest < 3)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "gram: a loop longer than its exemplar needs an exemplar of 3 frames or more");
    /* A length with a large prime factor would make the transforms along time ten times slower. */
    while (!fourier_is_quick(longest))
        longest--;
    plan->context = CLAMPED(longest / 8, 1, LONGEST_CONTEXT);
    plan->shape.frames = longest;
    plan->blocks = MOTTLE_LENGTH_ENDLESS;
    if (plan->length == MOTTLE_LENGTH_ENDLESS)
        return MOTTLE_OK;
    const int64_t fresh = covered_frames(plan) - plan->context;
    plan->blocks = CEIL_DIV(fresh, longest - plan->context);
    plan->shape.frames = plan->context + (int)CEIL_DIV(fresh, plan->blocks);
    while (!fourier_is_quick(plan->shape.frames))
        plan->shape.frames++;
    return MOTTLE_OK;
}

/* A copy with random phases already has the exemplar's spectrum and motion Gram matrix. */
static bool starts_solved(const GramPlan *plan)
{
    const GramOptions *options = &plan->options;
    const MottleVideo *video = &plan->exemplar.clip->video;
    return options->preset == PRESET_PAPER &&
           !(options->stats & ~(STATS_MOTION | STATS_SPECTRUM | STATS_HISTOGRAM)) &&
           plan->mixture.count == 1 && plan->start == START_SPOT_NOISE &&
           plan->length == plan->exemplar.clip->frames &&
           options->texture.size.width == video->width &&
           options->texture.size.height == video->height;
}

static int still_iterations(const GramPlan *plan, int usual)
{
    const GramOptions *options = &plan->options;
    if (options->preset == PRESET_PAPER || gram_preset_is_deep(options))
        return usual;
    if (plan->exact_pyramid || plan->start == START_NOISE)
        return usual * 5 / 3;
    /* Without colours to settle, the error falls as far in half the iterations. */
    const bool grey = plan->exemplar.space.components == 1 && plan->start == START_SPOT_NOISE;
    return grey && options->preset == PRESET_DEFAULT && !options->network ? usual / 2 : usual;
}

/* What rules coarser solves out, or NULL. They leave the finest octave as the start has it, and
 * only the recipe's pyramid measures the same thing at every size. */
static const char *coarse_obstacle(const GramPlan *plan, bool moving)
{
    const GramOptions *options = &plan->options;
    if (plan->start != START_SPOT_NOISE && plan->start != START_LOCAL_NOISE)
        return "needs init=spotnoise, and no prior";
    if (!(options->stats & STATS_PYRAMID) || options->stats & STATS_NETWORK)
        return "needs the pyramid among the stats, and no network";
    if (plan->exact_pyramid)
        return "is not for the published pyramid";
    return plan->mixture.morphs && !moving ? "is not for a morph of stills" : NULL;
}

static MottleStatus resolve_halvings(GramPlan *plan, Effort effort, bool moving, Error *error)
{
    GramOptions *options = &plan->options;
    const char *obstacle = coarse_obstacle(plan, moving);
    int *coarse = &options->coarse_iterations;
    if (obstacle && *coarse > 0)
        return FAIL(error, MOTTLE_ERROR_USAGE, "gram: coarse_iterations %s", obstacle);
    if (*coarse == OPTION_AUTO && options->loss == LOSS_CORRELATION) {
        const int usual = moving ? effort.coarse : still_iterations(plan, effort.coarse);
        *coarse =
            options->iterations == OPTION_AUTO ? usual : LESSER(usual, 2 * options->iterations);
    }
    while (!obstacle && *coarse > 0 && options->iterations != 0 &&
           plan->halvings < LESSER(MOST_HALVINGS, options->bank.levels - 1) &&
           shortest_side(plan) >> plan->halvings >= 2 * SHORTEST_COARSE_SIDE)
        plan->halvings++;
    *coarse = plan->halvings ? *coarse : 0;
    return MOTTLE_OK;
}

static MottleStatus resolve_effort(GramPlan *plan, bool moving, Error *error)
{
    GramOptions *options = &plan->options;
    const Effort effort = moving ? presets[options->preset].clip : presets[options->preset].still;
    TRY(resolve_halvings(plan, effort, moving, error));
    const int usual = plan->halvings ? effort.refining : effort.alone;
    const double voxels =
        (double)grid_area(exemplar_grid(&plan->exemplar)) * plan->exemplar.clip->frames;
    plan->richness = presets[options->preset].richness;
    plan->history = effort.history;
    plan->most_windows = presets[options->preset].most_windows;
    if (options->iterations != OPTION_AUTO)
        return MOTTLE_OK;
    /* The solver would only take off the last per cent, which is not worth a large clip's memory.
     */
    if (starts_solved(plan) && voxels > BLOCK_VOXELS)
        options->iterations = 0;
    else if (plan->start == START_PATCHES)
        options->iterations = effort.guided;
    else
        options->iterations = moving ? usual : still_iterations(plan, usual);
    return MOTTLE_OK;
}

static Grid largest_grid(const GramPlan *plan)
{
    Grid grid = {1, 1};
    for (int i = 0; i < plan->mixture.count; i++) {
        grid.height = GREATER(grid.height, plan->mixture.clips[i]->video.height);
        grid.width = GREATER(grid.width, plan->mixture.clips[i]->video.width);
    }
    return grid;
}

int gram_shortest_motion(const Mixture *mixture)
{
    int frames = 1;
    for (int i = 0; i < mixture->count; i++) {
        const int own = mixture->clips[i]->frames;
        frames = own > 1 && (frames == 1 || own < frames) ? own : frames;
    }
    return frames;
}

MottleStatus gram_plan(GramPlan *plan, const GramOptions *options, const Mixture *mixture,
                       int64_t length, bool whole, Error *error)
{
    const Clip *clip = mixture->clips[0];
    const int frames = gram_shortest_motion(mixture);
    const bool moving = frames > 1 && length > 1;
    *plan = (GramPlan){*options, *mixture, {clip}, .length = length, .blocks = 1};
    GramOptions *resolved = &plan->options;
    if (resolved->texture.size.width == OPTION_AUTO)
        resolved->texture.size = (PictureSize){clip->video.width, clip->video.height};
    if (whole)
        resolved->coarse_iterations = 0;
    resolved->bank.gaussians.frame_rate = clip->video.frame_rate;
    TRY(resolve_statistics(plan, moving, error));
    TRY(resolve_levels(plan, error));
    plan->mixture.centred = resolved->loss != LOSS_GRAM;
    TRY(mixture_fit_space(&plan->mixture, &plan->exemplar.space, error));

    TRY(resolve_effort(plan, moving, error));

    Grid grid = {resolved->texture.size.height, resolved->texture.size.width};
    const bool meets_mask = plan->start == START_PATCHES && *options->texture.masks.mask;
    if (!whole && !options->texture.loop && !plan->exact_pyramid && plan->start != START_FILE &&
        !meets_mask && options->texture.layout != LAYOUT_KEEP)
        grid = (Grid){fourier_friendly_size(grid.height), fourier_friendly_size(grid.width)};
    const size_t area = GREATER(grid_area(grid), grid_area(largest_grid(plan)));
    int fitting = (int)CLAMPED(BLOCK_VOXELS / area, LEAST_BLOCK, LONGEST_BLOCK);
    /* The motion term pads a block to a multiple of this, and pays for the padding. */
    if (fitting > 2 * MATRIX_STEP && length > fitting)
        fitting -= fitting % MATRIX_STEP;
    const int most = mixture->morphs
                         ? (int)CLAMPED(length / MORPH_BLOCKS, LEAST_MORPH_BLOCK, LEAST_BLOCK)
                         : fitting;
    const int longest = whole || starts_solved(plan) ? frames : LESSER(frames, most);
    if (mixture->morphs && moving && length <= longest)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "gram: a morph of clips needs more than %d frames; ask for them with -frames:v",
                    longest);
    if (mixture->morphs && !moving)
        plan->blocks = length;
    plan->shape = (Shape){(int)LESSER(length, longest), plan->exemplar.space.components, grid};
    return moving && length > longest ? cut_into_blocks(plan, longest, error) : MOTTLE_OK;
}

GramPlan gram_plan_halved(const GramPlan *plan, const Clip *clips)
{
    GramPlan halved = *plan;
    GramOptions *options = &halved.options;
    for (int i = 0; i < plan->mixture.count; i++)
        halved.mixture.clips[i] = &clips[i];
    halved.exemplar.clip = clips;
    halved.shape.grid = pyramid_grid(plan->shape.grid, 1);
    halved.halvings--;
    options->iterations = options->coarse_iterations;
    options->coarse_iterations =
        CLAMPED(SETTLING_ITERATIONS, options->iterations, 3 * options->iterations);
    options->bank.levels--;
    /* The motion term costs as much on a small grid, and the pyramid holds the change over time. */
    options->stats &= ~STATS_MOTION;
    return halved;
}

/* Blocks are spread evenly, so that the last one ends exactly where the output does. */
static int64_t block_start(const GramPlan *plan, int64_t index)
{
    if (plan->blocks == MOTTLE_LENGTH_ENDLESS)
        return index * (plan->shape.frames - plan->context);
    const int64_t span = covered_frames(plan) - plan->shape.frames;
    const int64_t steps = GREATER(plan->blocks - 1, 1);
    return index * (span / steps) + GREATER(index - (steps - span % steps), 0);
}

Block gram_block(const GramPlan *plan, int64_t index)
{
    if (index == 0)
        return (Block){0};
    const int64_t first = block_start(plan, index);
    return (Block){first, plan->shape.frames - (int)(first - block_start(plan, index - 1)),
                   plan->options.texture.loop && index == plan->blocks - 1 ? plan->context : 0};
}

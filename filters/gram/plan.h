/* Turns the options of `gram` and an exemplar into a plan: what is measured, on which grid, and in
 * which blocks of frames. */
#ifndef FILTERS_GRAM_PLAN_H
#define FILTERS_GRAM_PLAN_H

#include "analysis/bank_options.h"
#include "analysis/network_options.h"
#include "analysis/selection.h"
#include "filters/gram/mixture.h"
#include "terms/statistics.h"

typedef enum Preset {
    PRESET_DEFAULT,
    PRESET_PAPER,
    PRESET_FAST,
    PRESET_BEST,
    PRESET_GATYS,
    PRESET_VACHER
} Preset;

typedef enum Start {
    START_NOISE,
    START_SPOT_NOISE,
    START_FILE,
    START_LOCAL_NOISE,
    START_PATCHES
} Start;

enum { PRIOR_NONE, PRIOR_PATCHES };
enum { MOST_HALVINGS = 2 };

typedef struct GramOptions {
    TextureOptions texture;
    int preset, stats, loss;
    int iterations, coarse_iterations;
    double tolerance;
    int solver;
    int prior, guidance, restarts;
    char init[OPTION_TEXT_SIZE];
    BankOptions bank;
    SelectionOptions selecting;
    Selection selection; /* what those options chose; the filter owns it */
    NetworkOptions features;
    int components;
    const Network *network; /* that `features` name, once the filter has started */
} GramOptions;

typedef struct GramPlan {
    GramOptions options; /* with nothing left "auto" */
    Mixture mixture;
    Exemplar exemplar; /* the mixture's first, in the space that they all share */
    Start start;
    bool exact_pyramid; /* the paper's, instead of the recipe */
    Richness richness;
    int history;      /* of L-BFGS */
    int most_windows; /* in which an exemplar is measured; 0 for as many as cover it */
    int halvings;     /* how many coarser solves come before this one */

    Shape shape;    /* of one block; its grid may be larger than the output */
    int64_t length; /* of the output */
    int64_t blocks;
    int context; /* the least number of frames that a block shares with the one before;
                  * 0 for one block, and for the steps of a morph of stills */
} GramPlan;

/* A block holds its first `head` and last `tail` frames fixed, and emits those between. */
typedef struct Block {
    int64_t first; /* the output's frame at which it starts */
    int head, tail;
} Block;

/* `length` is a number of frames, or MOTTLE_LENGTH_ENDLESS. With `whole`, the one block is the
 * output, whatever its size. The clips must outlive the plan. */
MottleStatus gram_plan(GramPlan *plan, const GramOptions *options, const Mixture *mixture,
                       int64_t length, bool whole, Error *error);

/* The next coarser solve of a plan that has halvings, for its exemplars as clip_halve gives them.
 */
GramPlan gram_plan_halved(const GramPlan *plan, const Clip *clips);

Block gram_block(const GramPlan *plan, int64_t index);

/* Where a frame lies in a morph, from 0 to 1. */
static inline double gram_along(const GramPlan *plan, double frame)
{
    return frame / (double)(plan->length - 1);
}

/* The same for the middle of the frames that a block emits. */
static inline double gram_block_along(const GramPlan *plan, Block block)
{
    return gram_along(plan, (double)block.first + (block.head + plan->shape.frames - 1) / 2.0);
}

/* The length of the shortest exemplar that moves, which no block may exceed; 1 when none does. */
int gram_shortest_motion(const Mixture *mixture);

/* Whether the preset's statistics are those of a network. */
static inline bool gram_preset_is_deep(const GramOptions *options)
{
    return options->preset == PRESET_GATYS || options->preset == PRESET_VACHER;
}

Start gram_start_kind(const GramOptions *options);

#endif

/* Turns a request for new footage into a plan: the patches' size, the levels, and the blocks. */
#ifndef OPERATORS_PATCHES_PLAN_H
#define OPERATORS_PATCHES_PLAN_H

#include "base/clip.h"
#include "kernels/operations/patch.h"

enum { MAX_PATCH_LEVELS = 8, MIN_PATCH_SIDE = 4, USUAL_PATCH_SIDE = 8 };

/* The pixels that the new ones must meet. */
typedef struct Backdrop {
    /* Gives an output frame's kept pixels, and its mask of a byte a pixel: 0 keeps, and 255 is new.
     * NULL for no backdrop. */
    MottleStatus (*frame)(void *user, int64_t index, MottleFrame *kept, const uint8_t **mask);
    void *user;
} Backdrop;

/* GramStatTexNet's section 5. */
typedef enum Guidance { GUIDANCE_DPS, GUIDANCE_BOGG, GUIDANCE_PBGG } Guidance;

/* Moves the estimate of a coarse level towards the statistics of the halved exemplars. */
typedef struct Guide {
    /* With `from_noise`, the estimate is made anew. MOTTLE_END means that the level is too small
     * to guide. NULL for no guide. */
    MottleStatus (*improve)(void *user, int halvings, const Clip *estimate, bool from_noise,
                            Error *error);
    void *user;
    Guidance scheme;
    int restarts;
} Guide;

typedef struct PatchRequest {
    const char *owner; /* for messages */
    Clip *clips;       /* the exemplars; pixels that are not opaque are not learnt */
    int count;
    bool consumes; /* their frames may be freed once they have been read */
    MottleVideo output;
    int64_t length; /* frames, or MOTTLE_LENGTH_ENDLESS */
    uint64_t seed;
    int patch;
    double piece; /* seconds */
    bool keeps_layout, loops, tiles;
    bool quiet; /* the caller reports the progress */
    Backdrop backdrop;
    Guide guide;
} PatchRequest;

typedef struct LevelRecipe {
    int steps;
    int draws;        /* random candidates in each sweep */
    double start;     /* the time at which it starts from a picture: 0 is noise, and 1 is clean */
    double sharpness; /* the voting window's deviation, over the patch's size */
    int guide_gap;    /* steps from one use of a guide to the next; 0 for none */
} LevelRecipe;

enum { LEVEL_RECIPES = 4 };

/* How one kind of job is solved. */
typedef struct PatchRecipe {
    int frames;    /* of a patch */
    int most_step; /* frames that one sample of a coarse level stands for */
    int sweeps;    /* in each step */
    /* From the finest on. The last is for the coarsest level, and for any that has none. */
    LevelRecipe levels[LEVEL_RECIPES];
    double contrast; /* the reward for a source's own variance, since nearest patches are calm */
    double seam;     /* the price of a seam, in differences between neighbouring pixels */
    double balance;  /* how fast a source gets dearer when it is used too often */
    bool seams_only; /* patches inside an unbroken piece are left alone */
} PatchRecipe;

typedef struct PatchPlan {
    PatchRequest request;
    PatchRecipe recipe;
    int colours, sample_bytes;
    bool moves, hides; /* some exemplar is a clip; some pixel is not to be learnt */
    bool fills_hole;   /* what a mask covers may be unknown */
    bool stays_near;   /* a patch comes from near its own place */
    /* Level 0 is the exemplar halved this often. Larger clips are only drawn at their own size. */
    int halvings;
    int levels;
    int frames;    /* of all exemplars, one after another */
    Grid exemplar; /* the largest, at level 0 */
    Grid output;   /* at level 0 */
    int patch[AXES];
    int64_t length; /* 1 for a still, which is its one frame for as long as the output lasts */
    double fade;    /* the voting window's deviation in time, over the patch's length */
    int piece;      /* frames */
    int context;    /* frames that a block shares with the one before */
    int block;      /* frames that a block adds */
} PatchPlan;

/* Refuses an exemplar that is smaller than a patch. */
MottleStatus patch_check_size(const MottleVideo *video, int patch, const char *owner, Error *error);

/* The request's clips must outlive the plan. */
MottleStatus patch_plan(PatchPlan *plan, const PatchRequest *request, Error *error);

/* About how many bytes the work takes at most. */
double patch_plan_bytes(const PatchPlan *plan);
/* Roughly, on one core. */
double patch_plan_seconds(const PatchPlan *plan);

const LevelRecipe *patch_plan_level(const PatchPlan *plan, int level);

/* The frames that one sample of a level stands for. */
int patch_plan_step(const PatchPlan *plan, int level);

/* The frames that an exemplar takes among the plan's. A still lasts as long as a patch needs, and a
 * hidden frame parts each clip from the next. */
int patch_plan_clip_frames(const PatchPlan *plan, int index);

static inline Grid grid_halved(Grid grid, int times)
{
    return (Grid){((grid.height - 1) >> times) + 1, ((grid.width - 1) >> times) + 1};
}

#endif

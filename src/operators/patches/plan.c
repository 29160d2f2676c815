#include "operators/patches/plan.h"

#include "base/common.h"

#include <limits.h>
#include <math.h>

enum {
    LARGEST_MOVING_AREA = 250000, /* of level 0 */
    BLOCK_VOXELS = 14 << 20,
    MOST_BLOCK_FRAMES = 128,
};

// clang-format off
static const PatchRecipe still_texture = {
    .frames = 1, .most_step = 1, .sweeps = 2, .contrast = 0.2, .seam = 0.15, .balance = 0.025,
    .levels = {{4, 4, 0.5, 0.2}, {6, 8, 0.5, 0.2}, {8, 16, 0.5, 0.2}, {16, 32, 0.5, 0.2}}};

/* Less noise leaves more of a guide's work. */
static const PatchRecipe guided_still = {
    .frames = 1, .most_step = 1, .sweeps = 2, .contrast = 0.2, .seam = 0.25, .balance = 0.015,
    .levels = {{4, 4, 0.7, 0.2}, {6, 8, 0.65, 0.2, 2}, {8, 16, 0.5, 0.2, 2}, {16, 32, 0.5, 0.2, 2}}};

/* Lines must find each other across a hole or a tile's border, which takes many small steps. */
static const PatchRecipe still_gap = {
    .frames = 1, .most_step = 1, .sweeps = 2, .contrast = 0.12, .seam = 0.05,
    .levels = {{4, 4, 0.6, 0.22}, {12, 8, 0.45, 0.25}, {40, 32, 0.3, 0.25}, {40, 64, 0.3, 0.25}}};

static const PatchRecipe still_scene = {
    .frames = 1, .most_step = 1, .sweeps = 2, .contrast = 0.1, .seam = 0.05, .seams_only = true,
    .levels = {{2, 4, 0.95, 0.22}, {3, 8, 0.95, 0.3}, {4, 16, 0.95, 0.3}, {6, 16, 0.95, 0.3}}};

static const PatchRecipe moving_texture = {
    .frames = 8, .most_step = 1, .sweeps = 2, .contrast = 0.45, .seam = 0.2, .balance = 0.02,
    .levels = {{2, 4, 0.7, 0.18}, {4, 8, 0.65, 0.25}, {6, 8, 0.5, 0.25}, {12, 24, 0.5, 0.25}}};

static const PatchRecipe guided_clip = {
    .frames = 8, .most_step = 1, .sweeps = 2, .contrast = 0.55, .seam = 0.3, .balance = 0.03,
    .levels = {{3, 6, 0.75, 0.18}, {4, 12, 0.65, 0.2, 2}, {6, 16, 0.5, 0.2, 2}, {12, 24, 0.5, 0.2, 2}}};

/* A hole in a scene, or a scene that follows no footage. */
static const PatchRecipe moving_gap = {
    .frames = 8, .most_step = 2, .sweeps = 1, .contrast = 0.25, .seam = 0.04,
    .levels = {{2, 2, 0.6, 0.25}, {4, 6, 0.5, 0.4}, {6, 12, 0.6, 0.4}, {12, 24, 0.7, 0.4}}};

static const PatchRecipe moving_scene = {
    .frames = 8, .most_step = 2, .sweeps = 1, .contrast = 0.2, .seam = 0.04, .seams_only = true,
    .levels = {{2, 2, 0.8, 0.2}, {3, 4, 0.8, 0.22}, {4, 8, 0.8, 0.22}, {6, 24, 0.7, 0.22}}};
// clang-format on

static PatchRecipe choose_recipe(PatchPlan *plan)
{
    const PatchRequest *request = &plan->request;
    const bool hole = plan->fills_hole = request->backdrop.frame && request->clips[0].alpha;
    plan->stays_near = request->keeps_layout && (plan->moves || !(hole || request->tiles));
    PatchRecipe recipe = plan->moves ? moving_texture : still_texture;
    if (request->guide.improve)
        recipe = plan->moves ? guided_clip : guided_still;
    else if (request->keeps_layout && plan->moves)
        recipe = hole || request->piece == 0 ? moving_gap : moving_scene;
    else if (!plan->moves && (hole || request->keeps_layout))
        recipe = plan->stays_near ? still_scene : still_gap;
    /* In a hole, what fits counts for more than liveliness or a fair share of everything. */
    if (hole) {
        recipe.contrast = fmin(recipe.contrast, 0.12);
        recipe.balance = 0;
    }
    return recipe;
}

const LevelRecipe *patch_plan_level(const PatchPlan *plan, int level)
{
    const int last = LEVEL_RECIPES - 1;
    return &plan->recipe.levels[level == plan->levels - 1 ? last : LESSER(level, last)];
}

int patch_plan_step(const PatchPlan *plan, int level)
{
    return LESSER(1 << GREATER(level - 1, 0), plan->recipe.most_step);
}

int patch_plan_clip_frames(const PatchPlan *plan, int index)
{
    const int own = plan->request.clips[index].frames;
    const int least = plan->moves ? plan->patch[AXIS_T] * plan->recipe.most_step + 1 : 1;
    return own > 1 ? own : least;
}

/* A patch leaves the shortest clip room to choose from, and fits twice into a loop. */
static void choose_frames(PatchPlan *plan)
{
    const PatchRequest *request = &plan->request;
    int64_t room = INT_MAX;
    for (int i = 0; i < request->count; i++)
        if (request->clips[i].frames > 1)
            room = LESSER(room, request->clips[i].frames / (request->keeps_layout ? 3 : 2));
    if (request->loops && plan->length > 1)
        room = LESSER(room, plan->length / 2);
    const int frames = (int)LESSER(plan->recipe.frames, room);
    plan->patch[AXIS_T] = plan->moves ? GREATER(frames & ~1, 2) : 1;
    while (plan->recipe.most_step > 1 && plan->patch[AXIS_T] * plan->recipe.most_step > room)
        plan->recipe.most_step /= 2;
    const int gaps = plan->moves ? request->count - 1 : 0;
    plan->frames = gaps;
    for (int i = 0; i < request->count; i++)
        plan->frames += patch_plan_clip_frames(plan, i);
}

static void choose_levels(PatchPlan *plan, Grid largest, int shortest)
{
    const PatchRequest *request = &plan->request;
    const Grid output = {request->output.height, request->output.width};
    const int patch = request->patch;
    for (int times = 1; plan->moves; plan->halvings = times++) {
        const bool tile_breaks =
            request->tiles && (output.width | output.height) & ((1 << times) - 1);
        if (grid_area(grid_halved(largest, times - 1)) <= LARGEST_MOVING_AREA ||
            shortest >> times < 8 * patch || tile_breaks)
            break;
    }
    plan->exemplar = grid_halved(largest, plan->halvings);
    plan->output = grid_halved(output, plan->halvings);
    /* The coarsest level is about four patches wide, or a little less where there would be few
     * levels. A still would then be copied in large pieces sooner than a clip. */
    const int side = shortest >> plan->halvings;
    const int tile = request->tiles ? LESSER(plan->output.width, plan->output.height) : INT_MAX;
    plan->levels = 1;
    while (plan->levels < MAX_PATCH_LEVELS && tile >> plan->levels >= patch &&
           side >> plan->levels >= (plan->levels >= 4 ? 4
                                    : plan->moves     ? 2
                                                      : 3) *
                                       patch)
        plan->levels++;
}

static void choose_blocks(PatchPlan *plan)
{
    plan->context = plan->patch[AXIS_T] * plan->recipe.most_step;
    const int fitting = (int)(BLOCK_VOXELS / grid_area(plan->output));
    plan->block =
        CLAMPED(fitting, 2 * plan->context, MOST_BLOCK_FRAMES) / plan->context * plan->context;
}

/* Hidden colours must not even choose the number of colours. */
static bool visible_is_grey(const Clip *clip)
{
    return clip->alpha ? format_is_grey(clip->video.format) : clip_is_grey(clip);
}

MottleStatus patch_check_size(const MottleVideo *video, int patch, const char *owner, Error *error)
{
    const int side = LESSER(video->width, video->height);
    if (side < patch)
        return FAIL(
            error, MOTTLE_ERROR_INPUT,
            "%s: the exemplar is %dx%d, which is smaller than a patch of %dx%d; scale it up", owner,
            video->width, video->height, patch, patch);
    return MOTTLE_OK;
}

MottleStatus patch_plan(PatchPlan *plan, const PatchRequest *request, Error *error)
{
    Grid largest = {0};
    int shortest = INT_MAX;
    *plan = (PatchPlan){*request, .colours = 1, .sample_bytes = 1};
    for (int i = 0; i < request->count; i++) {
        const Clip *clip = &request->clips[i];
        const MottleVideo *video = &clip->video;
        TRY(patch_check_size(video, request->patch, request->owner, error));
        largest =
            (Grid){GREATER(largest.height, video->height), GREATER(largest.width, video->width)};
        shortest = LESSER(shortest, LESSER(video->width, video->height));
        plan->moves |= clip->frames > 1;
        plan->hides |= clip->alpha || request->count > 1;
        if (!visible_is_grey(clip))
            plan->colours = MAX_COLOURS;
        if (video->format != MOTTLE_FORMAT_GRAY8 && video->format != MOTTLE_FORMAT_RGB24)
            plan->sample_bytes = 2;
    }
    plan->length = plan->moves ? request->length : 1;
    plan->request.loops &= plan->length > 1;
    plan->patch[AXIS_Y] = plan->patch[AXIS_X] = request->patch;
    plan->recipe = choose_recipe(plan);
    /* A texture changes its sources all the time, and with shorter fades that would be a beat. */
    plan->fade = 0.3;
    choose_frames(plan);
    choose_levels(plan, largest, shortest);
    choose_blocks(plan);
    if (request->keeps_layout && plan->moves && request->piece > 0)
        plan->piece = (int)CLAMPED(round(request->piece * request->output.frame_rate), 2, 1e6);
    return MOTTLE_OK;
}

double patch_plan_bytes(const PatchPlan *plan)
{
    const double scale = 1 << plan->halvings;
    const double area = (double)grid_area(plan->exemplar);
    const double drawn = plan->colours * plan->sample_bytes * scale * scale;
    const bool twice = plan->halvings || plan->sample_bytes > 1;
    /* Each level has a quarter of the one before, and up to 24 bytes for a million biases. */
    const double exemplar =
        area * plan->frames * (1.34 * (plan->colours + plan->hides) + (twice ? drawn : 0)) +
        24 * fmin(area * plan->frames, fmax(1 << 20, area * plan->frames / 16)) + 40 * area;
    const double frames = fmin((double)plan->length, plan->block + 2.0 * plan->context) +
                          (plan->moves ? 2 * plan->context : 0);
    const double side = plan->patch[AXIS_X];
    const double voxels = (plan->output.width + side) * (plan->output.height + side) * frames;
    const double patches = voxels * 4 / (side * side) / GREATER(plan->patch[AXIS_T] / 2, 1);
    const double backdrop = plan->request.backdrop.frame ? 2.4 * (plan->colours + 1) : 0;
    return exemplar + voxels * (3 * plan->colours + backdrop) + patches * 110 +
           (drawn + 30) * (double)grid_area(plan->output) + 30 * area * scale * scale + (4 << 20);
}

double patch_plan_seconds(const PatchPlan *plan)
{
    return 1e-6 * ((double)grid_area(plan->output) * (double)plan->length +
                   (double)grid_area(plan->exemplar) * plan->frames);
}

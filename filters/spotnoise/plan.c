#include "filters/spotnoise/plan.h"

#include "base/common.h"
#include "operators/extension.h"
#include "operators/spot_model.h"

#include <math.h>

/* The stream's filter reaches half this many frames either way. */
enum { MOST_TAPS = 31 };

static Grid choose_grid(const SpotPlan *plan, const MottleVideo *output)
{
    const Grid grid = {output->height, output->width};
    const bool exact = plan->options->texture.loop || grid_equal(grid, plan->model.grid) ||
                       grid_equal(grid, clip_shape(plan->clips[0], 1).grid);
    return exact ? grid
                 : (Grid){fourier_friendly_size(grid.height), fourier_friendly_size(grid.width)};
}

SpotPlan spot_plan(const SpotOptions *options, const Exemplars *exemplars)
{
    const TextureOptions *texture = &options->texture;
    SpotPlan plan = {options, DRAW_STREAM, exemplars_length(exemplars)};
    /* Of two, either may get a share later. */
    for (int i = 0; i < exemplars->count; i++)
        if (exemplars->weights[i] > 0 || exemplars->count == 2) {
            plan.clips[plan.count] = &exemplars->clips[i];
            plan.shares[plan.count++] = exemplars->weights[i];
        }
    plan.model = spot_common_shape(plan.clips, plan.count);
    plan.frame = (Shape){1, plan.model.colours, choose_grid(&plan, &exemplars->stream->output)};

    /* A single frame that loops is a tile of the moving texture. */
    const int64_t period = texture->loop && plan.length > 1 ? plan.length : 0;
    const int taps = (int)LESSER(LESSER(plan.model.frames, MOST_TAPS), period ? period : MOST_TAPS);
    plan.stream = (ConvolverLayout){.length = 2 * grid_sites(plan.frame.grid),
                                    .colours = plan.frame.colours,
                                    .taps = plan.model.frames > 1 ? taps : 0,
                                    .outputs = plan.count == 2 ? 2 : 1,
                                    .noises = spot_barycentre_rank(plan.count, plan.frame.colours),
                                    .period = period};
    plan.local = (LocalNoiseSetting){plan.clips[0],
                                     plan.frame.colours,
                                     (uint64_t)texture->seed,
                                     period,
                                     options->phase == PHASE_UNIFORM,
                                     .copula = true};
    if (texture->layout == LAYOUT_KEEP)
        plan.drawing = DRAW_LOCAL;
    else if (options->phase == PHASE_EXACT)
        plan.drawing = DRAW_EXACT;
    else if (period == plan.model.frames && grid_equal(plan.frame.grid, plan.model.grid))
        plan.drawing = DRAW_WHOLE;
    return plan;
}

double spot_plan_bytes(const SpotPlan *plan)
{
    const double frames =
        4 * picture_bytes(plan->frame) + picture_bytes((Shape){1, 3, plan->frame.grid});
    double spare = 0;
    if (plan->drawing == DRAW_LOCAL)
        return frames + local_noise_bytes(&plan->local);
    if (plan->drawing == DRAW_EXACT)
        return 2 * frames + picture_bytes(plan->model);
    for (int i = 0; i < plan->count; i++)
        spare = fmax(spare, spot_model_spare_bytes(plan->clips[i], plan->model));
    const double models = plan->count * picture_bytes(plan->model);
    if (plan->drawing == DRAW_WHOLE)
        return frames + models + spare;
    const double stills = (plan->count + 1) * picture_bytes(plan->frame) +
                          extension_bytes(plan->frame.colours, plan->model.grid, plan->frame.grid);
    return frames + models + stills + fmax(spare, convolver_bytes(plan->stream));
}

double spot_plan_seconds(const SpotPlan *plan)
{
    const double learnt =
        (double)plan->count * plan->model.frames * (double)grid_area(plan->model.grid);
    const double frames = (double)plan->length + 2 * plan->stream.taps;
    return plan->length == MOTTLE_LENGTH_ENDLESS
               ? 0
               : 1e-7 * learnt + 1e-8 * frames * (double)grid_area(plan->frame.grid);
}

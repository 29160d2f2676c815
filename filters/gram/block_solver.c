#include "filters/gram/block_solver.h"

#include "base/common.h"

#include <math.h>
#include <string.h>

/* Of the mean squared relative error of the frames' contrasts, on the scale of the statistics. */
static const double contrast_weight = 500;
/* Of a block that the exemplar leaves nearly flat. */
static const double least_gain = 1e-3;

static bool moves(const BlockSolver *self)
{
    return self->plan->shape.frames > 1;
}

static Buffer room_for_block(const BlockSolver *self, Arena *arena)
{
    const GramPlan *plan = self->plan;
    /* Blocks that join start from a longer spectrum, so only the preconditioner reads this one. */
    if (plan->context > 0 && !plan->mixture.morphs && !(plan->options.stats & STATS_SPECTRUM))
        return self->objective.model.volume;
    /* Without a solver or a next block, the objective's own spectra will do. */
    return plan->options.iterations > 0 || plan->blocks > 1
               ? arena_floats(arena, spectrum_floats(plan->shape))
               : self->objective.sum.picture.spectra;
}

static MottleStatus open_solve(BlockSolver *self, Arena *arena, const GramPlan *plan, Error *error)
{
    const size_t count = spectrum_floats(plan->shape);
    const bool solves = plan->options.iterations > 0;
    self->plan = plan;
    self->device = arena->device;
    self->solves = plan->blocks;
    self->progress[1] = 1;
    arena_reuse_workspace(arena);
    TRY(gram_objective_create(&self->objective, arena, plan, solves, error));
    self->levels = ARENA_NEW(arena, FrameLevels, plan->shape.frames);
    if (moves(self))
        self->meter = block_levels_create(arena, &plan->exemplar.space, plan->shape);
    self->spectra = room_for_block(self, arena);
    if (solves) {
        self->preconditioner = preconditioner_create(arena, self->objective.model.volume,
                                                     plan->shape, moves(self), plan->halvings > 0);
        self->solver = solver_create(arena, plan->options.solver, count, plan->history);
    }
    return device_wait(arena->device, error);
}

MottleStatus block_solver_open(BlockSolver *self, Arena *arena, const GramPlan *plan,
                               const Course *scene, Error *error)
{
    for (int i = 0; i < plan->mixture.count; i++)
        TRY(course_open(&self->courses[i], plan->mixture.clips[i], plan->length,
                        plan->options.texture.loop, scene, error));
    return open_solve(self, arena, plan, error);
}

MottleStatus block_solver_open_under(BlockSolver *self, Arena *arena, const GramPlan *plan,
                                     const BlockSolver *finer, Error *error)
{
    memcpy(self->courses, finer->courses, sizeof self->courses);
    return open_solve(self, arena, plan, error);
}

void block_solver_clear(BlockSolver *self)
{
    for (int i = 0; i < MAX_EXEMPLARS; i++)
        course_clear(&self->courses[i]);
}

static double along(const GramPlan *plan, int64_t frame)
{
    return plan->mixture.morphs ? gram_along(plan, (double)LESSER(frame, plan->length - 1)) : 0.5;
}

static FrameLevels mixed_levels(const BlockSolver *self, int64_t frame, bool averages)
{
    double shares[MAX_EXEMPLARS];
    FrameLevels mixed = {0};
    mixture_shares(&self->plan->mixture, along(self->plan, frame), shares);
    for (int i = 0; i < self->plan->mixture.count; i++) {
        const Course *course = &self->courses[i];
        const FrameLevels part = averages ? course->average : course_at(course, frame);
        for (int k = 0; k < LEVEL_COUNT; k++)
            mixed.of[k] += shares[i] * part.of[k];
    }
    return mixed;
}

static double strength_at(const BlockSolver *self, int t)
{
    const int head = self->block.head;
    const double late = GREATER(t + 1.0 - head, 0) / (self->plan->shape.frames - head);
    return (1 - late) * self->strengths[0] + late * self->strengths[1];
}

FrameLevels block_solver_levels(const BlockSolver *self, int t)
{
    FrameLevels levels = mixed_levels(self, self->block.first + t, false);
    levels.of[LEVEL_CONTRAST] *= strength_at(self, t);
    return levels;
}

ColourSpace block_solver_space(const BlockSolver *self, int t)
{
    const GramPlan *plan = self->plan;
    ColourSpace space = plan->exemplar.space;
    if (plan->mixture.morphs && plan->mixture.centred)
        mixture_mean(&plan->mixture, along(plan, self->block.first + t), space.centre);
    for (int c = 0; c < 3; c++) {
        space.centre[c] += self->offset[c];
        for (int k = 0; k < space.components; k++)
            space.axes[k][c] *= self->gain;
    }
    return space;
}

void block_solver_choose(BlockSolver *self, Block block)
{
    const int frames = self->plan->shape.frames;
    FrameLevels own = {0};
    FrameLevels usual = {0};
    self->block = block;
    self->gain = 1;
    self->strengths[0] = self->strengths[1];
    if (!moves(self))
        return;
    for (int t = 0; t < frames; t++) {
        const FrameLevels average = mixed_levels(self, block.first + t, true);
        self->levels[t] = mixed_levels(self, block.first + t, false);
        for (int k = 0; k < LEVEL_COUNT; k++) {
            own.of[k] += self->levels[t].of[k] / frames;
            usual.of[k] += average.of[k] / frames;
        }
    }
    for (int c = 0; c < 3; c++)
        self->offset[c] = own.of[c] - usual.of[c];
    if (usual.of[LEVEL_CONTRAST] > 0)
        self->gain = fmax(own.of[LEVEL_CONTRAST] / usual.of[LEVEL_CONTRAST], least_gain);
    for (int t = 0; t < frames; t++) {
        const ColourSpace space = block_solver_space(self, t);
        double *level = self->levels[t].of;
        for (int c = 0; c < 3; c++)
            level[c] =
                self->plan->exemplar.space.centre[c] + (level[c] - space.centre[c]) / self->gain;
        level[LEVEL_CONTRAST] /= self->gain;
    }
}

/* The strength that fits the new frames' measured contrasts best. */
static double fitted_strength(const BlockSolver *self)
{
    double along = 0;
    double norm = 0;
    for (int t = self->block.head; t < self->plan->shape.frames; t++) {
        along += self->levels[t].of[LEVEL_CONTRAST] * self->meter.contrasts[t];
        norm += square(self->levels[t].of[LEVEL_CONTRAST]);
    }
    return along > 0 ? along / norm : 1;
}

double block_solver_hold(BlockSolver *self, Buffer pixels)
{
    double gap = 0;
    if (!moves(self))
        return 0;
    block_levels_centre(&self->meter, pixels);
    if (self->block.head == 0)
        self->strengths[0] = self->strengths[1] = fitted_strength(self);
    else if (self->plan->mixture.morphs)
        self->strengths[1] = (self->strengths[0] + fitted_strength(self)) / 2;
    for (int t = 0; t < self->plan->shape.frames; t++) {
        const double found = self->meter.contrasts[t];
        FrameLevels wanted = self->levels[t];
        const double contrast = wanted.of[LEVEL_CONTRAST] *= strength_at(self, t);
        block_levels_restore(&self->meter, pixels, t, wanted);
        gap = fmax(gap, fabs(contrast - found) / fmax(contrast, found));
    }
    return gap;
}

/* The gain that holds a frame after the solve disturbs its other statistics. This loss keeps that
 * gain near 1. */
static void aim_contrasts(BlockSolver *self)
{
    const bool settled = self->block.head > 0 && !self->plan->mixture.morphs;
    block_levels_aim(&self->meter, self->levels, self->block.head, settled ? self->strengths[0] : 0,
                     contrast_weight);
}

/* Gives the block's fixed frames in `target` the values that they have in `source`, or zeros. */
static void keep_fixed_frames(const BlockSolver *self, Buffer target, Buffer source)
{
    const Shape shape = self->plan->shape;
    const Block block = self->block;
    for (int end = 0; end < 2; end++) {
        const int first = end ? shape.frames - block.tail : 0;
        const size_t count = frame_spectrum_floats(shape) * (end ? block.tail : block.head);
        if (count && source.address)
            device_copy(self->device, spectra_from(target, shape, first),
                        spectra_from(source, shape, first), count);
        else if (count)
            device_zero(self->device, spectra_from(target, shape, first), count);
    }
}

/* The objective's picture becomes the block's start plus the preconditioned point. */
static void place_picture(const BlockSolver *self, Buffer point)
{
    const Objective *sum = &self->objective.sum;
    device_time_transform(self->device,
                          &(TimeTransformArgs){sum->fourier.timeline, sum->picture.spectra, point,
                                               self->preconditioner.step, self->spectra, 1, true});
    keep_fixed_frames(self, sum->picture.spectra, self->spectra);
}

static double evaluate(void *user, Buffer point, Buffer gradient)
{
    BlockSolver *self = user;
    Objective *sum = &self->objective.sum;
    place_picture(self, point);
    const double loss = objective_queue(sum, gradient.address != 0);
    block_levels_pull(&self->meter, objective_extra_loss(sum),
                      gradient.address ? sum->gradient.spectra : gradient, sum->picture.spectra);
    if (!gradient.address)
        return loss;
    keep_fixed_frames(self, sum->gradient.spectra, (Buffer){0});
    device_time_transform(
        self->device, &(TimeTransformArgs){sum->fourier.timeline, gradient, sum->gradient.spectra,
                                           self->preconditioner.gradient, .scale = 1});
    return loss;
}

MottleStatus block_solver_progress(const BlockSolver *self, double of_solve, Error *error)
{
    if (self->solves == 0)
        return monitor_check(self->device->monitor, error);
    const double done = self->solves == MOTTLE_LENGTH_ENDLESS
                            ? -1
                            : ((double)self->solves_before + of_solve) / (double)self->solves;
    return monitor_progress(self->device->monitor, (MottleProgress){"solving", done, self->error},
                            error);
}

static MottleStatus review(void *user, int evaluations, bool kept, Error *error)
{
    BlockSolver *self = user;
    self->evaluations++;
    objective_collect(&self->objective.sum);
    if (kept)
        self->error = objective_error(&self->objective.sum);
    const double done = (double)evaluations / self->most_evaluations;
    TRY(block_solver_progress(self, (1 - done) * self->progress[0] + done * self->progress[1],
                              error));
    return self->error <= self->plan->options.tolerance ? MOTTLE_END : MOTTLE_OK;
}

static void serialize(void *user, Serializer *serializer)
{
    BlockSolver *self = user;
    SERIALIZE(serializer, self->error);
    SERIALIZE(serializer, self->evaluations);
}

MottleStatus block_solver_run(BlockSolver *self, int evaluations, Error *error)
{
    Objective *sum = &self->objective.sum;
    const Buffer pixels = sum->picture.pixels;
    if (evaluations > 0 && moves(self)) {
        fourier_to_pixels(&sum->fourier, pixels, self->spectra);
        block_solver_hold(self, pixels);
        fourier_to_spectra(&sum->fourier, self->spectra, pixels);
        aim_contrasts(self);
    }
    if (evaluations > 0) {
        const Problem problem = {self,
                                 evaluate,
                                 review,
                                 serialize,
                                 &sum->parts,
                                 sum->found,
                                 .spares_gradient = true,
                                 .repeats = !sum->waits};
        self->most_evaluations = evaluations;
        TRY(solver_run(&self->solver, &problem, evaluations, error));
        place_picture(self, self->solver.point);
        device_copy(self->device, self->spectra, sum->picture.spectra,
                    spectrum_floats(self->plan->shape));
    }
    fourier_to_pixels(&sum->fourier, pixels, self->spectra);
    block_solver_hold(self, pixels);
    if (moves(self) && self->plan->blocks > 1)
        fourier_to_spectra(&sum->fourier, self->spectra, pixels);
    return device_wait(self->device, error);
}

/* Between R, G and B and the objective's pixels. */
static void convert(const BlockSolver *self, Buffer rgb, bool to_rgb)
{
    const Shape shape = self->plan->shape;
    const Shape one = {1, shape.colours, shape.grid};
    for (int t = 0; t < shape.frames; t++) {
        const ColourSpace space = block_solver_space(self, t);
        const Buffer frame = buffer_after(rgb, 3 * grid_area(shape.grid) * t);
        const Buffer pixels =
            buffer_after(self->objective.sum.picture.pixels, t * frame_pixel_floats(shape));
        const MixColoursArgs mix = to_rgb ? colour_space_to_rgb(&space, one, frame, pixels)
                                          : colour_space_from_rgb(&space, one, pixels, frame);
        device_mix_colours(self->device, &mix);
    }
}

void block_solver_load(const BlockSolver *self, Buffer rgb)
{
    const Objective *sum = &self->objective.sum;
    convert(self, rgb, false);
    fourier_to_spectra(&sum->fourier, self->spectra, sum->picture.pixels);
}

void block_solver_store(const BlockSolver *self, Buffer rgb)
{
    convert(self, rgb, true);
}

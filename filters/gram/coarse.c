#include "filters/gram/coarse.h"

#include "base/common.h"

#include <math.h>

/* Halving's aliases lie near the coarse grid's Nyquist frequency, so from this share of it upwards
 * a stage's work fades out. */
static const double trusted_band = 0.8;
enum { OWN_PICTURES = 7, TABLE_BYTES = 3 << 20 };

/* Of clip_halve, at this share of the coarse grid's Nyquist frequency. */
static double halving_gain(double frequency)
{
    return clip_halving_gain(frequency / 4);
}

static double gain_down(double frequency)
{
    return fabs(frequency) < 1 ? halving_gain(frequency) : 0;
}

static double gain_up(double frequency)
{
    const double late = CLAMPED((fabs(frequency) - trusted_band) / (1 - trusted_band), 0, 1);
    return (1 - late * late) / halving_gain(frequency);
}

static Plan *create_bank(Arena *arena, Shape fine, Grid grid, double (*gain)(double))
{
    static const Band each_colour[MAX_COLOURS] = {{0}, {1}, {2}};
    const int columns = grid_columns(grid);
    Arena scratch = {arena->device};
    float *gains = ARENA_NEW(&scratch, float, grid_sites(grid));
    double *across = ARENA_NEW(&scratch, double, columns);
    for (int x = 0; across && x < columns; x++)
        across[x] = gain(2.0 * x / grid.width);
    for (int y = 0; gains && across && y < grid.height; y++) {
        const double down = gain(2.0 * signed_frequency(y, grid.height) / grid.height);
        for (int x = 0; x < columns; x++)
            gains[(size_t)y * columns + x] = (float)(down * across[x]);
    }
    Plan *plan = arena_bank(arena, &(BankLayout){fine.grid, grid, fine.colours, fine.colours, 1,
                                                 fine.frames, each_colour, gains});
    arena_clear(&scratch);
    return plan;
}

static BlockSolver *finer_solver(Coarse *self, int index)
{
    return index ? &self->stages[index - 1].solver : self->full;
}

static MottleStatus open_stage(Coarse *self, int index, Arena *arena, Error *error)
{
    CoarseStage *stage = &self->stages[index];
    const BlockSolver *finer = finer_solver(self, index);
    const GramPlan *plan = finer->plan;
    for (int i = 0; i < plan->mixture.count; i++)
        TRY(clip_halve(plan->mixture.clips[i], &stage->clips[i], error));
    stage->plan = gram_plan_halved(plan, stage->clips);
    stage->down = create_bank(arena, plan->shape, stage->plan.shape.grid, gain_down);
    stage->up = create_bank(arena, plan->shape, stage->plan.shape.grid, gain_up);
    return block_solver_open_under(&stage->solver, arena, &stage->plan, finer, error);
}

/* Gives each stage its part of a block's progress, by the pixels that it evaluates. */
static void share_progress(Coarse *self)
{
    double ends[MOST_HALVINGS + 2] = {0};
    for (int i = self->count; i >= 0; i--)
        ends[i] = ends[i + 1] + ldexp(finer_solver(self, i)->plan->options.iterations, -2 * i);
    for (int i = 0; i <= self->count; i++) {
        finer_solver(self, i)->progress[0] = ends[i + 1] / ends[0];
        finer_solver(self, i)->progress[1] = ends[i] / ends[0];
    }
}

MottleStatus coarse_open(Coarse *self, Arena *arena, BlockSolver *full, Error *error)
{
    MottleStatus status = MOTTLE_OK;
    self->full = full;
    for (; status == MOTTLE_OK && self->count < full->plan->halvings; self->count++)
        status = open_stage(self, self->count, arena, error);
    for (int i = 0; i < self->count * MAX_EXEMPLARS; i++)
        clip_clear(&self->stages[i / MAX_EXEMPLARS].clips[i % MAX_EXEMPLARS]);
    if (status == MOTTLE_OK && self->count)
        share_progress(self);
    return status;
}

double coarse_bytes(const GramPlan *plan)
{
    GramPlan stage = *plan;
    Clip clips[MAX_EXEMPLARS];
    double bytes = 0;
    while (stage.halvings > 0) {
        for (int i = 0; i < plan->mixture.count; i++) {
            clips[i] = clip_sketch_halved(stage.mixture.clips[i]);
            bytes += clip_bytes(&clips[i]);
        }
        stage = gram_plan_halved(&stage, clips);
        /* The pyramid's planes and the solver's vectors lie in the full solver's workspace. */
        bytes += (OWN_PICTURES + plan->mixture.count) * picture_bytes(stage.shape) + TABLE_BYTES;
    }
    return bytes;
}

static void take_down(const CoarseStage *stage, const BlockSolver *finer, Buffer pixels)
{
    const Shape shape = stage->plan.shape;
    device_bank_apply(finer->device, &(BankArgs){stage->down, finer->spectra,
                                                 pixel_stack(pixels, shape), shape.frames, 1});
}

/* Adds what the stage has changed, so that the finer start keeps its own finest octave. */
static void take_up(const CoarseStage *stage, const BlockSolver *finer)
{
    const Shape shape = stage->plan.shape;
    const Block block = finer->block;
    const Buffer solved = stage->solver.objective.sum.picture.pixels;
    const Buffer started = stage->solver.objective.sum.gradient.pixels;
    take_down(stage, finer, started);
    device_add(finer->device, solved, -1, started, pixel_floats(shape));
    device_bank_adjoint(finer->device,
                        &(BankArgs){stage->up,
                                    spectra_from(finer->spectra, finer->plan->shape, block.head),
                                    stack_from(pixel_stack(solved, shape), block.head, 0),
                                    shape.frames - block.head - block.tail,
                                    (float)(1 / (double)grid_area(shape.grid))});
}

MottleStatus coarse_improve(Coarse *self, Error *error)
{
    const BlockSolver *full = self->full;
    for (int i = 0; i < self->count; i++) {
        CoarseStage *stage = &self->stages[i];
        const Objective *sum = &stage->solver.objective.sum;
        if (stage->plan.mixture.morphs)
            gram_objective_move(&stage->solver.objective,
                                gram_block_along(full->plan, full->block));
        stage->solver.error = -1;
        stage->solver.solves_before = full->solves_before;
        block_solver_choose(&stage->solver, full->block);
        take_down(stage, finer_solver(self, i), sum->picture.pixels);
        fourier_to_spectra(&sum->fourier, stage->solver.spectra, sum->picture.pixels);
    }
    for (int i = self->count - 1; i >= 0; i--) {
        CoarseStage *stage = &self->stages[i];
        TRY(block_solver_run(&stage->solver, stage->plan.options.iterations, error));
        take_up(stage, finer_solver(self, i));
    }
    return MOTTLE_OK;
}

int64_t coarse_evaluations(const Coarse *self)
{
    int64_t evaluations = 0;
    for (int i = 0; i < self->count; i++)
        evaluations += self->stages[i].solver.evaluations;
    return evaluations;
}

/* Solves one block of frames from a given start, as often as asked.
 *
 * Every frame of a clip has the mean and contrast of the exemplar's course when a solve begins, and
 * again when it ends, however short it is. In between, the solver cannot move the means, and
 * pays for moving the contrasts. */
#ifndef FILTERS_GRAM_BLOCK_SOLVER_H
#define FILTERS_GRAM_BLOCK_SOLVER_H

#include "filters/gram/course.h"
#include "filters/gram/objective.h"
#include "filters/gram/preconditioner.h"
#include "solve/solver.h"

/* Starts zeroed, and must not move once it is open. */
typedef struct BlockSolver {
    const GramPlan *plan;
    Device *device;
    GramObjective objective;
    Preconditioner preconditioner;
    Solver solver;
    Course courses[MAX_EXEMPLARS];
    BlockLevels meter;
    Buffer spectra; /* the block: where its solve starts, and then its result */

    Block block;
    /* What changes more slowly than a block is left out of its solve, which so has the contrast and
     * mean of the whole exemplar, and is put back by this gain and offset. */
    double gain, offset[3];
    FrameLevels *levels; /* of its frames, without those */
    /* The statistics decide how much contrast there is, since they see neither the exemplar's
     * borders nor a slope across it. This is its ratio to the course's, where the block's new
     * frames begin and end. The first block settles it; only a morph changes it later. */
    double strengths[2];

    int64_t solves_before,
        solves;         /* for the progress, which 0 solves leave untold; the caller counts */
    double progress[2]; /* the part of a solve that this one is */
    int most_evaluations;
    int64_t evaluations; /* of all solves */
    double error;        /* at the solver's present point */
} BlockSolver;

/* Measures the exemplar. The plan and the arena must outlive the solver. `scene` is as
 * course_open has it. The solver is to be cleared after a failure too. Solvers in one arena share
 * their workspace, so only one runs at a time. */
MottleStatus block_solver_open(BlockSolver *self, Arena *arena, const GramPlan *plan,
                               const Course *scene, Error *error);
/* The same for a solve on a coarser grid. It borrows the finer solver's courses, and so needs no
 * clearing. */
MottleStatus block_solver_open_under(BlockSolver *self, Arena *arena, const GramPlan *plan,
                                     const BlockSolver *finer, Error *error);
void block_solver_clear(BlockSolver *self);

/* Choose the block, fill `spectra`, and run. The result is then in the objective's pixels, and in
 * `spectra` too if the plan has more blocks. */
void block_solver_choose(BlockSolver *self, Block block);
MottleStatus block_solver_run(BlockSolver *self, int evaluations, Error *error);

/* The start from the R, G and B planes of each frame, and the result as such. */
void block_solver_load(const BlockSolver *self, Buffer rgb);
void block_solver_store(const BlockSolver *self, Buffer rgb);

/* Tells the monitor how far the solve is, from 0 to 1. */
MottleStatus block_solver_progress(const BlockSolver *self, double of_solve, Error *error);

/* Gives the pixels of a clip's block its levels. Returns how far off a contrast was, as a share. */
double block_solver_hold(BlockSolver *self, Buffer pixels);

/* The space whose components the block's frame `t` holds. */
ColourSpace block_solver_space(const BlockSolver *self, int t);

/* What the block's frame `t` is to show, once it has run. A still has no contrast here. */
FrameLevels block_solver_levels(const BlockSolver *self, int t);

#endif

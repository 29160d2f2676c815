/* Solves a block at a half of its size, and before that at a quarter, where evaluations are cheap.
 * The solve at full size then has little more than the finest octave left to do. */
#ifndef FILTERS_GRAM_COARSE_H
#define FILTERS_GRAM_COARSE_H

#include "filters/gram/block_solver.h"

typedef struct CoarseStage {
    Clip clips[MAX_EXEMPLARS]; /* their frames are kept only until they are measured */
    GramPlan plan;
    BlockSolver solver;
    Plan *down, *up; /* between the finer stage's spectra and this one's pixels */
} CoarseStage;

typedef struct Coarse {
    BlockSolver *full;
    int count;
    CoarseStage stages[MOST_HALVINGS]; /* from fine to coarse */
} Coarse;

/* Measures the exemplar at each size of the solver's plan. It must not move afterwards. */
MottleStatus coarse_open(Coarse *self, Arena *arena, BlockSolver *full, Error *error);

/* About how many bytes that takes. */
double coarse_bytes(const GramPlan *plan);

/* Improves the start that the full solver holds for its chosen block. */
MottleStatus coarse_improve(Coarse *self, Error *error);

/* Of all stages and blocks. */
int64_t coarse_evaluations(const Coarse *self);

#endif

/* The optimisers behind solver_run, which has set the point to zero. */
#ifndef SOLVE_OPTIMISERS_H
#define SOLVE_OPTIMISERS_H

#include "solve/solver.h"

/* What lies in a solver's `numbers`. */
typedef struct Numbers {
    double squares; /* of MADGRAD's first gradient */
    LbfgsTable table;
    LbfgsMove move;
    LbfgsCounts counts;
} Numbers;

MottleStatus lbfgs_run(Solver *solver, const Problem *problem, int evaluations, Error *error);
MottleStatus madgrad_run(Solver *solver, const Problem *problem, int evaluations, Error *error);

/* Comes between steps, from the first evaluation on. With a checkpoint, it may save the point and
 * the optimiser's `state`, or replace them with later ones. MOTTLE_END ends the solve. */
MottleStatus solver_pause(Solver *solver, const Problem *problem, Serializable state, Error *error);

/* Waits for an evaluation, and for the parts of its loss. */
MottleStatus solver_wait(Solver *solver, const Problem *problem, Error *error);

#endif

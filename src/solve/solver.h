/* Minimises a function of a vector that stays on its device. */
#ifndef SOLVE_SOLVER_H
#define SOLVE_SOLVER_H

#include "kernels/arena.h"
#include "solve/serialize.h"

typedef enum SolverKind { SOLVER_LBFGS, SOLVER_MADGRAD } SolverKind;

enum { SOLVER_MAX_HISTORY = LBFGS_MAX_HISTORY };

typedef struct Problem {
    void *user;
    /* Queues the gradient at `point`. The loss, which is never negative, is what this returns plus
     * the optional `parts`. */
    double (*evaluate)(void *user, Buffer point, Buffer gradient);
    /* Follows each evaluation; `kept` says whether the solver stays at that point. Returning
     * MOTTLE_END or a failure ends the solve. */
    MottleStatus (*review)(void *user, int evaluations, bool kept, Error *error);
    /* Optional. Names for a checkpoint whatever those two carry from one call to the next. */
    void (*serialize)(void *user, Serializer *serializer);
    const LossParts *parts; /* as `evaluate` leaves them */
    double *found;          /* receives their sums before each review */
    bool spares_gradient;   /* `evaluate` takes a gradient of 0, for the loss alone */
    bool repeats;           /* `evaluate` is fit for the body of a Repeat */
} Problem;

typedef struct Solver {
    Device *device;
    SolverKind kind;
    size_t count;
    int history; /* how many steps L-BFGS remembers */
    Buffer point, numbers;
    Buffer vectors[MAX_VECTORS];
} Solver;

/* How many vectors of `count` floats a solver holds. */
int solver_vector_count(SolverKind kind, int history);
Solver solver_create(Arena *arena, SolverKind kind, size_t count, int history);

/* Starts at zero, evaluates at most `evaluations` times, and leaves the result in `point`. */
MottleStatus solver_run(Solver *solver, const Problem *problem, int evaluations, Error *error);

#endif

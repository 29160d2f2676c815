#include "solve/solver.h"

#include "base/common.h"
#include "solve/checkpoint.h"
#include "solve/optimisers.h"

int solver_vector_count(SolverKind kind, int history)
{
    return kind == SOLVER_LBFGS ? 2 * history + 2 : 4;
}

Solver solver_create(Arena *arena, SolverKind kind, size_t count, int history)
{
    /* In one piece, so that a later user of the workspace finds room for a large buffer. */
    const int vectors = solver_vector_count(kind, history);
    const size_t stride = ROUND_UP(count, 64);
    Solver solver = {arena->device,
                     kind,
                     count,
                     history,
                     arena_workspace(arena, vectors * stride),
                     arena_bytes(arena, sizeof(Numbers))};
    for (int i = 1; i < vectors; i++)
        solver.vectors[i - 1] = buffer_after(solver.point, i * stride);
    return solver;
}

MottleStatus solver_wait(Solver *solver, const Problem *problem, Error *error)
{
    if (problem->parts)
        device_download(solver->device, problem->found, problem->parts->sums,
                        problem->parts->count * sizeof(double));
    return device_wait(solver->device, error);
}

typedef struct Solve {
    const Solver *solver;
    const Problem *problem;
    Serializable optimiser; /* none for a result */
} Solve;

static void serialize_solve(void *user, Serializer *serializer)
{
    const Solve *solve = user;
    serialize_buffer(serializer, solve->solver->point, solve->solver->count * sizeof(float));
    if (solve->problem->serialize)
        solve->problem->serialize(solve->problem->user, serializer);
    if (solve->optimiser.serialize)
        solve->optimiser.serialize(solve->optimiser.user, serializer);
}

static Checkpoint *checkpoint_of(const Solver *solver)
{
    return solver->device->monitor ? solver->device->monitor->checkpoint : NULL;
}

MottleStatus solver_pause(Solver *solver, const Problem *problem, Serializable state, Error *error)
{
    if (!checkpoint_of(solver))
        return MOTTLE_OK;
    return checkpoint_pause(checkpoint_of(solver), solver->device,
                            (Serializable){serialize_solve, &(Solve){solver, problem, state}},
                            (Serializable){serialize_solve, &(Solve){solver, problem}}, error);
}

MottleStatus solver_run(Solver *solver, const Problem *problem, int evaluations, Error *error)
{
    MottleStatus status = MOTTLE_OK;
    device_zero(solver->device, solver->point, solver->count);
    if (evaluations > 0)
        status = (solver->kind == SOLVER_LBFGS ? lbfgs_run : madgrad_run)(solver, problem,
                                                                          evaluations, error);
    if (status >= 0)
        status = device_wait(solver->device, error);
    if (!checkpoint_of(solver))
        return status;
    return checkpoint_finish(checkpoint_of(solver), solver->device,
                             (Serializable){serialize_solve, &(Solve){solver, problem}}, status,
                             error);
}

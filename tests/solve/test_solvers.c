#include "base/common.h"
#include "solve/checkpoint.h"
#include "solve/solver.h"
#include "tests/support/rig.h"

#include <stdio.h>

enum { SIZE = 10 };

typedef struct Valley {
    Arena *arena;
    bool curved;
    double cliff; /* past this first coordinate, the loss is not a number */
    int evaluations, stop_after;
    double latest, kept;
} Valley;

/* Rosenbrock's function or a badly scaled bowl; both are least at all ones. */
static double evaluate(void *user, Buffer point, Buffer gradient)
{
    Valley *valley = user;
    const float *x = rig_download(valley->arena, point, SIZE);
    float slopes[SIZE] = {0};
    double loss = 0;
    for (int i = 0; i < SIZE; i++) {
        const double weight = valley->curved ? 1 : 1 + i * i;
        const double bend = valley->curved && i > 0 ? x[i] - square(x[i - 1]) : 0;
        loss += weight * square(x[i] - 1) + 100 * square(bend);
        slopes[i] += (float)(2 * weight * (x[i] - 1) + 200 * bend);
        slopes[GREATER(i - 1, 0)] -= (float)(400 * bend * x[GREATER(i - 1, 0)]);
    }
    device_upload(valley->arena->device, gradient, slopes, sizeof slopes);
    valley->evaluations++;
    return valley->latest = valley->cliff > 0 && x[0] > valley->cliff ? NAN : loss;
}

static MottleStatus review(void *user, int evaluations, bool kept, Error *error)
{
    Valley *valley = user;
    (void)error;
    assert_int_equal(evaluations, valley->evaluations);
    valley->kept = kept ? valley->latest : valley->kept;
    return evaluations == valley->stop_after ? MOTTLE_END : MOTTLE_OK;
}

/* Returns the loss where the solver ended, which must be the last that it said it kept. */
static double solve(Valley *valley, SolverKind kind, int history, int evaluations)
{
    Solver solver = solver_create(valley->arena, kind, SIZE, history);
    Error error;
    assert_int_equal(solver_run(&solver, &(Problem){valley, evaluate, review}, evaluations, &error),
                     0);
    assert_in_range(valley->evaluations, 1, evaluations);
    Valley copy = *valley;
    const double loss = evaluate(&copy, solver.point, solver.vectors[0]);
    assert_below(fabs(loss - valley->kept), 1e-3 * loss + 1e-8);
    return loss;
}

static void lbfgs_follows_a_curved_valley(void **state)
{
    assert_below(solve(&(Valley){*state, true}, SOLVER_LBFGS, 6, 120), 1e-7);
    assert_below(solve(&(Valley){*state, true}, SOLVER_LBFGS, SOLVER_MAX_HISTORY, 120), 1e-7);
    assert_below(solve(&(Valley){*state}, SOLVER_LBFGS, 1, 100), 1e-5);
}

static void lbfgs_never_ends_on_a_refused_step(void **state)
{
    double before = INFINITY;
    for (int evaluations = 1; evaluations < 30; evaluations++) {
        const double loss = solve(&(Valley){*state, true}, SOLVER_LBFGS, 4, evaluations);
        assert_below(loss, before * (1 + 1e-5));
        before = loss;
    }
    assert_below(solve(&(Valley){*state, .cliff = 0.5}, SOLVER_LBFGS, 4, 60), 2);
}

static void madgrad_descends_a_bowl(void **state)
{
    assert_below(solve(&(Valley){*state}, SOLVER_MADGRAD, 0, 300), 1e-3);
}

static void the_review_can_end_a_solve(void **state)
{
    for (SolverKind kind = SOLVER_LBFGS; kind <= SOLVER_MADGRAD; kind++) {
        Valley valley = {*state, .stop_after = 5};
        solve(&valley, kind, 3, 100);
        assert_int_equal(valley.evaluations, 5);
    }
}

typedef struct Resumed {
    Valley valley;
    int fail_at, refusals;
} Resumed;

static MottleStatus fail_after_refusals(void *user, int evaluations, bool kept, Error *error)
{
    Resumed *run = user;
    (void)evaluations;
    if (run->fail_at && run->refusals == run->fail_at)
        return FAIL(error, MOTTLE_ERROR_CANCELLED, "cancelled");
    run->refusals += !kept;
    return MOTTLE_OK;
}

static MottleStatus run_with_checkpoint(Solver *solver, Resumed *run)
{
    Monitor monitor = {.checkpoint = checkpoint_create("c", 0)};
    solver->device->monitor = &monitor;
    const MottleStatus status =
        solver_run(solver, &(Problem){run, evaluate, fail_after_refusals}, 30, &(Error){0});
    solver->device->monitor = NULL;
    checkpoint_destroy(monitor.checkpoint);
    return status;
}

static void lbfgs_resumes_in_the_middle_of_a_line(void **state)
{
    void *arena = NULL;
    (void)state;
    assert_int_equal(rig_open(&arena), 0);
    const Valley valley = {arena, .cliff = 0.5};
    Solver solver = solver_create(valley.arena, SOLVER_LBFGS, SIZE, 3);
    assert_int_equal(run_with_checkpoint(&solver, &(Resumed){valley}), MOTTLE_OK);
    const float *wanted = rig_download(valley.arena, solver.point, SIZE);
    for (int refusals = 1; refusals <= 10; refusals += 3) {
        Resumed rest = {valley};
        assert_int_equal(remove("c"), 0);
        assert_int_equal(run_with_checkpoint(&solver, &(Resumed){valley, refusals}),
                         MOTTLE_ERROR_CANCELLED);
        solver = solver_create(valley.arena, SOLVER_LBFGS, SIZE, 3);
        assert_int_equal(run_with_checkpoint(&solver, &rest), MOTTLE_OK);
        assert_in_range(rest.valley.evaluations, 2, 30 - refusals);
        assert_memory_equal(rig_download(valley.arena, solver.point, SIZE), wanted,
                            SIZE * sizeof *wanted);
    }
    assert_int_equal(rig_close(&arena), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(lbfgs_follows_a_curved_valley),
        RIG_TEST(lbfgs_never_ends_on_a_refused_step),
        RIG_TEST(madgrad_descends_a_bowl),
        RIG_TEST(the_review_can_end_a_solve),
        SCRATCH_TEST(lbfgs_resumes_in_the_middle_of_a_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

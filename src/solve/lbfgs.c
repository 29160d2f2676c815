/* L-BFGS makes its choices on the device (kernels/operations/lbfgs.h). The host repeats one step,
 * and waits once for each, to review it. */
#include "solve/optimisers.h"

#include "base/common.h"

#include <string.h>

typedef struct Search {
    Solver *solver;
    const Problem *problem;
    LbfgsArgs args;
    LbfgsCounts counts; /* as they were after the latest step */
    int evaluations, most_evaluations;
} Search;

/* The last evaluation only tells whether to keep its point. */
static bool is_last(const Search *search)
{
    return search->evaluations == search->most_evaluations - 1;
}

static void step(void *user)
{
    Search *search = user;
    const Problem *problem = search->problem;
    LbfgsArgs args = search->args;
    device_lbfgs_move(search->solver->device, &args);
    args.ending = is_last(search);
    const bool spared = args.ending && problem->spares_gradient;
    args.loss =
        problem->evaluate(problem->user, args.point, spared ? (Buffer){0} : args.vectors[0]);
    if (problem->parts)
        args.parts = *problem->parts;
    device_lbfgs_learn(search->solver->device, &args);
}

static void serialize_search(void *user, Serializer *serializer)
{
    Search *search = user;
    const LbfgsArgs *args = &search->args;
    LbfgsCounts *counts = &search->counts;
    serialize_count(serializer, &search->evaluations, search->most_evaluations - 1);
    serialize_count(serializer, &counts->lines, search->evaluations);
    serialize_count(serializer, &counts->refusals, LBFGS_TRIES);
    device_upload(search->solver->device, args->counts, counts, sizeof *counts);
    serialize_buffer(serializer, args->move, sizeof(LbfgsMove));
    serialize_buffer(serializer, args->table, sizeof(LbfgsTable));
    /* A line is stored by the first move along it. */
    const int stored = LESSER(counts->lines - (counts->refusals == 0), args->history);
    for (int i = 0; i <= 2 * stored; i++)
        serialize_buffer(serializer, args->vectors[i], args->count * sizeof(float));
}

MottleStatus lbfgs_run(Solver *solver, const Problem *problem, int evaluations, Error *error)
{
    Device *device = solver->device;
    Search search = {solver,
                     problem,
                     {solver->point, buffer_after_bytes(solver->numbers, offsetof(Numbers, counts)),
                      buffer_after_bytes(solver->numbers, offsetof(Numbers, move)),
                      buffer_after_bytes(solver->numbers, offsetof(Numbers, table)), solver->count,
                      solver->history},
                     .most_evaluations = evaluations};
    Repeat steps = {device, step, &search};
    MottleStatus status = MOTTLE_OK;
    memcpy(search.args.vectors, solver->vectors, sizeof solver->vectors);
    device_zero(device, solver->numbers, sizeof(Numbers) / sizeof(float));
    while (status == MOTTLE_OK) {
        if (problem->repeats && !is_last(&search))
            repeat_run(&steps);
        else
            step(&search);
        device_download(device, &search.counts, search.args.counts, sizeof search.counts);
        status = solver_wait(solver, problem, error);
        if (status == MOTTLE_OK)
            status = problem->review(problem->user, ++search.evaluations,
                                     search.counts.refusals == 0, error);
        if (status != MOTTLE_OK || search.counts.ended || search.evaluations == evaluations)
            break;
        status = solver_pause(solver, problem, (Serializable){serialize_search, &search}, error);
    }
    repeat_clear(&steps);
    search.args.ending = true;
    if (search.counts.refusals)
        device_lbfgs_move(device, &search.args);
    return status;
}

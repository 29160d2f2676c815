/* MADGRAD (Defazio and Jelassi 2021), which GramStatTexNet uses for batches. It has no line search,
 * so it sets its own rate, and starts again more slowly if that proves too high. */
#include "solve/optimisers.h"

#include "kernels/lbfgs_math.h"

#include <math.h>

static const float momentum = 0.9F;
/* A first step takes a typical coordinate this many times as far as the loss would need to reach
 * zero if it were a plane, before the momentum damps it. */
static const double first_stride = 2;

/* A first step moves each coordinate by rate^(2/3) g^(1/3). Gives 0 where the loss is flat. */
static MottleStatus choose_rate(Solver *solver, MadgradArgs *step, double loss, double *rate,
                                Error *error)
{
    const Buffer sum = buffer_after_bytes(solver->numbers, offsetof(Numbers, squares));
    double squares = 0;
    device_dots(solver->device,
                &(DotsArgs){sum, solver->count, 1, 1, {step->gradient}, {step->gradient}});
    device_download(solver->device, &squares, sum, sizeof squares);
    TRY(device_wait(solver->device, error));
    const double typical = sqrt(squares / (double)solver->count);
    *rate = squares > 0 ? pow(first_stride * loss * typical / squares, 1.5) / sqrt(typical) : 0;
    step->epsilon = (float)(1e-3 * cbrt(*rate * typical * typical));
    return MOTTLE_OK;
}

static void go_to_origin(Solver *solver, const MadgradArgs *step)
{
    device_zero(solver->device, step->point, solver->count);
    device_zero(solver->device, step->sum, solver->count);
    device_zero(solver->device, step->squares, solver->count);
}

typedef struct Course {
    MadgradArgs step;
    const Problem *problem;
    double loss; /* that the latest evaluation returned */
    double first_loss, rate;
    int evaluations, most_evaluations;
    int steps; /* since the origin */
} Course;

static void serialize_course(void *user, Serializer *serializer)
{
    Course *course = user;
    SERIALIZE(serializer, course->rate);
    serialize_count(serializer, &course->evaluations, course->most_evaluations - 1);
    serialize_count(serializer, &course->steps, course->most_evaluations);
    SERIALIZE(serializer, course->first_loss);
    serialize_buffer(serializer, course->step.sum, course->step.count * sizeof(float));
    serialize_buffer(serializer, course->step.squares, course->step.count * sizeof(float));
}

static void evaluate(void *user)
{
    Course *course = user;
    const Problem *problem = course->problem;
    course->loss = problem->evaluate(problem->user, course->step.point, course->step.gradient);
}

static MottleStatus descend(Solver *solver, Course *course, Repeat *evaluations, Error *error)
{
    const Problem *problem = course->problem;
    MadgradArgs *step = &course->step;
    MottleStatus status = MOTTLE_OK;
    go_to_origin(solver, step);
    while (status == MOTTLE_OK) {
        if (problem->repeats)
            repeat_run(evaluations);
        else
            evaluate(course);
        TRY(solver_wait(solver, problem, error));
        const double loss =
            course->loss + (problem->parts ? loss_from_parts(problem->parts, problem->found) : 0);
        if (++course->evaluations == 1) {
            course->first_loss = loss;
            TRY(choose_rate(solver, step, loss, &course->rate, error));
        }
        const bool kept = loss <= 2 * course->first_loss;
        status = problem->review(problem->user, course->evaluations, kept, error);
        const bool ends = status != MOTTLE_OK || course->evaluations == course->most_evaluations;
        if (!(course->rate > 0))
            break;
        if (!kept) {
            go_to_origin(solver, step);
            course->rate /= 8;
            course->steps = 0;
        } else if (!ends) {
            step->rate = (float)(course->rate * sqrt(++course->steps));
            device_madgrad(solver->device, step);
        }
        if (ends)
            break;
        status = solver_pause(solver, problem, (Serializable){serialize_course, course}, error);
    }
    return status;
}

MottleStatus madgrad_run(Solver *solver, const Problem *problem, int evaluations, Error *error)
{
    Course course = {{solver->point, solver->vectors[0], solver->vectors[1], solver->vectors[2],
                      solver->count, .momentum = momentum},
                     problem,
                     .most_evaluations = evaluations};
    Repeat repeat = {solver->device, evaluate, &course};
    const MottleStatus status = descend(solver, &course, &repeat, error);
    repeat_clear(&repeat);
    return status;
}

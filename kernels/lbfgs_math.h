/* The choices of operations/lbfgs.h, written once for every back end. */
#ifndef KERNELS_LBFGS_MATH_H
#define KERNELS_LBFGS_MATH_H

#include "base/common.h"
#include "kernels/formula.h"
#include "kernels/operations/lbfgs.h"

/* How many vectors are in use once `lines` lines are stored. */
FORMULA int lbfgs_vectors(int lines, int history)
{
    return 1 + 2 * LESSER(lines, history);
}

/* Where a line's direction is among the vectors. Its gradient comes next. */
FORMULA int lbfgs_place(int line, int history)
{
    return 1 + 2 * (line % history);
}

/* What lbfgs_move is to do. */
typedef struct LbfgsStride {
    int place; /* of the direction; 0 for no move at all */
    int terms; /* of a new direction; 0 to stay on the line */
    float length;
} LbfgsStride;

FORMULA LbfgsStride lbfgs_stride(const LbfgsArgs *args, const LbfgsCounts *counts,
                                 const LbfgsMove *move)
{
    const int line = counts->lines - 1;
    const LbfgsStride stride = {line < 0 ? 0 : lbfgs_place(line, args->history),
                                counts->refusals ? 0 : lbfgs_vectors(line, args->history),
                                args->ending ? move->retreat : move->advance};
    return stride;
}

FORMULA double loss_from_parts(const LossParts *parts, const double *sums)
{
    double loss = 0;
    for (int i = 0; i < parts->count; i++)
        loss += parts->weights[i] * sums[i];
    return loss;
}

/* The recursion's numbers, for the remembered lines from the oldest on, and then the new one. */
typedef struct LbfgsWork {
    int at[LBFGS_RING];                         /* in the table */
    double of_g[LBFGS_RING], of_d[LBFGS_RING];  /* the weights of its vector so far */
    double alphas[LBFGS_RING], rho[LBFGS_RING]; /* as Nocedal and Wright name them */
} LbfgsWork;

/* The first loop. Gives the initial inverse Hessian, which is a number. */
FORMULA double lbfgs_unwind(const LbfgsTable *table, LbfgsWork *work, int pairs)
{
    double scale = 0;
    work->of_g[pairs] = 1;
    for (int i = pairs - 1; i >= 0; i--) {
        const int p = work->at[i];
        const int next = work->at[i + 1];
        const double ends = table->gg[p][p] + table->gg[next][next];
        const double yy = ends - 2 * table->gg[next][p];
        const double sy = table->lengths[p] * (table->gd[next][p] - table->gd[p][p]);
        const bool counts = sy > 0 && yy > LBFGS_LEAST_CHANGE * ends;
        double along = 0;
        for (int k = i + 1; k <= pairs; k++)
            along += work->of_g[k] * table->gd[work->at[k]][p];
        if (counts && scale == 0)
            scale = sy / yy;
        work->rho[i] = counts ? 1 / sy : 0;
        work->alphas[i] = work->of_g[i] = work->rho[i] * table->lengths[p] * along;
        work->of_g[i + 1] -= work->alphas[i];
    }
    const double gg = table->gg[work->at[pairs]][work->at[pairs]];
    return scale == 0 && gg > 0 ? 0.5 * table->loss / gg : scale;
}

/* The inner product of gradient p with the vector so far, which has `directions` of those. */
FORMULA double lbfgs_along(const LbfgsTable *table, const LbfgsWork *work, int p, int pairs,
                           int directions)
{
    double sum = 0;
    for (int k = 0; k <= pairs; k++)
        sum += work->of_g[k] * table->gg[p][work->at[k]];
    for (int k = 0; k < directions; k++)
        sum += work->of_d[k] * table->gd[p][work->at[k]];
    return sum;
}

/* Enters the latest gradient as that of `line`, and chooses its direction. Tells whether that leads
 * down. */
FORMULA bool lbfgs_choose(LbfgsTable *table, LbfgsMove *move, LbfgsWork *work,
                          const double *products, int line, int history)
{
    const int pairs = LESSER(line, history);
    const int now = work->at[pairs] = line % LBFGS_RING;
    table->gg[now][now] = products[0];
    for (int i = 0; i < pairs; i++) {
        const int place = lbfgs_place(line - pairs + i, history);
        const int p = work->at[i] = (line - pairs + i) % LBFGS_RING;
        table->gd[now][p] = products[place];
        table->gg[now][p] = table->gg[p][now] = products[place + 1];
    }
    const double scale = lbfgs_unwind(table, work, pairs);
    for (int i = 0; i <= pairs; i++)
        work->of_g[i] *= scale;
    for (int i = 0; i < pairs; i++) {
        const int place = lbfgs_place(line - pairs + i, history);
        const double change = lbfgs_along(table, work, work->at[i + 1], pairs, i) -
                              lbfgs_along(table, work, work->at[i], pairs, i);
        work->of_d[i] = (work->alphas[i] - work->rho[i] * change) * table->lengths[work->at[i]];
        move->weights[place] = (float)-work->of_d[i];
        move->weights[place + 1] = (float)-work->of_g[i];
    }
    move->weights[0] = (float)-work->of_g[pairs];
    move->advance = 1;
    table->lengths[now] = 1;
    table->gd[now][now] = -lbfgs_along(table, work, now, pairs, pairs);
    return table->gd[now][now] < 0;
}

/* Shortens the latest line's step, unless this loss is low enough to keep. */
FORMULA bool lbfgs_refuse(LbfgsCounts *counts, LbfgsMove *move, LbfgsTable *table, double loss)
{
    const int p = (counts->lines - 1) % LBFGS_RING;
    const double length = table->lengths[p];
    const double promised = length * table->gd[p][p];
    if (loss <= table->loss + LBFGS_SUFFICIENT_DECREASE * promised)
        return false;
    const double lowest = -promised / (2 * (loss - table->loss - promised));
    const bool gives_up = ++counts->refusals == LBFGS_TRIES;
    /* A NaN gives the shortest step. */
    table->lengths[p] = gives_up ? 0 : length * (lowest > 0.1 ? LESSER(lowest, 0.5) : 0.1);
    move->advance = (float)(table->lengths[p] - length);
    move->retreat = (float)-length;
    counts->ended = gives_up && counts->lines == 1;
    return true;
}

/* `products` are those of the latest gradient with the vectors in use; NULL when ending. */
FORMULA void lbfgs_decide(LbfgsCounts *counts, LbfgsMove *move, LbfgsTable *table, LbfgsWork *work,
                          const double *products, double loss, int history)
{
    int line = counts->refusals == LBFGS_TRIES ? 0 : counts->lines;
    if (line > 0 && lbfgs_refuse(counts, move, table, loss))
        return;
    counts->refusals = 0;
    if (!products)
        return;
    table->loss = loss;
    bool descends = false;
    while (!(descends = lbfgs_choose(table, move, work, products, line, history)) && line > 0)
        line = 0;
    counts->lines = line + 1;
    counts->ended = !descends;
}

#endif

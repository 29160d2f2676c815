/* L-BFGS with a backtracking line search, whose every choice is made on the device. A solve repeats
 * three things with the same arguments: lbfgs_move, an evaluation, and lbfgs_learn.
 *
 * Line p starts from a point with the gradient g_p, and runs along d_p. Its step is then
 * lengths[p] d_p, and its change of gradient g_(p+1) - g_p. The recursion runs on a table of inner
 * products (Chen et al. 2014), so a step reads the history twice. */
#ifndef KERNELS_OPERATIONS_LBFGS_H
#define KERNELS_OPERATIONS_LBFGS_H

#include "kernels/operations/vector.h"

enum {
    LBFGS_MAX_HISTORY = MAX_VECTORS / 2 - 1,
    LBFGS_RING = LBFGS_MAX_HISTORY + 1,
    LBFGS_TRIES = 8, /* on one line */
    MAX_LOSS_PARTS = 24,
};

#define LBFGS_SUFFICIENT_DECREASE 1e-4
/* A squared change of gradient below this share of the two squared gradients is lost in their
 * rounding errors. */
#define LBFGS_LEAST_CHANGE 1e-6

/* The three parts of a solve's state start as zeros. */
typedef struct LbfgsCounts {
    int32_t lines;    /* chosen since the history was last emptied */
    int32_t refusals; /* on the latest line; 0 when the latest evaluation was kept */
    int32_t ended;    /* no step can lower the loss */
} LbfgsCounts;

typedef struct LbfgsMove {
    float advance, retreat;     /* along the latest line: to its next point, and to its start */
    float weights[MAX_VECTORS]; /* of the vectors, in its direction */
} LbfgsMove;

/* Line p has the index p % LBFGS_RING. */
typedef struct LbfgsTable {
    double loss; /* where the latest line starts */
    double lengths[LBFGS_RING];
    double gg[LBFGS_RING][LBFGS_RING], gd[LBFGS_RING][LBFGS_RING]; /* g_p . g_q and g_p . d_q */
} LbfgsTable;

/* The sum of weights[i] times the i-th double of `sums`. */
typedef struct LossParts {
    Buffer sums;
    int count;
    double weights[MAX_LOSS_PARTS];
} LossParts;

/* vectors[0] is the latest evaluation's gradient. With s = p % history, d_p is vectors[1 + 2 s] and
 * g_p is vectors[2 + 2 s]. Neither operation reads a vector that holds no line yet.
 *
 * lbfgs_move: does nothing before the first line. On a new line, it stores the gradient and the
 *   direction. It adds `advance` times the direction to the point; or when `ending`, which
 *   follows a refusal, `retreat` times.
 * lbfgs_learn: the loss at the point is `loss` plus `parts`.
 *   - Unless it has fallen by LBFGS_SUFFICIENT_DECREASE of what the slope promised, the point is
 *     refused. The next one is the lowest of the parabola through what is known, between 0.1 and
 *     0.5 of the way. After LBFGS_TRIES it is the line's start, where the history is emptied; the
 *     solve has ended if it was empty already.
 *   - Otherwise a new line starts there, with a length of 1. Its direction comes from the two-loop
 *     recursion over the latest `history` lines, but for those along which the loss curved the
 *     wrong way or the gradient hardly changed. Without any, it leads half-way to where the loss
 *     would be zero if it were a plane. If it does not lead down, the history is emptied; if it
 *     still does not, the solve has ended.
 *   - When `ending`, it reads no vector and starts no line. */
typedef struct LbfgsArgs {
    Buffer point, counts, move, table;
    size_t count;
    int history;
    bool ending;
    Buffer vectors[MAX_VECTORS];
    double loss;
    LossParts parts;
} LbfgsArgs;

#define LBFGS_OPERATIONS(X)                                                                        \
    X(lbfgs_move, LbfgsArgs)                                                                       \
    X(lbfgs_learn, LbfgsArgs)

#endif

/* Cases for operations/lbfgs.h. */
#include "kernels/check/trial.h"

#include <math.h>
#include <string.h>

typedef enum Twist {
    TWIST_NONE,
    TWIST_CURVED_DOWN, /* along the latest line */
    TWIST_UNCHANGED,   /* the gradient */
    TWIST_FLAT,        /* the latest gradient is 0 */
    TWIST_ENDING,
} Twist;

typedef struct SearchCase {
    size_t count;
    int history;
    LbfgsCounts counts;
    double loss; /* the line started from 10 */
    Twist twist;
} SearchCase;

static void fill_products(LbfgsTable *table, const float *vectors, const SearchCase *chosen)
{
    const int lines = chosen->counts.lines;
    for (int p = GREATER(lines - chosen->history, 0); p < lines; p++)
        for (int q = GREATER(lines - chosen->history, 0); q <= p; q++) {
            const float *g = vectors + (2 + 2 * (p % chosen->history)) * chosen->count;
            const float *other = vectors + (1 + 2 * (q % chosen->history)) * chosen->count;
            double gd = 0;
            double gg = 0;
            for (size_t i = 0; i < chosen->count; i++) {
                gd += (double)g[i] * other[i];
                gg += (double)g[i] * other[chosen->count + i];
            }
            table->gd[p % LBFGS_RING][q % LBFGS_RING] = gd;
            table->gg[p % LBFGS_RING][q % LBFGS_RING] = gg;
            table->gg[q % LBFGS_RING][p % LBFGS_RING] = gg;
        }
}

/* A wandering descent in a bowl, with vectors of about unit length. */
static void descend(Trial *trial, LbfgsTable *table, float *vectors, const SearchCase *chosen)
{
    const size_t count = chosen->count;
    const float size = 2 / sqrtf((float)count);
    for (size_t i = 0; i < count; i++)
        vectors[i] = size * (0.2F + trial_random(trial));
    for (int p = 0; p < chosen->counts.lines; p++) {
        const Twist twist = p == chosen->counts.lines - 1 ? chosen->twist : TWIST_NONE;
        const float bend = twist == TWIST_CURVED_DOWN ? -1.0F : twist != TWIST_UNCHANGED;
        const float length = p % 3 ? 1 : 0.5F;
        float *direction = vectors + (1 + 2 * (p % chosen->history)) * count;
        table->lengths[p % LBFGS_RING] = length;
        for (size_t i = 0; i < count; i++) {
            direction[count + i] = vectors[i];
            direction[i] = size * (trial_random(trial) - 0.5F) - 0.5F * vectors[i];
            vectors[i] += bend * length * direction[i] * (1 + (float)(i % 5) / 4);
        }
    }
    if (chosen->twist == TWIST_FLAT)
        memset(vectors, 0, count * sizeof *vectors);
    fill_products(table, vectors, chosen);
}

/* Only the first `stored` lines have vectors that hold numbers. */
static LbfgsArgs search_args(Trial *trial, const SearchCase *chosen, int stored)
{
    const size_t count = chosen->count;
    LbfgsArgs args = {
        .count = count, .history = chosen->history, .ending = chosen->twist == TWIST_ENDING};
    LbfgsTable table = {.loss = 10};
    LbfgsMove move = {chosen->counts.refusals ? -0.3F : 1, -0.7F};
    float *vectors = ARENA_NEW(&trial->arena, float, count *(1 + 2 * chosen->history));
    if (!vectors)
        return args;
    descend(trial, &table, vectors, chosen);
    for (int i = 0; i <= 2 * chosen->history; i++) {
        move.weights[i] = 2 * trial_random(trial) - 1;
        args.vectors[i] =
            trial_buffer(trial, CONTENT_FLOATS, i <= 2 * stored ? vectors + i * count : NULL,
                         count * sizeof(float));
    }
    args.point = trial_floats(trial, count);
    args.counts = trial_buffer(trial, CONTENT_EXACT, &chosen->counts, sizeof chosen->counts);
    args.move = trial_buffer(trial, CONTENT_FLOATS, &move, sizeof move);
    args.table = trial_buffer(trial, CONTENT_DOUBLES, &table, sizeof table);
    return args;
}

void try_lbfgs_move(Trial *trial)
{
    static const SearchCase cases[] = {
        {1031, 2, {4}},
        {5, 3, {0}},
        {1, 1, {1}},
        {33, 1, {3}},
        {257, 4, {3}},
        {4097, 2, {3, 1}},
        {129, 3, {2, 2}, .twist = TWIST_ENDING},
        {129, LBFGS_MAX_HISTORY, {45}},
        {1 << 18, 6, {8}},
    };
    const SearchCase chosen = TRIAL_CASE(trial, cases);
    const LbfgsArgs args =
        search_args(trial, &chosen, GREATER(chosen.counts.lines - !chosen.counts.refusals, 0));
    TRIAL_RUN(trial, lbfgs_move, &args);
}

void try_lbfgs_learn(Trial *trial)
{
    static const SearchCase cases[] = {
        {1031, 2, {3}, 9},
        {1, 1, {0}, 12},
        {33, 1, {2, 3}, 9},
        {257, 6, {2}, 9},
        {4097, 3, {4}, 9, TWIST_CURVED_DOWN},
        {65, 3, {1}, 9, TWIST_UNCHANGED},
        {65, 3, {2}, 9, TWIST_FLAT},
        {129, LBFGS_MAX_HISTORY, {45}, 9},
        {65, 2, {3, 1}, 9, TWIST_ENDING},
        {65, 2, {3}, 10.2, TWIST_ENDING},
        {65, 2, {3, 1}, 1000},
        {65, 2, {3, 2}, NAN},
        {65, 2, {3, LBFGS_TRIES - 1}, 11},
        {65, 2, {1, LBFGS_TRIES - 1}, 11},
        {65, 2, {3, LBFGS_TRIES}, 11},
        {1 << 18, 6, {7}, 9},
    };
    const double sums[] = {2, 4, -1};
    const SearchCase chosen = TRIAL_CASE(trial, cases);
    LbfgsArgs args = search_args(trial, &chosen, chosen.counts.lines);
    args.loss = chosen.loss - 4;
    args.parts = (LossParts){
        trial_buffer(trial, CONTENT_DOUBLES, sums, sizeof sums), COUNT_OF(sums), {3, 0.25, 3}};
    TRIAL_RUN(trial, lbfgs_learn, &args);
}

#include "tests/kernels/definitions/definitions.h"

DEFINE(lbfgs_move, LbfgsArgs)
{
    const LbfgsCounts *counts = memory_of(args->counts);
    const LbfgsMove *move = memory_of(args->move);
    const int line = counts->lines - 1;
    for (size_t i = 0; line >= 0 && i < args->count; i++) {
        const Buffer *pair = args->vectors + 1 + 2 * (size_t)(line % args->history);
        if (counts->refusals == 0) {
            double sum = 0;
            for (int k = 0; k <= 2 * LESSER(line, args->history); k++)
                sum += (double)move->weights[k] * floats_of(args->vectors[k])[i];
            floats_of(pair[0])[i] = (float)sum;
            floats_of(pair[1])[i] = floats_of(args->vectors[0])[i];
        }
        floats_of(args->point)[i] +=
            (args->ending ? move->retreat : move->advance) * floats_of(pair[0])[i];
    }
}

/* A weighted sum of the solver's vectors. Inner products come from those, and not from the table.
 */
typedef struct Blend {
    double of[MAX_VECTORS];
} Blend;

static Blend plus(Blend a, double factor, Blend b)
{
    for (int k = 0; k < MAX_VECTORS; k++)
        a.of[k] += factor * b.of[k];
    return a;
}

static double element(const LbfgsArgs *args, const Blend *blend, size_t i)
{
    double sum = 0;
    for (int k = 0; k <= 2 * args->history; k++)
        sum += blend->of[k] ? blend->of[k] * floats_of(args->vectors[k])[i] : 0;
    return sum;
}

static double dot(const LbfgsArgs *args, Blend a, Blend b)
{
    double sum = 0;
    for (size_t i = 0; i < args->count; i++)
        sum += element(args, &a, i) * element(args, &b, i);
    return sum;
}

/* Of line p, when `line` is the one to start. */
static Blend vector_of(const LbfgsArgs *args, int p, int line, bool gradient)
{
    Blend blend = {{0}};
    blend.of[p == line ? 0 : 1 + 2 * (p % args->history) + gradient] = 1;
    return blend;
}

/* Algorithm 7.4 of Nocedal and Wright. Gives the slope along the new line. */
static double start_line(const LbfgsArgs *args, int line)
{
    LbfgsTable *table = memory_of(args->table);
    LbfgsMove *move = memory_of(args->move);
    const int pairs = LESSER(line, args->history);
    const int now = line % LBFGS_RING;
    const Blend g = vector_of(args, line, line, true);
    Blend s[LBFGS_RING];
    Blend y[LBFGS_RING];
    double alpha[LBFGS_RING];
    double scale = dot(args, g, g) > 0 ? 0.5 * table->loss / dot(args, g, g) : 0;
    int used = 0;
    Blend q = g;
    for (int p = line - 1; p >= line - pairs; p--) {
        const Blend before = vector_of(args, p, line, true);
        const Blend after = vector_of(args, p + 1, line, true);
        const Blend direction = vector_of(args, p, line, false);
        table->gd[now][p % LBFGS_RING] = dot(args, g, direction);
        table->gg[now][p % LBFGS_RING] = table->gg[p % LBFGS_RING][now] = dot(args, g, before);
        s[used] = plus((Blend){{0}}, table->lengths[p % LBFGS_RING], direction);
        y[used] = plus(after, -1, before);
        const double sy = dot(args, s[used], y[used]);
        const double yy = dot(args, y[used], y[used]);
        if (sy <= 0 ||
            yy <= LBFGS_LEAST_CHANGE * (dot(args, before, before) + dot(args, after, after)))
            continue;
        scale = used ? scale : sy / yy;
        alpha[used] = dot(args, s[used], q) / sy;
        q = plus(q, -alpha[used], y[used]);
        used++;
    }
    for (int k = 0; k <= 2 * pairs; k++)
        q.of[k] *= scale;
    while (used--)
        q = plus(q, alpha[used] - dot(args, y[used], q) / dot(args, s[used], y[used]), s[used]);
    for (int k = 0; k <= 2 * pairs; k++)
        move->weights[k] = (float)-q.of[k];
    move->advance = 1;
    table->lengths[now] = 1;
    table->gg[now][now] = dot(args, g, g);
    return table->gd[now][now] = -dot(args, g, q);
}

DEFINE(lbfgs_learn, LbfgsArgs)
{
    LbfgsCounts *counts = memory_of(args->counts);
    LbfgsMove *move = memory_of(args->move);
    LbfgsTable *table = memory_of(args->table);
    int line = counts->refusals < LBFGS_TRIES ? counts->lines : 0;
    const int latest = GREATER(line - 1, 0) % LBFGS_RING;
    const double length = table->lengths[latest];
    const double slope = table->gd[latest][latest];
    double loss = args->loss;
    for (int i = 0; i < args->parts.count; i++)
        loss += args->parts.weights[i] * doubles_of(args->parts.sums)[i];
    if (line > 0 && !(loss <= table->loss + LBFGS_SUFFICIENT_DECREASE * length * slope)) {
        const double bend = (loss - table->loss - slope * length) / square(length);
        const double lowest = fmin(fmax(-slope / (2 * bend), 0.1 * length), 0.5 * length);
        table->lengths[latest] = ++counts->refusals < LBFGS_TRIES ? lowest : 0;
        counts->ended = counts->refusals == LBFGS_TRIES && line == 1;
        move->advance = (float)(table->lengths[latest] - length);
        move->retreat = (float)-length;
        return;
    }
    counts->refusals = 0;
    if (args->ending)
        return;
    table->loss = loss;
    if (!(start_line(args, line) < 0))
        line = 0;
    *counts = (LbfgsCounts){line + 1, 0, !(start_line(args, line) < 0)};
}

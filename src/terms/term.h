/* A term measures one kind of statistic, and gives a loss and a gradient against a target. */
#ifndef TERMS_TERM_H
#define TERMS_TERM_H

#include "operators/colour_space.h"

typedef enum Loss { LOSS_CORRELATION, LOSS_GRAM, LOSS_BURES } Loss;

typedef struct Choice Choice; /* catalogue.h */

/* What every term is made for. */
typedef struct TermSetting {
    Shape shape;
    const ColourSpace *space; /* outlives the term */
    Loss loss;
    bool loops;     /* the last frame leads into the first */
    bool exemplar;  /* it measures a picture with real borders, and is never given a target */
    bool gradients; /* it will be asked for them */
    /* Of the published statistics, the only ones that count; NULL for all. They outlive the term.
     */
    const Choice *pyramid_choice, *motion_choice;
} TermSetting;

typedef struct Term Term;

/* The measurements of several exemplars, with shares that sum to 1. */
typedef struct Measurements {
    int count;
    const double *values[MAX_MIXED];
    double shares[MAX_MIXED];
} Measurements;

/* The same from `skipped` values on. */
static inline Measurements measurements_after(Measurements measurements, size_t skipped)
{
    for (int i = 0; i < measurements.count; i++)
        measurements.values[i] += skipped;
    return measurements;
}

static inline double measurements_mean(const Measurements *measurements, size_t index)
{
    double mean = 0;
    for (int i = 0; i < measurements->count; i++)
        mean += measurements->shares[i] * measurements->values[i][index];
    return mean;
}

typedef struct TermType {
    const char *name;
    unsigned views; /* the one that it reads, and whose gradient it adds to */

    /* Adds `share` times the picture's statistics to `sums`. They are means, so those of several
     * pictures can be averaged, and their layout does not depend on the picture's size. */
    void (*measure)(Term *term, const Picture *picture, double share, double *sums);
    /* Takes such statistics as its target. */
    void (*set_target)(Term *term, const double *target);

    /* A resident term queues all its work in `begin`. Any other needs the host half-way, and has
     * two halves with one wait between them, which all terms share. `finish` then returns the loss
     * and sets `error`. `gradient` may be NULL. */
    void (*begin)(Term *term, const Picture *picture, const Picture *gradient);
    double (*finish)(Term *term, const Picture *picture, const Picture *gradient);

    /* With `measure`: writes the statistics of a mixture, in the geometry of the term's loss. */
    void (*mix)(Term *term, const Measurements *measurements, double *mixed);
} TermType;

/* The first member of each kind of term. Its arena owns it, and its constructor gives NULL when
 * that has failed. */
struct Term {
    const TermType *type;
    Device *device;
    TermSetting setting;
    size_t count;  /* of statistics in a measurement */
    double weight; /* of its loss; set before `set_target` */
    double error;  /* the distance from the target over the target's size, lately */

    /* It adds to two doubles at `sums`, which start as zeros, and has set the next two by the end
     * of `begin`. Its loss is scale sums[0] + sums[1], and its error sqrt(sums[0] / norm). */
    bool resident;
    double scale, norm;
    Buffer sums;
};

#endif

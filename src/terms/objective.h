/* A sum of terms over one picture. */
#ifndef TERMS_OBJECTIVE_H
#define TERMS_OBJECTIVE_H

#include "terms/statistics.h"

enum { MAX_TERMS = STATISTIC_COUNT };

typedef struct Objective {
    Fourier fourier;
    Term *terms[MAX_TERMS];
    double losses[MAX_TERMS]; /* of each, at the latest evaluation */
    int term_count;
    unsigned views;   /* that the terms read */
    Picture picture;  /* the caller fills its spectra; its pixels are always there too */
    Picture gradient; /* only when the terms were made for gradients */
    bool waits;       /* some term is not resident */
    /* Two sums for each term, and then one that the caller may add to the loss. */
    LossParts parts;
    double found[MAX_LOSS_PARTS]; /* their copy on the host */
} Objective;

/* Allocates the pictures for the terms that the caller has put in a zeroed objective. */
void objective_prepare(Objective *objective, Arena *arena, const TermSetting *setting);

/* Queues the loss at picture.spectra, and with `gradients` its gradient in gradient.spectra.
 * Returns the share of the terms that are not resident, and waits only for those. The rest is in
 * `parts`. */
double objective_queue(Objective *objective, bool gradients);

/* The caller's own sum among the parts, which objective_queue sets to zero. */
Buffer objective_extra_loss(const Objective *objective);

/* Once the parts have arrived in `found`: sets the terms' losses and errors, and gives the sum. */
double objective_collect(Objective *objective);

/* Queues, waits and collects. The result means nothing if the device has failed. */
double objective_evaluate(Objective *objective, bool gradients);

/* The largest relative error among the terms, at the latest evaluation. */
double objective_error(const Objective *objective);

#endif

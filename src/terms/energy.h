/* Each pooling window's mean colour, and the energies of luminance in it (Broderick et al. 2023).
 * Pictures are periodic, and have luminance and then any two chroma planes. */
#ifndef TERMS_ENERGY_H
#define TERMS_ENERGY_H

#include "terms/energy_filters.h"
#include "terms/pooled.h"

typedef struct EnergyTerm EnergyTerm;

double energy_term_bytes(Shape shape, const EnergySettings *settings, const Pooling *pooling);

/* The arena owns it, and energy_term_clear comes first. NULL when the arena has failed. */
EnergyTerm *energy_term_create(Arena *arena, Shape shape, const EnergySettings *settings);
void energy_term_clear(EnergyTerm *term);

/* Takes the statistics of `original` as the target. */
void energy_term_set_target(EnergyTerm *term, const Pooling *pooling, Buffer original);

/* While this is set, evaluations leave the energies out. */
void energy_term_set_means_only(EnergyTerm *term, bool means_only);

/* Queues the gradient if that is not 0. An error is each statistic's relative error over the
 * windows, averaged over the statistics of its kind. That of motion is the worst of three kinds:
 * the Gaussians, the changes and the opponent energies. */
double energy_term_evaluate(EnergyTerm *term, Buffer pixels, Buffer gradient, PooledErrors *errors);

#endif

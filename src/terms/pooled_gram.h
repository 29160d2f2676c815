/* The whole published Gram matrix of the pyramid in every pooling window (GramStatTexNet, section
 * 3.2): 240 channels in colour, and 80 in grey. Pictures are one periodic frame of R, G and B.
 *
 * A product is summed on the grid of its coarser channel: the picture's for level 0, half of that
 * for level 1, and a quarter for the rest. Finer channels are carried down to meet it there. The
 * finest are not carried where they have no frequency in common with what they would meet. */
#ifndef TERMS_POOLED_GRAM_H
#define TERMS_POOLED_GRAM_H

#include "terms/pooled.h"

typedef struct PooledGram PooledGram;

double pooled_gram_bytes(Shape shape, const Pooling *pooling);

/* These five are as those of a PooledTerm. */
PooledGram *pooled_gram_create(Arena *arena, const Fourier *fourier, const Choice *choice);
int pooled_gram_chosen(const PooledGram *term);
void pooled_gram_clear(PooledGram *term);
void pooled_gram_set_target(PooledGram *term, const Pooling *pooling, Buffer original);
/* The error is that of the products, each over the root mean squares that its two channels have in
 * that window of the original. A window counts by its area. */
double pooled_gram_evaluate(PooledGram *term, Buffer pixels, Buffer gradient, PooledErrors *errors);

#endif

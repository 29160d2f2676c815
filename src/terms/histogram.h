/* Matches the distribution of pixel values along several colour directions: the squared
 * Wasserstein distance in each, between finely binned values instead of sorted ones. */
#ifndef TERMS_HISTOGRAM_H
#define TERMS_HISTOGRAM_H

#include "terms/term.h"

/* `mixed` adds luminance and two opponent directions to R, G and B. */
Term *histogram_term_create(Arena *arena, const TermSetting *setting, bool mixed);

/* Moves the pixels to the target's distributions, as nearly as one step can. */
void histogram_term_match(Term *term, Buffer pixels);

/* Waits for the latest match, and gives how far its pixels were from those distributions. */
double histogram_term_mismatch(Term *term);

#endif

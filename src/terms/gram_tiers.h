/* The published pyramid's channels, on the three grids where a PooledGram multiplies them. */
#ifndef TERMS_GRAM_TIERS_H
#define TERMS_GRAM_TIERS_H

#include "operators/pyramid.h"
#include "terms/paper.h"

enum { GRAM_TIERS = 3, GRAM_MOST_FEATURES = 224 };

/* Its planes are its own complex bands and its own real ones, then those of finer tiers, and then
 * the finer tiers' magnitudes. */
typedef struct GramTier {
    Grid grid;
    Plan *bank;
    ListFeaturesArgs list;
    int filtered;   /* planes that come from the bank */
    int own, count; /* features, the constant among them; the tier's own come first */
    PaperChannel channels[GRAM_MOST_FEATURES]; /* by feature, from 1 */
} GramTier;

typedef struct GramTiers {
    const Fourier *fourier;
    GramTier tiers[GRAM_TIERS];
    Buffer spectra;
} GramTiers;

/* All but the bank and the buffers. */
GramTier gram_tier_layout(Shape shape, int index);

/* Leaves each list's `features` for the caller to set. */
void gram_tiers_create(GramTiers *tiers, Arena *arena, const Fourier *fourier);

/* Fills every tier's planes from opponent colours. */
void gram_tiers_apply(const GramTiers *tiers, Buffer pixels);
/* Writes the pixels' gradient, from that of the planes, which it spoils. */
void gram_tiers_adjoint(const GramTiers *tiers, Buffer gradient);

#endif

/* The filters whose energies the models `energy` and `motion` pool, in sets that share a grid. */
#ifndef TERMS_ENERGY_FILTERS_H
#define TERMS_ENERGY_FILTERS_H

#include "operators/fourier.h"
#include "operators/probes.h"

enum {
    ENERGY_LEVELS = 6,
    ENERGY_GRIDS = 4, /* each half as fine as the one before */
    /* Of the fine levels' changes. Motion between two of four bands would be left to chance. */
    CHANGE_ORIENTATIONS = 6,
    ENERGY_MAX_SETS = 2 * ENERGY_LEVELS + 1 + GAUSSIAN_SCALES + 2,
};

typedef struct EnergySettings {
    bool bands;        /* otherwise there are only the means */
    int span;          /* frames that motion is pooled over; 0 leaves it out */
    GaussianBank bank; /* for motion */
    bool linear;       /* the pictures are light, and not pixel values */
} EnergySettings;

typedef enum SetKind {
    SET_BANDS,     /* a level of the pyramid, in each frame */
    SET_GAUSSIANS, /* of the 3D bank */
    SET_CHANGES,   /* from frame to frame, of lightness */
} SetKind;

typedef struct FilterSet {
    SetKind kind;
    Plan *bank;
    int grid;
    ProbeEnergyArgs args;
} FilterSet;

/* Returns their number. The shape has one colour. A level's changes are followed by its directions,
 * as probes.h has them. */
int energy_filters_create(FilterSet sets[ENERGY_MAX_SETS], Arena *arena, Shape shape,
                          const EnergySettings *settings);

#endif

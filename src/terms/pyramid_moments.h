/* Filters frames into the levels of a pyramid, takes the moments of each level's features, and
 * carries the gradient of those moments back to the frames' spectra. */
#ifndef TERMS_PYRAMID_MOMENTS_H
#define TERMS_PYRAMID_MOMENTS_H

#include "operators/pyramid.h"
#include "terms/moments.h"

enum { MAX_FEATURES = 768 };

/* A level holds its own planes, then those that the finer level carried, halved, and then the
 * halved magnitudes of the finer level's first `carried_bands` complex bands. */
typedef struct LevelLayout {
    PyramidPlanes planes;
    int first_low;  /* the planes from this one on are low-passes */
    int coarseness; /* its grid is pyramid_grid of this */
    int carried_before, carried_bands;
    int count;
    Feature features[MAX_FEATURES];
    FeatureRole roles[MAX_FEATURES];
} LevelLayout;

/* Which frame comes before the first, for features of change. */
typedef enum Before {
    BEFORE_NOTHING, /* there are no such features */
    BEFORE_SECOND,  /* time is mirrored */
    BEFORE_LAST,    /* time wraps */
    BEFORE_SKIPPED, /* the first frame only serves the second */
} Before;

typedef struct PyramidLayout {
    const LevelLayout *levels; /* not kept */
    int level_count;
    Shape shape;
    Before before;
    double fade;        /* the share of each border over which the weights fall to zero */
    Grid box;           /* if set, only this top left part is measured */
    double chunk_bytes; /* that the planes may take; 0 for the usual */
    float epsilon;
    bool gradients;
    bool lows_apart; /* the low-passes have spectra of their own; not with gradients */
} PyramidLayout;

typedef struct PyramidMoments PyramidMoments;

PyramidMoments *pyramid_moments_create(Arena *arena, const PyramidLayout *layout);

/* About how many bytes that takes. */
double pyramid_moments_bytes(const PyramidLayout *layout);

/* Queues the measurement. `low_spectra` is read only with `lows_apart`. */
void pyramid_moments_measure(PyramidMoments *pyramid, Buffer spectra, Buffer low_spectra);

/* For the host's use of the levels' Moments: the sums are filled in by the wait after a download,
 * and the slopes are uploaded before they are pulled back. */
Moments *pyramid_moments_level(PyramidMoments *pyramid, int level);
void pyramid_moments_download(const PyramidMoments *pyramid);
void pyramid_moments_upload(const PyramidMoments *pyramid);

/* Or the device finds a level's slopes itself, as moment_loss_queue does. */
void pyramid_moments_compare(const PyramidMoments *pyramid, int level, const MomentLoss *loss,
                             Buffer result);

/* Adds the gradient that the slopes describe. Follows a measurement of these spectra. */
void pyramid_moments_pull(PyramidMoments *pyramid, Buffer spectra, Buffer gradient);

#endif

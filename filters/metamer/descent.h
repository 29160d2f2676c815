/* One optimisation: moves a picture towards a term's target, wherever it is free, and keeps its
 * colours in range. The term sees luma, and then any R - G and B - G. */
#ifndef FILTERS_METAMER_DESCENT_H
#define FILTERS_METAMER_DESCENT_H

#include "solve/solver.h"
#include "terms/pooled.h"

typedef struct DescentSettings {
    Shape shape;
    double tolerance;
    /* The solver's variables pass through a filter, whose gain falls above the knee, in cycles a
     * pixel. Coarse levels have few samples, and would otherwise hardly move. */
    double knee, falloff, chroma_gain;
    /* If not 0, each gain falls steeply above its end too. What no statistic sees would otherwise
     * be put to work, as a chequer or as coloured specks. */
    double luma_end, chroma_end;
    /* Without this, `start` and `picture` are as the term sees them, and a penalty holds the range.
     * With it they are R, G and B, the start as descent_unsquash gives them, and cannot leave it.
     */
    bool squashed;
    double red_share, blue_share; /* in luma */
} DescentSettings;

/* As pooled_term_evaluate. */
typedef struct Criterion {
    void *term;
    double (*evaluate)(void *term, Buffer pixels, Buffer gradient, PooledErrors *errors);
    bool takes_rgb; /* in place of luma and chroma; only when squashed */
} Criterion;

/* Relative errors are those of the worst frame or block, after its solve. */
typedef struct SolveRecord {
    int64_t evaluations;
    PooledErrors errors;
    bool has_means, has_pyramid, has_motion;
} SolveRecord;

typedef struct Descent {
    DescentSettings settings;
    Fourier fourier;
    Solver solver;
    Plan *smoothing;
    Criterion criterion;   /* the caller sets this, aims its term, */
    Buffer start, freedom; /* and fills these */
    Buffer picture;        /* the result */
    Buffer spectra, slope, spares[2], penalty;
    double penalty_found;
    double done, share; /* of the whole job: before this solve, and in it */
    /* Optional: from this many evaluations on, an error up to `enough` ends a solve too. */
    int usual_evaluations;
    double enough;
    int most_evaluations;
    int64_t evaluations;
    PooledErrors latest, errors; /* at the latest evaluation, and of the result */
} Descent;

double descent_bytes(Shape shape);

/* The descent must stay where it is. */
void descent_create(Descent *descent, Arena *arena, const DescentSettings *settings);

/* The number that squashes to `value`, which is from 0 to 1. */
float descent_unsquash(float value);
/* From R, G and B to what the term sees. The two may be one. */
MixColoursArgs descent_from_rgb(const Descent *descent, Buffer target, Buffer rgb);

/* Adds white noise of this deviation to the start, where that is free. `pink` noise has been
 * through a gain of 1 / (1 + 100 f), which leaves about a fiftieth of that in each octave. */
void descent_stir(const Descent *descent, float deviation, bool pink, uint64_t seed,
                  uint64_t stream);

/* For the progress: the next solve makes these frames, of `length` in all, or 0 when unknown. */
void descent_place(Descent *descent, int64_t first, int frames, int64_t length);
/* Adds the solve to the record. */
MottleStatus descent_run(Descent *descent, int evaluations, SolveRecord *record, Error *error);

#endif

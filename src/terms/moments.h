/* The means and products of a set of features, and the loss that matches them to a target. */
#ifndef TERMS_MOMENTS_H
#define TERMS_MOMENTS_H

#include "operators/bures.h"
#include "terms/term.h"

/* Host copies of what the moments operation gives, and of what its adjoint takes. */
typedef struct Moments {
    int count, frames;
    double samples;              /* the sum of the weights in one frame */
    double *products;            /* [count][count] */
    double *frame_sums;          /* [frames][2][count] */
    float *matrix, *frame_terms; /* of the same shapes */
} Moments;

/* For one frame. False when the arena has failed. */
bool moments_create(Moments *moments, Arena *arena, int count, double samples);

/* A measurement holds the mean products [count][count], the means, and the mean and the mean square
 * over frames of each feature's deviation within a frame. */
static inline size_t moments_statistic_count(int count)
{
    return (size_t)count * ((size_t)count + 3);
}

void moments_measure(const Moments *moments, double share, double *sums);

/* How a feature enters the loss. */
typedef struct FeatureRole {
    float emphasis; /* scales it under LOSS_CORRELATION */
    float unit;     /* scales it under the other losses, and in mixtures */
    int family;     /* the same for features that differ only in orientation */
} FeatureRole;

/* Under LOSS_GRAM a mixture has the mean of the products, as a patchwork of the exemplars would.
 * Otherwise its covariance is their Bures barycentre (Vacher et al. 2020). */
void moments_mix(Device *device, Loss kind, int count, const FeatureRole *roles,
                 const Measurements *measurements, double *mixed);

typedef struct MomentLoss {
    Loss kind;
    /* Optional, and not for LOSS_BURES: only these products count, as they are, and no means. */
    const Choice *choice;
    double weight;
    double steadiness;      /* the weight of each frame's own deviations */
    double norm;            /* the loss of a picture whose statistics are all zero */
    double *target;         /* as MomentLossArgs has it, with products for C* under LOSS_GRAM */
    double *scales, *holds; /* its rows */
    Device *device;         /* once it has been placed there */
    Buffer device_target;
    double *means, *slopes; /* [count], scratch */
    Bures bures;            /* for LOSS_BURES, like the next */
    double *scaled;         /* [count][count], scratch */
} MomentLoss;

bool moment_loss_create(MomentLoss *loss, Arena *arena, int count, Loss kind);

/* Without `roles`, all features count alike. Returns the norm under LOSS_CORRELATION, whatever the
 * kind. */
double moment_loss_set_target(MomentLoss *loss, int count, const double *target,
                              const FeatureRole *roles);

/* Returns the weighted loss, and fills in the moments' matrix and frame terms for its gradient.
 * Adds the unweighted squared distance of means and products to `distance`. */
double moment_loss_compare(MomentLoss *loss, Moments *moments, double *distance);

/* The same on the device, for a loss without a choice that is not LOSS_BURES. Placing it there
 * comes before its target is set. `sums` says where the moments lie; `result`, two doubles, gains
 * the distance and the loss. */
void moment_loss_place(MomentLoss *loss, Arena *arena, int count);
void moment_loss_queue(const MomentLoss *loss, const Moments *moments, const MomentsArgs *sums,
                       Buffer result);

#endif

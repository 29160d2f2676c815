/* The formulas of operations/loss.h, written once for every back end. */
#ifndef KERNELS_LOSS_MATH_H
#define KERNELS_LOSS_MATH_H

#include "kernels/formula.h"
#include "kernels/operations/loss.h"

#include <math.h>

/* ---- Moments ---- */

/* MomentLossArgs, in memory that the caller can read. */
typedef struct MomentFit {
    const double *products, *frame_sums, *target;
    float *matrix, *frame_terms;
    size_t count;
    int frames;
    double per_sample, per_frame; /* reciprocals */
    double weight, steadiness;
    bool centred;
} MomentFit;

/* For a back end, whose `memory` gives the address of a buffer. */
#define MOMENT_FIT(args, memory)                                                                   \
    {                                                                                              \
        (const double *)memory((args)->products), (const double *)memory((args)->frame_sums),      \
            (const double *)memory((args)->target), (float *)memory((args)->matrix),               \
            (float *)memory((args)->frame_terms), (size_t)(args)->count, (args)->frames,           \
            1 / (args)->samples, 1.0 / (args)->frames, (args)->weight, (args)->steadiness,         \
            (args)->centred                                                                        \
    }

FORMULA double moment_target(const MomentFit *fit, MomentTargetRow row, size_t i)
{
    return fit->target[(fit->count + row) * fit->count + i];
}

FORMULA double moment_in_frame(const MomentFit *fit, int frame, int power, size_t i)
{
    return fit->frame_sums[(2 * (size_t)frame + power - 1) * fit->count + i] * fit->per_sample;
}

FORMULA double moment_deviation(const MomentFit *fit, int frame, size_t i)
{
    const double mean = moment_in_frame(fit, frame, 1, i);
    const double variance = moment_in_frame(fit, frame, 2, i) - mean * mean;
    return sqrt((variance > 0 ? variance : 0) + MOMENT_LEAST_DEVIATION * MOMENT_LEAST_DEVIATION);
}

FORMULA double moment_centre(const MomentFit *fit, size_t i)
{
    double sum = 0;
    for (int t = 0; fit->centred && t < fit->frames; t++)
        sum += moment_in_frame(fit, t, 1, i);
    return sum * fit->per_frame;
}

/* C_ij, given m_i m_j. */
FORMULA double moment_covariance(const MomentFit *fit, size_t i, size_t j, double centres)
{
    return fit->products[i * fit->count + j] * (fit->per_sample * fit->per_frame) - centres;
}

FORMULA double moment_scale(const MomentFit *fit, size_t i, size_t j)
{
    return moment_target(fit, TARGET_SCALES, i) * moment_target(fit, TARGET_SCALES, j);
}

FORMULA double moment_error(const MomentFit *fit, size_t i, size_t j, double centres)
{
    return moment_scale(fit, i, j) *
           (moment_covariance(fit, i, j, centres) - fit->target[i * fit->count + j]);
}

/* `slope` is that of the distance along the scaled C_ij. Gives what this entry adds to the
 * distance's slope along m_i. */
FORMULA double moment_pull(const MomentFit *fit, size_t i, size_t j, double slope, double centre_j)
{
    const double pull = 2 * moment_scale(fit, i, j) * slope;
    fit->matrix[i * fit->count + j] =
        (float)(pull * (fit->weight * fit->per_sample * fit->per_frame));
    return -pull * centre_j;
}

FORMULA double moment_mean_error(const MomentFit *fit, size_t i, double centre)
{
    const double gap = centre - moment_target(fit, TARGET_MEANS, i);
    return fit->centred ? moment_target(fit, TARGET_SCALES, i) * gap : 0;
}

/* Writes a frame's terms for one feature, given the sum of its row's pulls, and gives what its
 * deviation adds to the loss. */
FORMULA double moment_hold(const MomentFit *fit, int frame, size_t i, double centre, double pulls)
{
    const double slope =
        pulls + 2 * moment_target(fit, TARGET_SCALES, i) * moment_mean_error(fit, i, centre);
    const double deviation = moment_deviation(fit, frame, i);
    const double gap = deviation - moment_target(fit, TARGET_DEVIATIONS, i);
    const double pull =
        fit->steadiness * fit->per_frame * moment_target(fit, TARGET_HOLDS, i) * gap;
    const double gain = 2 * pull * fit->per_sample / deviation;
    float *terms = fit->frame_terms + 2 * fit->count * frame;
    terms[i] = (float)(slope * (fit->weight * fit->per_sample * fit->per_frame) -
                       gain * moment_in_frame(fit, frame, 1, i));
    terms[fit->count + i] = (float)gain;
    return pull * gap;
}

/* ---- Transport ---- */

/* The integral of positions up to a rank that lies in this stretch. */
FORMULA double quantile_integral(const Quantile *stretch, double rank)
{
    return stretch->below + (rank - stretch->rank) * stretch->position;
}

/* `bin` holds its count, which is not 0, and its sum. `partners` is the integral over its ranks. */
FORMULA double transport_shift(int index, const uint64_t *bin, double partners, double pixels)
{
    const double sum = ((double)bin[1] + 0.5 * (double)bin[0]) / HISTOGRAM_STEPS;
    return index + (sum - partners * pixels) / (double)bin[0];
}

/* ---- Contrast ---- */

/* The factor that takes `wanted` nearest to `contrasts`. */
FORMULA double contrast_strength(const double *contrasts, const double *wanted, int frames)
{
    double along = 0;
    double norm = 0;
    for (int t = 0; t < frames; t++) {
        along += wanted[t] * contrasts[t];
        norm += wanted[t] * wanted[t];
    }
    return along > 0 ? along / norm : 1;
}

/* Takes the roots of the frames' squared `contrasts`, and gives the loss. A frame's gradient is its
 * pull times the metric times its spectra. */
FORMULA double contrast_pulls(const ContrastLossArgs *args, double *contrasts, const double *wanted,
                              float *pulls)
{
    double loss = 0;
    for (int t = 0; t < args->frames; t++)
        contrasts[t] = sqrt(contrasts[t] < 0 ? 0 : contrasts[t]);
    const double strength =
        args->strength > 0 ? args->strength : contrast_strength(contrasts, wanted, args->frames);
    for (int t = 0; t < args->frames; t++) {
        const double gap = contrasts[t] - strength * wanted[t];
        loss += args->weight * gap * gap;
        pulls[t] = contrasts[t] > args->least ? (float)(2 * args->weight * gap / contrasts[t]) : 0;
    }
    return loss;
}

#endif

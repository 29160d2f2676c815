#include "terms/moments.h"

#include "base/common.h"
#include "kernels/loss_math.h"
#include "terms/catalogue.h"

#include <math.h>
#include <string.h>

/* A deviation counts as at least these shares of the largest in its set and in its family, so that
 * a feature which the exemplar lacks, as stripes lack one orientation, cannot take over the loss.
 */
static const double least_deviation = 1e-3;
static const double least_of_family = 0.07;
/* Below this, whitened features are only rounding errors. */
static const double least_variance = 1e-8;
/* A feature whose deviation varies between frames by more than this share is held less firmly. */
static const double steady_spread = 0.05;

static MomentFit fit_of(const Moments *moments)
{
    return (MomentFit){.products = moments->products,
                       .frame_sums = moments->frame_sums,
                       .matrix = moments->matrix,
                       .frame_terms = moments->frame_terms,
                       .count = (size_t)moments->count,
                       .frames = moments->frames,
                       .per_sample = 1 / moments->samples,
                       .per_frame = 1.0 / moments->frames};
}

bool moments_create(Moments *moments, Arena *arena, int count, double samples)
{
    const size_t area = (size_t)count * (size_t)count;
    *moments = (Moments){count,
                         1,
                         samples,
                         ARENA_NEW(arena, double, area),
                         ARENA_NEW(arena, double, 2 * count),
                         ARENA_NEW(arena, float, area),
                         ARENA_NEW(arena, float, 2 * count)};
    return arena->device->failure.status == MOTTLE_OK;
}

void moments_measure(const Moments *moments, double share, double *sums)
{
    const MomentFit fit = fit_of(moments);
    const size_t n = fit.count;
    share /= moments->frames;
    for (size_t i = 0; i < n * n; i++)
        sums[i] += share * moments->products[i] / moments->samples;
    for (int t = 0; t < moments->frames; t++)
        for (size_t i = 0; i < n; i++) {
            const double deviation = moment_deviation(&fit, t, i);
            sums[n * n + i] += share * moment_in_frame(&fit, t, 1, i);
            sums[n * n + n + i] += share * deviation;
            sums[n * n + 2 * n + i] += share * square(deviation);
        }
}

static double unit_of(const FeatureRole *roles, size_t feature)
{
    return roles ? roles[feature].unit : 1;
}

static double measured_covariance(const double *measurement, size_t n, size_t i, size_t j)
{
    return measurement[i * n + j] - measurement[n * n + i] * measurement[n * n + j];
}

/* Replaces the products of `mixed`, whose means are in place. */
static void transport_products(Device *device, size_t n, const FeatureRole *roles,
                               const Measurements *measurements, double *mixed)
{
    Arena scratch = {device};
    double *covariances = ARENA_NEW(&scratch, double, n *n * measurements->count);
    for (size_t at = 0; covariances && at < n * n * measurements->count; at++)
        covariances[at] =
            unit_of(roles, at / n % n) * unit_of(roles, at % n) *
            measured_covariance(measurements->values[at / n / n], n, at / n % n, at % n);
    if (covariances)
        bures_barycentre(device, (int)n, mixed, covariances, measurements->shares,
                         measurements->count);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            mixed[i * n + j] = mixed[i * n + j] / (unit_of(roles, i) * unit_of(roles, j)) +
                               mixed[n * n + i] * mixed[n * n + j];
    arena_clear(&scratch);
}

void moments_mix(Device *device, Loss kind, int count, const FeatureRole *roles,
                 const Measurements *measurements, double *mixed)
{
    const size_t n = (size_t)count;
    for (size_t i = 0; i < n * n + 2 * n; i++)
        mixed[i] = measurements_mean(measurements, i);
    if (kind != LOSS_GRAM)
        transport_products(device, n, roles, measurements, mixed);
    /* The deviations within frames follow the whole deviation, wherever that has gone. */
    for (size_t i = 0; i < n; i++) {
        double whole = least_variance;
        double spread = 0;
        for (int k = 0; k < measurements->count; k++) {
            const double *measurement = measurements->values[k];
            const double *within = measurement + n * n + n + i;
            whole +=
                measurements->shares[k] * sqrt(fmax(measured_covariance(measurement, n, i, i), 0));
            spread += measurements->shares[k] * sqrt(fmax(within[n] - square(within[0]), 0));
        }
        const double ratio = sqrt(fmax(measured_covariance(mixed, n, i, i), 0)) / whole;
        mixed[n * n + n + i] *= ratio;
        mixed[n * n + 2 * n + i] = square(mixed[n * n + n + i]) + square(ratio * spread);
    }
}

static size_t target_count(int count)
{
    return (size_t)count * ((size_t)count + TARGET_ROWS);
}

bool moment_loss_create(MomentLoss *loss, Arena *arena, int count, Loss kind)
{
    *loss = (MomentLoss){.kind = kind,
                         .weight = 1,
                         .target = ARENA_NEW(arena, double, target_count(count)),
                         .means = ARENA_NEW(arena, double, count),
                         .slopes = ARENA_NEW(arena, double, count)};
    if (!loss->target || !loss->slopes)
        return false;
    loss->scales = loss->target + (size_t)count * (count + TARGET_SCALES);
    loss->holds = loss->target + (size_t)count * (count + TARGET_HOLDS);
    if (kind != LOSS_BURES)
        return true;
    loss->scaled = ARENA_NEW(arena, double, (size_t)count *count);
    return bures_create(&loss->bures, arena, count);
}

void moment_loss_place(MomentLoss *loss, Arena *arena, int count)
{
    loss->device = arena->device;
    loss->device_target = arena_twin(arena, loss->target, target_count(count) * sizeof(double));
}

static double scaled_norm(const MomentLoss *loss, const double *matrix, size_t n)
{
    double norm = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            if (choice_has(loss->choice, (int)i, (int)j))
                norm += square(matrix[i * n + j] * loss->scales[i] * loss->scales[j]);
    return norm;
}

static void set_bures_target(MomentLoss *loss, size_t n)
{
    for (size_t i = 0; i < n * n; i++)
        loss->scaled[i] = loss->target[i] * loss->scales[i / n] * loss->scales[i % n];
    bures_set_target(&loss->bures, loss->scaled, bures_ridge(loss->scaled, n));
    loss->norm = loss->bures.trace;
    for (size_t i = 0; i < n; i++)
        loss->norm += square(loss->scales[i] * loss->target[n * n + i]);
}

double moment_loss_set_target(MomentLoss *loss, int count, const double *target,
                              const FeatureRole *roles)
{
    const size_t n = (size_t)count;
    const double *means = target + n * n;
    double *covariance = loss->target;
    double floor = least_variance;
    memcpy(loss->target, target, n * (n + TARGET_SCALES) * sizeof *target);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; !loss->choice && j < n; j++)
            covariance[i * n + j] -= means[i] * means[j];
        floor = fmax(floor, square(least_deviation) * covariance[i * n + i]);
    }
    for (size_t i = 0; i < n; i++) {
        double variance = fmax(covariance[i * n + i], floor);
        for (size_t j = 0; roles && j < n; j++)
            if (roles[j].family == roles[i].family)
                variance = fmax(variance, square(least_of_family) * covariance[j * n + j]);
        const double spread = fmax(means[2 * n + i] - square(means[n + i]), 0) / variance;
        loss->scales[i] = (roles ? roles[i].emphasis : 1) / sqrt(variance);
        loss->holds[i] = square(loss->scales[i]) / (1 + spread / square(steady_spread));
    }
    const double correlation_norm = fmax(scaled_norm(loss, covariance, n), 1);
    loss->norm = correlation_norm;
    for (size_t i = 0; loss->kind != LOSS_CORRELATION && i < n; i++)
        loss->scales[i] = unit_of(roles, i);
    if (loss->kind == LOSS_BURES)
        set_bures_target(loss, n);
    if (loss->kind == LOSS_GRAM) {
        memcpy(loss->target, target, n * n * sizeof *target);
        loss->norm = fmax(scaled_norm(loss, target, n), 1e-30);
    }
    if (loss->device)
        device_upload(loss->device, loss->device_target, loss->target,
                      target_count(count) * sizeof *target);
    return correlation_norm;
}

static bool is_centred(const MomentLoss *loss)
{
    return loss->kind != LOSS_GRAM && !loss->choice;
}

void moment_loss_queue(const MomentLoss *loss, const Moments *moments, const MomentsArgs *sums,
                       Buffer result)
{
    device_moment_loss(loss->device,
                       &(MomentLossArgs){result, sums->products, sums->frame_sums,
                                         loss->device_target, sums->matrix, sums->frame_terms,
                                         moments->count, moments->frames, moments->samples,
                                         loss->weight, loss->steadiness, is_centred(loss)});
}

/* The squared Bures distance of the covariances, about the means that are in the loss. */
static double compare_bures(MomentLoss *loss, const MomentFit *fit)
{
    const size_t n = fit->count;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            loss->scaled[i * n + j] = moment_scale(fit, i, j) *
                                      moment_covariance(fit, i, j, loss->means[i] * loss->means[j]);
    const double distance = bures_compare(&loss->bures, loss->scaled);
    return distance < 0 ? 0 : distance;
}

double moment_loss_compare(MomentLoss *loss, Moments *moments, double *distance)
{
    const bool bures = loss->kind == LOSS_BURES;
    double *means = loss->means;
    MomentFit fit = fit_of(moments);
    fit.target = loss->target;
    fit.weight = loss->weight;
    fit.steadiness = loss->steadiness;
    fit.centred = is_centred(loss);
    for (size_t i = 0; i < fit.count; i++)
        means[i] = moment_centre(&fit, i);
    double sum = bures ? compare_bures(loss, &fit) : 0;
    double held = 0;
    for (size_t i = 0; i < fit.count; i++) {
        double pulls = 0;
        sum += square(moment_mean_error(&fit, i, means[i]));
        for (size_t j = 0; j < fit.count; j++) {
            const bool counts = !bures && choice_has(loss->choice, (int)i, (int)j);
            const double error = counts ? moment_error(&fit, i, j, means[i] * means[j]) : 0;
            const double slope = bures ? (i == j) - loss->bures.map[i * fit.count + j] : 2 * error;
            sum += square(error);
            pulls += moment_pull(&fit, i, j, slope, means[j]);
        }
        for (int t = 0; t < fit.frames; t++)
            held += moment_hold(&fit, t, i, means[i], pulls);
    }
    *distance += sum;
    return loss->weight * sum + held;
}

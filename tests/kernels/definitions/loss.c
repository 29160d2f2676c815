#include "tests/kernels/definitions/definitions.h"

static double frame_mean(const MomentLossArgs *args, int t, int power, size_t i)
{
    return doubles_of(args->frame_sums)[(size_t)args->count * (2 * t + power - 1) + i] /
           args->samples;
}

static double centre(const MomentLossArgs *args, size_t i)
{
    double mean = 0;
    for (int t = 0; t < args->frames; t++)
        mean += frame_mean(args, t, 1, i) / args->frames;
    return args->centred ? mean : 0;
}

DEFINE(moment_loss, MomentLossArgs)
{
    const size_t n = (size_t)args->count;
    const double *target = doubles_of(args->target);
    const double *s = target + (n + TARGET_SCALES) * n;
    const double per_sample = args->weight / (args->samples * args->frames);
    double *result = doubles_of(args->result);
    for (size_t i = 0; i < n; i++) {
        const double gap = args->centred ? centre(args, i) - target[(n + TARGET_MEANS) * n + i] : 0;
        double distance = square(s[i] * gap);
        double along_mean = 2 * square(s[i]) * gap;
        for (size_t j = 0; j < n; j++) {
            const double error =
                doubles_of(args->products)[i * n + j] / (args->samples * args->frames) -
                centre(args, i) * centre(args, j) - target[i * n + j];
            distance += square(s[i] * s[j] * error);
            along_mean -= 4 * square(s[i] * s[j]) * error * centre(args, j);
            floats_of(args->matrix)[i * n + j] =
                (float)(4 * square(s[i] * s[j]) * error * per_sample);
        }
        result[0] += distance;
        result[1] += args->weight * distance;
        for (int t = 0; t < args->frames; t++) {
            const double mean = frame_mean(args, t, 1, i);
            const double deviation = sqrt(fmax(frame_mean(args, t, 2, i) - square(mean), 0) +
                                          square(MOMENT_LEAST_DEVIATION));
            const double hold =
                args->steadiness * target[(n + TARGET_HOLDS) * n + i] / args->frames;
            const double error = deviation - target[(n + TARGET_DEVIATIONS) * n + i];
            const double gain = 2 * hold * error / deviation / args->samples;
            result[1] += hold * square(error);
            floats_of(args->frame_terms)[2 * n * t + i] =
                (float)(along_mean * per_sample - gain * mean);
            floats_of(args->frame_terms)[(2 * t + 1) * n + i] = (float)gain;
        }
    }
}

DEFINE(transport, TransportArgs)
{
    const uint64_t(*bins)[HISTOGRAM_BINS][2] = memory_of(args->counts);
    const Quantile(*target)[HISTOGRAM_BINS] = memory_of(args->target);
    *doubles_of(args->result) = 0;
    for (int d = 0; d < args->directions; d++) {
        double rank = 0;
        for (int b = 0; b < HISTOGRAM_BINS; b++) {
            const double count = (double)bins[d][b][0];
            const double mass = count / args->pixels;
            double shift = count ? b + ((double)bins[d][b][1] / count + 0.5) / HISTOGRAM_STEPS : 0;
            for (int k = 0; count && k < HISTOGRAM_BINS; k++) {
                const double end = k + 1 < HISTOGRAM_BINS ? target[d][k + 1].rank : INFINITY;
                const double shared = LESSER(end, rank + mass) - GREATER(target[d][k].rank, rank);
                shift -= shared > 0 ? shared / mass * target[d][k].position : 0;
            }
            floats_of(args->shifts)[d * HISTOGRAM_BINS + b] = (float)shift;
            *doubles_of(args->result) += args->weights[d] * mass * square(shift);
            rank += mass;
        }
    }
}

/* Gives the squared contrast, and adds `pull` times half its gradient. */
static double contrast_of(const ContrastLossArgs *args, int t, double pull)
{
    const size_t floats = 2 * grid_sites(args->grid);
    const float *spectra = floats_of(args->spectra) + floats * t * args->colours;
    double sum = 0;
    for (size_t i = 2; i < floats; i++)
        for (int c = 0; c < args->colours; c++) {
            const bool edge = grid_edge_column(args->grid, (int)(i / 2 % grid_columns(args->grid)));
            double mixed = 0;
            for (int d = 0; d < args->colours; d++)
                mixed += (double)args->metric[c][d] * spectra[d * floats + i];
            sum += (edge ? 1 : 2) * mixed * spectra[c * floats + i];
            if (args->gradient.address)
                floats_of(args->gradient)[(t * args->colours + c) * floats + i] +=
                    (float)(pull * mixed);
        }
    return sum;
}

DEFINE(contrast_loss, ContrastLossArgs)
{
    const double *wanted = doubles_of(args->wanted);
    double along = 0;
    double norm = 0;
    for (int t = 0; t < args->frames; t++) {
        along += wanted[t] * sqrt(contrast_of(args, t, 0));
        norm += square(wanted[t]);
    }
    const double strength = args->strength ? args->strength : along > 0 ? along / norm : 1;
    *doubles_of(args->result) = 0;
    for (int t = 0; t < args->frames; t++) {
        const double contrast = sqrt(contrast_of(args, t, 0));
        const double gap = contrast - strength * wanted[t];
        *doubles_of(args->result) += args->weight * square(gap);
        if (contrast > args->least)
            contrast_of(args, t, 2 * args->weight * gap / contrast);
    }
}

#include "tests/kernels/definitions/definitions.h"

#include <complex.h>
#include <string.h>

static float complex *values_of(Buffer buffer)
{
    return memory_of(buffer);
}

static double power(double complex z)
{
    return square(creal(z)) + square(cimag(z));
}

/* Any frequency of a real plane's spectrum, from the half that is stored. */
static double complex frequency_of(Buffer spectra, Grid grid, int colour, int y, int x)
{
    const float complex *half = values_of(spectra) + colour * grid_sites(grid);
    if (x < grid_columns(grid))
        return half[y * grid_columns(grid) + x];
    return conj(half[(grid.height - y) % grid.height * grid_columns(grid) + grid.width - x]);
}

DEFINE(periodic_volume, PeriodicVolumeArgs)
{
    const Grid grid = args->grid;
    const int lengths[3] = {args->frames, grid.height, grid.width};
    const size_t sites = grid_sites(grid);
    for (size_t i = 0; i < sites * args->colours * args->frames; i++) {
        const int at[3] = {(int)(i / sites) / args->colours, (int)(i % sites) / grid_columns(grid),
                           (int)(i % sites) % grid_columns(grid)};
        double complex jumps = 0;
        double laplacian = 0;
        for (int axis = 0; axis < 3; axis++) {
            const int down = axis == 0 ? 1 : 0;
            const int across = axis == 2 ? 1 : 2;
            const double complex step = values_of(args->steps[axis])[at[axis]];
            jumps += step / lengths[axis] *
                     frequency_of(args->jumps[axis], (Grid){lengths[down], lengths[across]},
                                  (int)(i / sites) % args->colours, at[down], at[across]);
            laplacian += power(step);
        }
        values_of(args->volume)[i] += laplacian > 0 ? (float complex)(jumps / laplacian) : 0;
    }
}

DEFINE(turn_volume, TurnVolumeArgs)
{
    for (size_t i = 0; i < args->sites * args->frames; i++) {
        const size_t at = i / args->sites * args->sites * args->colours + i % args->sites;
        float complex *values = values_of(args->volume) + at;
        double length = 0;
        double complex inner = 0;
        for (int c = 0; c < args->colours; c++)
            length = hypot(length, cabs(values[c * args->sites]));
        for (int c = 0; c < args->colours; c++)
            inner +=
                conj(values[c * args->sites]) *
                (AXIS_SAY * length * args->axis[c] +
                 (args->reference.address ? values_of(args->reference)[at + c * args->sites] : 0));
        for (int c = 0; c < args->colours; c++)
            values[c * args->sites] *= (float complex)cexp(I * carg(inner));
    }
}

/* The sum of weight times colour times row, over the volumes other than `except`. */
static double complex factor_entry(const BarycentreArgs *args, size_t at,
                                   double complex rows[MAX_MIXED][MAX_COLOURS], int k, int except)
{
    double complex sum = 0;
    for (int i = 0; i < args->count; i++)
        sum += i == except ? 0 : rows[i][k] * args->weights[i] * values_of(args->volumes[i])[at];
    return sum;
}

static void improve_row(const BarycentreArgs *args, size_t at,
                        double complex rows[MAX_MIXED][MAX_COLOURS], int i)
{
    double complex pull[MAX_COLOURS] = {0};
    double length = 0;
    for (int k = 0; k < args->rank; k++) {
        for (size_t c = at; c < at + args->colours * args->sites; c += args->sites)
            pull[k] += conj(values_of(args->volumes[i])[c]) * factor_entry(args, c, rows, k, i);
        length += power(pull[k]);
    }
    for (int k = 0; length > 0 && k < args->rank; k++)
        rows[i][k] = pull[k] / sqrt(length);
}

/* A factor is unique only up to a rotation, so this starts and sweeps as the back ends do. That the
 * result is the barycentre is for tests/operators/test_transport.c to show. */
DEFINE(barycentre, BarycentreArgs)
{
    for (size_t site = 0; site < args->sites * args->frames; site++) {
        const size_t at = site / args->sites * args->sites * args->colours + site % args->sites;
        double complex rows[MAX_MIXED][MAX_COLOURS];
        for (int i = 0; i < args->count; i++) {
            const double start[3] = {1, args->rank > 1 ? 0.3 * (i % 3 - 1) : 0,
                                     args->rank > 2 ? 0.2 * (i % 4) - 0.3 : 0};
            for (int k = 0; k < 3; k++)
                rows[i][k] = start[k] / hypot(1, hypot(start[1], start[2]));
        }
        for (int step = 30 * args->count - 1; step >= 0; step--)
            improve_row(args, at, rows, step % args->count);
        for (size_t c = at; c < at + args->colours * args->sites; c += args->sites) {
            double complex column[MAX_COLOURS];
            for (int k = 0; k < args->rank; k++)
                column[k] = factor_entry(args, c, rows, k, -1);
            for (int k = 0; k < args->rank; k++)
                values_of(args->volumes[k])[c] = (float complex)column[k];
        }
    }
}

static float complex *filter_value(const ShortenFiltersArgs *args, size_t site, int sample, int c)
{
    return values_of(args->filters[sample / args->frames]) +
           (size_t)(sample % args->frames * args->colours + c) * args->sites + site;
}

static void cholesky_factor(const ShortenFiltersArgs *args, size_t site, bool windowed,
                            double complex lower[MAX_COLOURS][MAX_COLOURS])
{
    double trace = 0;
    for (int s = 0; s < args->rank * args->frames; s++) {
        const double weight = windowed ? square(floats_of(args->window)[s % args->frames]) : 1;
        for (int c = 0; c < args->colours; c++) {
            trace += weight * power(*filter_value(args, site, s, c));
            for (int d = 0; d <= c; d++)
                lower[c][d] += weight * *filter_value(args, site, s, c) *
                               conj(*filter_value(args, site, s, d));
        }
    }
    for (int d = 0; d < args->colours; d++) {
        lower[d][d] = csqrt(lower[d][d] + COVARIANCE_RIDGE * trace);
        for (int c = d + 1; c < args->colours; c++) {
            lower[c][d] /= lower[d][d];
            for (int k = d + 1; k <= c; k++)
                lower[c][k] -= lower[c][d] * conj(lower[k][d]);
        }
    }
}

DEFINE(shorten_filters, ShortenFiltersArgs)
{
    for (size_t site = 0; site < args->sites; site++) {
        double complex whole[MAX_COLOURS][MAX_COLOURS] = {0};
        double complex windowed[MAX_COLOURS][MAX_COLOURS] = {0};
        cholesky_factor(args, site, false, whole);
        cholesky_factor(args, site, true, windowed);
        for (int s = 0; s < args->rank * args->frames; s++) {
            const double window = floats_of(args->window)[s % args->frames];
            double complex white[MAX_COLOURS] = {0};
            for (int c = 0; window > 0 && c < args->colours; c++) {
                double complex rest = window * *filter_value(args, site, s, c);
                double complex coloured = 0;
                for (int d = 0; d < c; d++)
                    rest -= windowed[c][d] * white[d];
                white[c] = rest / windowed[c][c];
                for (int d = 0; d <= c; d++)
                    coloured += whole[c][d] * white[d];
                *filter_value(args, site, s, c) = (float complex)coloured;
            }
        }
    }
}

static double complex drawn_at(const SpectralNoiseArgs *args, int frame, int site)
{
    uint32_t words[4] = {(uint32_t)site / 2, (uint32_t)frame, (uint32_t)args->stream,
                         (uint32_t)(args->stream >> 32)};
    define_philox(words, args->seed);
    const uint32_t *pair = site % 2 ? words + 2 : words;
    const double angle = PI * (ldexp((pair[0] >> 9) + 0.5, -23) - 0.5 + (pair[0] & 1));
    return cexp(I * angle) * (args->uniform ? 1 : sqrt(-log(ldexp((pair[1] >> 9) + 0.5, -23))));
}

DEFINE(spectral_noise, SpectralNoiseArgs)
{
    const Grid grid = args->grid;
    const int columns = grid_columns(grid);
    const int other_frame = (args->frames - args->frame) % args->frames;
    for (int site = 0; site < (int)grid_sites(grid); site++) {
        const int other = (grid.height - site / columns) % grid.height * columns + site % columns;
        const int order = other_frame != args->frame ? args->frame - other_frame : site - other;
        double complex z = drawn_at(args, args->frame, site);
        if (grid_edge_column(grid, site % columns) && order > 0)
            z = conj(drawn_at(args, other_frame, other));
        else if (grid_edge_column(grid, site % columns) && order == 0)
            z = args->uniform ? copysign(1, creal(z)) : sqrt(2) * creal(z);
        values_of(args->target)[site] = (float complex)z;
    }
}

static uint32_t *word_of(Buffer taps, int colours, int tap_count, int colour, int tap, size_t i)
{
    return (uint32_t *)memory_of(taps) +
           (((i / TAP_TILE * colours + colour) * tap_count + tap) * TAP_TILE + i % TAP_TILE) / 2;
}

DEFINE(store_tap, StoreTapArgs)
{
    for (int c = 0; c < args->colours; c++)
        for (size_t i = 0; i < ROUND_UP(args->length, TAP_TILE); i++) {
            int exponent = 0;
            const double mantissa = frexpf(
                i < args->length ? floats_of(args->source)[c * args->length + i] : 0, &exponent);
            const float rounded = (float)ldexp(round(256 * mantissa), exponent - 8);
            uint32_t *word = word_of(args->taps, args->colours, args->tap_count, c, args->tap, i);
            uint32_t bits = 0;
            memcpy(&bits, &rounded, sizeof bits);
            *word = i % 2 ? *word | bits : bits >> 16;
        }
}

static double tap_of(const ConvolveFramesArgs *args, int colour, int tap, size_t i)
{
    const uint32_t word = *word_of(args->taps, args->colours, args->tap_count, colour, tap, i);
    const uint32_t bits = word >> 16 * (i % 2) << 16;
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static double convolved(const ConvolveFramesArgs *args, int frame, int colour, size_t i)
{
    const int ring = CONVOLVED_FRAMES + args->tap_count - 1;
    const size_t re = i - i % 2;
    double sum = 0;
    for (int k = 0; k < args->tap_count; k++) {
        const float *noise =
            floats_of(args->noise) +
            (args->oldest + frame + args->tap_count - 1 - k) % ring * args->noise_pitch;
        if (args->real) {
            sum += tap_of(args, colour, k, i) * noise[i];
            continue;
        }
        const double complex product =
            (tap_of(args, colour, k, re) + I * tap_of(args, colour, k, re + 1)) *
            ((double)noise[re] + I * noise[re + 1]);
        sum += i % 2 ? cimag(product) : creal(product);
    }
    return sum;
}

DEFINE(convolve_frames, ConvolveFramesArgs)
{
    const size_t end = LESSER((args->first_tile + args->tile_count) * TAP_TILE, args->length);
    for (int f = 0; f < CONVOLVED_FRAMES; f++)
        for (int c = 0; c < args->colours; c++) {
            float *target = floats_of(args->target) + c * args->length +
                            (args->first + f) % CONVOLVED_FRAMES * args->frame_pitch;
            const float *base =
                args->accumulate ? target : floats_of(args->base) + c * args->length;
            for (size_t i = args->first_tile * TAP_TILE; i < end; i++)
                target[i] = (float)(base[i] + args->scale * convolved(args, f, c, i));
        }
}

static void set_sample(void *samples, size_t index, int bytes, double level)
{
    if (bytes == 1)
        ((uint8_t *)samples)[index] = (uint8_t)lround(level);
    else if (bytes == 2)
        ((uint16_t *)samples)[index] = (uint16_t)lround(level);
    else
        ((float *)samples)[index] = (float)level;
}

DEFINE(pack_pixels, PackPixelsArgs)
{
    const double peak = args->sample_bytes == 4 ? 1 : ldexp(1, 8 * args->sample_bytes) - 1;
    int32_t *clipped = memory_of(args->clipped);
    for (size_t y = 0; y < (size_t)args->box.height; y++) {
        clipped[y] = 0;
        for (size_t x = 0; x < (size_t)args->box.width; x++) {
            bool outside = false;
            for (size_t c = 0; c < (size_t)args->colours; c++) {
                const double value =
                    floats_of(args->planes)[c * args->plane_stride + y * args->grid.width + x];
                const double held = CLAMPED(value, 0, 1);
                outside |= fabs(value - held) > 0.5 / 255;
                set_sample((uint8_t *)memory_of(args->target) + y * args->target_pitch,
                           x * args->colours + c, args->sample_bytes, peak * held);
            }
            clipped[y] += outside;
        }
    }
}

static double filtered_colour(const ConvertPlaneArgs *args, int y, int x, int colour)
{
    const void *source = memory_of(args->source);
    double sum = 0;
    for (int i = 0; i < args->down.count; i++)
        for (int j = 0; j < args->across.count; j++) {
            const int row =
                CLAMPED(args->down.first + args->down.step * y + i, 0, args->grid.height - 1);
            const int column =
                CLAMPED(args->across.first + args->across.step * x + j, 0, args->grid.width - 1);
            const int at = 3 * (row * args->grid.width + column) + colour;
            sum += (double)args->down.weights[i] * args->across.weights[j] *
                   (args->source_bytes == 1 ? ((const uint8_t *)source)[at]
                                            : ((const uint16_t *)source)[at]);
        }
    return sum;
}

DEFINE(convert_plane, ConvertPlaneArgs)
{
    size_t sample = 0;
    for (int y = 0; y * args->down.step < args->grid.height; y++)
        for (int x = 0; x * args->across.step < args->grid.width; x++)
            for (int c = 0; c < args->components; c++) {
                double level = args->zeros[c];
                for (int k = 0; k < 3; k++)
                    level += args->gains[c][k] * filtered_colour(args, y, x, k);
                set_sample(memory_of(args->target), sample++, args->target_bytes,
                           ldexp(round(CLAMPED(level, 0, args->largest)), args->shift));
            }
}

/* What the operations of operations/mixing.h do at one frequency. The back ends share this
 * arithmetic, and differ in how they spread the work over threads. A back end whose
 * functions need a qualifier defines SITE_FUNCTION first. Where `colours` and `rank` are
 * parameters, constants let the small matrices live in registers. */
#ifndef KERNELS_MIXING_SITES_H
#define KERNELS_MIXING_SITES_H

#include "kernels/operations/mixing.h"

#include <math.h>
#include <string.h>

#ifndef SITE_FUNCTION
#define SITE_FUNCTION static inline __attribute__((always_inline))
#endif

typedef struct Phasor {
    float re, im;
} Phasor;

/* A squared length below this has no direction. */
#define LEAST_POWER 1e-36F

SITE_FUNCTION Phasor *phasors(Buffer buffer)
{
    return (Phasor *)buffer.address; // NOLINT(performance-no-int-to-ptr): the back end's own
}

SITE_FUNCTION Phasor phasor(float re, float im)
{
    const Phasor z = {re, im};
    return z;
}

SITE_FUNCTION Phasor phasor_conjugate(Phasor a)
{
    return phasor(a.re, -a.im);
}

SITE_FUNCTION Phasor phasor_scaled(Phasor a, float scale)
{
    return phasor(scale * a.re, scale * a.im);
}

SITE_FUNCTION Phasor phasor_product(Phasor a, Phasor b)
{
    return phasor(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

/* sum + a b */
SITE_FUNCTION Phasor phasor_add_product(Phasor sum, Phasor a, Phasor b)
{
    const Phasor product = phasor_product(a, b);
    return phasor(sum.re + product.re, sum.im + product.im);
}

SITE_FUNCTION float phasor_power(Phasor a)
{
    return a.re * a.re + a.im * a.im;
}

/* ---- periodic_volume ---- */

SITE_FUNCTION void periodic_site(const PeriodicVolumeArgs *args, int t, int y, int x)
{
    const int height = args->grid.height;
    const size_t columns = (size_t)args->grid.width / 2 + 1;
    const size_t half_height = (size_t)height / 2 + 1;
    const Phasor in_time = phasors(args->steps[0])[t];
    const Phasor down = phasors(args->steps[1])[y];
    const Phasor across = phasors(args->steps[2])[x];
    const float laplacian = phasor_power(in_time) + phasor_power(down) + phasor_power(across);
    const float gain = laplacian > 0 ? 1 / laplacian : 0;
    const Phasor gains[3] = {phasor_scaled(in_time, gain / (float)args->frames),
                             phasor_scaled(down, gain / (float)height),
                             phasor_scaled(across, gain / (float)args->grid.width)};
    /* The last jumps are a half spectrum along the height. */
    const bool mirrored = (size_t)y >= half_height;
    const int side_t = mirrored && t > 0 ? args->frames - t : t;
    const int side_y = mirrored ? height - y : y;
    for (size_t c = 0; c < (size_t)args->colours; c++) {
        const Phasor ends = phasors(args->jumps[0])[(c * height + y) * columns + x];
        const Phasor top = phasors(args->jumps[1])[(c * args->frames + t) * columns + x];
        const Phasor side =
            phasors(args->jumps[2])[(c * args->frames + side_t) * half_height + side_y];
        Phasor *value =
            phasors(args->volume) + (((size_t)t * args->colours + c) * height + y) * columns + x;
        const Phasor sum =
            phasor_add_product(phasor_add_product(*value, ends, gains[0]), top, gains[1]);
        *value = phasor_add_product(sum, mirrored ? phasor_conjugate(side) : side, gains[2]);
    }
}

/* ---- turn_volume ---- */

SITE_FUNCTION void turn_site(const TurnVolumeArgs *args, size_t frame, size_t site)
{
    const size_t at = frame * args->colours * args->sites + site;
    Phasor *values = phasors(args->volume) + at;
    Phasor along = phasor(0, 0);
    Phasor turn = phasor(0, 0);
    float power = 0;
    for (size_t c = 0; c < (size_t)args->colours; c++) {
        const Phasor conjugate = phasor_conjugate(values[c * args->sites]);
        along = phasor_add_product(along, conjugate, phasor(args->axis[c], 0));
        power += phasor_power(conjugate);
        if (args->reference.address)
            turn =
                phasor_add_product(turn, conjugate, phasors(args->reference)[at + c * args->sites]);
    }
    if (!(power > LEAST_POWER))
        return;
    turn = phasor_scaled(phasor_add_product(turn, along, phasor(AXIS_SAY * sqrtf(power), 0)),
                         1 / power);
    if (!(phasor_power(turn) > LEAST_POWER))
        return;
    turn = phasor_scaled(turn, 1 / sqrtf(phasor_power(turn)));
    for (size_t c = 0; c < (size_t)args->colours; c++)
        values[c * args->sites] = phasor_product(values[c * args->sites], turn);
}

/* ---- barycentre ---- */

/* The barycentre is the weighted sum of the spot noises, with their white noises coupled so that
 * the sum has the most variance. A coupling gives each a unit row, and the factor is then the sum
 * of weight times colours times row. No step inverts anything, so any rank is safe. */
typedef struct Coupling {
    size_t at;    /* of the first colour in a volume */
    float scale;  /* that gives the weighted colours a total power of 1 */
    Phasor *rows; /* [count][rank], `pitch` apart */
    size_t pitch;
    Phasor factor[MAX_COLOURS][MAX_COLOURS];
} Coupling;

SITE_FUNCTION Phasor coupled_colour(const Coupling *self, const BarycentreArgs *args, int i, int c)
{
    return phasor_scaled(phasors(args->volumes[i])[self->at + c * args->sites],
                         self->scale * args->weights[i]);
}

SITE_FUNCTION Phasor *coupled_row(const Coupling *self, int rank, int i, int k)
{
    return self->rows + (size_t)(i * rank + k) * self->pitch;
}

SITE_FUNCTION void coupling_add(Coupling *self, const BarycentreArgs *args, int colours, int rank,
                                int i, float sign)
{
    for (int c = 0; c < colours; c++) {
        const Phasor colour = phasor_scaled(coupled_colour(self, args, i, c), sign);
        for (int k = 0; k < rank; k++)
            self->factor[k][c] =
                phasor_add_product(self->factor[k][c], colour, *coupled_row(self, rank, i, k));
    }
}

/* Gives volume i the best row for the others as they are, and returns how far it moved, squared. */
SITE_FUNCTION float coupling_improve(Coupling *self, const BarycentreArgs *args, int colours,
                                     int rank, int i)
{
    Phasor pull[MAX_COLOURS] = {{0, 0}, {0, 0}, {0, 0}};
    float power = 0;
    float moved = 0;
    coupling_add(self, args, colours, rank, i, -1);
    for (int c = 0; c < colours; c++) {
        const Phasor colour = phasor_conjugate(coupled_colour(self, args, i, c));
        for (int k = 0; k < rank; k++)
            pull[k] = phasor_add_product(pull[k], colour, self->factor[k][c]);
    }
    for (int k = 0; k < rank; k++)
        power += phasor_power(pull[k]);
    /* A weaker pull is rounding error. */
    if (power > 1e-12F)
        for (int k = 0; k < rank; k++) {
            const Phasor row = phasor_scaled(pull[k], 1 / sqrtf(power));
            Phasor *kept = coupled_row(self, rank, i, k);
            moved += phasor_power(phasor(row.re - kept->re, row.im - kept->im));
            *kept = row;
        }
    coupling_add(self, args, colours, rank, i, 1);
    return moved;
}

/* `rows` is room for count times rank values, `pitch` apart. */
SITE_FUNCTION void barycentre_site(const BarycentreArgs *args, int colours, int rank, size_t frame,
                                   size_t site, Phasor *rows, size_t pitch)
{
    enum { MOST_SWEEPS = 100 };
    Coupling coupling = {frame * colours * args->sites + site, 1, rows, pitch, {{{0, 0}}}};
    float power = LEAST_POWER;
    for (int i = 0; i < args->count; i++)
        for (int c = 0; c < colours; c++)
            power += phasor_power(coupled_colour(&coupling, args, i, c));
    coupling.scale = 1 / sqrtf(power);
    for (int i = 0; i < args->count; i++) {
        /* Rows that all start alike stay alike. Real ones keep opposite frequencies conjugate. */
        const float start[MAX_COLOURS] = {1, rank > 1 ? 0.3F * (float)(i % 3 - 1) : 0,
                                          rank > 2 ? 0.2F * (float)(i % 4) - 0.3F : 0};
        const float length = sqrtf(1 + start[1] * start[1] + start[2] * start[2]);
        for (int k = 0; k < rank; k++)
            *coupled_row(&coupling, rank, i, k) = phasor(start[k] / length, 0);
        coupling_add(&coupling, args, colours, rank, i, 1);
    }
    float moved = 1;
    for (int sweep = 0; sweep < MOST_SWEEPS && moved > 3e-13F * (float)args->count; sweep++) {
        moved = 0;
        for (int i = args->count - 1; i >= 0; i--)
            moved += coupling_improve(&coupling, args, colours, rank, i);
    }
    for (int k = 0; k < rank; k++)
        for (int c = 0; c < colours; c++)
            phasors(args->volumes[k])[coupling.at + c * args->sites] =
                phasor_scaled(coupling.factor[k][c], sqrtf(power));
}

/* ---- shorten_filters ---- */

/* The lower triangles of a site's covariance, over all frames and under the window. */
typedef struct SiteCovariances {
    Phasor whole[MAX_COLOURS][MAX_COLOURS], windowed[MAX_COLOURS][MAX_COLOURS];
} SiteCovariances;

SITE_FUNCTION void shorten_measure(SiteCovariances *sums, const Phasor *values, size_t sites,
                                   int colours, float window)
{
    for (int c = 0; c < colours; c++)
        for (int d = 0; d <= c; d++) {
            const Phasor a = values[c * sites];
            const Phasor b = phasor_conjugate(values[d * sites]);
            sums->whole[c][d] = phasor_add_product(sums->whole[c][d], a, b);
            if (window > 0)
                sums->windowed[c][d] =
                    phasor_add_product(sums->windowed[c][d], phasor_scaled(a, window * window), b);
        }
}

/* Cholesky's factor, in place. */
SITE_FUNCTION void shorten_factorise(Phasor matrix[MAX_COLOURS][MAX_COLOURS], int colours)
{
    float ridge = LEAST_POWER;
    for (int c = 0; c < colours; c++)
        ridge += COVARIANCE_RIDGE * matrix[c][c].re;
    for (int c = 0; c < colours; c++)
        for (int d = 0; d <= c; d++) {
            Phasor rest = matrix[c][d];
            for (int k = 0; k < d; k++)
                rest = phasor_add_product(rest, phasor_scaled(matrix[c][k], -1),
                                          phasor_conjugate(matrix[d][k]));
            matrix[c][d] = d < c ? phasor_scaled(rest, 1 / matrix[d][d].re)
                                 : phasor(sqrtf((rest.re > 0 ? rest.re : 0) + ridge), 0);
        }
}

/* Whitens by the Cholesky factor of one covariance, and colours by that of the other. */
SITE_FUNCTION void shorten_apply(const SiteCovariances *factors, Phasor *values, size_t sites,
                                 int colours, float window)
{
    Phasor white[MAX_COLOURS] = {{0, 0}, {0, 0}, {0, 0}};
    for (int c = 0; c < colours; c++) {
        Phasor rest = phasor_scaled(values[c * sites], window);
        for (int d = 0; d < c; d++)
            rest = phasor_add_product(rest, phasor_scaled(factors->windowed[c][d], -1), white[d]);
        white[c] = phasor_scaled(rest, 1 / factors->windowed[c][c].re);
        Phasor coloured = phasor(0, 0);
        for (int d = 0; d <= c; d++)
            coloured = phasor_add_product(coloured, factors->whole[c][d], white[d]);
        values[c * sites] = coloured;
    }
}

/* For `count` sites from `first` on, with as many `sums` to work in. */
SITE_FUNCTION void shorten_sites(const ShortenFiltersArgs *args, int colours, size_t first,
                                 size_t count, SiteCovariances *sums)
{
    const float *window = (const float *)phasors(args->window);
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < MAX_COLOURS * MAX_COLOURS; k++)
            sums[i].whole[k / MAX_COLOURS][k % MAX_COLOURS] =
                sums[i].windowed[k / MAX_COLOURS][k % MAX_COLOURS] = phasor(0, 0);
    for (int k = 0; k < args->rank; k++)
        for (size_t t = 0; t < (size_t)args->frames; t++) {
            const Phasor *values = phasors(args->filters[k]) + t * colours * args->sites + first;
            for (size_t i = 0; i < count; i++)
                shorten_measure(&sums[i], values + i, args->sites, colours, window[t]);
        }
    for (size_t i = 0; i < count; i++) {
        shorten_factorise(sums[i].whole, colours);
        shorten_factorise(sums[i].windowed, colours);
    }
    for (int k = 0; k < args->rank; k++)
        for (size_t t = 0; t < (size_t)args->frames; t++) {
            Phasor *values = phasors(args->filters[k]) + t * colours * args->sites + first;
            for (size_t i = 0; window[t] > 0 && i < count; i++)
                shorten_apply(&sums[i], values + i, args->sites, colours, window[t]);
        }
}

/* ---- spectral_noise ---- */

/* Minus the logarithm of a number in (0, 1). These series vectorise, which libm's calls do not. */
SITE_FUNCTION float noise_power(uint32_t word)
{
    const float uniform = ((float)(int32_t)(word >> 9) + 0.5F) * (1.0F / 8388608);
    int32_t bits = 0;
    float mantissa = 0;
    memcpy(&bits, &uniform, sizeof bits);
    /* Leaves the mantissa between the roots of a half and of two. */
    const int32_t exponent = ((bits + 0x004AFB0D) >> 23) - 127;
    bits -= exponent * (1 << 23);
    memcpy(&mantissa, &bits, sizeof bits);
    const float s = (mantissa - 1) / (mantissa + 1);
    const float q = s * s;
    return -0.69314718F * (float)exponent -
           2 * s * (1 + q * (1.0F / 3 + q * (1.0F / 5 + q * (1.0F / 7))));
}

/* Box and Muller's transform. */
SITE_FUNCTION Phasor noise_from_words(uint32_t for_phase, uint32_t for_power, bool uniform)
{
    const float angle = ((float)(int32_t)(for_phase >> 9) - 4194303.5F) * (3.14159265F / 8388608);
    const float q = angle * angle;
    const float sine =
        angle * (1 + q * (-1.0F / 6 +
                          q * (1.0F / 120 +
                               q * (-1.0F / 5040 + q * (1.0F / 362880 - q * (1 / 39916800.0F))))));
    const float cosine =
        1 + q * (-0.5F + q * (1.0F / 24 + q * (-1.0F / 720 +
                                               q * (1.0F / 40320 + q * (-1.0F / 3628800 +
                                                                        q * (1 / 479001600.0F))))));
    const float chance = (float)!uniform;
    const float radius = sqrtf(chance * noise_power(for_power) + (1 - chance));
    /* The angle covers half of the circle, and a spare bit chooses which. */
    return phasor_scaled(phasor(cosine, sine), radius * (float)(1 - 2 * (int32_t)(for_phase & 1)));
}

/* Where a site's random words come from. On the columns that hold their own mirror image, the later
 * of two opposite frequencies repeats the earlier. */
typedef struct NoiseOrigin {
    uint32_t site, frame;
    bool conjugate, real;
} NoiseOrigin;

SITE_FUNCTION NoiseOrigin noise_origin(const SpectralNoiseArgs *args, int y, int x)
{
    const int columns = args->grid.width / 2 + 1;
    const int other_frame = (args->frames - args->frame) % args->frames;
    const int other_y = (args->grid.height - y) % args->grid.height;
    const bool edge = x == 0 || 2 * x == args->grid.width;
    const bool later =
        edge && (other_frame < args->frame || (other_frame == args->frame && other_y < y));
    const NoiseOrigin origin = {(uint32_t)((later ? other_y : y) * columns + x),
                                (uint32_t)(later ? other_frame : args->frame), later,
                                edge && other_frame == args->frame && other_y == y};
    return origin;
}

/* `words` are those of the origin's counter. */
SITE_FUNCTION Phasor noise_at_origin(NoiseOrigin origin, const uint32_t words[4], bool uniform)
{
    const bool odd = origin.site % 2;
    const Phasor z =
        noise_from_words(odd ? words[2] : words[0], odd ? words[3] : words[1], uniform);
    if (origin.real)
        return phasor(uniform ? copysignf(1, z.re) : 1.41421356F * z.re, 0);
    return origin.conjugate ? phasor_conjugate(z) : z;
}

#endif

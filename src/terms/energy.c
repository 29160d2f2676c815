#include "terms/energy.h"

#include "base/common.h"
#include "operators/colour_space.h"
#include "operators/pooler.h"

#include <math.h>
#include <string.h>

/* Of a mean, where an energy has 1. */
static const double mean_weight = 36;
/* Of the difference between two neighbouring Gaussian windows' errors, where each has 1. */
static const float neighbour_weight = 6;
/* A statistic's usual size gains a share of the strongest one's, in its weight and in its error.
 * Otherwise an empty band would outweigh all the others. */
static const double weight_floor = 0.01, error_floor = 1e-4;
/* A window's own size gains this share of the usual one. */
static const double window_floor = 0.05;
/* A change is weighed against this many times its band's energy too. The Gaussians, and the changes
 * of what the bands leave, are weighed against these shares of the strongest statistic. Measured by
 * itself, a slight motion would make every step short. */
static const double band_floor = 2, gaussian_floor = 0.1, residual_floor = 0.6;
/* The last two span several frames: a band's opponent energy, and its energy of lightness. */
static const double gaussian_weight = 2, change_weight = 2, opponent_weight = 4, span_weight = 3;
/* Lightness is (luminance + toe)^power. Flicker shows as much in a dark place as a far stronger one
 * does in a bright place, so changes are measured in that. */
static const float lightness_power = 0.43F, lightness_toe = 0.002F;
/* About a twentieth of a level of 255, in light and in its square. */
static const double least_light = 2e-4, least_energy = 4e-8;

/* The statistics of one set of filters, or the means. Its tables are on the host, and lie as
 * [planes][windows][channels]. */
typedef struct Group {
    const FilterSet *filters; /* NULL for the means */
    const Pooler *pooler;
    PoolerWork work;
    size_t count;
    int first_way; /* of the channels that hold directions; without any, the number of channels */
    float *target, *roots, *weights; /* the last are roots too */
    double *usual, *squares;         /* by statistic: the target's mean, and its sum of squares */
} Group;

/* What filters read. */
typedef struct Source {
    Buffer spectra, slope;
} Source;

struct EnergyTerm {
    Device *device;
    Shape shape;
    Fourier fourier; /* of one colour */
    FilterSet sets[ENERGY_MAX_SETS];
    int group_count;
    bool means_only;
    Group groups[1 + ENERGY_MAX_SETS];
    Source luminance, lightness; /* the second may be the first */
    Buffer pixels, spare;        /* of one colour */
    Buffer lightness_slopes;     /* by luminance */
    float *host_pixels, *host_slopes;
    Buffer planes, planes_slope, energies;
    Arena windows; /* what depends on the gaze */
    Pooling pooling;
    Pooler poolers[ENERGY_GRIDS];
    float *values;         /* of the group in hand */
    float *misses, *pulls; /* its weighted errors, and half the loss's gradient by those */
    float *squares;        /* by statistic: its sum of squared errors */
};

/* After those of the sets. */
enum { ERROR_DIRECTIONS = SET_CHANGES + 1, ERROR_MEANS, ERROR_KINDS };

/* Sums and counts of relative errors. */
typedef struct Tally {
    double sum;
    int count;
} Tally;

double energy_term_bytes(Shape shape, const EnergySettings *settings, const Pooling *pooling)
{
    const double frames = shape.frames;
    const double area = (double)grid_area(shape.grid);
    const double spans = settings->span ? frames / settings->span + 1 : 0;
    const double widest =
        settings->bands ? (spans > 0 ? CHANGE_ORIENTATIONS : 4) * (frames + 2 * spans) : 0;
    const double means = frames * shape.colours;
    const PoolerSize finest = pooler_size(pooling, shape.grid);
    const double statistics = means + (spans > 0 ? 6 : 3) * widest + 3 * 40 * spans;
    double bytes = 2 * finest.bytes;
    for (int grid = 1; settings->bands && grid < ENERGY_GRIDS; grid++)
        bytes += pooler_size(pooling, pyramid_grid(shape.grid, grid)).bytes;
    /* Spectra, a set's planes and their gradients, gains, energies, and three tables a window. */
    return bytes + 11 * frames * area * sizeof(float) +
           sizeof(float) *
               (area * (settings->bands * ((spans > 0 ? 24 : 16) * frames + 20) + widest) +
                (2 * finest.between + 4 * finest.windows) * fmax(means, widest) +
                3 * finest.windows * statistics);
}

static int channel_count(const FilterSet *set)
{
    return set->args.outputs * set->args.bands;
}

static Source create_source(Arena *arena, Shape shape)
{
    return (Source){arena_floats(arena, spectrum_floats(shape)),
                    arena_floats(arena, spectrum_floats(shape))};
}

static void create_sources(EnergyTerm *term, Arena *arena, Shape grey, bool own_lightness)
{
    const size_t count = pixel_floats(grey);
    term->fourier = fourier_create(arena, grey);
    term->luminance = term->lightness = create_source(arena, grey);
    term->pixels = arena_floats(arena, count);
    if (!own_lightness)
        return;
    term->lightness = create_source(arena, grey);
    term->spare = arena_floats(arena, count);
    term->lightness_slopes = arena_floats(arena, count);
    term->host_pixels = ARENA_NEW(arena, float, count);
    term->host_slopes = ARENA_NEW(arena, float, count);
}

EnergyTerm *energy_term_create(Arena *arena, Shape shape, const EnergySettings *settings)
{
    EnergyTerm *term = ARENA_NEW(arena, EnergyTerm, 1);
    if (!term)
        return NULL;
    const Shape grey = {shape.frames, 1, shape.grid};
    *term = (EnergyTerm){arena->device, shape, .windows = {arena->device}};
    const int sets = energy_filters_create(term->sets, arena, grey, settings);
    term->group_count = 1 + sets;
    if (sets == 0)
        return term;
    create_sources(term, arena, grey, settings->linear && sets > ENERGY_LEVELS);
    size_t planes = 0;
    size_t energies = 0;
    for (const FilterSet *set = term->sets; set < term->sets + sets; set++) {
        planes = GREATER(planes, 2 * set->args.area * set->args.bands * shape.frames);
        energies = GREATER(energies, set->args.area * channel_count(set));
    }
    term->planes = arena_floats(arena, planes);
    term->planes_slope = arena_floats(arena, planes);
    term->energies = arena_floats(arena, energies);
    for (FilterSet *set = term->sets; set < term->sets + sets; set++) {
        set->args.planes = term->planes;
        set->args.gradient = term->planes_slope;
        set->args.energies = term->energies;
    }
    return term;
}

void energy_term_clear(EnergyTerm *term)
{
    if (term)
        arena_clear(&term->windows);
}

static int statistic_count(const Group *group)
{
    return group->work.planes * group->work.channels;
}

static void create_group(EnergyTerm *term, int index)
{
    const Shape shape = term->shape;
    Arena *arena = &term->windows;
    const FilterSet *set = index ? &term->sets[index - 1] : NULL;
    const int grid = set ? set->grid : 0;
    Pooler *pooler = &term->poolers[grid];
    if (!pooler->device)
        *pooler = pooler_create(arena, &term->pooling, pyramid_grid(shape.grid, grid));
    Group *group = &term->groups[index];
    *group = (Group){set,
                     pooler,
                     {term->energies, .planes = set ? 1 : shape.frames * shape.colours,
                      .channels = set ? channel_count(set) : 1}};
    group->first_way = set && set->kind == SET_CHANGES ? (shape.frames - 1) * set->args.bands
                                                       : group->work.channels;
    group->count = (size_t)statistic_count(group) * pooler->windows;
    group->target = ARENA_NEW(arena, float, group->count + 1);
    group->roots = ARENA_NEW(arena, float, set ? group->count + 1 : 1);
    group->weights = ARENA_NEW(arena, float, group->count + 1);
    group->usual = ARENA_NEW(arena, double, statistic_count(group));
    group->squares = ARENA_NEW(arena, double, statistic_count(group));
}

static void set_windows(EnergyTerm *term, const Pooling *pooling)
{
    Arena *arena = &term->windows;
    if (pooling_same_gaze(&term->pooling, pooling))
        return;
    arena_clear(arena);
    memset(term->poolers, 0, sizeof term->poolers);
    term->pooling = *pooling;
    size_t sums = 1;
    size_t between = 1;
    int statistics = 1;
    for (int i = 0; i < term->group_count; i++) {
        const Group *group = &term->groups[i];
        create_group(term, i);
        sums = GREATER(sums, group->count);
        between = GREATER(between, (size_t)statistic_count(group) * group->pooler->most_between);
        statistics = GREATER(statistics, statistic_count(group));
    }
    term->values = ARENA_NEW(arena, float, sums);
    term->misses = ARENA_NEW(arena, float, sums);
    term->pulls = ARENA_NEW(arena, float, sums);
    term->squares = ARENA_NEW(arena, float, statistics);
    const Buffer shared[] = {arena_floats(arena, sums), arena_floats(arena, between),
                             arena_floats(arena, between)};
    for (Group *group = term->groups; group < term->groups + term->group_count; group++) {
        group->work.sums = shared[0];
        memcpy(group->work.spares, shared + 1, sizeof group->work.spares);
    }
}

static MixColoursArgs take_luminance(const EnergyTerm *term, Buffer picture)
{
    const Shape shape = term->shape;
    return (MixColoursArgs){term->pixels,  picture, grid_area(shape.grid), shape.frames, 1,
                            shape.colours, {{1}}};
}

static void fill_sources(EnergyTerm *term, Buffer picture)
{
    Device *device = term->device;
    const size_t count = pixel_floats(term->fourier.shape);
    const MixColoursArgs mix = take_luminance(term, picture);
    device_mix_colours(device, &mix);
    fourier_to_spectra(&term->fourier, term->luminance.spectra, term->pixels);
    if (!term->spare.address)
        return;
    device_download(device, term->host_pixels, term->pixels, count * sizeof(float));
    if (device_wait(device, NULL) != MOTTLE_OK)
        return;
    for (size_t i = 0; i < count; i++) {
        const float light = term->host_pixels[i];
        const float raised = GREATER(light, 0) + lightness_toe;
        term->host_pixels[i] = powf(raised, lightness_power);
        term->host_slopes[i] = light < 0 ? 0 : lightness_power * term->host_pixels[i] / raised;
    }
    device_upload(device, term->spare, term->host_pixels, count * sizeof(float));
    device_upload(device, term->lightness_slopes, term->host_slopes, count * sizeof(float));
    fourier_to_spectra(&term->fourier, term->lightness.spectra, term->spare);
}

/* Adds to the picture's gradient. */
static void pull_sources(EnergyTerm *term, Buffer gradient)
{
    MixColoursArgs mix =
        mix_colours_adjoint(take_luminance(term, gradient), gradient, term->pixels);
    fourier_to_spectra_adjoint(&term->fourier, term->pixels, term->luminance.slope);
    if (term->spare.address) {
        fourier_to_spectra_adjoint(&term->fourier, term->spare, term->lightness.slope);
        device_weigh(term->device, &(WeighArgs){term->pixels, term->pixels, term->lightness_slopes,
                                                term->spare, pixel_floats(term->fourier.shape)});
    }
    mix.accumulate = true;
    device_mix_colours(term->device, &mix);
}

static Source source_of(const EnergyTerm *term, const FilterSet *set)
{
    return set->kind == SET_CHANGES ? term->lightness : term->luminance;
}

static BankArgs bank_args(const FilterSet *set, Buffer spectra, Buffer planes)
{
    const size_t area = set->args.area;
    return (BankArgs){
        set->bank, spectra, {planes, area, 2 * area * set->args.bands}, set->args.frames, 1};
}

/* Each span has a channel for each band going one way, and then one for each going the other. The
 * first becomes their difference, the opponent energy, and the second their mean. */
static bool is_opponent(const Group *group, int channel)
{
    return group->filters && channel >= group->first_way &&
           (channel - group->first_way) / group->filters->args.bands % 2 == 0;
}

static void oppose_ways(const Group *group, float *values, bool adjoint)
{
    for (int i = group->first_way; i < group->work.channels; i++)
        for (size_t at = i; is_opponent(group, i) && at < group->count;
             at += group->work.channels) {
            float *other = values + at + group->filters->args.bands;
            const float first = values[at];
            values[at] = adjoint ? *other / 2 + first : first - *other;
            *other = adjoint ? *other / 2 - first : (first + *other) / 2;
        }
}

/* Leaves the group's sums over its windows in `values`. False when there are none. */
static bool measure(EnergyTerm *term, const Group *group, Buffer pixels)
{
    PoolerWork work = group->work;
    if (group->count == 0)
        return false;
    if (group->filters) {
        const BankArgs bank =
            bank_args(group->filters, source_of(term, group->filters).spectra, term->planes);
        device_bank_apply(term->device, &bank);
        device_probe_energy(term->device, &group->filters->args);
    } else {
        work.samples = pixels;
    }
    pooler_apply(group->pooler, &work);
    device_download(term->device, term->values, work.sums, group->count * sizeof(float));
    if (device_wait(term->device, NULL) != MOTTLE_OK)
        return false;
    oppose_ways(group, term->values, false);
    return true;
}

/* From the gradient of the sums, which is in `values`. */
static void pull_back(EnergyTerm *term, const Group *group, Buffer gradient)
{
    PoolerWork work = group->work;
    if (!group->filters)
        work.samples = gradient;
    oppose_ways(group, term->values, true);
    device_upload(term->device, work.sums, term->values, group->count * sizeof(float));
    pooler_adjoint(group->pooler, &work);
    if (group->filters) {
        const BankArgs bank =
            bank_args(group->filters, source_of(term, group->filters).slope, term->planes_slope);
        device_probe_energy_adjoint(term->device, &group->filters->args);
        device_bank_adjoint(term->device, &bank);
    }
}

static double total_area(const Pooler *pooler)
{
    double sum = 0;
    for (int window = 0; window < pooler->windows; window++)
        sum += pooler->areas[window];
    return sum;
}

static void take_target(Group *group, const float *sums)
{
    const Pooler *pooler = group->pooler;
    const int channels = group->work.channels;
    const double total = total_area(pooler);
    size_t at = 0;
    memset(group->usual, 0, statistic_count(group) * sizeof(double));
    memset(group->squares, 0, statistic_count(group) * sizeof(double));
    for (int plane = 0; plane < group->work.planes; plane++)
        for (int window = 0; window < pooler->windows; window++)
            for (int i = plane * channels; i < (plane + 1) * channels; i++, at++) {
                group->target[at] = sums[at] * (1 / pooler->areas[window]);
                group->usual[i] += sums[at] / total;
                group->squares[i] += square(group->target[at]);
            }
}

/* A window counts by its area, so that every pixel feels about the same pull. A dark or smooth
 * window counts for more, as it does to the eye. Chroma is measured against luminance. */
static void weigh_means(Group *group, int colours)
{
    const Pooler *pooler = group->pooler;
    const double total = total_area(pooler);
    for (int plane = 0; plane < group->work.planes; plane++) {
        const int luminance = plane - plane % colours;
        const double usual = fabs(group->usual[luminance]) + least_light;
        const float *lights = group->target + (size_t)luminance * pooler->windows;
        float *weights = group->weights + (size_t)plane * pooler->windows;
        for (int window = 0; window < pooler->windows; window++)
            weights[window] = (float)sqrt(mean_weight * pooler->areas[window] / total /
                                          (usual * (fabsf(lights[window]) + window_floor * usual)));
        group->squares[plane] = plane == luminance
                                    ? group->squares[plane] + pooler->windows * square(least_light)
                                    : group->squares[luminance];
    }
}

static double channel_weight(const Group *group, int channel, double strongest)
{
    const FilterSet *set = group->filters;
    const double own = group->usual[channel];
    if (set->kind == SET_BANDS)
        return 1 / own;
    if (set->kind == SET_GAUSSIANS)
        return gaussian_weight / (own + gaussian_floor * strongest);
    if (group->first_way == group->work.channels)
        return 1 / (own + residual_floor * strongest);
    const double band =
        group->usual[group->first_way + set->args.bands + channel % set->args.bands];
    if (channel < group->first_way)
        return change_weight / (own + band_floor * band);
    return span_weight / band;
}

/* An opponent energy is at most about the root of the band's energy times its change's, so that is
 * its size. Its own would be no measure, since most motion has little direction. */
static void weigh_opponents(Group *group, int channel)
{
    const int bands = group->filters->args.bands;
    const double usual = group->usual[channel + bands];
    group->squares[channel] = 0;
    for (size_t at = 0; at < group->count; at += group->work.channels) {
        const float *target = group->target + at;
        const double energy = target[channel + bands];
        double change = 0;
        for (int i = channel % bands; i < group->first_way; i += bands)
            change += (double)target[i] * bands / group->first_way;
        group->weights[at + channel] = group->weights[at + channel + bands] *
                                       (float)sqrt(opponent_weight / span_weight /
                                                   (energy + 2 * change + weight_floor * usual));
        group->squares[channel] += (energy + error_floor * usual) * (change + error_floor * usual);
    }
}

static void weigh_energies(Group *group, double strongest)
{
    const Pooler *pooler = group->pooler;
    const size_t channels = (size_t)group->work.channels;
    const double total = total_area(pooler);
    for (size_t i = 0; i < channels; i++) {
        group->usual[i] += weight_floor * strongest + least_energy;
        group->squares[i] += pooler->windows * square(error_floor * strongest + least_energy);
    }
    for (size_t i = 0; i < channels; i++) {
        if (is_opponent(group, (int)i))
            continue;
        const double weight = channel_weight(group, (int)i, strongest) / total;
        for (size_t window = 0, at = i; at < group->count; window++, at += channels) {
            group->roots[at] = sqrtf(group->target[at] + (float)least_energy);
            group->weights[at] =
                (float)sqrt(weight * pooler->areas[window] /
                            sqrt(group->target[at] / group->usual[i] + window_floor));
        }
    }
    for (int i = group->first_way; i < group->work.channels; i++)
        if (is_opponent(group, i))
            weigh_opponents(group, i);
}

void energy_term_set_target(EnergyTerm *term, const Pooling *pooling, Buffer original)
{
    double strongest = 0;
    set_windows(term, pooling);
    if (term->group_count > 1)
        fill_sources(term, original);
    for (Group *group = term->groups; group < term->groups + term->group_count; group++) {
        if (!measure(term, group, original))
            continue;
        take_target(group, term->values);
        for (int i = 0; group->filters && i < group->work.channels; i++)
            strongest = fmax(strongest, group->usual[i]);
    }
    if (device_wait(term->device, NULL) != MOTTLE_OK)
        return;
    weigh_means(term->groups, term->shape.colours);
    for (int i = 1; i < term->group_count; i++)
        weigh_energies(&term->groups[i], strongest);
}

/* These two fill `misses`, and turn the sums in `values` into the slopes of those. */
static void compare_means(EnergyTerm *term, const Group *group)
{
    const Pooler *pooler = group->pooler;
    size_t at = 0;
    for (int plane = 0; plane < group->work.planes; plane++)
        for (int window = 0; window < pooler->windows; window++, at++) {
            const float per_area = 1 / pooler->areas[window];
            const float miss = term->values[at] * per_area - group->target[at];
            term->squares[plane] += miss * miss;
            term->misses[at] = group->weights[at] * miss;
            term->values[at] = group->weights[at] * per_area;
        }
}

/* Roots are compared, so that the loss grows with the square of a band's amplitude. An opponent
 * energy has a sign, and is compared as it is. */
static void compare_energies(EnergyTerm *term, const Group *group)
{
    const int channels = group->work.channels;
    size_t at = 0;
    for (int window = 0; window < group->pooler->windows; window++) {
        const float per_area = 1 / group->pooler->areas[window];
        for (int i = 0; i < channels; i++, at++) {
            const float energy = term->values[at] * per_area;
            const float miss = energy - group->target[at];
            const bool linear = is_opponent(group, i);
            const float root = linear ? 0.5F : sqrtf(energy + (float)least_energy);
            term->squares[i] += miss * miss;
            term->misses[at] = group->weights[at] * (linear ? miss : root - group->roots[at]);
            term->values[at] = group->weights[at] * per_area / (2 * root);
        }
    }
}

/* Returns the loss, and turns the slopes in `values` into its gradient. Gaussian windows overlap so
 * far that a miss which differs between neighbours would hardly pull, so that difference counts
 * too. */
static double add_up(EnergyTerm *term, const Group *group)
{
    const Pooler *pooler = group->pooler;
    const size_t channels = (size_t)group->work.channels;
    memcpy(term->pulls, term->misses, group->count * sizeof *term->pulls);
    for (size_t first = 0; pooler->neighbours && first < group->count;
         first += pooler->windows * channels)
        for (int edge = 0; edge < 2 * pooler->windows; edge++) {
            const int neighbour = pooler->neighbours[edge / 2][edge % 2];
            if (neighbour < 0)
                continue;
            const size_t one = first + edge / 2 * channels;
            const size_t other = first + neighbour * channels;
#pragma omp simd
            for (size_t i = 0; i < channels; i++) {
                const float pull =
                    neighbour_weight * (term->misses[one + i] - term->misses[other + i]);
                term->pulls[one + i] += pull;
                term->pulls[other + i] -= pull;
            }
        }
    double loss = 0;
#pragma omp simd reduction(+ : loss)
    for (size_t at = 0; at < group->count; at++) {
        loss += term->misses[at] * term->pulls[at];
        term->values[at] *= 2 * term->pulls[at];
    }
    return loss;
}

static void tally_errors(Tally tallies[ERROR_KINDS], const EnergyTerm *term, const Group *group)
{
    const int kind = group->filters ? (int)group->filters->kind : ERROR_MEANS;
    for (int i = 0; i < statistic_count(group); i++) {
        Tally *tally = &tallies[is_opponent(group, i) ? ERROR_DIRECTIONS : kind];
        tally->sum += sqrt(term->squares[i] / group->squares[i]);
        tally->count++;
    }
}

static double tally_mean(Tally tally)
{
    return tally.count ? tally.sum / tally.count : 0;
}

void energy_term_set_means_only(EnergyTerm *term, bool means_only)
{
    term->means_only = means_only;
}

double energy_term_evaluate(EnergyTerm *term, Buffer pixels, Buffer gradient, PooledErrors *errors)
{
    Device *device = term->device;
    const Shape shape = term->shape;
    const int groups = term->means_only ? 1 : term->group_count;
    const bool filtered = groups > 1;
    Tally tallies[ERROR_KINDS] = {0};
    double loss = 0;
    if (filtered) {
        fill_sources(term, pixels);
        device_zero(device, term->luminance.slope, spectrum_floats(term->fourier.shape));
    }
    if (term->spare.address)
        device_zero(device, term->lightness.slope, spectrum_floats(term->fourier.shape));
    if (gradient.address && term->groups[0].count == 0)
        device_zero(device, gradient, pixel_floats(shape));
    for (const Group *group = term->groups; group < term->groups + groups; group++) {
        if (!measure(term, group, pixels))
            continue;
        memset(term->squares, 0, statistic_count(group) * sizeof *term->squares);
        (group->filters ? compare_energies : compare_means)(term, group);
        loss += add_up(term, group);
        tally_errors(tallies, term, group);
        if (gradient.address)
            pull_back(term, group, gradient);
    }
    if (gradient.address && filtered)
        pull_sources(term, gradient);
    *errors = (PooledErrors){
        tally_mean(tallies[SET_BANDS]),
        fmax(tally_mean(tallies[SET_GAUSSIANS]),
             fmax(tally_mean(tallies[SET_CHANGES]), tally_mean(tallies[ERROR_DIRECTIONS]))),
        tally_mean(tallies[ERROR_MEANS])};
    return loss;
}

#include "analysis/analysis.h"

#include "analysis/network_analysis.h"
#include "base/common.h"
#include "operators/exemplar.h"
#include "terms/catalogue.h"
#include "terms/motion.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const Option analysis_options[] = {
    {{"stats",
      "which Gram matrix; by default that of the network given, or else pyramid for a still and "
      "motion for a clip",
      MOTTLE_OPTION_CHOICE, "auto", .choices = statistic_matrix_choices},
     offsetof(Analysis, stats)},
    {{"ellipticity", "also test how elliptical each level's or layer's features are",
      MOTTLE_OPTION_BOOLEAN, "0"},
     offsetof(Analysis, ellipticity)},
    BANK_OPTIONS(offsetof(Analysis, bank), "6"),
    NETWORK_OPTIONS(offsetof(Analysis, features)),
    LIGHT_OPTIONS(offsetof(Analysis, display)),
    {{0}},
};

/* Without a network. */
static Catalogue catalogue_of(const Analysis *analysis)
{
    return (Catalogue){analysis->type->moves, bank_pyramid(&analysis->bank)};
}

static Recipe recipe_of(const Analysis *analysis)
{
    return (Recipe){.gaussians = analysis->bank.gaussians,
                    .pyramid = bank_pyramid(&analysis->bank),
                    .exact_pyramid = true,
                    .network = analysis->network,
                    .padded = analysis->bank.boundary == BOUNDARY_BLACK};
}

/* The option follows, so that it can be read back. */
static void choose(Analysis *analysis, const StatisticType *type)
{
    analysis->type = type;
    for (int i = 0; statistic_matrix_choices[i]; i++)
        if (statistic_named(statistic_matrix_choices[i]) == type)
            analysis->stats = i;
}

MottleStatus analysis_start(Analysis *analysis, const Host *host, Error *error)
{
    const StatisticType *type = *analysis->features.name ? &network_statistic : NULL;
    if (analysis->stats != OPTION_AUTO)
        type = statistic_named(statistic_matrix_choices[analysis->stats]);
    if (type && type->moves && analysis->ellipticity)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "analyze: ellipticity is for the pyramid or a network, and not for %s",
                    type->term->name);
    if (type && !type->bordered && analysis->bank.boundary == BOUNDARY_BLACK)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "analyze: boundary black is for the pyramid; the %s bank always wraps",
                    type->term->name);
    const bool wanted = type == &network_statistic;
    TRY(network_open(&analysis->opened, &analysis->features,
                     &(NetworkRequest){"analyze", LAYERS_OF_GATYS, wanted, &host->monitor}, error));
    analysis->network = wanted ? &analysis->opened : NULL;
    if (type)
        choose(analysis, type);
    return MOTTLE_OK;
}

typedef struct Measurement {
    Analysis *analysis;
    const Exemplar *exemplar;
    const TermSetting *setting;
    Arena arena;
} Measurement;

static MottleStatus take_matrix(Analysis *analysis, const Term *term, const double *sums,
                                Error *error)
{
    const size_t channels = (size_t)analysis->result.channels;
    if (analysis->network)
        return network_analysis_take(analysis, sums, error);
    if (analysis->type->moves) {
        motion_gram(analysis->gram, sums, 3);
        return MOTTLE_OK;
    }
    memcpy(analysis->gram, sums, channels * channels * sizeof *sums);
    memcpy(analysis->marginals, sums + term->count - PAPER_MARGINALS, sizeof analysis->marginals);
    return MOTTLE_OK;
}

/* A frame at a time, or all of them at once for a statistic of motion. */
static MottleStatus measure(void *user, Error *error)
{
    Measurement *job = user;
    Arena *arena = &job->arena;
    const StatisticType *type = job->analysis->type;
    const Shape shape = job->setting->shape;
    const int steps = job->exemplar->clip->frames / shape.frames;
    const Recipe recipe = recipe_of(job->analysis);
    const Fourier fourier = fourier_create(arena, shape);
    Picture picture = picture_create(arena, shape, VIEW_PIXELS | (type->moves ? VIEW_SPECTRA : 0));
    Term *term = type->create(arena, job->setting, &recipe);
    double *sums = term ? ARENA_NEW(arena, double, term->count) : NULL;
    if (!sums)
        return device_wait(arena->device, error);
    picture.volume = picture.spectra;
    for (int t = 0; t < steps; t++) {
        TRY(monitor_progress(arena->device->monitor,
                             (MottleProgress){"measuring", (double)t / steps, -1}, error));
        exemplar_load(job->exemplar, &fourier, t, &picture);
        if (type->moves)
            fourier_to_volume(&fourier, picture.volume, picture.spectra);
        term->type->measure(term, &picture, 1.0 / steps, sums);
        TRY(device_wait(arena->device, error));
    }
    return take_matrix(job->analysis, term, sums, error);
}

static void describe_catalogue(Analysis *analysis)
{
    const Catalogue catalogue = catalogue_of(analysis);
    analysis->result.families = catalogue_family_count(catalogue);
    analysis->result.family_names = catalogue_family_names(catalogue);
    analysis->result.count = catalogue_count(catalogue);
    for (int i = 0; i < analysis->result.channels; i++)
        catalogue_channel_name(catalogue, i, analysis->names[i]);
}

static MottleStatus describe(Analysis *analysis, const Host *host, int frames, Error *error)
{
    const int channels = analysis->network ? network_analysis_channels(analysis->network)
                                           : catalogue_channels(catalogue_of(analysis));
    if (analysis->network)
        TRY(host_check_memory(
            host, (Demand){0, square(channels) * sizeof(double), "name fewer -layers"}, error));
    analysis->gram = calloc((size_t)channels * channels, sizeof *analysis->gram);
    analysis->names = calloc((size_t)channels, sizeof *analysis->names);
    analysis->name_pointers = calloc((size_t)channels, sizeof *analysis->name_pointers);
    if (!analysis->gram || !analysis->names || !analysis->name_pointers)
        return FAIL_MEMORY(error);
    for (int i = 0; i < channels; i++)
        analysis->name_pointers[i] = analysis->names[i];
    analysis->result =
        (MottleStatistics){frames, channels, analysis->gram, analysis->name_pointers};
    (analysis->network ? network_analysis_describe : describe_catalogue)(analysis);
    return MOTTLE_OK;
}

static void resolve(Analysis *analysis, const Clip *clip)
{
    const bool moving =
        clip->frames > 1 && analysis->bank.boundary == BOUNDARY_WRAP && !analysis->ellipticity;
    if (!analysis->type)
        choose(analysis, moving ? &motion_statistic : &pyramid_statistic);
    analysis->bank.gaussians.frame_rate = clip->video.frame_rate;
}

static TermSetting setting_for(const Analysis *analysis, const Exemplar *exemplar)
{
    const int frames = analysis->type->moves ? exemplar->clip->frames : 1;
    return (TermSetting){{frames, 3, exemplar_grid(exemplar)}, &exemplar->space, .exemplar = true};
}

Demand analysis_demand(const Analysis *analysis, const Clip *clip)
{
    Analysis resolved = *analysis;
    resolve(&resolved, clip);
    const Exemplar exemplar = {clip, .space = colour_space_rgb};
    const TermSetting setting = setting_for(&resolved, &exemplar);
    const Recipe recipe = recipe_of(&resolved);
    const double frames = setting.shape.frames + 2;
    const double measuring =
        2 * sizeof(float) * frames * (double)frame_spectrum_floats(setting.shape) +
        resolved.type->bytes(&setting, &recipe);
    const double sampling =
        resolved.ellipticity ? ellipticities_bytes(clip, &resolved.bank, resolved.network) : 0;
    const double pixels = (double)grid_area(setting.shape.grid) * clip->frames;
    return (Demand){clip_bytes(clip), fmax(measuring, sampling),
                    clip->frames > 1   ? "analyze fewer frames with -t, or a part with -vf crop"
                    : resolved.network ? "analyze a part with -vf crop, or fewer -layers"
                                       : "analyze a part with -vf crop, or fewer -levels",
                    resolved.network != NULL, pixels * (resolved.network ? 4e-6 : 2e-7)};
}

MottleStatus analysis_run(Analysis *analysis, const Host *host, const Clip *clip, Error *error)
{
    resolve(analysis, clip);
    TRY(describe(analysis, host, clip->frames, error));

    /* Holding the colours less their means lets single precision keep more digits. */
    Exemplar exemplar = {clip};
    TRY(colour_space_fit(&exemplar.space, clip, error));
    ColourSpace centred = colour_space_rgb;
    memcpy(centred.centre, exemplar.space.centre, sizeof centred.centre);
    exemplar.space = centred;

    const TermSetting setting = setting_for(analysis, &exemplar);
    Device device = {0};
    Measurement job = {analysis, &exemplar, &setting, {&device}};
    MottleStatus status = host_open_device(host, analysis_demand(analysis, clip), &device, error);
    if (status == MOTTLE_OK)
        status = device_run(&device, measure, &job, error);
    arena_clear(&job.arena);
    device_close(&device);
    if (status < 0 || !analysis->ellipticity)
        return status;
    analysis->ellipticities = calloc(1, sizeof *analysis->ellipticities);
    if (!analysis->ellipticities)
        return FAIL_MEMORY(error);
    return ellipticities_measure(analysis->ellipticities, clip, &analysis->bank, analysis->network,
                                 host, error);
}

void analysis_clear(Analysis *analysis)
{
    network_clear(&analysis->opened);
    free(analysis->ellipticities);
    free(analysis->gram);
    free(analysis->names);
    free(analysis->name_pointers);
}

static MottleStatistic product(const Analysis *analysis, int family, Statistic pair)
{
    return (MottleStatistic){
        family, analysis->names[pair.first], analysis->names[pair.second],
        analysis->gram[(size_t)pair.first * analysis->result.channels + pair.second]};
}

MottleStatistic analysis_statistic(const Analysis *analysis, int64_t index)
{
    if (analysis->network) {
        int64_t from_end = analysis->result.count - 1 - index;
        const int layer = network_analysis_find(analysis, &from_end);
        return product(analysis, layer,
                       triangle_product(analysis->layer_starts[layer + 1], from_end));
    }
    const Catalogue catalogue = catalogue_of(analysis);
    const Statistic statistic = catalogue_at(catalogue, (int)index);
    if (statistic.first != MARGINAL)
        return product(analysis, catalogue_family(catalogue, statistic), statistic);
    return (MottleStatistic){FAMILY_MARGINAL, marginal_colours[index / 3],
                             marginal_measures[index % 3], analysis->marginals[index]};
}

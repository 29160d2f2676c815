#include "analysis/comparison.h"

#include "analysis/luminance.h"
#include "analysis/network_analysis.h"
#include "base/common.h"

#include <math.h>

const Option comparison_options[] = {
    {{"stats", "the kinds of statistic to compare; by default all that both inputs have",
      MOTTLE_OPTION_FLAGS, "auto", .choices = statistic_choices},
     offsetof(Comparison, stats)},
    BANK_OPTIONS(offsetof(Comparison, bank), "6"),
    NETWORK_OPTIONS(offsetof(Comparison, features)),
    LIGHT_OPTIONS(offsetof(Comparison, display)),
    {{0}},
};

static void add_difference(Comparison *self, const char *kind, const char *family, double distance,
                           double size)
{
    self->differences[self->result.count++] =
        (MottleDifference){kind, family, distance > 0 ? distance / size : 0};
}

/* The whole error is that of the Gram matrices, in which a product of two channels counts twice. */
static void add_gram_differences(Comparison *self, const char *kind, const Analysis pair[2])
{
    enum { MOST_FAMILIES = PYRAMID_FAMILIES + MOTION_FAMILIES };
    const MottleStatistics *first = &pair[0].result;
    double sums[MOST_FAMILIES + 1][2] = {{0}};
    for (size_t i = 0; i < (size_t)first->channels * first->channels; i++) {
        sums[MOST_FAMILIES][0] += square(pair[1].gram[i] - pair[0].gram[i]);
        sums[MOST_FAMILIES][1] += square(pair[0].gram[i]);
    }
    for (int64_t i = 0; i < first->count; i++) {
        const MottleStatistic statistic = analysis_statistic(&pair[0], i);
        sums[statistic.family][0] +=
            square(analysis_statistic(&pair[1], i).value - statistic.value);
        sums[statistic.family][1] += square(statistic.value);
    }
    add_difference(self, kind, NULL, sqrt(sums[MOST_FAMILIES][0]), sqrt(sums[MOST_FAMILIES][1]));
    for (int i = 0; i < first->families; i++)
        add_difference(self, kind, first->family_names[i], sqrt(sums[i][0]), sqrt(sums[i][1]));
}

/* The whole error is the mean of the layers', since their activations differ widely in size. */
static void add_layer_differences(Comparison *self, const Analysis pair[2])
{
    const int layers = self->network.layer_count;
    MottleDifference *whole = &self->differences[self->result.count];
    add_difference(self, "network", NULL, 0, 1);
    for (int i = 0; i < layers; i++) {
        double distance = 0;
        double size = 0;
        layer_name(&self->network, self->network.layers[i], self->layer_names[i]);
        network_analysis_distance(&pair[0], &pair[1], i, &distance, &size);
        add_difference(self, "network", self->layer_names[i], distance, size);
        whole->error += whole[1 + i].error / layers;
    }
}

static bool is_compared(int stats, const StatisticType *type)
{
    return stats & statistic_flag(type);
}

/* Those of the chosen kinds that the inputs allow; "auto" chooses all. */
static int chosen_stats(const Comparison *self, const Clip clips[2])
{
    const bool moving = clips[0].frames > 1 && clips[1].frames > 1;
    int stats = 0;
    for (int i = 0; i < STATISTIC_COUNT; i++)
        stats |= moving || !statistics[i]->moves ? statistic_flag(statistics[i]) : 0;
    if (!self->network.layer_count)
        stats &= ~STATS_NETWORK;
    return self->stats == OPTION_AUTO ? stats : stats & self->stats;
}

static Analysis analysis_of(const Comparison *self, const StatisticType *type)
{
    return (Analysis){.type = type,
                      .bank = self->bank,
                      .network = type == &network_statistic ? &self->network : NULL};
}

static MottleStatus compare_grams(Comparison *self, const StatisticType *type, const Host *host,
                                  const Clip clips[2], Error *error)
{
    Analysis pair[2] = {analysis_of(self, type), analysis_of(self, type)};
    MottleStatus status = MOTTLE_OK;
    for (int i = 0; i < 2 && status == MOTTLE_OK; i++)
        status = analysis_run(&pair[i], host, &clips[i], error);
    if (status == MOTTLE_OK && pair[0].network)
        add_layer_differences(self, pair);
    else if (status == MOTTLE_OK)
        add_gram_differences(self, type->term->name, pair);
    analysis_clear(&pair[0]);
    analysis_clear(&pair[1]);
    return status;
}

typedef struct Transport {
    Comparison *comparison;
    TexturePair pair;
} Transport;

static MottleStatus add_frames(OctaveMeter *meter, Luminance *frame, const Clip *clip, Error *error)
{
    const MottleVideoInfo info = info_of_video(&clip->video);
    TRY(luminance_open(frame, &info, NULL, error));
    /* Collecting the clip has warned already. */
    frame->unpacker.told_of_range = true;
    for (int t = 0; t < clip->frames; t++) {
        const MottleFrame stored = clip_frame(clip, t);
        const MottlePicture picture = picture_of_frame(&stored);
        TRY(luminance_read(frame, &picture, meter->fourier.device->monitor, error));
        TRY(octave_meter_add(meter, frame->luma, NULL, error));
    }
    return MOTTLE_OK;
}

static MottleStatus measure_octaves(Comparison *self, int input, Device *device, const Clip *clip,
                                    Error *error)
{
    Arena arena = {device};
    Luminance frame = {0};
    OctaveMeter meter = octave_meter_create(&arena, (Grid){clip->video.height, clip->video.width});
    const MottleStatus status = add_frames(&meter, &frame, clip, error);
    self->octave_counts[input] = octave_meter_read(&meter, self->octaves[input]);
    luminance_close(&frame);
    arena_clear(&arena);
    return status;
}

/* Compares the models, and the statistics that have a distance of their own. */
static MottleStatus transport(void *user, Error *error)
{
    Transport *job = user;
    Comparison *self = job->comparison;
    TexturePair *pair = &job->pair;
    Device *device = pair->arena->device;
    for (int i = 0; i < 2; i++)
        TRY(measure_octaves(self, i, device, pair->clips[i], error));
    for (int i = 0; i < 2; i++)
        pair->models[i] = spot_model_on(pair->arena, pair->clips[i], pair->shape, NULL, NULL);
    self->result.wasserstein = spot_distance(device, &pair->models[0], &pair->models[1]);
    for (int i = 0; i < STATISTIC_COUNT; i++) {
        const StatisticType *type = statistics_as_compared[i];
        if (!is_compared(self->stats, type) || !type->distance)
            continue;
        double size = 0;
        const double distance = type->distance(pair, &size);
        add_difference(self, type->term->name, NULL, distance, size);
    }
    return device_wait(device, error);
}

static Demand transport_demand(const Clip clips[2], Shape shape)
{
    Demand demand = {.advice = "compare fewer frames with -t, or a part with -vf crop"};
    for (int i = 0; i < 2; i++) {
        const Grid grid = {clips[i].video.height, clips[i].video.width};
        demand.held += clip_bytes(&clips[i]);
        demand.seconds += 1e-7 * (double)grid_area(grid) * clips[i].frames;
        demand.wanted = fmax(demand.wanted, octave_meter_bytes(grid));
        demand.wanted = fmax(demand.wanted,
                             2 * picture_bytes(shape) + spot_model_spare_bytes(&clips[i], shape));
    }
    return demand;
}

Demand comparison_demand(const Comparison *comparison, const Clip clips[2])
{
    const int stats = chosen_stats(comparison, clips);
    Demand demand =
        transport_demand(clips, spot_common_shape((const Clip *[]){&clips[0], &clips[1]}, 2));
    for (int k = 0; k < STATISTIC_COUNT; k++) {
        const Analysis analysis = analysis_of(comparison, statistics[k]);
        for (int i = 0; i < 2 && is_compared(stats, statistics[k]) && !statistics[k]->distance; i++)
            demand.wanted = fmax(demand.wanted, analysis_demand(&analysis, &clips[i]).wanted);
    }
    return demand;
}

static MottleStatus compare_models(Comparison *self, const Host *host, const Clip clips[2],
                                   Error *error)
{
    Device device = {0};
    Arena arena = {&device};
    Transport job = {self, {&arena, {&clips[0], &clips[1]}}};
    job.pair.shape = spot_common_shape(job.pair.clips, 2);
    MottleStatus status =
        host_open_device(host, transport_demand(clips, job.pair.shape), &device, error);
    if (status == MOTTLE_OK)
        status = device_run(&device, transport, &job, error);
    arena_clear(&arena);
    device_close(&device);
    return status;
}

MottleStatus comparison_start(Comparison *comparison, const Host *host, Error *error)
{
    const bool wanted = comparison->stats == OPTION_AUTO ? *comparison->features.name
                                                         : comparison->stats & STATS_NETWORK;
    return network_open(&comparison->network, &comparison->features,
                        &(NetworkRequest){"compare", LAYERS_OF_GATYS, wanted, &host->monitor},
                        error);
}

void comparison_clear(Comparison *comparison)
{
    network_clear(&comparison->network);
}

MottleStatus comparison_run(Comparison *comparison, const Host *host, const Clip clips[2],
                            Error *error)
{
    const int stats = chosen_stats(comparison, clips);
    const StatisticType *mover = statistic_that_moves(comparison->stats & ~stats);
    if (comparison->stats != OPTION_AUTO && mover)
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "compare: stats=%s needs two frames or more in each input", mover->term->name);
    comparison->stats = stats;
    comparison->result = (MottleDistances){.frames = {clips[0].frames, clips[1].frames},
                                           .differences = comparison->differences};
    TRY(compare_models(comparison, host, clips, error));
    for (int i = 0; i < STATISTIC_COUNT; i++) {
        const StatisticType *type = statistics_as_compared[i];
        if (is_compared(stats, type) && !type->distance)
            TRY(compare_grams(comparison, type, host, clips, error));
    }
    return MOTTLE_OK;
}

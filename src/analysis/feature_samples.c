#include "analysis/feature_samples.h"

#include "base/common.h"
#include "base/random.h"
#include "operators/convnet.h"
#include "operators/exemplar.h"

#include <stdio.h>
#include <string.h>

/* Neighbouring samples are alike, so only those this far apart are taken, each in one frame. */
enum { SPACING = 3, MOST_SAMPLES = 8192, MOST_FRAMES = 8 };

/* A level or a layer. */
typedef struct Part {
    Grid grid;
    int channels, count;
    size_t *places; /* [count]: sample i comes from the frame i % frames */
    float *samples; /* [count][channels] */
    Plan *bank;     /* a level's */
} Part;

typedef struct Sampler {
    Ellipticities *results;
    const BankOptions *bank;
    const Network *network;
    Exemplar exemplar;
    Shape shape;
    int frames;
    Arena arena, scratch;
    Part parts[MAX_LAYERS];
} Sampler;

/* Leaves out `margin` samples at each border, which see past the picture. */
static void choose_places(Part *part, Arena *arena, int margin)
{
    const int rows = CEIL_DIV(GREATER(part->grid.height - 2 * margin, 0), SPACING);
    const int columns = CEIL_DIV(GREATER(part->grid.width - 2 * margin, 0), SPACING);
    const size_t count = (size_t)rows * columns;
    part->places = ARENA_NEW(arena, size_t, count + 1);
    for (size_t i = 0; part->places && i < count; i++)
        part->places[i] =
            (margin + i / columns * SPACING) * part->grid.width + margin + i % columns * SPACING;
    if (part->places)
        random_shuffle(&(Random){0}, part->places, count, sizeof *part->places);
    part->count = (int)LESSER(count, MOST_SAMPLES);
    part->samples = ARENA_NEW(arena, float, (size_t)part->count * part->channels + 1);
}

static void lay_out(Sampler *self, int index)
{
    const Network *network = self->network;
    Part *part = &self->parts[index];
    char *name = self->results->parts[index].name;
    if (network) {
        const Layer layer = network->layers[index];
        *part = (Part){stage_grid(network, layer.stage, self->shape.grid),
                       layer_channels(network, index)};
        layer_name(network, layer, name);
    } else {
        PyramidPlanes planes = {.orientations = self->bank->orientations};
        for (int colour = 0; colour < 3; colour++)
            pyramid_add_bands(&planes, colour, index);
        *part = (Part){pyramid_grid(self->shape.grid, index), planes.count};
        part->bank = pyramid_bank(&self->arena, &planes, 0, planes.count, self->shape, part->grid);
        snprintf(name, LAYER_NAME_SIZE, "level%d", (unsigned)index % PYRAMID_MAX_LEVELS);
    }
    self->results->parts[index].result.name = name;
    choose_places(part, &self->arena,
                  network ? stage_reach(network, network->layers[index].stage) : SPACING);
}

/* The real and imaginary parts of a level's bands in each colour, as planes. */
static const float *level_features(Sampler *self, int level, Buffer spectra)
{
    const Part *part = &self->parts[level];
    const Shape shape = {1, part->channels, part->grid};
    Arena *arena = &self->scratch;
    const Buffer bands = arena_floats(arena, pixel_floats(shape));
    float *features = ARENA_NEW(arena, float, pixel_floats(shape));
    device_bank_apply(arena->device,
                      &(BankArgs){part->bank, spectra, pixel_stack(bands, shape), 1, 1});
    device_download(arena->device, features, bands, pixel_floats(shape) * sizeof *features);
    return features;
}

static ConvnetLayout layout_of(const Network *network, Shape shape)
{
    return (ConvnetLayout){network, shape.grid, BORDER_ZERO, 1};
}

static int part_count(const BankOptions *bank, const Network *network)
{
    return network ? network->layer_count : bank->levels;
}

static MottleStatus gather(Sampler *self, Error *error)
{
    Device *device = self->arena.device;
    const ConvnetLayout layout = layout_of(self->network, self->shape);
    const Convnet *convnet = self->network ? convnet_create(&self->arena, &layout) : NULL;
    const Fourier fourier = fourier_create(&self->arena, self->shape);
    const Picture picture = picture_create(&self->arena, self->shape, VIEW_PIXELS | VIEW_SPECTRA);
    for (int t = 0; t < self->frames; t++) {
        TRY(device_wait(device, error));
        TRY(monitor_progress(device->monitor,
                             (MottleProgress){"sampling", (double)t / self->frames, -1}, error));
        exemplar_load(&self->exemplar, &fourier,
                      (int)((int64_t)self->exemplar.clip->frames * t / self->frames), &picture);
        if (convnet)
            convnet_apply(convnet, 0, picture.pixels);
        for (int k = 0; k < self->results->count; k++) {
            const Part *part = &self->parts[k];
            if (part->count == 0)
                continue;
            const float *features =
                convnet ? convnet_features(convnet, &self->scratch, 0, self->network->layers[k])
                        : level_features(self, k, picture.spectra);
            TRY(device_wait(device, error));
            for (size_t i = (size_t)t; i < (size_t)part->count; i += self->frames)
                for (size_t c = 0; c < (size_t)part->channels; c++)
                    part->samples[i * part->channels + c] =
                        features[convnet ? part->places[i] * part->channels + c
                                         : c * grid_area(part->grid) + part->places[i]];
            arena_clear(&self->scratch);
        }
    }
    return MOTTLE_OK;
}

static MottleStatus sample(void *user, Error *error)
{
    Sampler *self = user;
    for (int k = 0; k < self->results->count; k++)
        lay_out(self, k);
    return gather(self, error);
}

double ellipticities_bytes(const Clip *clip, const BankOptions *bank, const Network *network)
{
    const Shape shape = {1, 3, exemplar_grid(&(Exemplar){clip})};
    const ConvnetLayout layout = layout_of(network, shape);
    const int channels = network ? network_most_channels(network) : 6 * bank->orientations;
    const double samples = (4.0 * part_count(bank, network) + 8) * channels * MOST_SAMPLES;
    return samples + (network ? 2 * convnet_bytes(&layout) + 8 * picture_bytes(shape)
                              : (8 + channels) * picture_bytes(shape));
}

MottleStatus ellipticities_measure(Ellipticities *results, const Clip *clip,
                                   const BankOptions *bank, const Network *network,
                                   const Host *host, Error *error)
{
    Device device = {0};
    const Exemplar exemplar = {clip, colour_space_rgb, .periodic = !network};
    Sampler sampler = {results,
                       bank,
                       network,
                       exemplar,
                       {1, 3, exemplar_grid(&exemplar)},
                       LESSER(clip->frames, MOST_FRAMES),
                       {&device},
                       {&device}};
    results->count = part_count(bank, network);
    const double pixels =
        (double)clip->video.width * clip->video.height * LESSER(clip->frames, MOST_FRAMES);
    const Demand demand = {clip_bytes(clip), ellipticities_bytes(clip, bank, network),
                           "analyze a part with -vf crop", network != NULL,
                           pixels * (network ? 4e-6 : 2e-7)};
    MottleStatus status = host_open_device(host, demand, &device, error);
    if (status == MOTTLE_OK)
        status = device_run(&device, sample, &sampler, error);
    for (int k = 0; status == MOTTLE_OK && k < results->count; k++) {
        const Part *part = &sampler.parts[k];
        status = monitor_progress(
            &host->monitor, (MottleProgress){"testing", (double)k / results->count, -1}, error);
        if (status == MOTTLE_OK)
            status = ellipticity_measure(&results->parts[k].result, results->parts[k].estimates,
                                         part->samples, part->count, part->channels, &host->monitor,
                                         error);
    }
    arena_clear(&sampler.scratch);
    arena_clear(&sampler.arena);
    device_close(&device);
    return status;
}

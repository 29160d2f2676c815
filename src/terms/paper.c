#include "terms/paper.h"

#include "base/common.h"
#include "terms/catalogue.h"
#include "terms/pyramid_moments.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const float paper_opponent[3][3] = {
    {0.2889F, 0.65135F, 0.0592F}, {-0.7376F, 0.5844F, 0.1520F}, {0.2648F, 0.52255F, -0.7852F}};

typedef struct PaperTerm {
    Term term;
    PyramidMoments *pyramid;
    MomentLoss loss;
    Fourier fourier;          /* of the padded picture */
    Buffer rgb, work;         /* three colours at the picture's size */
    Picture padded, gradient; /* opponent colours */
    MomentsArgs colours;      /* R, G and B as features */
    double *colour_sums;      /* [frames][2][3] */
    float *colour_terms;
    double marginals[PAPER_MARGINALS], scales[PAPER_MARGINALS];
} PaperTerm;

static int channels_per_colour(PaperPyramid pyramid)
{
    return pyramid.levels * (3 * pyramid.orientations + 1) + 2;
}

int paper_channel_count(PaperPyramid pyramid)
{
    return 3 * channels_per_colour(pyramid);
}

PaperChannel paper_channel(PaperPyramid pyramid, int index)
{
    const int colour = index / channels_per_colour(pyramid);
    const int bands = pyramid.levels * pyramid.orientations;
    const int band = index % channels_per_colour(pyramid) - (pyramid.levels + 1);
    if (band < 0)
        return (PaperChannel){colour, PAPER_LOW, band + pyramid.levels + 1};
    return (PaperChannel){colour, PAPER_IMAGINARY + band / bands,
                          band % bands / pyramid.orientations, band % pyramid.orientations};
}

int paper_channel_index(PaperPyramid pyramid, PaperChannel channel)
{
    const int first = channel.colour * channels_per_colour(pyramid);
    if (channel.kind == PAPER_LOW)
        return first + channel.level;
    const int levels_before =
        (int)(channel.kind - PAPER_IMAGINARY) * pyramid.levels + channel.level;
    return first + pyramid.levels + 1 + levels_before * pyramid.orientations + channel.orientation;
}

static MixColoursArgs to_opponent(const PaperTerm *self)
{
    const Shape shape = self->term.setting.shape;
    MixColoursArgs mix = {self->work, self->work, grid_area(shape.grid), shape.frames, 3, 3};
    memcpy(mix.matrix, paper_opponent, sizeof paper_opponent);
    return mix;
}

/* Subtracts each frame's one mean from `work`. This is its own adjoint. */
static void remove_means(const PaperTerm *self)
{
    const Shape shape = self->term.setting.shape;
    device_remove_mean(self->term.device,
                       &(RemoveMeanArgs){self->work, 3 * grid_area(shape.grid), shape.frames});
}

static void begin(Term *term, const Picture *picture, const Picture *gradient)
{
    const PaperTerm *self = (PaperTerm *)term;
    const Shape shape = term->setting.shape;
    const Shape padded = self->fourier.shape;
    const MixColoursArgs to_rgb =
        colour_space_to_rgb(term->setting.space, shape, self->rgb, picture->pixels);
    const MixColoursArgs mix = to_opponent(self);
    (void)gradient;
    device_mix_colours(term->device, &to_rgb);
    device_zero(term->device, self->colours.products, (size_t)2 * 3 * 3);
    device_moments(term->device, &self->colours);
    device_download(term->device, self->colour_sums, self->colours.frame_sums,
                    6 * sizeof(double) * shape.frames);
    device_copy(term->device, self->work, self->rgb, 3 * grid_area(shape.grid) * shape.frames);
    remove_means(self);
    device_mix_colours(term->device, &mix);
    /* The padded picture is periodic, so all its zeros may lie to the right and below. */
    device_copy_box(term->device, &(CopyBoxArgs){self->padded.pixels, self->work, padded.grid,
                                                 shape.grid, shape.grid, 3 * shape.frames});
    fourier_to_spectra(&self->fourier, self->padded.spectra, self->padded.pixels);
    pyramid_moments_measure(self->pyramid, self->padded.spectra, (Buffer){0});
    pyramid_moments_download(self->pyramid);
}

static void frame_marginals(const PaperTerm *self, size_t frame, int colour, double values[3])
{
    const double area = (double)self->colours.area;
    values[0] = self->colour_sums[6 * frame + colour] / area;
    values[1] = fmax(self->colour_sums[6 * frame + 3 + colour] / area - square(values[0]), 0);
    values[2] = sqrt(values[1]);
}

static void add_marginals(const PaperTerm *self, double share, double sums[PAPER_MARGINALS])
{
    const int frames = self->term.setting.shape.frames;
    for (int t = 0; t < frames; t++)
        for (int c = 0; c < 3; c++) {
            double values[3];
            frame_marginals(self, (size_t)t, c, values);
            for (int i = 0; i < 3; i++)
                sums[3 * c + i] += share / frames * values[i];
        }
}

static void measure(Term *term, const Picture *picture, double share, double *sums)
{
    const PaperTerm *self = (PaperTerm *)term;
    begin(term, picture, NULL);
    if (device_wait(term->device, NULL) != MOTTLE_OK)
        return;
    moments_measure(pyramid_moments_level(self->pyramid, 0), share, sums);
    add_marginals(self, share, sums + term->count - PAPER_MARGINALS);
}

static void set_target(Term *term, const double *target)
{
    PaperTerm *self = (PaperTerm *)term;
    const int count = pyramid_moments_level(self->pyramid, 0)->count;
    const Choice *choice = self->loss.choice = term->setting.pyramid_choice;
    const double correlation_norm = moment_loss_set_target(&self->loss, count, target, NULL);
    memcpy(self->marginals, target + term->count - PAPER_MARGINALS, sizeof self->marginals);
    for (int i = 0; i < PAPER_MARGINALS; i++) {
        const double deviation = fmax(self->marginals[i / 3 * 3 + 2], 1.0 / 255);
        /* The Gram matrix counts most statistics twice, so these count twice too. */
        self->scales[i] =
            term->setting.loss != LOSS_CORRELATION ? 2 : 2 / pow(deviation, i % 3 == 1 ? 4 : 2);
        self->scales[i] *= choice_has(choice, MARGINAL, i);
        /* They may be all that is chosen. */
        self->loss.norm += choice ? self->scales[i] * square(self->marginals[i]) : 0;
    }
    /* A few products may all be near 0, which is no size to measure an error by. */
    for (int i = 0; choice && term->setting.loss == LOSS_GRAM && i < count; i++)
        self->loss.norm += 1e-6 * square(target[i * (count + 1)]);
    self->loss.weight =
        term->weight *
        (term->setting.loss == LOSS_CORRELATION ? 1 : correlation_norm / self->loss.norm);
}

/* Returns the marginals' squared distance, and fills in the colour terms for its gradient. */
static double compare_marginals(const PaperTerm *self)
{
    const int frames = self->term.setting.shape.frames;
    const double weight = self->loss.weight / ((double)self->colours.area * frames);
    double pulls[PAPER_MARGINALS] = {0};
    double distance = 0;
    add_marginals(self, 1, pulls);
    for (int i = 0; i < PAPER_MARGINALS; i++) {
        distance += self->scales[i] * square(pulls[i] - self->marginals[i]);
        pulls[i] = 2 * weight * self->scales[i] * (pulls[i] - self->marginals[i]);
    }
    for (size_t t = 0; t < (size_t)frames; t++)
        for (int c = 0; c < 3; c++) {
            const double *pull = pulls + (ptrdiff_t)3 * c;
            double values[3];
            frame_marginals(self, t, c, values);
            const double gain = 2 * pull[1] + pull[2] / fmax(values[2], 1e-6);
            self->colour_terms[6 * t + c] = (float)(pull[0] - gain * values[0]);
            self->colour_terms[6 * t + 3 + c] = (float)gain;
        }
    return distance;
}

/* Adds the gradient in `work`, which is with respect to R, G and B. */
static void add_rgb_gradient(const PaperTerm *self, Buffer pixels)
{
    const TermSetting *setting = &self->term.setting;
    MixColoursArgs mix =
        mix_colours_adjoint(colour_space_to_rgb(setting->space, setting->shape, self->work, pixels),
                            pixels, self->work);
    mix.accumulate = true;
    device_mix_colours(self->term.device, &mix);
}

static void pull_back(const PaperTerm *self, Buffer pixels)
{
    Device *device = self->term.device;
    const Shape shape = self->term.setting.shape;
    const Shape padded = self->fourier.shape;
    const MixColoursArgs mix = mix_colours_adjoint(to_opponent(self), self->work, self->work);
    device_zero(device, self->gradient.spectra, spectrum_floats(padded));
    pyramid_moments_upload(self->pyramid);
    pyramid_moments_pull(self->pyramid, self->padded.spectra, self->gradient.spectra);
    fourier_to_spectra_adjoint(&self->fourier, self->gradient.pixels, self->gradient.spectra);
    device_copy_box(device, &(CopyBoxArgs){self->work, self->gradient.pixels, shape.grid,
                                           padded.grid, shape.grid, 3 * shape.frames});
    device_mix_colours(device, &mix);
    remove_means(self);
    add_rgb_gradient(self, pixels);
    device_upload(device, self->colours.frame_terms, self->colour_terms,
                  6 * sizeof(float) * shape.frames);
    device_moments_adjoint(device, &self->colours);
    add_rgb_gradient(self, pixels);
}

static double finish(Term *term, const Picture *picture, const Picture *gradient)
{
    PaperTerm *self = (PaperTerm *)term;
    const double marginal = compare_marginals(self);
    double distance = marginal;
    const double loss =
        moment_loss_compare(&self->loss, pyramid_moments_level(self->pyramid, 0), &distance);
    (void)picture;
    term->error = sqrt(distance / self->loss.norm);
    if (gradient)
        pull_back(self, gradient->pixels);
    return loss + self->loss.weight * marginal;
}

static void mix_measurements(Term *term, const Measurements *measurements, double *mixed)
{
    const PaperTerm *self = (PaperTerm *)term;
    const bool linear = term->setting.loss == LOSS_GRAM;
    moments_mix(term->device, term->setting.loss, pyramid_moments_level(self->pyramid, 0)->count,
                NULL, measurements, mixed);
    for (size_t i = term->count - PAPER_MARGINALS; i < term->count; i += 3) {
        mixed[i] = measurements_mean(measurements, i);
        mixed[i + 2] = measurements_mean(measurements, i + 2);
        mixed[i + 1] = linear ? measurements_mean(measurements, i + 1) : square(mixed[i + 2]);
    }
}

static const TermType paper_type = {"pyramid", VIEW_PIXELS, measure,         set_target,
                                    begin,     finish,      mix_measurements};

static void add_channels(LevelLayout *level, PaperPyramid pyramid)
{
    int bands[3][PYRAMID_MAX_LEVELS];
    level->planes.orientations = pyramid.orientations;
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < pyramid.levels; i++)
            bands[c][i] = pyramid_add_bands(&level->planes, c, i);
    for (; level->count < paper_channel_count(pyramid); level->count++) {
        const PaperChannel channel = paper_channel(pyramid, level->count);
        Feature *feature = &level->features[level->count];
        if (channel.kind == PAPER_LOW || channel.kind == PAPER_HIGH)
            feature->plane = pyramid_add_plane(
                &level->planes, channel.colour,
                (PyramidFilter){channel.kind == PAPER_LOW ? PART_LOW : PART_HIGH, channel.level});
        else
            feature->plane = bands[channel.colour][channel.level] + 2 * channel.orientation +
                             (channel.kind == PAPER_IMAGINARY);
        feature->shape = channel.kind == PAPER_MAGNITUDE ? SHAPE_MAGNITUDE : SHAPE_LINEAR;
    }
}

static PyramidLayout lay_out(LevelLayout *level, const TermSetting *setting, PaperPyramid pyramid)
{
    const Grid grid = setting->shape.grid;
    const int pad = pyramid.boundary == BOUNDARY_BLACK ? 4 << pyramid.levels : 0;
    add_channels(level, pyramid);
    return (PyramidLayout){
        .levels = level,
        .level_count = 1,
        .shape = {setting->shape.frames, 3, {grid.height + pad, grid.width + pad}},
        .box = pad ? grid : (Grid){0},
        .epsilon = 1e-20F,
        .gradients = setting->gradients,
    };
}

static void create_colours(PaperTerm *self, Arena *arena)
{
    static const Feature each_colour[3] = {{.plane = 0}, {.plane = 1}, {.plane = 2}};
    static const float no_products[3][3] = {{0}};
    const Shape shape = {self->term.setting.shape.frames, 3, self->term.setting.shape.grid};
    const size_t sums = 6 * (size_t)shape.frames;
    self->rgb = arena_floats(arena, pixel_floats(shape));
    self->work = arena_floats(arena, pixel_floats(shape));
    self->colours = (MomentsArgs){
        .planes = pixel_stack(self->rgb, shape),
        .gradient = pixel_stack(self->work, shape),
        .features = arena_upload(arena, each_colour, sizeof each_colour),
        .products = arena_bytes(arena, sizeof(double[3][3])),
        .frame_sums = arena_bytes(arena, sums * sizeof(double)),
        .matrix = arena_upload(arena, no_products, sizeof no_products),
        .frame_terms = arena_floats(arena, sums),
        .area = grid_area(shape.grid),
        .frames = shape.frames,
        .count = 3,
        .plane_count = 3,
    };
    self->colour_sums = ARENA_NEW(arena, double, sums);
    self->colour_terms = ARENA_NEW(arena, float, sums);
}

Term *paper_term_create(Arena *arena, const TermSetting *setting, PaperPyramid pyramid)
{
    PaperTerm *self = ARENA_NEW(arena, PaperTerm, 1);
    LevelLayout *level = ARENA_NEW(arena, LevelLayout, 1);
    if (!self || !level)
        return NULL;
    const PyramidLayout layout = lay_out(level, setting, pyramid);
    const unsigned views = VIEW_PIXELS | VIEW_SPECTRA;
    *self = (PaperTerm){
        .term = {&paper_type, arena->device, *setting,
                 moments_statistic_count(level->count) + PAPER_MARGINALS, 1},
        .pyramid = pyramid_moments_create(arena, &layout),
        .fourier = fourier_create(arena, layout.shape),
        .padded = picture_create(arena, layout.shape, views),
        .gradient = picture_create(arena, layout.shape, setting->gradients ? views : 0),
    };
    device_zero(arena->device, self->padded.pixels, pixel_floats(layout.shape));
    create_colours(self, arena);
    return moment_loss_create(&self->loss, arena, level->count, setting->loss) ? &self->term : NULL;
}

double paper_term_bytes(const TermSetting *setting, PaperPyramid pyramid)
{
    LevelLayout *level = calloc(1, sizeof *level);
    if (!level)
        return 0;
    const PyramidLayout layout = lay_out(level, setting, pyramid);
    const double pictures = setting->gradients ? 6 : 4;
    const double bytes = pyramid_moments_bytes(&layout) + (double)sizeof *level +
                         pictures * sizeof(float) * (double)spectrum_floats(layout.shape);
    free(level);
    return bytes;
}

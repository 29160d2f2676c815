#include "terms/motion.h"

#include "base/common.h"
#include "terms/motion_choice.h"
#include "terms/motion_tiles.h"
#include "terms/statistics.h"

#include <math.h>

/* The statistics are [MOTION_ROWS][colours^2][COLUMNS]; a column is a pair of temporal Gaussians:
 * ring with ring, ring with each low-pass, and the three pairs of low-passes. */
enum {
    RING_COLUMNS = GAUSSIAN_SCALES * GAUSSIAN_TEMPORALS,
    COLUMNS = ROUND_UP(RING_COLUMNS + 3, MATRIX_STEP),
};

typedef struct MotionTerm {
    Term term;
    MotionTiles tiles;
    int frame_pitch;
    Buffer products;              /* the cross-spectra of one tile */
    Buffer tile_rows, rows;       /* their sums over space, by tile and then by row */
    Buffer times[MOTION_SUMS][2]; /* [frame_pitch][COLUMNS], and its transpose */
    Buffer values, target, weights;
    float *staging;
    MotionChoice *choice; /* or NULL */
} MotionTerm;

/* For p <= q when either is a low-pass. */
static int column_of(int p, int q)
{
    return p < GAUSSIAN_SCALES ? q * GAUSSIAN_SCALES + p
                               : RING_COLUMNS + p + q - 2 * GAUSSIAN_SCALES;
}

/* Where the real or imaginary part of X_c conj(X_d) lies among the products, for c <= d. */
static int product_of(int colours, int c, int d, bool imaginary)
{
    const int before = c * colours - c * (c + 1) / 2 + d;
    return imaginary ? colours * (colours + 1) / 2 + before - c - 1 : before;
}

/* For filters whose spatial Gaussians are in order. */
static size_t index_of(int colours, MotionSum sum, GaussianFactors j, GaussianFactors k,
                       int product)
{
    return ((size_t)motion_row(sum, j.spatial, k.spatial) * colours * colours + product) * COLUMNS +
           column_of(j.temporal, k.temporal);
}

void motion_entry(MotionTap taps[2], int colours, int first, int second)
{
    const int c = first / 2 / GAUSSIAN_FILTERS;
    const int d = second / 2 / GAUSSIAN_FILTERS;
    const GaussianFactors filter[2] = {gaussian_factors(first / 2 % GAUSSIAN_FILTERS),
                                       gaussian_factors(second / 2 % GAUSSIAN_FILTERS)};
    const bool swap = filter[0].spatial > filter[1].spatial;
    const bool imaginary = first % 2 != second % 2;
    /* Twice re.re is Re(P + Q), im.im Re(P - Q), im.re Im(P + Q), and re.im Im(Q - P). */
    for (int sum = 0; sum < MOTION_SUMS; sum++) {
        const bool conjugate = imaginary && (c > d) != (swap && sum == MOTION_Q);
        const bool negative = second % 2 && imaginary == (sum == MOTION_P);
        const int product = product_of(colours, LESSER(c, d), GREATER(c, d), imaginary && c != d);
        taps[sum] = (MotionTap){index_of(colours, sum, filter[swap], filter[!swap], product),
                                imaginary && c == d     ? 0
                                : negative != conjugate ? -0.5
                                                        : 0.5};
    }
}

void motion_gram(double *gram, const double *measurement, int colours)
{
    const size_t side = 2 * (size_t)colours * GAUSSIAN_FILTERS;
    for (size_t i = 0; i < side; i++)
        for (size_t j = i; j < side; j++) {
            MotionTap taps[2];
            motion_entry(taps, colours, (int)i, (int)j);
            gram[i * side + j] = gram[j * side + i] = taps[0].weight * measurement[taps[0].index] +
                                                      taps[1].weight * measurement[taps[1].index];
        }
}

static int row_length(const MotionTerm *self)
{
    const int colours = self->term.setting.shape.colours;
    return colours * colours * self->frame_pitch;
}

static CrossSpectraArgs cross_args(const MotionTerm *self, const MotionTile *tile, Buffer volume,
                                   Buffer gradient)
{
    const Shape shape = self->term.setting.shape;
    return (CrossSpectraArgs){self->products,    volume,        gradient,
                              tile->sites,       shape.grid,    shape.frames,
                              self->frame_pitch, shape.colours, tile->site_count};
}

static Buffer rows_of(const MotionTerm *self, const MotionTile *tile)
{
    return buffer_after(self->tile_rows, (size_t)tile->first_row * row_length(self));
}

static void fold(const MotionTerm *self, Buffer target, Buffer source, Folding folding, int rows)
{
    const Shape shape = self->term.setting.shape;
    device_fold_rows(self->term.device,
                     &(FoldRowsArgs){target, source, folding.starts, folding.entries, rows,
                                     shape.frames, self->frame_pitch, shape.colours});
}

/* From the rows to the values, or the gradient back. */
static void sum_over_time(const MotionTerm *self, bool adjoint)
{
    const int rows = MOTION_PAIRS * row_length(self) / self->frame_pitch;
    for (size_t sum = 0; sum < MOTION_SUMS; sum++) {
        const Buffer values = buffer_after(self->values, sum * rows * COLUMNS);
        const Buffer series = buffer_after(self->rows, sum * rows * self->frame_pitch);
        const MatrixProductArgs args =
            adjoint ? (MatrixProductArgs){series,       values, self->times[sum][1],
                                          MATRIX_PLAIN, rows,   self->frame_pitch,
                                          COLUMNS}
                    : (MatrixProductArgs){values, series,  self->times[sum][0], MATRIX_PLAIN,
                                          rows,   COLUMNS, self->frame_pitch};
        device_matrix_product(self->term.device, &args);
    }
}

static void queue_sums(const MotionTerm *self, Buffer volume)
{
    Device *device = self->term.device;
    for (const MotionTile *tile = self->tiles.tiles; tile < self->tiles.tiles + self->tiles.count;
         tile++) {
        const CrossSpectraArgs args = cross_args(self, tile, volume, (Buffer){0});
        device_cross_spectra(device, &args);
        device_matrix_product(device,
                              &(MatrixProductArgs){rows_of(self, tile), tile->weights,
                                                   self->products, MATRIX_RIGHT_TRANSPOSED,
                                                   tile->rows, row_length(self), tile->site_count});
    }
    fold(self, self->rows, self->tile_rows, self->tiles.gather, MOTION_ROWS);
    sum_over_time(self, false);
}

static void pull_back(const MotionTerm *self, Buffer volume, Buffer gradient)
{
    Device *device = self->term.device;
    sum_over_time(self, true);
    fold(self, self->tile_rows, self->rows, self->tiles.scatter, self->tiles.rows);
    for (const MotionTile *tile = self->tiles.tiles; tile < self->tiles.tiles + self->tiles.count;
         tile++) {
        const CrossSpectraArgs args = cross_args(self, tile, volume, gradient);
        device_matrix_product(device,
                              &(MatrixProductArgs){self->products, rows_of(self, tile),
                                                   tile->weights, MATRIX_LEFT_TRANSPOSED,
                                                   row_length(self), tile->site_count, tile->rows});
        device_cross_spectra_adjoint(device, &args);
    }
}

static void measure(Term *term, const Picture *picture, double share, double *sums)
{
    const MotionTerm *self = (MotionTerm *)term;
    queue_sums(self, picture->volume);
    device_download(term->device, self->staging, self->values, term->count * sizeof(float));
    if (device_wait(term->device, NULL) != MOTTLE_OK)
        return;
    for (size_t i = 0; i < term->count; i++)
        sums[i] += share * self->staging[i];
}

/* The weight of each filter of each colour in a squared error. */
typedef double ChannelWeights[MAX_COLOURS][GAUSSIAN_FILTERS];

static void weigh_channels(const Term *term, const double *target, Loss loss,
                           ChannelWeights weights)
{
    const int colours = term->setting.shape.colours;
    double floor = 1e-12;
    for (int c = 0; c < colours; c++)
        for (int j = 0; j < GAUSSIAN_FILTERS; j++) {
            const GaussianFactors filter = gaussian_factors(j);
            const int product = product_of(colours, c, c, false);
            weights[c][j] = target[index_of(colours, MOTION_P, filter, filter, product)] / 2;
            floor = fmax(floor, motion_least_variance * weights[c][j]);
        }
    for (int c = 0; c < colours; c++)
        for (int j = 0; j < GAUSSIAN_FILTERS; j++)
            weights[c][j] = loss == LOSS_GRAM
                                ? square(colour_space_deviation(term->setting.space, c))
                                : 1 / fmax(weights[c][j], floor);
}

/* Sets the weights of one pair of filters, each counting all the entries of the Gram matrix that
 * its statistic stands for. */
static void weigh_pair(float *weights, int colours, ChannelWeights channels, int j, int k)
{
    const GaussianFactors first = gaussian_factors(j);
    const GaussianFactors second = gaussian_factors(k);
    const double share = first.spatial == second.spatial ? 0.5 : 1;
    for (int c = 0; first.spatial <= second.spatial && c < colours; c++)
        for (int d = c; d < colours; d++) {
            const double weight =
                channels[c][j] * channels[d][k] + (c == d ? 0 : channels[d][j] * channels[c][k]);
            for (int way = 0; way < MOTION_SUMS * (c == d ? 1 : 2); way++)
                weights[index_of(colours, way % MOTION_SUMS, first, second,
                                 product_of(colours, c, d, way / MOTION_SUMS))] =
                    (float)(share * weight);
        }
}

/* Leaves the weights in the staging area, and returns the target's squared norm under them. */
static double weigh(const MotionTerm *self, const double *target, Loss loss)
{
    ChannelWeights channels;
    double norm = 1e-30;
    weigh_channels(&self->term, target, loss, channels);
    for (size_t i = 0; i < self->term.count; i++)
        self->staging[i] = 0;
    for (int j = 0; j < GAUSSIAN_FILTERS; j++)
        for (int k = 0; k < GAUSSIAN_FILTERS; k++)
            weigh_pair(self->staging, self->term.setting.shape.colours, channels, j, k);
    for (size_t i = 0; i < self->term.count; i++)
        norm += self->staging[i] * square(target[i]);
    return norm;
}

static void set_target(Term *term, const double *target)
{
    MotionTerm *self = (MotionTerm *)term;
    term->norm = self->choice ? motion_choice_set_target(self->choice, target)
                              : weigh(self, target, term->setting.loss);
    /* The channels overlap so much that the norm says little, so the loss is the relative error. */
    term->scale = term->weight / term->norm;
    if (self->choice)
        return;
    device_upload(term->device, self->weights, self->staging, term->count * sizeof(float));
    for (size_t i = 0; i < term->count; i++)
        self->staging[i] = (float)target[i];
    device_upload(term->device, self->target, self->staging, term->count * sizeof(float));
}

static void begin(Term *term, const Picture *picture, const Picture *gradient)
{
    MotionTerm *self = (MotionTerm *)term;
    queue_sums(self, picture->volume);
    if (self->choice) {
        device_download(term->device, self->staging, self->values, term->count * sizeof(float));
        return;
    }
    device_weighted_error(term->device,
                          &(WeightedErrorArgs){term->sums, self->values, self->target,
                                               self->weights, term->count, (float)term->scale});
    if (gradient)
        pull_back(self, picture->volume, gradient->volume);
}

/* Only a choice of statistics needs the host. */
static double finish(Term *term, const Picture *picture, const Picture *gradient)
{
    MotionTerm *self = (MotionTerm *)term;
    const double distance = motion_choice_compare(self->choice, self->staging, term->scale);
    if (gradient) {
        device_upload(term->device, self->values, self->staging, term->count * sizeof(float));
        pull_back(self, picture->volume, gradient->volume);
    }
    term->error = sqrt(distance / term->norm);
    return term->scale * distance;
}

/* Adds one pair of filters of a measurement, with each channel scaled by its gain. A statistic
 * stands for two pairs of channels, and takes the geometric mean of their gains. */
static void add_scaled_pair(double *mixed, const double *measurement, int colours,
                            ChannelWeights gains, int j, int k)
{
    const GaussianFactors first = gaussian_factors(j);
    const GaussianFactors second = gaussian_factors(k);
    for (int c = 0; first.spatial <= second.spatial && c < colours; c++)
        for (int d = c; d < colours; d++)
            for (int way = 0; way < MOTION_SUMS * (c == d ? 1 : 2); way++) {
                const size_t at = index_of(colours, way % MOTION_SUMS, first, second,
                                           product_of(colours, c, d, way / MOTION_SUMS));
                mixed[at] +=
                    measurement[at] * sqrt(gains[c][j] * gains[d][k] * gains[d][j] * gains[c][k]);
            }
}

/* The matrix is too large for a Bures barycentre. Each channel's deviation moves in a straight
 * line, as it does there when the matrices are diagonal, and the correlations are averaged. */
static void mix(Term *term, const Measurements *measurements, double *mixed)
{
    const int colours = term->setting.shape.colours;
    const bool linear = term->setting.loss == LOSS_GRAM;
    ChannelWeights deviations = {{0}};
    ChannelWeights gains;
    for (size_t i = 0; i < term->count; i++)
        mixed[i] = linear ? measurements_mean(measurements, i) : 0;
    for (int i = 0; !linear && i < measurements->count; i++) {
        weigh_channels(term, measurements->values[i], LOSS_CORRELATION, gains);
        for (int c = 0; c < colours; c++)
            for (int j = 0; j < GAUSSIAN_FILTERS; j++)
                deviations[c][j] += measurements->shares[i] / sqrt(gains[c][j]);
    }
    for (int i = 0; !linear && i < measurements->count; i++) {
        weigh_channels(term, measurements->values[i], LOSS_CORRELATION, gains);
        for (int c = 0; c < colours; c++)
            for (int j = 0; j < GAUSSIAN_FILTERS; j++)
                gains[c][j] = sqrt(measurements->shares[i] * deviations[c][j] * sqrt(gains[c][j]));
        for (int pair = 0; pair < GAUSSIAN_FILTERS * GAUSSIAN_FILTERS; pair++)
            add_scaled_pair(mixed, measurements->values[i], colours, gains, pair / GAUSSIAN_FILTERS,
                            pair % GAUSSIAN_FILTERS);
    }
}

static const TermType motion_type = {"motion", VIEW_VOLUME, measure, set_target,
                                     begin,    finish,      mix};

static void upload_times(MotionTerm *self, Arena *arena, const GaussianBank *bank, MotionSum sum)
{
    const int frames = self->term.setting.shape.frames;
    const size_t count = (size_t)self->frame_pitch * COLUMNS;
    float *table = ARENA_NEW(arena, float, 2 * count);
    for (int t = 0; table && t < frames; t++) {
        const int other = sum == MOTION_P ? t : (frames - t) % frames;
        for (int p = 0; p < GAUSSIAN_TEMPORALS; p++)
            for (int q = p < GAUSSIAN_SCALES ? 0 : p; q < GAUSSIAN_TEMPORALS; q++) {
                const double gain =
                    gaussian_in_time(bank, p, (double)signed_frequency(t, frames) / frames) *
                    gaussian_in_time(bank, q, (double)signed_frequency(other, frames) / frames);
                const size_t column = (size_t)column_of(p, q);
                table[(size_t)t * COLUMNS + column] =
                    table[count + column * self->frame_pitch + t] = gain > 1e-15 ? (float)gain : 0;
            }
    }
    self->times[sum][0] = arena_upload(arena, table, 2 * count * sizeof *table);
    self->times[sum][1] = buffer_after(self->times[sum][0], count);
}

static size_t statistic_count(Shape shape)
{
    return (size_t)MOTION_ROWS * shape.colours * shape.colours * COLUMNS;
}

Term *motion_term_create(Arena *arena, const TermSetting *setting, const GaussianBank *bank)
{
    MotionTerm *self = ARENA_NEW(arena, MotionTerm, 1);
    if (!self || !motion_tiles_create(&self->tiles, arena, bank, setting->shape.grid))
        return NULL;
    const size_t count = statistic_count(setting->shape);
    self->term = (Term){
        &motion_type, arena->device, *setting, count, 1, .resident = !setting->motion_choice};
    self->frame_pitch = ROUND_UP(setting->shape.frames, MATRIX_STEP);
    const size_t length = (size_t)row_length(self);
    self->products = arena_floats(arena, length * self->tiles.most_sites);
    self->tile_rows = arena_floats(arena, length * self->tiles.rows);
    self->rows = arena_floats(arena, length * MOTION_ROWS);
    upload_times(self, arena, bank, MOTION_P);
    upload_times(self, arena, bank, MOTION_Q);
    self->values = arena_floats(arena, count);
    self->target = arena_floats(arena, count);
    self->weights = arena_floats(arena, count);
    self->staging = ARENA_NEW(arena, float, count);
    if (setting->motion_choice && !(self->choice = motion_choice_create(arena, &self->term)))
        return NULL;
    return self->staging ? &self->term : NULL;
}

double motion_term_bytes(const TermSetting *setting, const GaussianBank *bank)
{
    const Shape shape = setting->shape;
    const double sites = (double)grid_sites(shape.grid);
    const int frame_pitch = ROUND_UP(shape.frames, MATRIX_STEP);
    double rows = 0;
    double overlap = 0;
    motion_tiles_estimate(bank, shape.grid, &rows, &overlap);
    return sizeof(float) *
           ((setting->motion_choice ? 8 : 6) * (double)statistic_count(shape) +
            (overlap + 4) * sites + MOTION_STAGING +
            square(shape.colours) * frame_pitch * (rows + MOTION_ROWS + 1024 + sites / 48));
}

static Term *create(Arena *arena, const TermSetting *setting, const Recipe *recipe)
{
    return motion_term_create(arena, setting, &recipe->gaussians);
}

static double term_bytes(const TermSetting *setting, const Recipe *recipe)
{
    return motion_term_bytes(setting, &recipe->gaussians);
}

static double measurement_bytes(const Recipe *recipe)
{
    (void)recipe;
    return 8e6;
}

const StatisticType motion_statistic = {
    .term = &motion_type,
    .weight = 50,
    .leading_weight = 1500,
    .moves = true,
    .create = create,
    .bytes = term_bytes,
    .measurement_bytes = measurement_bytes,
};

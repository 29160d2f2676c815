#include "filters/metamer/descent.h"

#include "base/common.h"
#include "kernels/pooling_math.h"
#include "operators/colour_space.h"

#include <string.h>

enum { HISTORY = 6, OWN_PICTURES = 8 };

/* Of the squared distance of colours from their range. */
static const double range_weight = 1000;

double descent_bytes(Shape shape)
{
    return (OWN_PICTURES + solver_vector_count(SOLVER_LBFGS, HISTORY)) * picture_bytes(shape);
}

static double roll_off(double frequency, double end)
{
    return end > 0 ? 1 / (1 + square(square(frequency / end))) : 1;
}

static Plan *create_smoothing(Arena *arena, const DescentSettings *settings)
{
    const Shape shape = settings->shape;
    static const Band bands[MAX_COLOURS] = {{0, 0}, {1, 1}, {2, 1}};
    const Grid grid = shape.grid;
    Arena scratch = {arena->device};
    float *gains = ARENA_NEW(&scratch, float, 2 * grid_sites(grid));
    for (size_t i = 0; gains && i < grid_sites(grid); i++) {
        const int row = signed_frequency((int)(i / grid_columns(grid)), grid.height);
        const double frequency =
            hypot((double)row / grid.height, (double)(i % grid_columns(grid)) / grid.width);
        const double gain = pow(settings->knee / (settings->knee + frequency), settings->falloff);
        gains[i] = (float)(gain * roll_off(frequency, settings->luma_end));
        gains[grid_sites(grid) + i] =
            (float)(settings->chroma_gain * gain * roll_off(frequency, settings->chroma_end));
    }
    Plan *plan = arena_bank(arena, &(BankLayout){grid, grid, shape.colours, shape.colours, 2,
                                                 shape.frames, bands, gains});
    arena_clear(&scratch);
    return plan;
}

void descent_create(Descent *descent, Arena *arena, const DescentSettings *settings)
{
    const Shape shape = settings->shape;
    const size_t count = pixel_floats(shape);
    *descent = (Descent){*settings, fourier_create(arena, shape)};
    descent->solver = solver_create(arena, SOLVER_LBFGS, count, HISTORY);
    descent->smoothing = create_smoothing(arena, settings);
    Buffer *const pictures[] = {&descent->start, &descent->freedom,   &descent->picture,
                                &descent->slope, &descent->spares[0], &descent->spares[1]};
    for (int i = 0; i < COUNT_OF(pictures); i++)
        *pictures[i] = arena_floats(arena, count);
    descent->spectra = arena_floats(arena, spectrum_floats(shape));
    descent->penalty = arena_bytes(arena, sizeof(double));
}

float descent_unsquash(float value)
{
    /* From the nearer end, where a float has the most digits. The end itself is at infinity. */
    const float angle = asinf(sqrtf(fmaxf(LESSER(value, 1 - value), 1e-8F))) / 3;
    const float u = 2 * sinf(angle) * cosf((float)(PI / 6) - angle);
    const float outwards =
        (0.5F - u) * sqrtf(1 + SQUASH_SOFTNESS * SQUASH_SOFTNESS / (u * (1 - u)));
    return value < 0.5F ? 0.5F - outwards : 0.5F + outwards;
}

static MixColoursArgs mix_of(const Descent *descent, Buffer target, Buffer source)
{
    const Shape shape = descent->settings.shape;
    return (MixColoursArgs){
        target, source, grid_area(shape.grid), shape.frames, shape.colours, shape.colours, {{1}}};
}

MixColoursArgs descent_from_rgb(const Descent *descent, Buffer target, Buffer rgb)
{
    const float red = (float)descent->settings.red_share;
    const float blue = (float)descent->settings.blue_share;
    const float matrix[3][3] = {{red, 1 - red - blue, blue}, {1, -1, 0}, {0, -1, 1}};
    MixColoursArgs mix = mix_of(descent, target, rgb);
    if (mix.source_colours == 3 && !descent->criterion.takes_rgb)
        memcpy(mix.matrix, matrix, sizeof matrix);
    else
        mix.matrix[1][1] = mix.matrix[2][2] = 1;
    return mix;
}

static MixColoursArgs to_rgb(const Descent *descent, Buffer rgb, Buffer source)
{
    const float red = (float)descent->settings.red_share;
    const float blue = (float)descent->settings.blue_share;
    const float matrix[3][3] = {{1, 1 - red, -blue}, {1, -red, -blue}, {1, -red, 1 - blue}};
    MixColoursArgs mix = mix_of(descent, rgb, source);
    memcpy(mix.matrix, matrix, sizeof matrix);
    return mix;
}

/* Grey needs no mixing. */
static void mix_in_place(const Descent *descent, MixColoursArgs mix)
{
    if (mix.source_colours == 3)
        device_mix_colours(descent->fourier.device, &mix);
}

/* Its own adjoint. */
static void smooth(const Descent *descent, Plan *smoothing, Buffer target, Buffer source)
{
    const Fourier *fourier = &descent->fourier;
    fourier_to_spectra(fourier, descent->spectra, source);
    device_bank_apply(fourier->device,
                      &(BankArgs){smoothing, descent->spectra, pixel_stack(target, fourier->shape),
                                  fourier->shape.frames, 1});
}

static void weigh(const Descent *descent, Buffer values, Buffer base, Buffer weights)
{
    device_weigh(descent->fourier.device,
                 &(WeighArgs){values, base, weights, values, descent->solver.count});
}

/* Squashing leaves its slopes in the first spare. */
static void make_picture(const Descent *descent, Buffer point)
{
    const Buffer picture = descent->picture;
    smooth(descent, descent->smoothing, picture, point);
    if (descent->settings.squashed)
        mix_in_place(descent, to_rgb(descent, picture, picture));
    weigh(descent, picture, descent->start, descent->freedom);
    if (descent->settings.squashed)
        device_squash(descent->fourier.device,
                      &(SquashArgs){picture, descent->spares[0], descent->solver.count});
}

/* These two return the picture's loss, and leave its gradient in `slope`. */
static double judge_with_penalty(Descent *descent)
{
    Device *device = descent->fourier.device;
    const size_t count = descent->solver.count;
    const Buffer excess = descent->spares[0];
    const MixColoursArgs whole = to_rgb(descent, excess, descent->picture);
    MixColoursArgs clamped = to_rgb(descent, descent->spares[1], descent->picture);
    MixColoursArgs back = mix_colours_adjoint(whole, descent->slope, excess);
    clamped.clamp = true;
    device_mix_colours(device, &whole);
    device_mix_colours(device, &clamped);
    device_add(device, excess, -1, clamped.target, count);
    device_dots(device, &(DotsArgs){descent->penalty, count, 1, 1, {excess}, {excess}});
    device_download(device, &descent->penalty_found, descent->penalty, sizeof(double));
    const double loss = descent->criterion.evaluate(descent->criterion.term, descent->picture,
                                                    descent->slope, &descent->latest);
    back.accumulate = true;
    for (int i = 0; i < MAX_COLOURS; i++)
        for (int j = 0; j < MAX_COLOURS; j++)
            back.matrix[i][j] *= (float)(2 * range_weight);
    device_mix_colours(device, &back);
    return loss + range_weight * descent->penalty_found;
}

static double judge_squashed(Descent *descent)
{
    const Buffer slope = descent->slope;
    const MixColoursArgs seen = descent_from_rgb(descent, descent->picture, descent->picture);
    mix_in_place(descent, seen);
    const double loss = descent->criterion.evaluate(descent->criterion.term, descent->picture,
                                                    slope, &descent->latest);
    mix_in_place(descent, mix_colours_adjoint(seen, slope, slope));
    weigh(descent, slope, (Buffer){0}, descent->spares[0]);
    return loss;
}

static double evaluate(void *user, Buffer point, Buffer gradient)
{
    Descent *descent = user;
    const Buffer slope = descent->slope;
    const bool squashed = descent->settings.squashed;
    make_picture(descent, point);
    const double loss = squashed ? judge_squashed(descent) : judge_with_penalty(descent);
    weigh(descent, slope, (Buffer){0}, descent->freedom);
    if (squashed)
        mix_in_place(descent, mix_colours_adjoint(to_rgb(descent, slope, slope), slope, slope));
    smooth(descent, descent->smoothing, gradient, slope);
    descent->evaluations++;
    return loss;
}

static MottleStatus review(void *user, int evaluations, bool kept, Error *error)
{
    Descent *descent = user;
    Device *device = descent->fourier.device;
    TRY(device_wait(device, error));
    if (kept)
        descent->errors = descent->latest;
    const double worst = pooled_worst_error(descent->errors);
    const double done = descent->done + descent->share * evaluations / descent->most_evaluations;
    TRY(monitor_progress(device->monitor, (MottleProgress){"solving", done, worst}, error));
    const double enough = evaluations >= descent->usual_evaluations ? descent->enough : 0;
    return worst <= fmax(descent->settings.tolerance, enough) ? MOTTLE_END : MOTTLE_OK;
}

static void serialize(void *user, Serializer *serializer)
{
    Descent *descent = user;
    SERIALIZE(serializer, descent->errors);
    SERIALIZE(serializer, descent->evaluations);
}

void descent_stir(const Descent *descent, float deviation, bool pink, uint64_t seed,
                  uint64_t stream)
{
    Device *device = descent->fourier.device;
    Arena scratch = {device};
    const Shape shape = descent->settings.shape;
    const Buffer noise = descent->spares[0];
    MixColoursArgs grey = mix_of(descent, descent->spares[1], noise);
    grey.source_colours = 1;
    for (int colour = 0; colour < shape.colours; colour++)
        grey.matrix[colour][0] = deviation;
    device_noise(device, &(NoiseArgs){noise, shape.frames * grid_area(shape.grid), seed, stream});
    device_mix_colours(device, &grey);
    if (pink) {
        const DescentSettings filter = {shape, .knee = 0.01, .falloff = 1, .chroma_gain = 1};
        smooth(descent, create_smoothing(&scratch, &filter), grey.target, grey.target);
    }
    device_weigh(device, &(WeighArgs){descent->start, descent->start, descent->freedom, grey.target,
                                      descent->solver.count});
    arena_clear(&scratch);
}

void descent_place(Descent *descent, int64_t first, int frames, int64_t length)
{
    descent->share = length ? (double)frames / (double)length : 1;
    descent->done = length ? (double)first / (double)length : 0;
}

MottleStatus descent_run(Descent *descent, int evaluations, SolveRecord *record, Error *error)
{
    descent->most_evaluations = evaluations;
    descent->evaluations = record->evaluations;
    TRY(solver_run(&descent->solver, &(Problem){descent, evaluate, review, serialize}, evaluations,
                   error));
    record->evaluations = descent->evaluations;
    if (evaluations == 0) {
        evaluate(descent, descent->solver.point, descent->slope);
        descent->errors = descent->latest;
    }
    make_picture(descent, descent->solver.point);
    const PooledErrors before = record->errors;
    record->errors = (PooledErrors){fmax(before.pyramid, descent->errors.pyramid),
                                    fmax(before.motion, descent->errors.motion),
                                    fmax(before.means, descent->errors.means)};
    return device_wait(descent->fourier.device, error);
}

/* The published windows, the filters along time, and the term that pools energies. */
#include "base/common.h"
#include "operators/pooler.h"
#include "terms/energy.h"
#include "tests/support/slope.h"

#include <complex.h>

/* By its offset from the centre, in spacings. */
static double profile(WindowShape shape, double offset)
{
    if (shape == WINDOWS_GAUSSIAN)
        return exp(-square(offset) / 2);
    return square(cos(PI * CLAMPED(fabs(offset) - 0.25, 0, 0.5)));
}

/* The gaze is central, and the first ring lies wholly in the picture. */
static void assert_first_ring(Arena *arena, WindowShape shape, double spacing, double slack)
{
    enum { SIDE = 90, AREA = SIDE * SIDE, FOVEA = 12 };
    const Grid grid = {SIDE, SIDE};
    const Pooling pooling = pooling_of_shape(grid, (Gaze){45, 45, FOVEA}, 0.5, shape);
    const Pooler pooler = pooler_create(arena, &pooling, grid);
    const int sectors = (int)round(4 * PI / spacing);
    const PoolerWork work = {arena_floats(arena, AREA),
                             arena_floats(arena, pooler.windows),
                             {arena_floats(arena, pooler.most_between + 1),
                              arena_floats(arena, pooler.most_between + 1)},
                             1,
                             1};
    assert_int_equal(pooling.sectors, sectors);
    for (int sector = 0; sector < sectors; sector += 7) {
        const int window = sector + (shape == WINDOWS_FLAT);
        double area = 0;
        device_zero(arena->device, work.sums, pooler.windows);
        device_fill(arena->device, &(FillArgs){buffer_after(work.sums, window), 1, 1});
        pooler_adjoint(&pooler, &work);
        const float *weights = rig_download(arena, work.samples, AREA);
        for (int i = 0; i < AREA; i++) {
            const int row = i / SIDE;
            const double x = i % SIDE - 44.5;
            const double y = 44.5 - row;
            const double weight =
                profile(shape, log(hypot(x, y) / FOVEA) / spacing - 1) *
                profile(shape, remainder(atan2(y, x) / (2 * PI) * sectors - sector, sectors));
            assert_between(weights[i] - weight, -slack, slack);
            area += weight;
        }
        assert_between(pooler.areas[window] / area, 0.997, 1.003);
    }
}

static void the_windows_are_the_published_ones(void **state)
{
    assert_first_ring(*state, WINDOWS_GAUSSIAN, asinh(0.25) / sqrt(2 * log(2)), 0.02);
    assert_first_ring(*state, WINDOWS_FLAT, 2 * asinh(0.25), 1e-4);
}

/* The middle span of a long clip is far from where the filters are cut off. */
static void probes_have_the_gains_of_the_bank(void **state)
{
    enum { FRAMES = 42, SPANS = 7 };
    Arena *arena = *state;
    const GaussianBank bank = {16, 25, 0.4, 0.7};
    for (int temporal = 0; temporal < 4; temporal++) {
        const double frequency = 0.9 * (1 << temporal) / bank.frame_rate;
        float complex wave[FRAMES];
        Probes *probes = ARENA_NEW(arena, Probes, 1);
        probes->frames = FRAMES;
        probes->spans = SPANS;
        probes_add_gaussian(probes, &bank, temporal, true);
        for (int t = 0; t < FRAMES; t++)
            wave[t] = (float complex)cexp(2 * PI * I * frequency * t);
        ProbeEnergyArgs args = probes_upload(arena, probes);
        args.area = args.bands = 1;
        args.planes = arena_upload(arena, wave, sizeof wave);
        args.energies = arena_floats(arena, 2UL * SPANS);
        device_probe_energy(arena->device, &args);
        const float *middle = rig_download(arena, args.energies, 2UL * SPANS) + SPANS - 1;
        assert_between(sqrtf(middle[0]) - gaussian_in_time(&bank, temporal, frequency), -0.05,
                       0.05);
        assert_between(sqrtf(middle[1]) - gaussian_in_time(&bank, temporal, -frequency), -0.05,
                       0.05);
    }
}

static Buffer light_noise(Arena *arena, size_t count, int seed)
{
    const Buffer light = arena_floats(arena, count);
    device_fill(arena->device, &(FillArgs){light, count, 0.5F});
    device_add(arena->device, light, 0.25F, rig_noise(arena, count, seed), count);
    return light;
}

static double evaluate(void *term, Buffer point, Buffer gradient)
{
    PooledErrors errors;
    return energy_term_evaluate(term, point, gradient, &errors);
}

static void the_gradient_is_the_slope_of_the_loss(void **state)
{
    Arena *arena = *state;
    for (int variant = 0; variant < 3; variant++) {
        const Shape shape = {variant == 2 ? 5 : 1, variant == 1 ? 1 : 3, {29, 42}};
        const size_t count = pixel_floats(shape);
        const Pooling pooling = pooling_of_shape(shape.grid, (Gaze){7, 9, 4}, 1, WINDOWS_GAUSSIAN);
        const EnergySettings settings = {
            variant > 0, variant == 2 ? 2 : 0, {9, 10, 0.4, 0.7}, true};
        const Buffer none = {0};
        const Buffer original = light_noise(arena, count, 1);
        const Buffer point = light_noise(arena, count, 3);
        EnergyTerm *term = energy_term_create(arena, shape, &settings);
        PooledErrors errors;
        energy_term_set_target(term, &pooling, original);
        assert_below(energy_term_evaluate(term, original, none, &errors), 1e-9);
        energy_term_evaluate(term, point, none, &errors);
        assert_true(errors.means > 0.01 && (errors.pyramid > 0.05) == (variant > 0) &&
                    (errors.motion > 0.05) == (variant == 2));
        assert_between(slope_ratio(arena, evaluate, term, point, count, 3e-4F), 0.995, 1.005);
        energy_term_clear(term);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_windows_are_the_published_ones),
        RIG_TEST(probes_have_the_gains_of_the_bank),
        RIG_TEST(the_gradient_is_the_slope_of_the_loss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

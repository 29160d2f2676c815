/* The pooling windows, and the term that measures in them. */
#include "kernels/foveation_math.h"
#include "terms/pooled.h"
#include "tests/support/slope.h"

static void the_papers_geometry_has_126_windows(void **state)
{
    const Pooling pooling =
        pooling_create((Grid){512, 512}, (Gaze){256, 256, 2 * 512 / 26.0F}, 0.5);
    (void)state;
    assert_int_equal(pooling.sectors, 25);
    assert_int_equal(pooling_window_count(&pooling), 25 * 5 + 1);
}

/* Pools the constant feature, and a plane that marks one pixel. */
static void assert_sum_to_one(Arena *arena, Grid grid, Gaze gaze, double scaling, int marked)
{
    const Pooling pooling = pooling_create(grid, gaze, scaling);
    const PoolingTable table = pooling_table(arena, &pooling, grid, grid, 0);
    const PooledArgs args = {.moments = arena_floats(arena, 4 * (size_t)table.windows),
                             .centres = arena_floats(arena, 2 * (size_t)table.windows),
                             .planes = arena_floats(arena, grid_area(grid)),
                             .patches = table.patches,
                             .members = table.members,
                             .area = grid_area(grid),
                             .patch_count = table.patch_count,
                             .windows = table.windows,
                             .plane_count = 1};
    device_zero(arena->device, args.centres, 2 * (size_t)table.windows);
    device_zero(arena->device, args.planes, args.area);
    device_fill(arena->device, &(FillArgs){buffer_after(args.planes, marked), 1, 1});
    device_pooled_moments(arena->device, &args);
    const float *moments = rig_download(arena, args.moments, 4 * (size_t)table.windows);
    double pixel = 0;
    double area = 0;
    int sharing = 0;
    for (int w = 0; w < table.windows; w++) {
        pixel += moments[4 * w + 1];
        sharing += moments[4 * w + 1] > 0;
        area += moments[4 * w + 3];
        assert_between(moments[4 * w + 3] - table.areas[w], -0.01, 0.01);
    }
    assert_between(pixel, 1 - 1e-5, 1 + 1e-5);
    assert_between(sharing, 1, 4);
    assert_between(area / (double)args.area, 1 - 1e-5, 1 + 1e-5);
}

static void windows_sum_to_one_for_any_gaze(void **state)
{
    static const Gaze gazes[] = {{20.5F, 11.5F, 6}, {0, 0, 0}, {-70, 400, 10}, {9, 9, 500}};
    static const double scalings[] = {0.05, 0.5, 2};
    for (int i = 0; i < COUNT_OF(gazes) * COUNT_OF(scalings); i++)
        for (int marked = 0; marked < 31 * 47; marked += 91)
            assert_sum_to_one(*state, (Grid){31, 47}, gazes[i % 4], scalings[i / 4], marked);
}

static double evaluate(void *term, Buffer point, Buffer gradient)
{
    PooledErrors errors;
    return pooled_term_evaluate(term, point, gradient, &errors);
}

static void the_gradient_is_the_slope_of_the_loss(void **state)
{
    Arena *arena = *state;
    for (int variant = 0; variant < 4; variant++) {
        const Shape shape = {1, variant % 2 ? 3 : 1, {36, 50}};
        const size_t count = pixel_floats(shape);
        const Fourier fourier = fourier_create(arena, shape);
        const Pooling pooling = pooling_of_shape((Grid){29, 41}, (Gaze){7, 9, 4}, 1,
                                                 variant == 2 ? WINDOWS_GAUSSIAN : WINDOWS_COSINE);
        const Buffer none = {0};
        const Buffer original = rig_noise(arena, count, 1);
        const Buffer earlier = variant / 2 ? rig_noise(arena, count, 2) : none;
        const Buffer point = rig_noise(arena, count, 3);
        PooledTerm *term = pooled_term_create(arena, &fourier, NULL);
        PooledErrors errors;
        pooled_term_set_target(term, &pooling, original, earlier, earlier);
        assert_true(pooled_term_evaluate(term, original, none, &errors) == 0);
        pooled_term_evaluate(term, point, none, &errors);
        assert_true(errors.pyramid > 0.05 && (errors.motion > 0.05) == variant / 2);
        assert_between(slope_ratio(arena, evaluate, term, point, count, 1e-3F), 0.995, 1.005);
        pooled_term_clear(term);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_geometry_has_126_windows),
        RIG_TEST(windows_sum_to_one_for_any_gaze),
        RIG_TEST(the_gradient_is_the_slope_of_the_loss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The lists of each window's samples, and the term that pools the whole Gram matrix over them. */
#include "base/common.h"
#include "operators/window_lists.h"
#include "terms/pooled_gram.h"
#include "tests/support/slope.h"

/* Gaussians a deviation apart sum to 2 pi, of which 2% lies beyond their ends. */
static void windows_cover_the_picture_in_rounds(void **state)
{
    static const Gaze gazes[] = {{20.5F, 11.5F, 6}, {0, 0, 0}, {-70, 90, 10}};
    const Grid grid = {31, 47};
    Arena *arena = *state;
    for (int i = 0; i < 3 * COUNT_OF(gazes); i++) {
        const Pooling pooling = pooling_of_shape(grid, gazes[i % 3], 0.3 + 0.07 * i, i / 3);
        const WindowLists lists = window_lists_create(arena, &pooling, grid, grid, 1e-9);
        int *latest = ARENA_NEW(arena, int, grid_area(grid));
        double *sums = ARENA_NEW(arena, double, grid_area(grid));
        for (int round = 1; round <= lists.rounds; round++)
            for (int k = lists.starts[lists.round_starts[round - 1]];
                 k < lists.starts[lists.round_starts[round]]; k++) {
                assert_int_not_equal(latest[lists.members[k].column], round);
                latest[lists.members[k].column] = round;
                sums[lists.members[k].column] += lists.members[k].weight;
            }
        for (size_t k = 0; pooling.shape != WINDOWS_GAUSSIAN && k < grid_area(grid); k++)
            assert_between(sums[k], 1 - 1e-5, 1 + 1e-5);
        if (pooling.shape == WINDOWS_GAUSSIAN && i % 3 == 1)
            assert_between(sums[14 * grid.width + 20] / (2 * PI), 0.96, 1);
    }
}

/* Of the published 28,920, the high-passes do not meet the 198 channels below level 0, and that
 * level's 24 real and imaginary parts do not meet the 159 below level 1. */
static void every_product_that_can_differ_from_zero_is_held(void **state)
{
    const Fourier fourier = fourier_create(*state, (Shape){1, 3, {8, 8}});
    PooledGram *term = pooled_gram_create(*state, &fourier, NULL);
    assert_int_equal(pooled_gram_chosen(term), 28920 - 3 * 198 - 24 * 159);
    pooled_gram_clear(term);
}

static double evaluate(void *term, Buffer point, Buffer gradient)
{
    PooledErrors errors;
    return pooled_gram_evaluate(term, point, gradient, &errors);
}

/* Here the finest grid keeps its windows' matrices, and the coarsest makes them anew. */
static void the_gradient_is_the_slope_of_the_loss(void **state)
{
    Arena *arena = *state;
    for (int grey = 0; grey < 2; grey++) {
        const Shape shape = {1, grey ? 1 : 3, {29, 42}};
        const size_t count = pixel_floats(shape);
        const Fourier fourier = fourier_create(arena, shape);
        const Pooling pooling = pooling_of_shape(shape.grid, (Gaze){7, 9, 4}, 1,
                                                 grey ? WINDOWS_GAUSSIAN : WINDOWS_FLAT);
        const Buffer original = rig_noise(arena, count, 1);
        PooledGram *term = pooled_gram_create(arena, &fourier, NULL);
        pooled_gram_set_target(term, &pooling, original);
        assert_true(evaluate(term, original, (Buffer){0}) == 0);
        assert_between(slope_ratio(arena, evaluate, term, rig_noise(arena, count, 3), count, 3e-4F),
                       0.995, 1.005);
        pooled_gram_clear(term);
    }
}

/* Every product of twice the picture is four times as large, once both have lost one mean. */
static void the_error_is_that_of_the_products(void **state)
{
    Arena *arena = *state;
    const Shape shape = {1, 3, {24, 32}};
    const size_t count = pixel_floats(shape);
    const Fourier fourier = fourier_create(arena, shape);
    const Pooling pooling = pooling_of_shape(shape.grid, (Gaze){7, 9, 4}, 1, WINDOWS_FLAT);
    const Buffer picture = rig_noise(arena, count, 1);
    PooledGram *term = pooled_gram_create(arena, &fourier, NULL);
    PooledErrors errors;
    device_remove_mean(arena->device, &(RemoveMeanArgs){picture, count, 1});
    pooled_gram_set_target(term, &pooling, picture);
    device_add(arena->device, picture, 1, picture, count);
    pooled_gram_evaluate(term, picture, (Buffer){0}, &errors);
    assert_between(errors.pyramid, 2.99, 3.01);
    pooled_gram_clear(term);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(windows_cover_the_picture_in_rounds),
        RIG_TEST(every_product_that_can_differ_from_zero_is_held),
        RIG_TEST(the_gradient_is_the_slope_of_the_loss),
        RIG_TEST(the_error_is_that_of_the_products),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

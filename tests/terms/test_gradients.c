/* Every term's gradient against finite differences of its loss. */
#include "base/common.h"
#include "terms/catalogue.h"
#include "terms/histogram.h"
#include "terms/motion.h"
#include "terms/network.h"
#include "terms/objective.h"
#include "terms/palette.h"
#include "terms/paper.h"
#include "terms/pyramid_recipe.h"
#include "terms/range.h"
#include "terms/spectrum.h"
#include "tests/support/rig.h"

#include <stdlib.h>

static const ColourSpace space = {
    3, {0.5, 0.4, 0.5}, {{0.08, 0.08, 0.08}, {0.03, 0, -0.03}, {0.01, -0.02, 0.01}}};

static double loss_at(Objective *objective, Buffer point, float step, Buffer direction,
                      bool gradients)
{
    device_combine(objective->fourier.device,
                   &(CombineArgs){objective->picture.spectra,
                                  spectrum_floats(objective->fourier.shape),
                                  2,
                                  {point, direction},
                                  {1, step}});
    return objective_evaluate(objective, gradients);
}

/* Takes one noise as the target, and compares slopes at another, along the gradient itself and
 * along a random direction. Errors are measured against the slope along the gradient. */
static void check_term(Arena *arena, Term *term, float step, double tolerance)
{
    const Shape shape = term->setting.shape;
    const size_t count = spectrum_floats(shape);
    const Buffer point = rig_spectra(arena, shape, 2);
    const Buffer gradient = arena_floats(arena, count);
    Objective objective = {.terms = {term}, .term_count = 1};
    objective_prepare(&objective, arena, &term->setting);
    if (term->type->measure) {
        double *target = ARENA_NEW(arena, double, term->count);
        device_combine(
            arena->device,
            &(CombineArgs){
                objective.picture.spectra, count, 1, {rig_spectra(arena, shape, 1)}, {1.4F}});
        fourier_to_pixels(&objective.fourier, objective.picture.pixels, objective.picture.spectra);
        if (objective.picture.volume.address)
            fourier_to_volume(&objective.fourier, objective.picture.volume,
                              objective.picture.spectra);
        term->type->measure(term, &objective.picture, 1, target);
        term->type->set_target(term, target);
        objective_evaluate(&objective, false);
        assert_below(term->error, 1e-4);
    }
    assert_true(loss_at(&objective, point, 0, point, true) > 0);
    device_copy(arena->device, gradient, objective.gradient.spectra, count);
    const double length = sqrt(rig_spectral_dot(arena, gradient, gradient, shape));
    const Buffer directions[2] = {gradient, rig_spectra(arena, shape, 3)};
    for (int i = 0; i < 2; i++) {
        const double size = sqrt(rig_spectral_dot(arena, directions[i], directions[i], shape));
        const float h = (float)(step / size);
        const double measured = (loss_at(&objective, point, h, directions[i], false) -
                                 loss_at(&objective, point, -h, directions[i], false)) /
                                (2 * h);
        const double claimed = rig_spectral_dot(arena, gradient, directions[i], shape);
        assert_below(fabs(measured - claimed) / (length * size), i ? tolerance / 4 : tolerance);
    }
}

static TermSetting setting_for(Shape shape, int variant)
{
    return (TermSetting){shape, &space, variant % 2 ? LOSS_GRAM : LOSS_CORRELATION,
                         .loops = variant / 2 % 2, .gradients = true};
}

static void motion(void **state)
{
    static const Shape shapes[] = {
        {6, 3, {12, 14}}, {5, 3, {9, 11}}, {2, 1, {8, 5}}, {17, 2, {7, 8}}};
    for (int i = 0; i < COUNT_OF(shapes); i++) {
        const TermSetting setting = setting_for(shapes[i], i);
        check_term(*state, motion_term_create(*state, &setting, &(GaussianBank){50, 25, 0.4, 0.7}),
                   2e-3F, 2e-3);
    }
}

static void pyramid(void **state)
{
    static const Shape shapes[] = {{1, 3, {32, 40}}, {1, 1, {27, 33}},  {3, 3, {24, 20}},
                                   {2, 2, {21, 26}}, {11, 1, {18, 19}}, {9, 2, {16, 16}}};
    Arena *arena = *state;
    /* Several batches of frames. */
    arena->device->info.batch_bytes = 1;
    for (int i = 0; i < COUNT_OF(shapes); i++) {
        const TermSetting setting = setting_for(shapes[i], i);
        check_term(arena,
                   pyramid_term_create(arena, &setting, (PyramidRecipe){3, 4 - i / 5, i % 3}),
                   1e-3F, 5e-3);
    }
}

static void bures(void **state)
{
    for (int i = 0; i < 3; i++) {
        TermSetting setting = setting_for((Shape){1 + i % 2, 3 - i % 2, {32, 36}}, 0);
        setting.loss = LOSS_BURES;
        check_term(*state,
                   i < 2 ? pyramid_term_create(*state, &setting, (PyramidRecipe){2, 4, i})
                         : paper_term_create(*state, &setting, (PaperPyramid){2, 4}),
                   3e-3F, 5e-3);
    }
}

static void paper_pyramid(void **state)
{
    for (int i = 0; i < 4; i++) {
        const TermSetting setting = setting_for((Shape){1 + i / 3, 3, {18, 21}}, i);
        check_term(*state, paper_term_create(*state, &setting, (PaperPyramid){2, 4, i / 2}), 1e-2F,
                   5e-3);
    }
}

static void chosen_statistics(void **state)
{
    Arena *arena = *state;
    for (int i = 0; i < 4; i++) {
        Choice choice = {{i / 2, {2, 4}}};
        TermSetting setting = setting_for((Shape){i < 2 ? 1 : 5, i < 3 ? 3 : 2, {12, 14}}, i % 2);
        choice.chosen = ARENA_NEW(arena, bool, catalogue_count(choice.catalogue));
        for (int k = 0; k < catalogue_count(choice.catalogue); k += i < 2 ? 4 : 101)
            choice.chosen[k] = true;
        setting.pyramid_choice = setting.motion_choice = &choice;
        check_term(arena,
                   i < 2 ? paper_term_create(arena, &setting, choice.catalogue.pyramid)
                         : motion_term_create(arena, &setting, &(GaussianBank){50, 25, 0.4, 0.7}),
                   i < 2 ? 1e-2F : 2e-3F, 5e-3);
    }
}

/* The binned loss has steps, which a long difference smooths over. */
static void histogram(void **state)
{
    for (int colours = 1; colours <= 3; colours++) {
        ColourSpace fewer = space;
        TermSetting setting = setting_for((Shape){2, colours, {40, 45}}, 0);
        fewer.components = colours;
        setting.space = &fewer;
        check_term(*state, histogram_term_create(*state, &setting, colours == 3), 0.05F, 0.02);
    }
}

static void palette(void **state)
{
    Clip clip = texture_clip("bark", 32, 32, 1);
    ColourSpace fitted;
    Error error;
    assert_int_equal(colour_space_fit(&fitted, &clip, &error), MOTTLE_OK);
    for (fitted.components = 3; fitted.components > 1; fitted.components--) {
        TermSetting setting = setting_for((Shape){2, fitted.components, {30, 37}}, 0);
        setting.space = &fitted;
        check_term(*state, palette_term_create(*state, &setting, &clip), 1e-3F, 0.01);
    }
    clip_clear(&clip);
}

static void spectrum(void **state)
{
    static const Shape shapes[] = {{1, 3, {12, 14}}, {5, 2, {9, 11}}, {4, 1, {6, 8}}};
    for (int i = 0; i < COUNT_OF(shapes); i++) {
        const TermSetting setting = setting_for(shapes[i], 0);
        const Fourier fourier = fourier_create(*state, shapes[i]);
        const Buffer model = rig_spectra(*state, shapes[i], 1);
        fourier_to_volume(&fourier, model, model);
        check_term(*state, spectrum_term_create(*state, &setting, model), 2e-3F, 2e-3);
    }
}

/* Every loss with all products, with components and with means; and both borders and networks. */
static void network(void **state)
{
    static const int components[] = {100, 3, 0};
    for (int i = 0; i < 11; i++) {
        const bool multiscale = i >= 9;
        Network net = {multiscale,
                       multiscale ? 1 : VGG_CONVOLUTIONS,
                       .layer_count = multiscale ? 1 : 5,
                       {{0, true}, {2}, {4}, {4, true}, {6}}};
        TermSetting setting = setting_for((Shape){1, 3, {27, 30}}, 0);
        setting.loss = i % 3;
        assert_int_equal(network_draw(&net, 5, &(Error){0}), MOTTLE_OK);
        const NetworkRecipe recipe = {&net, i % 2 ? BORDER_ZERO : BORDER_WRAP,
                                      components[i / 3 % 3]};
        check_term(*state, network_term_create(*state, &setting, recipe), 3e-3F, 0.01);
        network_clear(&net);
    }
}

static void range(void **state)
{
    ColourSpace bright = space;
    TermSetting setting = setting_for((Shape){2, 3, {12, 14}}, 0);
    bright.centre[0] = 0.95;
    bright.centre[2] = 0.05;
    setting.space = &bright;
    check_term(*state, range_term_create(*state, &setting), 2e-3F, 2e-3);
}

/* Returns the gradient of a fixed linear function of the moments. */
static Buffer pull_fixed_slopes(Arena *arena, PyramidLayout layout, Buffer spectra, double *sum)
{
    PyramidMoments *pyramid = pyramid_moments_create(arena, &layout);
    const Buffer gradient = arena_floats(arena, spectrum_floats(layout.shape));
    pyramid_moments_measure(pyramid, spectra, (Buffer){0});
    pyramid_moments_download(pyramid);
    assert_int_equal(device_wait(arena->device, NULL), MOTTLE_OK);
    *sum = 0;
    for (int level = 0; level < layout.level_count; level++) {
        Moments *moments = pyramid_moments_level(pyramid, level);
        for (int i = 0; i < moments->count * moments->count; i++) {
            moments->matrix[i] = (float)(i % 7 - 3);
            *sum += fabs(moments->products[i]);
        }
        for (int i = 0; i < 2 * moments->count * moments->frames; i++) {
            moments->frame_terms[i] = (float)(i % 5 - 2);
            *sum += i % 11 * moments->frame_sums[i];
        }
    }
    device_zero(arena->device, gradient, spectrum_floats(layout.shape));
    pyramid_moments_upload(pyramid);
    pyramid_moments_pull(pyramid, spectra, gradient);
    return gradient;
}

static void chunks_change_nothing(void **state)
{
    Arena *arena = *state;
    const Shape shape = {11, 2, {16, 18}};
    const TermSetting setting = setting_for(shape, 0);
    const Buffer spectra = rig_spectra(arena, shape, 1);
    LevelLayout *levels = ARENA_NEW(arena, LevelLayout, 2);
    pyramid_recipe_lay_out(levels, &setting, (PyramidRecipe){2, 4, RICHNESS_USUAL});
    for (Before before = BEFORE_SECOND; before <= BEFORE_LAST; before++) {
        PyramidLayout layout = {levels, 2, shape, before, .epsilon = 1e-8F, .gradients = true};
        double sums[2];
        arena->device->info.batch_bytes = 1 << 30;
        const Buffer whole = pull_fixed_slopes(arena, layout, spectra, &sums[0]);
        arena->device->info.batch_bytes = 1;
        for (int bytes = 1; bytes < 1 << 20; bytes = 2 * bytes + 100000) {
            layout.chunk_bytes = bytes;
            const Buffer pieced = pull_fixed_slopes(arena, layout, spectra, &sums[1]);
            device_add(arena->device, pieced, -1, whole, spectrum_floats(shape));
            assert_below(fabs(sums[1] / sums[0] - 1), 1e-5);
            assert_below(rig_spectral_dot(arena, pieced, pieced, shape),
                         1e-10 * rig_spectral_dot(arena, whole, whole, shape));
        }
    }
}

static MottleObjective *public_objective(Job *job, const Clip *exemplar)
{
    MottleObjective *objective = NULL;
    assert_int_equal(job_feed(job, exemplar, 0), MOTTLE_OK);
    assert_int_equal(mottle_objective_create(job->filter, exemplar->frames, &objective), MOTTLE_OK);
    mottle_filter_destroy(job->filter);
    job->filter = NULL;
    return objective;
}

static void the_public_objective(void **state)
{
    (void)state;
    enum { COUNT = 4 * 3 * 32 * 36 };
    Clip exemplar = texture_clip("water", 36, 32, 4);
    Clip other = texture_clip("water", 36, 32, 8);
    Job job = job_create(
        "stats=motion+pyramid+spectrum+network:network=random:network_width=4:layers=pool2");
    MottleObjective *objective = public_objective(&job, &exemplar);
    float *frames = clip_planes(&other);
    float *picture = frames + COUNT;
    static float gradient[COUNT];
    double losses[2];
    double slope = 0;
    assert_int_equal(mottle_objective_evaluate(objective, picture, losses, gradient), MOTTLE_OK);
    for (int i = 0; i < COUNT; i++)
        slope += square(gradient[i]);
    const double h = 1e-3 / sqrt(slope);
    for (int side = 0; side < 2; side++) {
        for (int i = 0; i < COUNT; i++)
            frames[i] = (float)(picture[i] + (side ? h : -h) * gradient[i]);
        assert_int_equal(mottle_objective_evaluate(objective, frames, &losses[side], NULL),
                         MOTTLE_OK);
    }
    assert_between((losses[1] - losses[0]) / (2 * h) / slope, 0.98, 1.02);
    picture[5] = NAN;
    assert_int_equal(mottle_objective_evaluate(objective, picture, losses, NULL),
                     MOTTLE_ERROR_INPUT);
    mottle_objective_destroy(objective);
    job_destroy(&job);
    free(frames);
    clip_clear(&exemplar);
    clip_clear(&other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(motion),
        RIG_TEST(pyramid),
        RIG_TEST(paper_pyramid),
        RIG_TEST(chosen_statistics),
        RIG_TEST(bures),
        RIG_TEST(histogram),
        RIG_TEST(palette),
        RIG_TEST(spectrum),
        RIG_TEST(network),
        RIG_TEST(range),
        RIG_TEST(chunks_change_nothing),
        cmocka_unit_test(the_public_objective),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The models of `metamer` by name. */
#include "base/common.h"
#include "filters/metamer/named_model.h"
#include "tests/support/measures.h"
#include "tests/support/metamer.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

static const char *const names[] = {"luminance", "energy", "texture", "motion"};

static Job model_job(const Clip *input, const char *name, const char *more)
{
    char options[128];
    snprintf(options, sizeof options, "model=%s:%s", name, more);
    return metamer_job(input, options);
}

static void each_model_converges_from_noise(void **state)
{
    static const char *const implied[][2] = {
        {"mode", "full"}, {"init", "noise"}, {"light", "linear"}};
    (void)state;
    Clip input = texture_clip("pebbles", 58, 41, 1);
    for (int i = 0; i < 3; i++) {
        Job job = model_job(&input, names[i], "x=0:y=0:ppd=4:scaling=1");
        const double tolerance = named_defaults(MODEL_LUMINANCE + i).tolerance;
        assert_between(job_figure(&job, "errors", i ? "pyramid" : "mean"), tolerance / 2,
                       tolerance);
        for (int k = 0; k < COUNT_OF(implied); k++)
            assert_string_equal(mottle_filter_get(job.filter, implied[k][0]), implied[k][1]);
        assert_string_equal(mottle_filter_get(job.filter, "windows"), i == 2 ? "flat" : "gaussian");
        assert_int_equal(ring_changes(&input, &job.output, (Ring){0, 0, 0, 8}), 0);
        assert_true(ring_distance(&input, 0, &job.output, 0, (Ring){0, 0, 40, 99}) >
                    0.5 * frame_contrast(&input, 0));
        job_destroy(&job);
    }
    clip_clear(&input);
}

static Clip grating(int side, int frames, int period, double contrast)
{
    Clip clip = texture_clip("bark", side, side, frames);
    for (int t = 0; t < frames; t++)
        for (int i = 0; i < 3 * side * side; i++) {
            const int row = i / 3 / side;
            clip.data[t][i] = (uint8_t)lround(127.5 + contrast * cos(2 * PI * (row - t) / period));
        }
    return clip;
}

/* Fine black and white stripes give half of white's light, which is far above the middle level. */
static void luminance_is_the_displays(void **state)
{
    (void)state;
    Clip input = grating(40, 1, 2, 127.5);
    for (int linear = 0; linear < 2; linear++) {
        Job job = model_job(&input, "luminance",
                            linear ? "x=-2:display=gamma=2.2" : "x=-2:light=encoded");
        double mean = 0;
        for (int i = 0; i < 3 * 40 * 40; i++)
            mean += job.output.data[0][i] / (3.0 * 40 * 40);
        assert_between(mean - 255 * pow(0.5, linear ? 1 / 2.2 : 1), -4, 4);
        job_destroy(&job);
    }
    clip_clear(&input);
}

static void any_size_gaze_and_scaling_will_do(void **state)
{
    static const struct {
        int width, height;
        const char *options;
    } cases[] = {{1, 1, "fovea=0"},
                 {2, 43, "x=-100:y=100"},
                 {17, 9, "fovea=180"},
                 {23, 19, "ppd=4:scaling=0.02"},
                 {20, 12, "fovea=0:scaling=2:windows=cosine"}};
    (void)state;
    for (int i = 0; i < COUNT_OF(cases) * COUNT_OF(names); i++) {
        char options[64];
        Clip input = texture_clip("water", cases[i / 4].width, cases[i / 4].height, 2);
        snprintf(options, sizeof options, "iterations=2:%s", cases[i / 4].options);
        Job job = model_job(&input, names[i % 4], options);
        assert_between(job_figure(&job, "errors", i % 4 ? "pyramid" : "mean"), 0, 1e4);
        job_destroy(&job);
        clip_clear(&input);
    }
}

/* At 12 frames a second the blocks end after frames 9 and 15. */
static void motion_crosses_its_blocks_evenly(void **state)
{
    (void)state;
    enum { SIDE = 32, FRAMES = 17, ROW = 3 * SIDE };
    Clip tall = texture_clip("pebbles", SIDE, 4 * SIDE, 1);
    Clip input = texture_clip("pebbles", SIDE, SIDE, FRAMES);
    for (int t = 0; t < FRAMES; t++)
        memcpy(input.data[t], tall.data[0] + (FRAMES - t) * ROW, (size_t)SIDE * ROW);
    clip_clear(&tall);
    input.video.frame_rate = 12;
    Job job = model_job(&input, "motion", "x=-1:ppd=4:scaling=1:iterations=80");
    assert_int_equal(mottle_filter_traits(job.filter)->latency, 9);
    assert_between(drift(&job.output, 1), 1.5, INFINITY);
    for (int t = 1; t < input.frames; t++) {
        assert_between(frame_step(&job.output, t - 1, t) / frame_step(&input, t - 1, t), 0.85, 1.2);
        assert_between(frame_contrast(&job.output, t) / frame_contrast(&input, t), 0.85, 1.2);
    }
    job_destroy(&job);
    clip_clear(&input);
}

/* Noise of each frame's own mean would be a flash in every dark place, for the solver to undo. */
static void every_frame_starts_from_the_same_noise(void **state)
{
    (void)state;
    Clip input = grating(16, 2, 4, 40);
    memset(input.data[1], 200, clip_frame_bytes(&input.video) / 2);
    Job job = model_job(&input, "luminance", "x=-2:iterations=0");
    assert_below(frame_step(&job.output, 0, 1), 0.01 * frame_step(&input, 0, 1));
    job_destroy(&job);
    clip_clear(&input);
}

static void gram_matrices_take_gaussian_windows(void **state)
{
    static const char *const solves[] = {"model=texture:tolerance=0.2", "mode=full:tolerance=0.2"};
    (void)state;
    Clip input = texture_clip("pebbles", 30, 22, 1);
    for (int i = 0; i < COUNT_OF(solves); i++) {
        char options[96];
        snprintf(options, sizeof options, "%s:windows=gaussian:x=-0.5:scaling=1:init=noise",
                 solves[i]);
        Job job = metamer_job(&input, options);
        assert_between(job_figure(&job, "errors", "pyramid"), 0.1, 0.2);
        job_destroy(&job);
    }
    clip_clear(&input);
}

/* Most levels of the pyramid are empty. */
static void a_grating_is_solved_without_a_model_too(void **state)
{
    (void)state;
    Clip input = grating(64, 2, 16, 40);
    Job job = metamer_job(&input, "mode=full:x=0.1");
    assert_below(job_figure(&job, "errors", "pyramid"), 0.15);
    assert_between(usual_step(&job.output) / usual_step(&input), 0.9, 1.1);
    /* The second frame starts far off, and takes more than its third. */
    assert_between(job_figure(&job, "evaluations", NULL), 60 + 21, 60 + 60);
    job_destroy(&job);
    clip_clear(&input);
}

static void a_still_scene_stays_still_until_the_gaze_moves(void **state)
{
    static const char track[] = "time,x,y\n0,0.1,0.5\n0.04,0.1,0.5\n0.08,0.9,0.5\n";
    const Ring left = {8, 12, 0, 6};
    const Ring right = {72, 12, 0, 6};
    (void)state;
    Clip input = texture_clip("pebbles", 80, 24, 3);
    for (int t = 1; t < input.frames; t++)
        memcpy(input.data[t], input.data[0], clip_frame_bytes(&input.video));
    file_write("gaze.csv", track, strlen(track));
    for (int i = 0; i < COUNT_OF(names); i++) {
        Job job = model_job(&input, names[i], "iterations=8:track=gaze.csv");
        assert_true(frame_step(&job.output, 0, 1) == 0);
        assert_true(ring_distance(&input, 1, &job.output, 1, left) == 0);
        assert_true(ring_distance(&input, 2, &job.output, 2, right) == 0);
        assert_true(ring_distance(&input, 2, &job.output, 2, left) >
                    0.4 * frame_contrast(&input, 0));
        job_destroy(&job);
    }
    clip_clear(&input);
}

static void count_misses(void *user, MottleLogLevel level, const char *message)
{
    *(int *)user += level == MOTTLE_LOG_WARNING && strstr(message, "above the tolerance");
}

static void a_miss_of_the_tolerance_is_warned_of(void **state)
{
    static const char *const solves[] = {
        "model=luminance", "model=luminance:tolerance=0.00001:iterations=40",
        "mode=full:iterations=20", "mode=full:iterations=20:tolerance=0.002"};
    (void)state;
    Clip input = texture_clip("bark", 48, 48, 1);
    for (int i = 0; i < COUNT_OF(solves); i++) {
        int misses = 0;
        Job job = metamer_create(solves[i]);
        mottle_context_on_log(job.context, count_misses, &misses);
        assert_int_equal(job_feed(&job, &input, 0), MOTTLE_OK);
        assert_int_equal(job_drain(&job, INT_MAX), MOTTLE_END);
        assert_int_equal(misses, i % 2);
        job_destroy(&job);
    }
    assert_metamer_refused(&input, "model=energy:mode=fast", MOTTLE_ERROR_USAGE, "needs mode=full");
    assert_metamer_refused(&input, "windows=flat", MOTTLE_ERROR_USAGE, "needs mode=full");
    assert_metamer_refused(&input, "model=energy:top=5", MOTTLE_ERROR_USAGE, "does not have");
    clip_clear(&input);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(each_model_converges_from_noise),
        SCRATCH_TEST(luminance_is_the_displays),
        SCRATCH_TEST(any_size_gaze_and_scaling_will_do),
        SCRATCH_TEST(motion_crosses_its_blocks_evenly),
        SCRATCH_TEST(every_frame_starts_from_the_same_noise),
        SCRATCH_TEST(gram_matrices_take_gaussian_windows),
        SCRATCH_TEST(a_grating_is_solved_without_a_model_too),
        SCRATCH_TEST(a_still_scene_stays_still_until_the_gaze_moves),
        SCRATCH_TEST(a_miss_of_the_tolerance_is_warned_of),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

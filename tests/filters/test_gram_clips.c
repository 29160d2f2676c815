/* What `gram` makes of clips, in one block and in many. */
#include "base/common.h"
#include "filters/gram/plan.h"
#include "tests/support/measures.h"

/* No frame flashes or jumps, and the clip changes as fast as the exemplar. */
static void assert_steady(const Clip *clip, const Clip *exemplar)
{
    const double step = usual_step(clip);
    double contrast = 0;
    for (int t = 0; t < exemplar->frames; t++)
        contrast += frame_contrast(exemplar, t) / exemplar->frames;
    assert_between(step / usual_step(exemplar), 0.88, 1.12);
    for (int t = 0; t < clip->frames; t++) {
        assert_between(frame_contrast(clip, t) / contrast, 0.8, 1.2);
        if (t > 0)
            assert_between(frame_step(clip, t - 1, t) / step, 0.7, 1.3);
    }
}

/* With less contrast, so that nothing clips. */
static Clip faint_water(int width, int height, int frames)
{
    Clip clip = texture_clip("water", width, height, frames);
    for (int t = 0; t < frames; t++)
        for (int i = 0; i < 3 * width * height; i++)
            clip.data[t][i] = clip.data[t][i] / 2 + 90;
    return clip;
}

static void flames_still_rise(void **state)
{
    (void)state;
    Clip exemplar = texture_clip("flames", 128, 128, 8);
    Job job = job_run(&exemplar, "iterations=20:size=64x64", 0);
    assert_int_equal(job.output.frames, 8);
    assert_steady(&job.output, &exemplar);
    assert_between(drift(&job.output, -2) / drift(&exemplar, -2), 0.6, 1.4);
    assert_true(drift(&job.output, -2) > 1.5);
    job_destroy(&job);
    clip_clear(&exemplar);
}

static void the_motion_term_alone_lowers_its_error(void **state)
{
    (void)state;
    Clip exemplar = faint_water(32, 32, 8);
    Job start = job_run(&exemplar, "stats=motion:init=noise:iterations=0", 0);
    Job job = job_run(&exemplar, "stats=motion:init=noise:iterations=40", 0);
    assert_below(job_figure(&job, "errors", "motion"),
                 0.3 * job_figure(&start, "errors", "motion"));
    job_destroy(&start);
    job_destroy(&job);
    clip_clear(&exemplar);
}

static void a_long_output_has_no_seams_and_does_not_repeat(void **state)
{
    (void)state;
    Clip exemplar = texture_clip("water", 48, 40, 10);
    Job job = job_run(&exemplar, "iterations=10", 33);
    assert_int_equal(job.output.frames, 33);
    assert_true(job_figure(&job, "blocks", NULL) >= 4);
    assert_steady(&job.output, &exemplar);
    for (int t = 9; t < 33; t++)
        assert_true(frame_step(&job.output, 0, t) > 1.5 * usual_step(&job.output));
    job_destroy(&job);
    clip_clear(&exemplar);
}

static void coarser_solves_spare_most_of_the_iterations(void **state)
{
    (void)state;
    Clip exemplar = texture_clip("flames", 65, 70, 6);
    Job alone = job_run(&exemplar, "iterations=4:coarse_iterations=0", 0);
    Job job = job_run(&exemplar, "iterations=4:coarse_iterations=16", 0);
    assert_int_equal(job_figure(&alone, "coarse_evaluations", NULL), 0);
    assert_int_equal(job_figure(&job, "coarse_evaluations", NULL), 16);
    assert_int_equal(job_figure(&job, "evaluations", NULL), 4);
    assert_below(job_figure(&job, "errors", "pyramid"),
                 0.7 * job_figure(&alone, "errors", "pyramid"));
    job_destroy(&alone);
    job_destroy(&job);
    assert_job_refused(&exemplar, "coarse_iterations=5:init=noise", 0, MOTTLE_ERROR_USAGE,
                       "coarse_iterations needs init=spotnoise");
    assert_job_refused(&exemplar, "coarse_iterations=5:stats=motion", 0, MOTTLE_ERROR_USAGE,
                       "needs the pyramid");
    clip_clear(&exemplar);
}

static void coarser_solves_leave_no_seams_in_a_loop(void **state)
{
    (void)state;
    Clip exemplar = texture_clip("water", 64, 64, 10);
    Job job = job_run(&exemplar, "iterations=5:loop=1", 20);
    assert_true(job_figure(&job, "blocks", NULL) >= 3);
    assert_true(job_figure(&job, "coarse_evaluations", NULL) > 0);
    assert_steady(&job.output, &exemplar);
    assert_between(frame_step(&job.output, 19, 0) / usual_step(&job.output), 0.7, 1.3);
    job_destroy(&job);
    clip_clear(&exemplar);
}

static void a_loop_closes_in_one_block_or_in_many(void **state)
{
    (void)state;
    Clip exemplar = texture_clip("water", 48, 40, 12);
    assert_true(frame_step(&exemplar, 11, 0) > 2 * usual_step(&exemplar));
    for (int length = 12; length <= 25; length += 13) {
        Job job = job_run(&exemplar, "iterations=12:loop=1", length);
        assert_int_equal(job.output.frames, length);
        assert_steady(&job.output, &exemplar);
        assert_between(frame_step(&job.output, length - 1, 0) / usual_step(&job.output), 0.8, 1.2);
        job_destroy(&job);
    }
    clip_clear(&exemplar);
}

static void an_endless_output_takes_no_more_memory(void **state)
{
    (void)state;
    Clip exemplar = texture_clip("water", 16, 16, 4);
    Job job = job_create("iterations=2:stats=pyramid+histogram");
    assert_int_equal(job_feed(&job, &exemplar, MOTTLE_LENGTH_ENDLESS), MOTTLE_OK);
    assert_int_equal(job_drain(&job, 8), MOTTLE_OK);
    const double bytes = job_figure(&job, "working_bytes", NULL);
    assert_int_equal(job_drain(&job, 200), MOTTLE_OK);
    assert_true(job_figure(&job, "working_bytes", NULL) == bytes);
    job_destroy(&job);
    clip_clear(&exemplar);
}

static void learn_limits_the_exemplar_and_not_the_length(void **state)
{
    (void)state;
    Clip whole = texture_clip("water", 16, 16, 9);
    Clip part = texture_clip("water", 16, 16, 4);
    Job limited = job_run(&whole, "iterations=2:learn=4", 0);
    Job short_one = job_run(&part, "iterations=2", 9);
    assert_int_equal(video_difference(&limited.output, &short_one.output), 0);
    job_destroy(&limited);
    job_destroy(&short_one);
    clip_clear(&whole);
    clip_clear(&part);
}

static void what_stands_still_stays_still(void **state)
{
    (void)state;
    for (int frames = 1; frames <= 4; frames += 3) {
        Clip exemplar = texture_clip("bark", 32, 32, frames);
        Job job = job_run(&exemplar, "iterations=10", 9);
        assert_int_equal(job.output.frames, 9);
        assert_below(frame_step(&job.output, 0, 8), 1);
        job_destroy(&job);
        clip_clear(&exemplar);
    }
}

/* The reported error is that of the whole Gram matrix, as the analysis gives it. */
static void the_papers_preset_matches_the_motion_gram(void **state)
{
    (void)state;
    static const struct {
        const char *options;
        double least, most;
    } cases[] = {
        {"preset=paper:stats=motion:iterations=0", 0, 0.002},
        {"preset=paper:iterations=30", 0, 0.02},
        {"preset=paper:init=noise:iterations=4", 0.05, 0.9},
    };
    Clip exemplar = faint_water(26, 23, 6);
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Job job = job_run(&exemplar, cases[i].options, 0);
        MottleAnalysis *made = job_analyze(&job, &job.output, "");
        MottleAnalysis *wanted = job_analyze(&job, &exemplar, "");
        double distance = 0;
        double norm = 0;
        gram_distance(made, wanted, &distance, &norm);
        assert_between(distance / norm, cases[i].least, cases[i].most);
        assert_below(fabs(job_figure(&job, "errors", "motion") - distance / norm), 0.002);
        assert_between(likeness(&job.output, &exemplar), -0.6, 0.6);
        mottle_analysis_destroy(made);
        mottle_analysis_destroy(wanted);
        job_destroy(&job);
    }
    clip_clear(&exemplar);
}

static void assert_blocks_cover(const Clip *clip, int length, int loop)
{
    static GramOptions options = {
        .texture.size = {OPTION_AUTO}, .stats = STATS_PYRAMID, .init = "auto", .bank.levels = 1};
    static GramPlan plan;
    Error error;
    int64_t next = 0;
    options.texture.loop = loop;
    assert_int_equal(
        gram_plan(&plan, &options, &(Mixture){1, {clip}, {{1}, {1}}}, length, false, &error),
        MOTTLE_OK);
    assert_in_range(plan.shape.frames, 2, clip->frames);
    for (int64_t i = 0; i < plan.blocks; i++) {
        const Block block = gram_block(&plan, i);
        assert_int_equal(block.first + block.head, next);
        assert_true(i == 0 || block.head >= plan.context);
        assert_true(block.head + block.tail < plan.shape.frames);
        next = block.first + plan.shape.frames - block.tail;
    }
    assert_int_equal(next, length);
}

static void blocks_cover_every_length_exactly(void **state)
{
    (void)state;
    for (int frames = 2; frames < 80; frames += 1 + frames / 8) {
        Clip clip = video_noise(1, 1, MOTTLE_FORMAT_RGB24, frames);
        for (int length = 2; length < 300; length++)
            for (int loop = 0; loop <= (frames > 2); loop++)
                assert_blocks_cover(&clip, length, loop);
        clip_clear(&clip);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flames_still_rise),
        cmocka_unit_test(the_motion_term_alone_lowers_its_error),
        cmocka_unit_test(a_long_output_has_no_seams_and_does_not_repeat),
        cmocka_unit_test(coarser_solves_spare_most_of_the_iterations),
        cmocka_unit_test(coarser_solves_leave_no_seams_in_a_loop),
        cmocka_unit_test(a_loop_closes_in_one_block_or_in_many),
        cmocka_unit_test(an_endless_output_takes_no_more_memory),
        cmocka_unit_test(learn_limits_the_exemplar_and_not_the_length),
        cmocka_unit_test(what_stands_still_stays_still),
        cmocka_unit_test(the_papers_preset_matches_the_motion_gram),
        cmocka_unit_test(blocks_cover_every_length_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

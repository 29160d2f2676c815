/* The modes of `metamer`, and how frames of video flow, on the stand-in, beside the CPU. */
#include "api/context.h"
#include "base/common.h"
#include "kernels/cuda/module.h"
#include "tests/cuda/stand_in/stand_in.h"
#include "tests/support/metamer.h"
#include "tests/support/pictures.h"
#include "tests/support/weights.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static Job on_gpu(Job job)
{
    job.context->host.cuda = &mottle_cuda_module;
    assert_int_equal(mottle_context_set(job.context, "backend", "cuda"), MOTTLE_OK);
    return job;
}

static void the_modes_give_the_cpus_frames(void **state)
{
    static const char *const modes[] = {"x=0.25:ppd=3", "x=0.25:ppd=3:mode=full:iterations=3",
                                        "x=0.25:ppd=3:mode=neurofovea:network=net",
                                        "x=0.25:ppd=3:model=motion:scaling=2:iterations=2"};
    (void)state;
    weights_write((WeightsFile){"net", 9, 5, .decoder = true});
    Clip input = texture_clip("water", 44, 30, 2);
    for (int i = 0; i < COUNT_OF(modes); i++) {
        Clip wanted = metamer_clip(&input, modes[i]);
        Job job = on_gpu(metamer_create(modes[i]));
        stand_in_reset((size_t)512 << 20);
        assert_int_equal(job_feed(&job, &input, 0), MOTTLE_OK);
        assert_int_equal(job_drain(&job, INT_MAX), MOTTLE_END);
        assert_contains(mottle_filter_report(job.filter), "Stand-in");
        assert_below(video_difference(&wanted, &job.output), 1);
        assert_int_equal(ring_changes(&input, &job.output, (Ring){11, 15, 0, 6}), 0);
        job_destroy(&job);
        assert_int_equal(stand_in.live, 0);
        clip_clear(&wanted);
    }
    clip_clear(&input);
}

static void other_formats_give_the_cpus_pictures(void **state)
{
    static const char *const formats[] = {"yuva420p", "p210", "bgra"};
    (void)state;
    for (int i = 0; i < COUNT_OF(formats); i++) {
        const Still input = still_random(info_named(formats[i], 27, 19), 1);
        const Still wanted = filtered_still("metamer:ppd=2:backend=cpu", &input);
        Job job = job_create("metamer:ppd=2:backend=cuda");
        stand_in_reset((size_t)512 << 20);
        job.context->host.cuda = &mottle_cuda_module;
        const Still made = job_still(&job, &input);
        for (int c = 0; c < COMPONENTS; c++)
            assert_below(still_difference(&wanted, &made, c), c != MOTTLE_ALPHA);
        job_destroy(&job);
        free(input.memory);
        free(wanted.memory);
        free(made.memory);
    }
}

static void send_still(const Job *job, const Still *still)
{
    assert_int_equal(mottle_filter_send_picture(job->filter, 0, &still->picture), MOTTLE_OK);
}

static void receive_still(const Job *job, Still *still)
{
    assert_int_equal(mottle_filter_receive_picture(job->filter, &still->picture), MOTTLE_OK);
}

static long pending_launches(void)
{
    return stand_in.counts.launches - stand_in.counts.launches_run;
}

static void a_720p_frame_takes_few_launches_and_overlaps_its_transfers(void **state)
{
    const size_t luma = (size_t)1280 * 720;
    Still still = still_blank(info_named("yuv420p", 1280, 720));
    (void)state;
    stand_in_reset((size_t)8 << 30);
    Job job = on_gpu(job_create("metamer"));
    assert_int_equal(mottle_filter_start_info(job.filter, &still.info, NULL), MOTTLE_OK);
    stand_in.idle = true;
    for (int i = 0; i < 2; i++) {
        stand_in.counts = (StandInCounts){0};
        assert_int_equal(mottle_filter_set(job.filter, "x", i ? "0.2" : "0.7"), MOTTLE_OK);
        send_still(&job, &still);
        assert_int_equal(stand_in.counts.waits, 0);
        assert_true(pending_launches() > 0);
        receive_still(&job, &still);
    }
    assert_between(stand_in.counts.launches, 1, 60);
    assert_int_equal(stand_in.counts.allocations, 0);
    assert_below(stand_in.counts.copied_bytes, 3.1 * luma);
    assert_int_equal(stand_in.counts.overlapped_uploads, luma / 2);
    assert_int_equal(stand_in.counts.overlapped_downloads, luma / 2);

    /* For a caller who sends ahead, the luma of one frame crosses during the other's kernels. */
    stand_in.counts = (StandInCounts){0};
    send_still(&job, &still);
    send_still(&job, &still);
    receive_still(&job, &still);
    assert_true(pending_launches() > 0);
    receive_still(&job, &still);
    assert_int_equal(stand_in.counts.overlapped_uploads, 2 * luma);
    assert_int_equal(stand_in.counts.overlapped_downloads, 2 * luma);
    job_destroy(&job);
    free(still.memory);
}

/* With so little memory that the transfers go round their ring. The second frame is transparent. */
static void frames_that_are_sent_ahead_come_out_the_same(void **state)
{
    enum { FRAMES = 4 };
    static const char *const gazes[FRAMES] = {"0.1", "0.9", "0.4", "0.6"};
    const MottleVideoInfo info = info_named("yuva420p", 70, 44);
    Still inputs[FRAMES], made[2][FRAMES];
    (void)state;
    for (int i = 0; i < FRAMES; i++) {
        inputs[i] = still_random(info, i + 1);
        for (int y = 0; y < info.height; y++)
            memset(frame_sample(&info, &inputs[i].picture, MOTTLE_ALPHA, 0, y),
                   i == 1 && y < 9 ? 0 : 255, info.width);
    }
    for (int ahead = 0; ahead < 2; ahead++) {
        stand_in_reset((size_t)2 << 20);
        Job job = on_gpu(job_create("metamer:ppd=2"));
        assert_int_equal(mottle_filter_start_info(job.filter, &info, NULL), MOTTLE_OK);
        for (int i = 0; i < FRAMES + 2 * ahead; i++) {
            if (i < FRAMES) {
                assert_int_equal(mottle_filter_set(job.filter, "x", gazes[i]), MOTTLE_OK);
                send_still(&job, &inputs[i]);
            }
            if (i >= 2 * ahead) {
                made[ahead][i - 2 * ahead] = still_blank(info);
                receive_still(&job, &made[ahead][i - 2 * ahead]);
            }
        }
        job_destroy(&job);
    }
    for (int i = 0; i < FRAMES; i++) {
        for (int c = 0; c < COMPONENTS; c++)
            assert_int_equal(still_difference(&made[0][i], &made[1][i], c), 0);
        assert_true(still_difference(&made[0][i], &inputs[i], 0) > 0);
        free(inputs[i].memory);
        free(made[0][i].memory);
        free(made[1][i].memory);
    }
}

/* Each format's frame against the host's conversion of the same frame in RGB. */
static void spot_noise_is_converted_on_the_gpu_while_the_next_frame_begins(void **state)
{
    static const struct {
        const char *name;
        bool converted;
    } formats[] = {{"yuv420p", true}, {"nv21", true},     {"p010", true}, {"yuv422p10", true},
                   {"yuv444p", true}, {"yuv410p", false}, {"bgra", false}};
    Clip input = texture_clip("flames", 27, 19, 3);
    Still rgb = still_blank(info_named("rgb24", 27, 19));
    (void)state;
    stand_in_reset((size_t)4 << 20);
    Job job = on_gpu(job_create("spotnoise"));
    assert_int_equal(job_feed(&job, &input, 9), MOTTLE_OK);
    receive_still(&job, &rgb);
    const size_t counts = rgb.info.height * sizeof(int32_t);
    for (int i = 0; i < COUNT_OF(formats); i++) {
        MottleVideoInfo info = info_named(formats[i].name, 27, 19);
        Still made = still_blank(info);
        const Still wanted = still_as(&rgb, info);
        assert_int_equal(mottle_filter_set_output(job.filter, &info), MOTTLE_OK);
        assert_int_equal(mottle_filter_seek(job.filter, 0), MOTTLE_OK);
        const StandInCounts before = stand_in.counts;
        receive_still(&job, &made);
        assert_int_equal(stand_in.counts.copied_bytes - before.copied_bytes - counts,
                         frame_layout_size(formats[i].converted ? &info : &rgb.info));
        assert_true(stand_in.counts.overlapped_downloads >=
                    before.overlapped_downloads + (size_t)27 * 19);
        assert_true(pending_launches() > 0);
        for (int c = 0; c < 3; c++)
            assert_below(still_difference(&wanted, &made, c), 1);
        free(made.memory);
        free(wanted.memory);
    }
    job_destroy(&job);
    assert_int_equal(stand_in.live, 0);
    free(rgb.memory);
    clip_clear(&input);
}

static int stop_late(void *user, const MottleProgress *progress)
{
    (void)user;
    return progress->done > 0.4;
}

static void a_checkpoint_keeps_what_is_on_the_gpu(void **state)
{
    static const char *const runs[] = {"", ":checkpoint=c:checkpoint_interval=0", ":checkpoint=c"};
    Job jobs[COUNT_OF(runs)];
    (void)state;
    Clip input = texture_clip("water", 16, 12, 1);
    stand_in_reset((size_t)512 << 20);
    for (int i = 0; i < COUNT_OF(runs); i++) {
        char options[128];
        snprintf(options, sizeof options, "backend=cuda:ppd=1:mode=full:iterations=7%s", runs[i]);
        jobs[i] = metamer_create(options);
        jobs[i].context->host.cuda = &mottle_cuda_module;
        mottle_context_on_progress(jobs[i].context, i == 1 ? stop_late : NULL, NULL);
        assert_int_equal(job_feed(&jobs[i], &input, 0), MOTTLE_OK);
        assert_int_equal(job_drain(&jobs[i], INT_MAX),
                         i == 1 ? MOTTLE_ERROR_CANCELLED : MOTTLE_END);
        if (i == 1)
            job_destroy(&jobs[i]);
    }
    assert_int_equal(video_difference(&jobs[0].output, &jobs[2].output), 0);
    job_destroy(&jobs[0]);
    job_destroy(&jobs[2]);
    assert_metamer_refused(&input, "backend=cpu:ppd=1:mode=full:iterations=7:checkpoint=c",
                           MOTTLE_ERROR_INPUT, "made with backend cuda");
    clip_clear(&input);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(the_modes_give_the_cpus_frames),
        cmocka_unit_test(other_formats_give_the_cpus_pictures),
        cmocka_unit_test(a_720p_frame_takes_few_launches_and_overlaps_its_transfers),
        cmocka_unit_test(frames_that_are_sent_ahead_come_out_the_same),
        cmocka_unit_test(spot_noise_is_converted_on_the_gpu_while_the_next_frame_begins),
        SCRATCH_TEST(a_checkpoint_keeps_what_is_on_the_gpu),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* `metamer` with a dead zone, and with a track that is still being written. */
#include "base/common.h"
#include "base/system.h"
#include "tests/support/measures.h"
#include "tests/support/metamer.h"
#include "tests/support/scratch.h"

#include <fcntl.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef _WIN32
#define FIFO "//./pipe/mottle-test"
#else
#define FIFO "fifo"
#endif

typedef struct Live {
    Job job;
    Clip input;
    json_t *report;
} Live;

static Live live_start(const char *options)
{
    Live live = {metamer_create(options), texture_clip("pebbles", 80, 40, 1)};
    assert_int_equal(
        mottle_filter_start(live.job.filter, &live.input.video, &live.job.output.video), MOTTLE_OK);
    return live;
}

static void live_end(Live *live)
{
    json_decref(live->report);
    job_destroy(&live->job);
    clip_clear(&live->input);
}

static MottleStatus send_frame(Live *live)
{
    MottleFrame frame = clip_frame(&live->input, 0);
    frame.time = live->job.output.frames / 10.0;
    return mottle_filter_send(live->job.filter, 0, &frame);
}

static json_t *last_of(const json_t *array)
{
    return json_array_get(array, json_array_size(array) - 1);
}

/* Makes a frame, and checks its gaze. */
static void assert_next_gaze(Live *live, double x, double y)
{
    assert_int_equal(send_frame(live), MOTTLE_OK);
    assert_true(job_drain(&live->job, 1) >= 0);
    json_decref(live->report);
    live->report = json_loads(mottle_filter_report(live->job.filter), 0, NULL);
    const json_t *gaze = last_of(json_object_get(live->report, "gaze"));
    assert_between(json_real_value(json_array_get(gaze, 0)), x - 1e-5, x + 1e-5);
    assert_between(json_real_value(json_array_get(gaze, 1)), y - 1e-5, y + 1e-5);
}

static json_t *last_latency(const Live *live)
{
    return last_of(json_object_get(json_object_get(live->report, "latency"), "frames"));
}

static void say(int tracker, const char *text)
{
    assert_int_equal(write(tracker, text, strlen(text)), strlen(text));
}

static int connect_tracker(void)
{
    const int tracker = system_open(FIFO, O_WRONLY);
    assert_true(tracker >= 0);
    return tracker;
}

static void the_picture_holds_within_the_dead_zone(void **state)
{
    /* A degree is an eighth of the width, and a quarter of the height. */
    static const struct {
        const char *x, *y;
        double held_x, held_y;
    } steps[] = {{"0.5", "0.5", 0.5, 0.5},   {"0.56", "0.5", 0.5, 0.5}, {"0.5", "0.38", 0.5, 0.5},
                 {"0.55", "0.6", 0.55, 0.6}, {"0.6", "0.6", 0.55, 0.6}, {"0.62", "0.6", 0.62, 0.6}};
    Live live = live_start("ppd=10:fovea=1:deadzone=0.5");
    (void)state;
    for (int i = 0; i < COUNT_OF(steps); i++) {
        assert_int_equal(mottle_filter_set(live.job.filter, "x", steps[i].x), MOTTLE_OK);
        assert_int_equal(mottle_filter_set(live.job.filter, "y", steps[i].y), MOTTLE_OK);
        assert_next_gaze(&live, steps[i].held_x, steps[i].held_y);
        if (i > 0)
            assert_int_equal(frame_step(&live.job.output, i - 1, i) > 0,
                             steps[i].held_x != steps[i - 1].held_x);
    }
    assert_null(json_object_get(live.report, "latency"));
    live_end(&live);
}

/* At 1 kHz: a blip at the second frame, and a saccade that overshoots at the fourth. */
static void a_recording_is_held_where_the_eye_settles(void **state)
{
    static const double held[] = {0.25, 0.25, 0.25, 0.79, 0.79};
    FILE *file = fopen("track.csv", "we");
    (void)state;
    fprintf(file, "time_ms,x,y\n");
    for (int t = 0; t < 500; t++)
        fprintf(file, "%d,%s,0.5\n", t,
                t >= 310       ? "0.75"
                : t >= 290     ? "0.83"
                : t / 10 == 10 ? "0.33"
                               : "0.25");
    fclose(file);
    Live live = live_start("ppd=10:deadzone=0.5:track=track.csv");
    for (int i = 0; i < COUNT_OF(held); i++)
        assert_next_gaze(&live, held[i], 0.5);
    live_end(&live);
}

static void each_frame_takes_the_newest_sample_and_waits_for_none(void **state)
{
    Live live = live_start("track=" FIFO ":x=0.1");
    (void)state;
    assert_next_gaze(&live, 0.1, 0.5);
    assert_true(json_is_null(last_latency(&live)));
    int tracker = connect_tracker();
    say(tracker, "time,x");
    assert_next_gaze(&live, 0.1, 0.5);
    say(tracker, ",y\r\n0,0.2,0.3\r\n");
    assert_next_gaze(&live, 0.2, 0.3);
    const double fresh = json_real_value(last_latency(&live));
    say(tracker, "1,0.3,0.3\n2,0.4,0.6\n3,,\n4,0,0\n5,0.9,0.");
    assert_next_gaze(&live, 0.4, 0.6);
    usleep(20000);
    assert_next_gaze(&live, 0.4, 0.6);
    assert_true(fresh > 0 && json_real_value(last_latency(&live)) >= 0.02);
    say(tracker, "75\n");
    close(tracker);
    assert_next_gaze(&live, 0.9, 0.75);
    /* It starts again, and writes more than a pipe holds while no frame is made. */
    tracker = connect_tracker();
    say(tracker, "time,x,y\n");
    for (int i = 0; i < 10000; i++)
        say(tracker, "0,0.125,0.625\n");
    assert_next_gaze(&live, 0.125, 0.625);
    assert_int_equal(job_figure(&live.job, "track", "valid_samples"), 10004);
    assert_int_equal(job_figure(&live.job, "track", "lost_samples"), 2);
    assert_true(job_figure(&live.job, "latency", "max") >=
                job_figure(&live.job, "latency", "mean"));
    live_end(&live);
    close(tracker);
}

static void eyelink_is_followed_from_one_recording_to_the_next(void **state)
{
    Live live = live_start("track=" FIFO);
    const int tracker = connect_tracker();
    (void)state;
    say(tracker, "MSG 5 GAZE_COORDS 0 0 799 399\nSTART 10 LEFT SAMPLES\n10 200 100 9 ...\n");
    assert_next_gaze(&live, 0.25, 0.25);
    say(tracker, "12 . . 0 ...\nEND 14\nSTART 90 LEFT SAMPLES\n90 600 300 9 ...\n");
    assert_next_gaze(&live, 0.75, 0.75);
    close(tracker);
    live_end(&live);
}

static void a_bad_line_fails_the_next_frame(void **state)
{
    Live live = live_start("track=" FIFO ":screen=800x400");
    const int tracker = connect_tracker();
    (void)state;
    say(tracker, "t\tx\ty\n0\t400\t100\n1\t1\t1\n");
    assert_next_gaze(&live, 1 / 800.0, 1 / 400.0);
    say(tracker, "2\tleft\t1\n");
    assert_int_equal(send_frame(&live), MOTTLE_ERROR_INPUT);
    assert_non_null(strstr(mottle_context_error(live.job.context), "'" FIFO "', line 4: 'left'"));
    assert_metamer_refused(&live.input, "track=" FIFO ":track_trial=2", MOTTLE_ERROR_USAGE,
                           "needs a file");
    close(tracker);
    live_end(&live);
}

static void standard_input_is_left_alone_by_the_check_and_may_end(void **state)
{
    const int own = dup(STDIN_FILENO);
    int ends[2];
    (void)state;
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    assert_int_equal(dup2(ends[0], STDIN_FILENO), STDIN_FILENO);
    say(ends[1], "time,x,y\n0,0.25,0.75\n");
    for (int i = 0; i < 2; i++) {
        Job job = metamer_create(i ? "track=-" : "track=" FIFO);
        assert_int_equal(mottle_filter_check(job.filter), MOTTLE_OK);
        job_destroy(&job);
    }
    Live live = live_start("track=-");
    assert_next_gaze(&live, 0.25, 0.75);
    close(ends[1]);
    for (int i = 0; i < 1000 && !json_array_size(json_object_get(live.report, "warnings")); i++) {
        usleep(2000);
        assert_next_gaze(&live, 0.25, 0.75);
    }
    assert_non_null(strstr(mottle_filter_report(live.job.filter), "its last position is held"));
    live_end(&live);
    dup2(own, STDIN_FILENO);
    close(own);
    close(ends[0]);
}

static int make_fifo(void **state)
{
#ifdef _WIN32
    return scratch_enter(state);
#else
    return scratch_enter(state) || mkfifo(FIFO, 0600);
#endif
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_picture_holds_within_the_dead_zone),
        cmocka_unit_test(a_recording_is_held_where_the_eye_settles),
        cmocka_unit_test(each_frame_takes_the_newest_sample_and_waits_for_none),
        cmocka_unit_test(eyelink_is_followed_from_one_recording_to_the_next),
        cmocka_unit_test(a_bad_line_fails_the_next_frame),
        cmocka_unit_test(standard_input_is_left_alone_by_the_check_and_may_end),
    };
    return cmocka_run_group_tests(tests, make_fifo, scratch_leave);
}

/* The elements that hold frames, in pipelines with other branches and ordinary queues. */
#include "tests/gst/stage.h"

#include <gst/base/gstbasesink.h>
#include <stdlib.h>

/* More than a queue holds, by count and by time. */
enum { FRAMES = 300 };
#define PATIENCE (100 * GST_SECOND)
#define BARS "videotestsrc num-buffers=300 ! video/x-raw,format=GRAY8,width=16,height=16"
#define SEEN "fakesink name=seen signal-handoffs=true"

static const char *const elements[] = {"mottlespotnoise threads=1", "mottleequate",
                                       "mottlegram threads=1 iterations=1 stats=histogram"};

typedef struct Show {
    GstElement *pipeline, *seen;
    int frames;
    GstClockTime next;
    gboolean uneven;
} Show;

static void count(G_GNUC_UNUSED GstElement *sink, GstBuffer *buffer, G_GNUC_UNUSED GstPad *pad,
                  Show *show)
{
    show->uneven |= GST_BUFFER_PTS(buffer) != show->next;
    show->next = GST_BUFFER_PTS(buffer) + GST_BUFFER_DURATION(buffer);
    show->frames++;
}

/* ELEMENT in the description stands for `element`. */
static void show_open(Show *show, const char *description, const char *element)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GString) text = g_string_new(description);
    g_string_replace(text, "ELEMENT", element, 0);
    *show = (Show){gst_object_ref_sink(gst_parse_launch(text->str, &error))};
    assert_null(error);
    show->seen = gst_bin_get_by_name(GST_BIN(show->pipeline), "seen");
    if (!show->seen && g_str_has_prefix(description, "playbin"))
        g_object_get(show->pipeline, "video-sink", &show->seen, NULL);
    if (show->seen)
        g_signal_connect(show->seen, "handoff", G_CALLBACK(count), show);
}

/* A viewer loses nothing if the clock starts only when the first frame is at the sink. */
static void assert_prerolled(const Show *show, GstClockTime time)
{
    assert_int_equal(gst_element_get_state(show->pipeline, NULL, NULL, PATIENCE),
                     GST_STATE_CHANGE_SUCCESS);
    g_autoptr(GstSample) sample = gst_base_sink_get_last_sample(GST_BASE_SINK(show->seen));
    assert_non_null(sample);
    assert_int_equal(GST_BUFFER_PTS(gst_sample_get_buffer(sample)), time);
}

/* Gives the message that ends it. */
static GstMessage *play(const Show *show)
{
    gst_element_set_state(show->pipeline, GST_STATE_PLAYING);
    GstMessage *message = gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(show->pipeline), PATIENCE,
                                                     GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    if (!message)
        fail_msg("the pipeline hangs after %d frames", show->frames);
    return message;
}

static void show_close(const Show *show)
{
    gst_element_set_state(show->pipeline, GST_STATE_NULL);
    if (show->seen)
        gst_object_unref(show->seen);
    gst_object_unref(show->pipeline);
}

static void play_to_the_end(const Show *show, int frames)
{
    g_autoptr(GstMessage) message = play(show);
    if (GST_MESSAGE_TYPE(message) != GST_MESSAGE_EOS)
        fail_msg("%s", complaint_text(message));
    assert_int_equal(show->frames, frames);
    assert_false(show->uneven);
}

G_LOCK_DEFINE_STATIC(pausing);

static void hold_thread(G_GNUC_UNUSED GstBus *bus, GstMessage *message, G_GNUC_UNUSED gpointer user)
{
    GstStreamStatusType type;
    gst_message_parse_stream_status(message, &type, NULL);
    if (type == GST_STREAM_STATUS_TYPE_ENTER) {
        G_LOCK(pausing);
        G_UNLOCK(pausing);
    }
}

/* In GStreamer 1.22.0, playbin3 starts its source before its decodebin3 has left READY. Data that
 * get there first are refused, and the source stops for good, with or without a filter. */
static void pause_before_any_data_flow(const Show *show)
{
    GstBus *bus = GST_ELEMENT_BUS(show->pipeline);
    gst_bus_enable_sync_message_emission(bus);
    g_signal_connect(bus, "sync-message::stream-status", G_CALLBACK(hold_thread), NULL);
    G_LOCK(pausing);
    gst_element_set_state(show->pipeline, GST_STATE_PAUSED);
    G_UNLOCK(pausing);
}

static void assert_plays(const char *description, const char *element, int frames)
{
    Show show;
    show_open(&show, description, element);
    if (g_str_has_prefix(description, "playbin3"))
        pause_before_any_data_flow(&show);
    else
        gst_element_set_state(show.pipeline, GST_STATE_PAUSED);
    assert_prerolled(&show, 0);
    play_to_the_end(&show, frames);
    show_close(&show);
}

static guint buffer_limit(const Show *show)
{
    guint limit = 0;
    gst_child_proxy_get(GST_CHILD_PROXY(show->pipeline), "beside::max-size-buffers", &limit, NULL);
    return limit;
}

static void behind_a_tee_all_sinks_start_together(G_GNUC_UNUSED void **state)
{
    for (size_t i = 0; i < G_N_ELEMENTS(elements); i++)
        assert_plays(BARS ",framerate=5000/1 ! tee name=t ! queue ! fakesink sync=true "
                          "t. ! queue ! ELEMENT ! " SEEN " sync=true",
                     elements[i], FRAMES);
}

static void queues_get_their_limits_back_and_a_seek_prerolls(G_GNUC_UNUSED void **state)
{
    Show show;
    show_open(&show,
              "videotestsrc ! video/x-raw,format=GRAY8,width=16,height=16,framerate=25/1 ! "
              "tee name=t ! queue name=beside max-size-buffers=2 ! fakesink "
              "t. ! queue ! ELEMENT learn=9 ! ELEMENT learn=20 ! " SEEN
              " t. ! queue ! ( ELEMENT learn=30 ! queue ) ! fakesink",
              elements[0]);
    gst_element_set_state(show.pipeline, GST_STATE_PAUSED);
    assert_prerolled(&show, 0);
    assert_int_equal(buffer_limit(&show), 2);
    assert_true(
        gst_element_seek_simple(show.seen, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SECOND));
    assert_prerolled(&show, GST_SECOND);
    assert_int_equal(buffer_limit(&show), 2);
    show_close(&show);
}

/* Its sound is more than decodebin's queue holds. The picture lasts 12 seconds. */
static void make_film(int seconds_of_sound)
{
    ffmpeg("-f lavfi -i testsrc=16x16:25:d=12 -f lavfi -i sine=r=96000:d=%d -ac 2 "
           "-c:v rawvideo -pix_fmt yuv420p -c:a pcm_s32le film.mkv",
           seconds_of_sound);
}

static void beside_sound_and_in_playbin(G_GNUC_UNUSED void **state)
{
    static const char *const pipelines[] = {
        "filesrc location=film.mkv ! matroskademux name=d d.audio_0 ! queue ! fakesink "
        "d.video_0 ! queue ! ELEMENT ! " SEEN,
        "filesrc location=film.mkv ! decodebin name=d d. ! audioconvert ! fakesink "
        "d. ! videoconvert ! ELEMENT ! " SEEN,
        "filesrc location=film.mkv ! decodebin3 name=d d.audio_0 ! queue ! fakesink "
        "d.video_0 ! ELEMENT ! " SEEN,
    };
    make_film(20);
    g_autofree char *uri = gst_filename_to_uri("film.mkv", NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(elements); i++) {
        assert_plays(pipelines[i], elements[i % 2], FRAMES);
        g_autofree char *player = g_strdup_printf(
            "playbin%s uri=%s video-filter=\"ELEMENT\" audio-sink=fakesink video-sink=\"" SEEN "\"",
            i == 1 ? "3" : "", uri);
        assert_plays(player, elements[i], FRAMES);
    }
}

static void a_muxer_gets_every_frame_at_its_time(G_GNUC_UNUSED void **state)
{
    static const char *const muxers[] = {"matroskamux", "qtmux"};
    static const char times[] = "ffprobe -v error -select_streams v -show_entries packet=pts_time "
                                "-of csv=p=0 %s";
    make_film(12);
    g_autofree char *before = g_strdup(shell(times, "film.mkv")->out);
    for (size_t i = 0; i < G_N_ELEMENTS(muxers); i++) {
        Show show;
        g_autofree char *description = g_strdup_printf(
            "filesrc location=film.mkv ! matroskademux name=d %s name=mux ! filesink location=out "
            "d.video_0 ! queue ! ELEMENT ! jpegenc ! mux.video_0 "
            "d.audio_0 ! queue ! mux.audio_0",
            muxers[i]);
        show_open(&show, description, elements[i]);
        play_to_the_end(&show, 0);
        show_close(&show);
        assert_string_equal(shell(times, "out")->out, before);
    }
}

static void a_live_branch_has_room_for_the_latency(G_GNUC_UNUSED void **state)
{
    Show show;
    show_open(&show,
              "videotestsrc is-live=true num-buffers=60 ! "
              "video/x-raw,format=GRAY8,width=16,height=16,framerate=1000/1 ! tee name=t ! "
              "queue max-size-buffers=2 ! mux. t. ! queue ! ELEMENT learn=20 ! tee name=made ! "
              "queue ! mux. matroskamux name=mux ! fakesink made. ! queue ! " SEEN,
              elements[0]);
    gst_message_unref(play(&show));
    assert_int_equal(show.frames, 60);
    show_close(&show);
}

static void a_branch_that_comes_late_gets_room(G_GNUC_UNUSED void **state)
{
    const GstVideoInfo info = usual_info(GST_VIDEO_FORMAT_GRAY8);
    GstHarness *harness = harness_open("tee name=t ! mottleequate");
    g_autoptr(GstElement) tee = gst_bin_get_by_name(GST_BIN(harness->element), "t");
    GstElement *queue = gst_element_factory_make("queue", NULL);
    GstElement *sink = gst_element_factory_make("fakesink", NULL);
    harness_set_caps(harness, &info);
    push_water(harness, &info, 0, 1, 0);
    gst_bin_add_many(GST_BIN(harness->element), queue, sink, NULL);
    assert_true(gst_element_link_many(tee, queue, sink, NULL));
    guint limit = 1;
    for (int i = 0; i < 10000 && limit > 0; i++) {
        g_usleep(G_USEC_PER_SEC / 100);
        g_object_get(queue, "max-size-buffers", &limit, NULL);
    }
    assert_int_equal(limit, 0);
    harness_close(harness);
}

static void a_branch_without_a_queue_plays_ahead(G_GNUC_UNUSED void **state)
{
    const Outcome *outcome =
        launch(BARS " ! tee name=t ! queue ! %s ! queue ! filesink location=out t. ! fakesink",
               elements[0]);
    size_t size = 0;
    assert_contains(outcome->out, "another branch has no queue");
    free(file_read("out", &size));
    assert_int_equal(size, FRAMES * 16 * 16);
}

static void an_endless_wait_ends_before_the_memory_does(G_GNUC_UNUSED void **state)
{
    Show show;
    show_open(&show,
              "videotestsrc ! video/x-raw,format=GRAY8,width=64,height=64 ! tee name=t ! queue ! "
              "fakesink t. ! queue ! ELEMENT loop=true learn=1 max-memory=8M ! " SEEN,
              elements[0]);
    g_autoptr(GstMessage) message = play(&show);
    assert_contains(complaint_text(message), "another branch has queued");
    show_close(&show);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(behind_a_tee_all_sinks_start_together),
        cmocka_unit_test(queues_get_their_limits_back_and_a_seek_prerolls),
        SCRATCH_TEST(beside_sound_and_in_playbin),
        SCRATCH_TEST(a_muxer_gets_every_frame_at_its_time),
        cmocka_unit_test(a_live_branch_has_room_for_the_latency),
        cmocka_unit_test(a_branch_that_comes_late_gets_room),
        SCRATCH_TEST(a_branch_without_a_queue_plays_ahead),
        cmocka_unit_test(an_endless_wait_ends_before_the_memory_does),
    };
    return cmocka_run_group_tests(tests, stage_setup, NULL);
}

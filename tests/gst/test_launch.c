/* The plugin under the real gst-launch-1.0. */
#include "tests/gst/stage.h"

#include <stdlib.h>
#include <string.h>

#define DECODE "filesrc location=sea.mkv ! decodebin ! videoconvert ! video/x-raw,format=RGB"
#define SAVE "videoconvert ! video/x-raw,format=RGBx ! filesink location="

static void make_inputs(void)
{
    save_texture("water", "sea.mkv", 5);
    save_texture("flames", "fire.mkv", 5);
    save_texture("bark", "mask.png", 1);
}

/* The frames that SAVE wrote are those of the command line. */
static void assert_same_pixels(const char *saved, const char *arguments)
{
    mottle("-y -v error %s expected.mkv", arguments);
    Clip clip = video_load("expected.mkv");
    size_t size = 0;
    char *actual = file_read(saved, &size);
    const size_t pixels = (size_t)clip.video.width * clip.video.height;
    assert_int_equal(size, 4 * pixels * clip.frames);
    for (size_t i = 0; i < pixels * clip.frames; i++)
        if (memcmp(actual + 4 * i, clip.data[i / pixels] + 3 * (i % pixels), 3) != 0)
            fail_msg("%s: frame %zu differs", arguments, i / pixels);
    free(actual);
    clip_clear(&clip);
}

static const char *const twins[][2] = {
    {"mottlegram seed=7 iterations=3 stats=motion+histogram size=40x32 spatial-width=0.3",
     "gram=seed=7:iterations=3:stats=motion+histogram:size=40x32:spatial_width=0.3"},
    {"mottlespotnoise seed=3 learn=3 phase=uniform histogram=true",
     "spotnoise=seed=3:learn=3:phase=uniform:histogram=1"},
    {"mottlespotnoise with=fire.mkv mix=0.25..0.75", "spotnoise=with=fire.mkv:mix=0.25..0.75"},
    {"mottlespotnoise with=fire.mkv 'weights=0.5|1.5' loop=true",
     "spotnoise=with=fire.mkv:weights=0.5|1.5:loop=1"},
    {"mottlespotnoise learn=2 mask=mask.png", "spotnoise=learn=2:mask=mask.png"},
    {"mottlepatches seed=4 size=40x32", "patches=seed=4:size=40x32"},
    {"mottlemetamer scaling=0.5 x=0.3 alpha=0.7", "metamer=scaling=0.5:x=0.3:alpha=0.7"},
    {"mottlemetamer scaling=0.35 'alpha-curve=0.2@4|0.9@8.5'",
     "metamer=scaling=0.35:alpha=0.2@4|0.9@8.5"},
    {"mottlemetamer model=motion iterations=2 tolerance=1",
     "metamer=model=motion:iterations=2:tolerance=1"},
    {"mottleequate mean=100.5 contrast=30.5", "equate=mean=100.5:contrast=30.5"},
    {"mottleequate per=frame gamma=2.2", "equate=per=frame:gamma=2.2"},
};

/* All at once in one pipeline, against the command line's separate runs. */
static void compare_with_the_command_line(const char *environment)
{
    g_autoptr(GString) pipeline =
        g_string_new("mottlesrc location=sea.mkv with=fire.mkv mix=0.3 seed=2 num-buffers=9 ! "
                     "video/x-raw,format=RGB,width=50,height=21 ! " SAVE "source "
                     "mottlesrc location=sea.mkv method=gram iterations=2 num-buffers=3 ! " SAVE
                     "solved mottlesrc location=sea.mkv method=patches seed=5 num-buffers=7 ! " SAVE
                     "pieced " DECODE " ! tee name=t");
    make_inputs();
    for (size_t i = 0; i < G_N_ELEMENTS(twins); i++)
        g_string_append_printf(pipeline, " t. ! queue ! %s ! " SAVE "%zu", twins[i][0], i);
    g_string_append_printf(pipeline, " t. ! queue ! %s ! " SAVE "second", twins[0][0]);
    const Outcome *outcome = launch_with(environment, pipeline->str);
    assert_string_equal(outcome->err, "");
    assert_int_equal(outcome->status, 0);
    assert_contains(outcome->out, "Progress: (solving)");
    for (size_t i = 0; i < G_N_ELEMENTS(twins); i++) {
        g_autofree char *saved = g_strdup_printf("%zu", i);
        g_autofree char *arguments = g_strdup_printf("-i sea.mkv -vf '%s'", twins[i][1]);
        assert_same_pixels(saved, arguments);
    }
    assert_true(files_are_equal("0", "second"));
    assert_same_pixels("pieced", "-i sea.mkv -vf patches=seed=5 -frames:v 7");
    assert_same_pixels("solved", "-i sea.mkv -vf gram=iterations=2 -frames:v 3");
    assert_same_pixels(
        "source", "-i sea.mkv -i fire.mkv -vf spotnoise=mix=0.3:seed=2:size=50x21 -frames:v 9");
}

static void pixels_are_the_command_lines(G_GNUC_UNUSED void **state)
{
    compare_with_the_command_line("");
}

static void decimal_commas_change_nothing(G_GNUC_UNUSED void **state)
{
    static const char commas[] = "LOCPATH=\"$PWD\" LC_ALL=commas LANGUAGE=C";
    shell("localedef -i de_DE -f ISO-8859-1 ./commas");
    if (strcmp(shell("%s locale decimal_point", commas)->out, ",\n") != 0) {
        print_message("skipped decimal commas: localedef cannot make de_DE\n");
        skip();
    }
    compare_with_the_command_line(commas);
    shell("rm -r commas");
}

static void a_still_goes_through(G_GNUC_UNUSED void **state)
{
    save_texture("bark", "bark.png", 1);
    launch("filesrc location=bark.png ! pngdec ! mottlegram iterations=3 ! pngenc ! "
           "filesink location=new.png");
    mottle("-v error -i bark.png -vf gram=iterations=3 expected.png");
    assert_int_equal(video_file_difference("new.png", "expected.png"), 0);
}

static void sixteen_bits_are_kept(G_GNUC_UNUSED void **state)
{
    Clip clip = video_noise(WIDTH, HEIGHT, MOTTLE_FORMAT_RGB48, 1);
    video_save(&clip, "deep.png");
    clip_clear(&clip);
    ffmpeg("-i deep.png -f rawvideo -pix_fmt rgba64le deep.raw");
    launch("filesrc location=deep.raw ! rawvideoparse format=rgba64-le width=%d height=%d ! "
           "mottlespotnoise ! filesink location=new.raw",
           WIDTH, HEIGHT);
    mottle("-v error -i deep.png -vf spotnoise -f rawvideo -pix_fmt rgba64le expected.raw");
    assert_true(files_are_equal("new.raw", "expected.raw"));
}

static void yuv_is_read_and_written_by_the_caps_colorimetry(G_GNUC_UNUSED void **state)
{
    const char *const cases[][3] = {
        {"I420,colorimetry=bt601", "yuv420p", "bt601:in_range=tv"},
        {"NV12,colorimetry=bt709", "nv12", "bt709:in_range=tv"},
        {"YUY2,colorimetry=1:4:7:1", "yuyv422", "bt601:in_range=pc"},
        {"I420_10LE,colorimetry=bt2020", "yuv420p10le", "bt2020:in_range=tv"},
    };
    Clip clip = video_flat(32, 32, 0xe06020, 1);
    video_save(&clip, "flat.png");
    clip_clear(&clip);
    /* Half comes from a file, so that a wrong way out cannot undo a wrong way in. */
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        launch("filesrc location=flat.png ! pngdec ! videoconvert ! video/x-raw,format=%s ! "
               "mottlespotnoise with=flat.png mix=0.5 ! filesink location=new.yuv",
               cases[i][0]);
        ffmpeg("-f rawvideo -pix_fmt %s -s 32x32 -i new.yuv -pix_fmt rgb24 "
               "-vf scale=flags=accurate_rnd+full_chroma_int:in_color_matrix=%s new.png",
               cases[i][1], cases[i][2]);
        assert_in_range(video_file_difference("new.png", "flat.png"), 0, 2);
    }
}

static int run_pipelines_of(const char *document)
{
    g_autofree char *path = g_build_filename(scratch_origin(), document, NULL);
    char *text = file_read(path, NULL);
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    int count = 0;
    free(text);
    for (int i = 0; lines[i]; i++) {
        static const char command[] = "gst-launch-1.0 ";
        static const char camera[] = "videotestsrc is-live=true num-buffers=32 ! "
                                     "video/x-raw,width=48,height=32,framerate=300/1";
        if (!g_str_has_prefix(lines[i], command))
            continue;
        g_autoptr(GString) pipeline = g_string_new(lines[i] + strlen(command));
        g_string_replace(pipeline, "v4l2src", camera, 0);
        g_string_replace(pipeline, "ximagesrc", camera, 0);
        g_string_replace(pipeline, "mottlegram", "mottlegram iterations=3", 0);
        const gboolean shown =
            g_string_replace(pipeline, "autovideosink", "fakesink num-buffers=2 silent=false", 0);
        const Outcome *outcome = launch("%s %s", shown ? "-v" : "", pipeline->str);
        if (shown)
            assert_contains(outcome->out, "last-message = chain");
        count++;
    }
    return count;
}

static void the_documented_pipelines_run(G_GNUC_UNUSED void **state)
{
    make_inputs();
    ffmpeg(
        "-i sea.mkv -vf crop=32:32 -c:v mpeg4 sea.avi -vf crop=32:32,negate -c:v mpeg4 fire.avi");
    save_texture("bark", "bark.png", 1);
    assert_true(run_pipelines_of("docs/reference/gstreamer.md") >= 4);
    assert_true(run_pipelines_of("samples/pipelines.txt") >= 7);
    assert_probed("out.mp4", "codec_name,width,nb_frames", "h264,32,5");
    assert_video_shape("new-bark.png", 96, 64, 1);
    assert_video_shape("morph.mkv", 32, 32, 5);
    assert_video_shape("loop.mp4", 160, 120, 50);
}

static void the_sample_moves_the_gaze(G_GNUC_UNUSED void **state)
{
    assert_int_equal(run_sample("move-gaze", "videotestsrc num-buffers=2 pattern=checkers-4 ! "
                                             "mottlemetamer name=eye ! filesink location=moved")
                         ->status,
                     0);
    launch(
        "videotestsrc num-buffers=2 pattern=checkers-4 ! mottlemetamer ! filesink location=still");
    assert_false(files_are_equal("moved", "still"));
}

/* These must fail the change of state. gst-launch-1.0 1.22 can miss a failure in the stream that
 * comes just before its main loop runs, and then waits for ever. */
static void failures_name_their_cause(G_GNUC_UNUSED void **state)
{
    const char *const cases[][2] = {
        {"mottlesrc", "location must name"},
        {"mottlesrc location=absent.avi", "absent.avi"},
        {"mottlesrc location=sea.mkv loop=true", "loop needs num-buffers"},
        {"mottlesrc location=sea.mkv with=absent.avi", "absent.avi"},
        {"mottlesrc location=sea.mkv iterations=3", "iterations"},
        {"videotestsrc ! mottlespotnoise mix=0.5", "mix needs two exemplars"},
        {"videotestsrc ! mottlegram network=absent.safetensors", "absent.safetensors"},
        {"videotestsrc ! mottlegram families=wobbly", "'wobbly' is no family"},
        {"videotestsrc ! mottleequate per=frame learn=3", "learn needs per=clip"},
        {"videotestsrc ! mottlemetamer fov=10 ppd=10", "fov or ppd"},
        {"videotestsrc ! mottlemetamer track=absent.csv", "absent.csv"},
        {"videotestsrc ! mottlemetamer scaling=50", "scaling cannot be '50'"},
        {"videotestsrc ! mottlemetamer alpha=2", "alpha cannot be '2'"},
        {"videotestsrc ! mottlegram iterations=-5", "iterations cannot be '-5'"},
        {"videotestsrc ! mottleequate threads=5000", "threads cannot be '5000'"},
        {"mottlesrc location=sea.mkv with=fire.mkv mix=1.5", "mix cannot be '1.5'"},
        {"videotestsrc ! mottlegram size=large", "size cannot be 'large'"},
        {"videotestsrc ! mottlemetamer alpha-curve=wobbly", "alpha cannot be 'wobbly'"},
    };
    make_inputs();
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *pipeline = g_strconcat(cases[i][0], " ! fakesink", NULL);
        const Outcome *outcome = launch_with("", pipeline);
        assert_contains(outcome->err, "Failed to set pipeline to PAUSED");
        assert_int_equal(outcome->status, 255);
        assert_contains(outcome->err, cases[i][1]);
    }
}

static void the_librarys_warnings_reach_the_bus(G_GNUC_UNUSED void **state)
{
    const char *const cases[][2] = {
        {"t. ! queue ! mottlespotnoise", "spotnoise0: spotnoise: "},
        {"t. ! queue ! mottleequate contrast=200", "equate0: equate misses"},
        {"t. ! queue ! mottlemetamer mode=full init=noise iterations=1", "metamer0: metamer"},
        {"videotestsrc num-buffers=1 ! video/x-raw,width=48,height=48,interlace-mode=interleaved ! "
         "mottlemetamer",
         "metamer1: the input is interlaced"},
        {"videotestsrc num-buffers=1 pattern=red ! mottlegram", "gram0: gram: "},
        {"mottlesrc location=flat.png method=gram num-buffers=1", "src0: gram: "},
    };
    g_autoptr(GString) pipeline =
        g_string_new("videotestsrc num-buffers=2 pattern=checkers-4 ! "
                     "video/x-raw,format=RGB,width=48,height=48 ! tee name=t");
    Clip clip = video_flat(32, 32, 0xe06020, 1);
    video_save(&clip, "flat.png");
    clip_clear(&clip);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        g_string_append_printf(pipeline, " %s ! fakesink", cases[i][0]);
    const Outcome *outcome = launch("%s", pipeline->str);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_contains(outcome->out, cases[i][1]);
}

/* Each solve would take hours. The interrupt comes once gst-launch-1.0 has told of it. It goes
 * to the child of timeout, which would pass it on twice. */
static void an_interrupt_leaves_a_playable_file(G_GNUC_UNUSED void **state)
{
#define FOR_EVER "iterations=1000000 tolerance=0 threads=1"
    const char *const cases[][2] = {
        {DECODE " ! mottlegram size=48x48 " FOR_EVER, "mp4mux"},
        {"videotestsrc num-buffers=3 ! video/x-raw,width=48,height=48 ! mottlegram " FOR_EVER,
         "matroskamux"},
        {"videotestsrc ! video/x-raw,width=48,height=48 ! mottlemetamer mode=full " FOR_EVER,
         "mp4mux"},
        {"mottlesrc location=sea.mkv method=gram " FOR_EVER " ! video/x-raw,width=48,height=48",
         "mp4mux"},
    };
    make_inputs();
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *pipeline = g_strdup_printf(
            "-e %s ! videoconvert ! x264enc ! %s ! filesink location=cut >log & "
            "for i in $(seq 600); do grep -q solving log && break; sleep 0.1; done; "
            "kill -INT $(grep -ls \"^PPid:.$!$\" /proc/[0-9]*/status | cut -d/ -f3); "
            "wait $! && cat log",
            cases[i][0], cases[i][1]);
        const Outcome *outcome = launch_with(": >log;", pipeline);
        assert_int_equal(outcome->status, 0);
        assert_contains(outcome->out, "the output is one black frame");
        assert_string_equal(
            ffmpeg("-i cut -vf scale=1:1 -pix_fmt gray -f rawvideo - | od -An -tu1")->out,
            "   0\n");
    }
}

static void unused_properties_are_marked_and_may_be_set(G_GNUC_UNUSED void **state)
{
    g_autoptr(GstElement) equate =
        gst_object_ref_sink(gst_element_factory_make("mottleequate", NULL));
    g_autoptr(GstElement) gram = gst_object_ref_sink(gst_element_factory_make("mottlegram", NULL));
    const char *const names[] = {"convolutions", "checkpoint", "checkpoint-interval"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        assert_true(g_object_class_find_property(G_OBJECT_GET_CLASS(equate), names[i])->flags &
                    G_PARAM_DEPRECATED);
        assert_false(g_object_class_find_property(G_OBJECT_GET_CLASS(gram), names[i])->flags &
                     G_PARAM_DEPRECATED);
    }
    assert_null(strstr(
        g_param_spec_get_blurb(g_object_class_find_property(G_OBJECT_GET_CLASS(gram), "with")),
        " -i "));
    launch("videotestsrc num-buffers=1 ! mottleequate convolutions=onednn checkpoint-interval=5 ! "
           "fakesink");
}

static void the_leaks_tracer_finds_nothing(G_GNUC_UNUSED void **state)
{
    make_inputs();
    const Outcome *outcome = launch_with(
        "GST_TRACERS=leaks GST_DEBUG=GST_TRACER:7",
        "mottlesrc location=sea.mkv num-buffers=5 is-live=true ! video/x-raw,format=I420 ! "
        "mottlemetamer ! mottlespotnoise learn=2 ! mottlegram learn=2 iterations=1 ! "
        "mottleequate per=frame ! fakesink");
    assert_int_equal(outcome->status, 0);
    assert_contains(outcome->err, "object-alive.class");
    assert_null(strstr(outcome->err, "object-alive, type-name=(string)G"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(pixels_are_the_command_lines),
        SCRATCH_TEST(decimal_commas_change_nothing),
        SCRATCH_TEST(a_still_goes_through),
        SCRATCH_TEST(sixteen_bits_are_kept),
        SCRATCH_TEST(yuv_is_read_and_written_by_the_caps_colorimetry),
        SCRATCH_TEST(the_documented_pipelines_run),
        SCRATCH_TEST(the_sample_moves_the_gaze),
        SCRATCH_TEST(failures_name_their_cause),
        SCRATCH_TEST(the_librarys_warnings_reach_the_bus),
        SCRATCH_TEST(an_interrupt_leaves_a_playable_file),
        SCRATCH_TEST(unused_properties_are_marked_and_may_be_set),
        SCRATCH_TEST(the_leaks_tracer_finds_nothing),
    };
    return cmocka_run_group_tests(tests, stage_setup, NULL);
}

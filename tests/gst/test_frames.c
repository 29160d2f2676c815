/* What the elements make of formats, tags and orientation. */
#include "tests/gst/stage.h"

#include <math.h>
#include <string.h>

static GstHarness *open_with(const char *description, const GstVideoInfo *info, const char *turn)
{
    GstHarness *harness = harness_open(description);
    harness_set_caps(harness, info);
    if (turn)
        assert_true(gst_harness_push_event(
            harness, gst_event_new_tag(gst_tag_list_new(GST_TAG_IMAGE_ORIENTATION, turn, NULL))));
    return harness;
}

/* Of one frame of water. */
static guint64 digest_of(const char *description, const GstVideoInfo *info, const char *turn)
{
    GstHarness *harness = open_with(description, info, turn);
    push_water(harness, info, 0, 1, 3);
    assert_true(gst_harness_push_event(harness, gst_event_new_eos()));
    const guint64 digest = pull_digest(harness, 1);
    harness_close(harness);
    return digest;
}

static void the_formats_of_cameras_and_decoders_link(G_GNUC_UNUSED void **state)
{
    g_auto(GStrv) names = g_strsplit(
        "RGB BGR RGBx BGRx xRGB xBGR RGBA BGRA ARGB ABGR ARGB64 RGBA64_LE RGBA64_BE BGRA64_LE "
        "BGRA64_BE Y444 Y42B YUY2 UYVY I420 YV12 NV12 NV21 AYUV AYUV64 I420_10LE GRAY8 GRAY16_LE "
        "GRAY16_BE P010_10LE I422_10LE Y444_16LE A420 GBR NV16",
        " ", -1);
    g_autoptr(GArray) formats = offered_formats();
    for (int i = 0; names[i]; i++) {
        guint at = 0;
        while (at < formats->len &&
               g_array_index(formats, GstVideoFormat, at) != gst_video_format_from_string(names[i]))
            at++;
        if (at == formats->len)
            fail_msg("%s is not offered", names[i]);
    }
}

/* A mistake on the way in could undo one on the way out, so here there is only a way out. */
static void every_format_is_drawn_as_gstreamer_reads_it(G_GNUC_UNUSED void **state)
{
    static const double rgb[] = {224, 96, 32, 255};
    static const double yuv[] = {125.0, 80.9, 188.8, 255};
    static const double grey[4] = {127};
    g_autoptr(GArray) formats = offered_formats();
    Clip clip = video_flat(8, 8, 0xe06020, 1);
    video_save(&clip, "flat.png");
    clip_clear(&clip);
    for (guint i = 0; i < formats->len; i++) {
        GstVideoInfo info;
        GstVideoFrame frame;
        gst_video_info_set_format(&info, g_array_index(formats, GstVideoFormat, i), 8, 8);
        info.fps_n = 25;
        GstHarness *harness = harness_open("mottlesrc threads=1 location=flat.png num-buffers=1");
        gst_harness_set_sink_caps(harness, gst_video_info_to_caps(&info));
        gst_harness_play(harness);
        g_autoptr(GstBuffer) buffer = gst_harness_pull(harness);
        assert_true(buffer && gst_video_frame_map(&frame, &info, buffer, GST_MAP_READ));
        const gboolean is_yuv = GST_VIDEO_INFO_IS_YUV(&info);
        const double *wanted = is_yuv ? yuv : GST_VIDEO_INFO_IS_RGB(&info) ? rgb : grey;
        for (guint c = 0; c < GST_VIDEO_INFO_N_COMPONENTS(&info); c++)
            if (fabs(255 * sample_at(&frame, (int)c, 5, 3) - wanted[c]) > 1.5)
                fail_msg("%s: component %u is wrong", info.finfo->name, c);
        gst_video_frame_unmap(&frame);
        harness_close(harness);
    }
}

static void what_is_left_alone_keeps_its_bits(G_GNUC_UNUSED void **state)
{
    g_autoptr(GArray) formats = offered_formats();
    for (guint i = 0; i < formats->len; i++) {
        const GstVideoInfo info = usual_info(g_array_index(formats, GstVideoFormat, i));
        g_autoptr(GstBuffer) in = water(&info, 0, 0);
        if (digest_of("mottlemetamer threads=1 alpha=0", &info, i % 2 ? "rotate-90" : NULL) !=
            frame_digest(&info, in))
            fail_msg("%s is changed", info.finfo->name);
    }
}

/* videoflip is the authority on what each value of the tag means. */
static void a_tagged_frame_is_treated_as_its_upright_twin(G_GNUC_UNUSED void **state)
{
    static const char *const turns[] = {"rotate-90",      "rotate-180",     "rotate-270",
                                        "flip-rotate-0",  "flip-rotate-90", "flip-rotate-180",
                                        "flip-rotate-270"};
    static const char *const elements[] = {"mottlemetamer threads=1 x=0.2 y=0.1",
                                           "mottlespotnoise threads=1 size=24x18"};
    static const GstVideoFormat formats[] = {GST_VIDEO_FORMAT_RGB, GST_VIDEO_FORMAT_I420,
                                             GST_VIDEO_FORMAT_BGRA};
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(turns); i++) {
        GstVideoInfo info;
        gst_video_info_set_format(&info, formats[i % 3], 40, 32);
        const char *element = elements[i % 2];
        g_autofree char *before = g_strconcat("videoflip video-direction=auto ! ", element, NULL);
        g_autofree char *after = g_strconcat(element, " ! videoflip video-direction=auto", NULL);
        if (digest_of(before, &info, turns[i / 2]) != digest_of(after, &info, turns[i / 2]))
            fail_msg("%s differs under %s", element, turns[i / 2]);
    }
}

static void packed_chroma_turns_as_planes_do(G_GNUC_UNUSED void **state)
{
    const GstVideoInfo packed = usual_info(GST_VIDEO_FORMAT_UYVY);
    const GstVideoInfo planar = usual_info(GST_VIDEO_FORMAT_Y42B);
    const char *element = "mottlemetamer threads=1 x=0.2";
    assert_int_equal(digest_of(element, &packed, "rotate-90"),
                     digest_of(element, &planar, "rotate-90"));
    assert_int_not_equal(digest_of(element, &packed, "rotate-90"),
                         digest_of(element, &packed, NULL));
}

static void a_phones_video_gives_the_command_lines_pixels(G_GNUC_UNUSED void **state)
{
    save_texture("water", "sea.mkv", 2);
    ffmpeg("-i sea.mkv -vf crop=34:32 -c:v png flat.mov");
    /* FFmpeg 6 replaced the one way to turn a stream by the other. */
    shell("ffmpeg -v quiet -display_rotation 90 -i flat.mov -c copy phone.mov || "
          "ffmpeg -v quiet -i flat.mov -c copy -metadata:s:v rotate=90 phone.mov");
    launch("filesrc location=phone.mov ! decodebin ! mottlemetamer x=0.2 y=0.3 ! "
           "mottlespotnoise with=sea.mkv size=40x20 ! videoflip video-direction=auto ! "
           "filesink location=new.raw");
    mottle("-v error -i phone.mov -vf metamer=x=0.2:y=0.3,spotnoise=with=sea.mkv:size=40x20 "
           "-f rawvideo -pix_fmt rgb24 expected.raw");
    assert_true(files_are_equal("new.raw", "expected.raw"));
}

static void the_chroma_site_turns_with_the_frame(G_GNUC_UNUSED void **state)
{
    GstVideoInfo stored;
    gst_video_info_set_format(&stored, GST_VIDEO_FORMAT_I420, 32, 32);
    stored.chroma_site = GST_VIDEO_CHROMA_SITE_H_COSITED;
    const guint64 digest =
        digest_of("mottlespotnoise ! videoflip video-direction=auto", &stored, "rotate-90");
    for (int top = 0; top < 2; top++) {
        GstVideoInfo upright = stored;
        upright.chroma_site = top ? GST_VIDEO_CHROMA_SITE_V_COSITED : stored.chroma_site;
        GstHarness *flip = open_with("videoflip video-direction=90r", &stored, NULL);
        GstHarness *harness = open_with("mottlespotnoise learn=1", &upright, NULL);
        gst_harness_push(harness, gst_harness_push_and_pull(flip, water(&stored, 0, 0)));
        assert_int_equal(pull_digest(harness, 1) == digest, top);
        harness_close(harness);
        harness_close(flip);
    }
}

static void a_texture_keeps_alpha_where_the_size_allows(G_GNUC_UNUSED void **state)
{
    const GstVideoInfo info = usual_info(GST_VIDEO_FORMAT_RGBA);
    for (int resized = 0; resized < 2; resized++) {
        GstHarness *harness =
            open_with(resized ? "mottlespotnoise learn=1 size=16x16" : "mottlespotnoise learn=1",
                      &info, NULL);
        GstBuffer *in = water(&info, 0, 0);
        guint8 alpha = 0;
        gst_buffer_memset(in, 4 * 7 + 3, 99, 1);
        g_autoptr(GstBuffer) out = gst_harness_push_and_pull(harness, in);
        gst_buffer_extract(out, 4 * 7 + 3, &alpha, 1);
        assert_int_equal(alpha, resized ? 255 : 99);
        harness_close(harness);
    }
}

static void the_source_keeps_the_exemplars_aspect_and_colour(G_GNUC_UNUSED void **state)
{
    save_texture("water", "sea.mkv", 2);
    ffmpeg("-i sea.mkv -vf crop=32:32,setsar=12/11 -c:v ffv1 -pix_fmt yuv420p -colorspace bt709 "
           "-color_trc bt709 -color_primaries bt709 -chroma_sample_location left wide.mkv");
    const char *caps = launch("-v mottlesrc location=wide.mkv num-buffers=1 ! "
                              "video/x-raw,format=I420 ! fakesink")
                           ->out;
    assert_contains(caps, "pixel-aspect-ratio=(fraction)12/11");
    assert_contains(caps, "colorimetry=(string)bt709");
    assert_contains(caps, "chroma-site=(string)mpeg2");
    caps = launch("-v mottlesrc location=wide.mkv num-buffers=1 ! video/x-raw,format=I420,"
                  "pixel-aspect-ratio=1/1,colorimetry=bt601 ! fakesink")
               ->out;
    assert_null(strstr(caps, "12/11"));
    assert_null(strstr(caps, "bt709"));
}

/* At 25 frames a second a block has 18 frames, of which the next keeps 6. */
static void a_metamer_of_motion_comes_a_block_later(G_GNUC_UNUSED void **state)
{
    const GstVideoInfo info = usual_info(GST_VIDEO_FORMAT_I420);
    GstHarness *harness =
        open_with("mottlemetamer model=motion iterations=1 scaling=2", &info, NULL);
    push_water(harness, &info, 0, 17, 3);
    assert_int_equal(gst_harness_buffers_in_queue(harness), 0);
    assert_int_equal(gst_harness_query_latency(harness), 18 * FRAME_TIME);
    push_water(harness, &info, 17, 3, 3);
    assert_int_equal(gst_harness_buffers_in_queue(harness), 18);
    harness_flush(harness, 0);
    push_water(harness, &info, 18, 2, 3);
    assert_true(gst_harness_push_event(harness, gst_event_new_eos()));
    assert_int_equal(gst_harness_buffers_in_queue(harness), 20);
    for (GstClockTime i = 0; i < 20; i++) {
        g_autoptr(GstBuffer) buffer = gst_harness_pull(harness);
        assert_int_equal(GST_BUFFER_PTS(buffer), i * FRAME_TIME);
    }
    harness_close(harness);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_formats_of_cameras_and_decoders_link),
        SCRATCH_TEST(every_format_is_drawn_as_gstreamer_reads_it),
        cmocka_unit_test(what_is_left_alone_keeps_its_bits),
        cmocka_unit_test(a_tagged_frame_is_treated_as_its_upright_twin),
        cmocka_unit_test(packed_chroma_turns_as_planes_do),
        SCRATCH_TEST(a_phones_video_gives_the_command_lines_pixels),
        cmocka_unit_test(the_chroma_site_turns_with_the_frame),
        cmocka_unit_test(a_texture_keeps_alpha_where_the_size_allows),
        SCRATCH_TEST(the_source_keeps_the_exemplars_aspect_and_colour),
        cmocka_unit_test(a_metamer_of_motion_comes_a_block_later),
    };
    return cmocka_run_group_tests(tests, stage_setup, NULL);
}

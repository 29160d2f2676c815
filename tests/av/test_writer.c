#include "base/common.h"
#include "tests/support/video.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static void assert_round_trip(const Clip *clip, const char *path, int tolerance)
{
    video_save(clip, path);
    Clip back = video_load(path);
    const int difference = video_difference(clip, &back);
    clip_clear(&back);
    if (difference > tolerance)
        fail_msg("%s at %dx%d in format %d is off by %d", path, clip->video.width,
                 clip->video.height, clip->video.format, difference);
}

static void lossless_outputs_keep_every_bit(void **state)
{
    (void)state;
    static const char *const paths[] = {"a.mkv", "a.avi", "a%d.png", "a%d.tif"};
    static const int sizes[][2] = {{1, 1}, {2, 2}, {37, 1}, {3, 29}, {8, 8}, {9, 11}, {67, 31}};
    for (MottleFormat format = 0; format <= MOTTLE_FORMAT_RGB48; format++)
        for (int size = 0; size < COUNT_OF(sizes); size++) {
            Clip clip = video_noise(sizes[size][0], sizes[size][1], format, 3);
            for (int i = 0; i < COUNT_OF(paths); i++)
                assert_round_trip(&clip, paths[i], 0);
            clip_clear(&clip);
        }
}

static void ffv1_has_checksums(void **state)
{
    (void)state;
    video_save_noise("a.mkv", 32, 32, 2);
    assert_probed("a.mkv", "codec_name,pix_fmt", "ffv1,bgr0");
    const Outcome *decoded = shell("ffmpeg -nostdin -v debug -debug pict -i a.mkv -f null -");
    assert_contains(decoded->err, "ver:3");
    assert_contains(decoded->err, "ec:1");
}

static void ffv1_slices_lose_no_chroma(void **state)
{
    static const char *const cases[][2] = {{"34x38", "yuv410p"},   {"35x35", "yuv420p"},
                                           {"11x11", "yuv420p"},   {"38x9", "yuv411p"},
                                           {"643x487", "yuv420p"}, {"642x482", "yuv410p"}};
    (void)state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        mottle("-y -f lavfi -i testsrc=%s:d=0.04,format=%s,noise=alls=60 a.mkv -f rawvideo given",
               cases[i][0], cases[i][1]);
        mottle("-y -i a.mkv -f rawvideo read");
        assert_int_equal(shell("cmp given read")->status, 0);
    }
}

static void lossy_outputs_keep_colours(void **state)
{
    (void)state;
    static const uint32_t colours[] = {0xc83214, 0x14c832, 0x000000, 0xffffff};
    static const char *const paths[] = {"a.mp4", "a.jpg", "a.y4m", "a.gif"};
    for (int c = 0; c < COUNT_OF(colours); c++) {
        Clip low = video_flat(16, 16, colours[c], 1);
        Clip high = video_flat(16, 720, colours[c], 1);
        for (int i = 0; i < COUNT_OF(paths); i++) {
            assert_round_trip(&low, paths[i], 2);
            assert_round_trip(&high, paths[i], 2);
        }
        clip_clear(&low);
        clip_clear(&high);
    }
}

static void mp4_is_tagged_and_whole(void **state)
{
    (void)state;
    const char *entries =
        "codec_name,pix_fmt,color_range,color_space,color_transfer,color_primaries,nb_read_frames";
    video_save_noise("low.mp4", 16, 16, 30);
    assert_probed("low.mp4", entries, "h264,yuv420p,tv,smpte170m,bt709,bt709,30");
    video_save_noise("high.mp4", 16, 720, 1);
    assert_probed("high.mp4", entries, "h264,yuv420p,tv,bt709,bt709,bt709,1");
}

static void grey_keeps_its_range_in_mp4(void **state)
{
    (void)state;
    Clip grey = video_noise(16, 16, MOTTLE_FORMAT_GRAY8, 1);
    Clip expected = video_flat(16, 16, 0x202020, 1);
    memset(grey.data[0], 0x20, clip_frame_bytes(&grey.video));
    video_save(&grey, "a.mp4");
    Clip back = video_load("a.mp4");
    assert_in_range(video_difference(&back, &expected), 0, 1);
    clip_clear(&grey);
    clip_clear(&expected);
    clip_clear(&back);
}

static void odd_sizes_repeat_their_edge_in_mp4(void **state)
{
    (void)state;
    Clip odd = video_flat(17, 1, 0xc83214, 2);
    Clip even = video_flat(18, 2, 0xc83214, 2);
    Error error;
    video_save(&odd, "a.mp4");
    assert_contains(video_warnings(), "18x2");
    Clip back = video_load("a.mp4");
    assert_in_range(video_difference(&back, &even), 0, 2);
    assert_int_equal(
        video_write(&odd, &(OutputSettings){"b.mp4", .pixel_format = "yuv444p"}, &error), 0);
    assert_video_shape("b.mp4", 17, 1, 2);
    clip_clear(&odd);
    clip_clear(&even);
    clip_clear(&back);
}

static void y4m_keeps_deep_grey(void **state)
{
    (void)state;
    Clip clip = video_noise(9, 7, MOTTLE_FORMAT_GRAY16, 2);
    assert_round_trip(&clip, "a.y4m", 0);
    clip_clear(&clip);
}

static void files_are_repeatable(void **state)
{
    (void)state;
    static const char *const paths[][2] = {{"a.mkv", "b.mkv"}, {"a.mp4", "b.mp4"}};
    for (int i = 0; i < COUNT_OF(paths); i++) {
        video_save_noise(paths[i][0], 32, 32, 5);
        video_save_noise(paths[i][1], 32, 32, 5);
        assert_true(files_are_equal(paths[i][0], paths[i][1]));
    }
}

static void takes_awkward_names_literally(void **state)
{
    (void)state;
    static const char *const names[] = {"take1:a.mp4", "50%d.mkv", "100%.png", "a b'.png"};
    for (int i = 0; i < COUNT_OF(names); i++) {
        video_save_noise(names[i], 16, 16, 1);
        assert_true(file_exists(names[i]));
    }
    assert_int_equal(scratch_count_files(), COUNT_OF(names));
}

static void a_full_disk_spares_the_old_file(void **state)
{
    (void)state;
    static const char *const paths[][2] = {
        {"a.mkv", "a.mkv"}, {"a.mp4", "a.mp4"}, {"a%d.png", "a1.png"}};
    Clip clip = video_noise(64, 64, MOTTLE_FORMAT_RGB24, 3);
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    for (int i = 0; i < COUNT_OF(paths); i++) {
        Error error;
        file_write(paths[i][1], "old", 3);
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){4000, usual.rlim_max});
        const MottleStatus status =
            video_write(&clip, &(OutputSettings){paths[i][0], .overwrite = true}, &error);
        setrlimit(RLIMIT_FSIZE, &usual);
        assert_int_equal(status, MOTTLE_ERROR_OUTPUT);
        assert_contains(error.message, "cannot write");
        assert_string_equal(shell("cat %s", paths[i][1])->out, "old");
        assert_int_equal(scratch_count_files(), i + 1);
    }
    clip_clear(&clip);
}

static void a_sequence_spares_later_pictures(void **state)
{
    (void)state;
    Clip clip = video_noise(8, 8, MOTTLE_FORMAT_RGB24, 4);
    Error error;
    file_write("take2_003.png", "old", 3);
    assert_int_equal(video_write(&clip, &(OutputSettings){"take2_%03d.png"}, &error),
                     MOTTLE_ERROR_OUTPUT);
    assert_contains(error.message, "take2_003.png");
    assert_int_equal(scratch_count_files(), 1);
    clip_clear(&clip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(lossless_outputs_keep_every_bit),
        SCRATCH_TEST(ffv1_has_checksums),
        SCRATCH_TEST(ffv1_slices_lose_no_chroma),
        SCRATCH_TEST(lossy_outputs_keep_colours),
        SCRATCH_TEST(mp4_is_tagged_and_whole),
        SCRATCH_TEST(grey_keeps_its_range_in_mp4),
        SCRATCH_TEST(odd_sizes_repeat_their_edge_in_mp4),
        SCRATCH_TEST(y4m_keeps_deep_grey),
        SCRATCH_TEST(files_are_repeatable),
        SCRATCH_TEST(takes_awkward_names_literally),
        SCRATCH_TEST(a_full_disk_spares_the_old_file),
        SCRATCH_TEST(a_sequence_spares_later_pictures),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

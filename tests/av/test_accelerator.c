/* -hwaccel and the encoders on a GPU. Only the last test needs one. */
#include "av/accelerator.h"
#include "base/common.h"
#include "tests/support/command.h"

#include <libavutil/hwcontext.h>

#include <string.h>

static unsigned sample_at(int component, int x, int y, int depth)
{
    return (unsigned)(997 * component + 613 * x + 211 * y) % (1U << depth);
}

/* In place of FFmpeg's own: the frame "on the device" is in memory already. */
int av_hwframe_transfer_data(AVFrame *dst, const AVFrame *src, int flags)
{
    (void)flags;
    const int code = av_frame_ref(dst, src);
    dst->pts = AV_NOPTS_VALUE;
    return code;
}

/* Writes each sample as a device does, or checks that it is as software gives it. */
static void visit(AVFrame *frame, int depth, bool writes)
{
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(frame->format);
    for (int c = 0; c < 3; c++)
        for (int y = 0; y < AV_CEIL_RSHIFT(frame->height, c > 0); y++)
            for (int x = 0; x < AV_CEIL_RSHIFT(frame->width, c > 0); x++) {
                const AVComponentDescriptor *at = &layout->comp[c];
                uint8_t *place = frame->data[at->plane] +
                                 (ptrdiff_t)y * frame->linesize[at->plane] +
                                 (ptrdiff_t)x * at->step + at->offset;
                const unsigned value = sample_at(c, x, y, depth);
                if (!writes)
                    assert_int_equal(depth > 8 ? *(uint16_t *)place : *place, value);
                else if (depth > 8)
                    *(uint16_t *)place = (uint16_t)(value << (16 - depth));
                else
                    *place = (uint8_t)value;
            }
}

static void fetched_frames_are_those_of_software(void **state)
{
    static const enum AVPixelFormat pairs[][2] = {{AV_PIX_FMT_NV12, AV_PIX_FMT_YUV420P},
                                                  {AV_PIX_FMT_NV12, AV_PIX_FMT_YUVJ420P},
                                                  {AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUV420P},
                                                  {AV_PIX_FMT_P010, AV_PIX_FMT_YUV420P10},
                                                  {AV_PIX_FMT_P016, AV_PIX_FMT_YUV420P12}};
    (void)state;
    for (int i = 0; i < COUNT_OF(pairs); i++) {
        const int depth = av_pix_fmt_desc_get(pairs[i][1])->comp[0].depth;
        AVFrame *frame = av_frame_alloc();
        frame->format = pairs[i][0];
        frame->width = 37;
        frame->height = 19;
        frame->pts = 5;
        assert_int_equal(av_frame_get_buffer(frame, 0), 0);
        visit(frame, depth, true);
        assert_int_equal(accelerator_fetch(frame, pairs[i][1], &(Error){0}), MOTTLE_OK);
        assert_true(frame->format == pairs[i][1] && frame->width == 37 && frame->pts == 5);
        visit(frame, depth, false);
        av_frame_free(&frame);
    }
}

#define FILM "-f lavfi -i testsrc2=s=256x144:d=0.2"

static void without_a_device_decoding_stays_in_software(void **state)
{
    (void)state;
    ffmpeg(FILM " a.mp4");
    const Outcome *outcome =
        mottle("-stream_loop 1 -hwaccel cuda -hwaccel_device 99 -i a.mp4 -f null -");
    assert_contains(outcome->err, "decoded in software, and not by -hwaccel cuda");
    assert_contains(mottle("-hwaccel pony -i a.mp4 -f null -")->err, "no such method");
    assert_null(strstr(mottle("-hwaccel auto -i a.mp4 -f null -")->err, "software"));
}

static void an_encoder_without_its_gpu_is_refused(void **state)
{
    (void)state;
    if (!avcodec_find_encoder_by_name("h264_nvenc") ||
        !avcodec_find_encoder_by_name("h264_vaapi")) {
        print_message("skipped: this FFmpeg lacks NVENC or VA-API\n");
        skip();
    }
    assert_refused(FILM " -c:v h264_vaapi a.mp4", 2, "only frames that are on a GPU");
    assert_int_equal(setenv("CUDA_VISIBLE_DEVICES", "", 1), 0);
    assert_refused(FILM " -c:v h264_nvenc -preset p4 a.mp4", 1, "h264_nvenc finds no GPU");
    unsetenv("CUDA_VISIBLE_DEVICES");
}

static void a_gpu_encodes_and_decodes(void **state)
{
    (void)state;
    if (shell("ffmpeg -v error " FILM " -c:v h264_nvenc -f null -")->status != 0) {
        print_message("skipped: NVENC and NVDEC, since FFmpeg finds no GPU with them\n");
        skip();
    }
    mottle(FILM " -c:v h264_nvenc a.mp4");
    assert_null(strstr(mottle("-hwaccel cuda -i a.mp4 gpu.mkv")->err, "software"));
    mottle("-i a.mp4 cpu.mkv");
    assert_int_equal(shell("cmp gpu.mkv cpu.mkv")->status, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fetched_frames_are_those_of_software),
        SCRATCH_TEST(without_a_device_decoding_stays_in_software),
        SCRATCH_TEST(an_encoder_without_its_gpu_is_refused),
        SCRATCH_TEST(a_gpu_encodes_and_decodes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

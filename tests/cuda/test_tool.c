/* The tool itself, with the stand-in as its CUDA module. */
#include "tests/support/batch.h"

#include <stdlib.h>
#include <string.h>

#define TOOL "STAND_IN_CACHE=$PWD/cache STAND_IN_STARTS=$PWD/starts LD_LIBRARY_PATH=$PWD ./mottle "

#define QUICK "-threads 1 -i set/in.mkv -frames:v 1 -y "

static void install(const char *table)
{
    batch_folder("set", table);
    assert_int_equal(
        shell("cp \"$MOTTLE\" \"$(dirname \"$MOTTLE\")\"/tests/cuda/module/* . && touch starts")
            ->status,
        0);
}

static const Outcome *run(int status, const char *command)
{
    const Outcome *outcome = shell("%s", command);
    if (outcome->status != status)
        fail_msg("%s\nexited with %d: %s%s", command, outcome->status, outcome->out, outcome->err);
    return outcome;
}

/* Of CUDA, since the last call. */
static int take_starts(void)
{
    return count_in(run(0, "cat starts && : >starts")->out, "started");
}

static void small_jobs_never_load_the_module(void **state)
{
    (void)state;
    install("");
    run(0, TOOL QUICK "-vf gram=iterations=2 out.png");
    run(0, TOOL QUICK "-vf patches=patch=4 out.png");
    run(0, TOOL QUICK "-vf metamer out.png");
    run(0, TOOL QUICK "-vf spotnoise out.png");
    run(0, TOOL "analyze -i set/in.mkv");
    run(0, TOOL "compare set/in.mkv set/in.mkv");
    assert_int_equal(take_starts(), 0);
    assert_contains(run(0, "STAND_IN_DRIVER=12020 " TOOL "-i set/in.mkv -vf metamer out.mkv")->err,
                    "mottle: using the CPU: the NVIDIA driver is for CUDA 12.2");
}

static void a_batch_keeps_one_process_for_each_gpu(void **state)
{
    (void)state;
    install(
        "input,filter,output,options\n"
        "in.mkv,metamer=seed=1,1.mkv\nin.mkv,metamer=seed=2,2.mkv\nin.mkv,metamer=seed=3,3.mkv\n"
        "in.mkv,metamer=seed=1,4.mkv\nin.mkv,metamer=seed=2,5.mkv\n"
        "in.mkv,gram=iterations=2,6.png,-frames:v 1\nin.mkv,metamer=seed=3,7.mkv\n");
    run(0, "STAND_IN_GPUS=2 " TOOL "batch set/jobs.csv");
    /* One more checks the rows, and one counts the GPUs. */
    assert_int_equal(take_starts(), 2 + 2);
    const char *records = run(0, "grep -rh -m1 '\"device\"' set/jobs.records")->out;
    assert_true(count_in(records, "GPU 0") >= 1 && count_in(records, "GPU 1") >= 1);
    assert_int_equal(count_in(records, "Stand-in"), 6);
    const char *passes = run(0, "cat cache/mottle/*")->out;
    assert_int_equal(count_in(passes, "/libmottle-cuda.so: "), 2);
    assert_int_equal(count_in(passes, "/libcuda.so.1: "), 2);
    /* What a process has made before leaves no trace. */
    assert_true(files_are_equal("set/1.mkv", "set/4.mkv") &&
                files_are_equal("set/3.mkv", "set/7.mkv"));
    assert_false(files_are_equal("set/1.mkv", "set/2.mkv"));

    /* A process that has failed, or has been silenced, makes no further row. */
    run(0, "cd set && rm ?.* && sed -i 's/2.mkv/&,-max_memory 1k/; s/4.mkv/&,-v quiet/' jobs.csv");
    assert_contains(run(1, TOOL "batch -jobs 1 set/jobs.csv")->err, "of 7 rows, 1 failed");
    assert_int_equal(take_starts(), 3 + 1);
}

/* A filter after it leaves the conversion to the host. */
static void the_gpu_makes_the_encoders_yuv(void **state)
{
    (void)state;
    install("");
    for (int i = 0; i < 2; i++) {
        const Outcome *outcome =
            shell(TOOL "-backend cuda -i set/in.mkv -vf spotnoise%s -frames:v 4 -pix_fmt yuv420p "
                       "-report %d.json -f rawvideo %d.yuv && cat %d.json",
                  i ? ",null" : "", i, i, i);
        assert_int_equal(outcome->status, 0);
        assert_int_equal(count_in(outcome->out, "convert_plane") > 0, i == 0);
    }
    /* Sums in another order may round a tie the other way. */
    run(0, "[ $(wc -c <0.yuv) = $(wc -c <1.yuv) ] && [ $(cmp -l 0.yuv 1.yuv | wc -l) -lt 4 ]");
}

/* Only large transfers take a stream of their own, so here that is luma's alone. */
static void a_frame_comes_down_while_the_next_is_worked_on(void **state)
{
    (void)state;
    install("");
    for (int threads = 1; threads <= 2; threads++) {
        const Outcome *outcome =
            shell("STAND_IN_COUNTS=%d.txt " TOOL "-backend cuda -threads %d -f lavfi -i "
                  "testsrc2=s=512x256:r=5:d=1 -vf \"metamer=x=t:enable='not(eq(n,3))'\" -f "
                  "framecrc %d.crc",
                  threads, threads, threads);
        assert_int_equal(outcome->status, 0);
    }
    assert_true(files_are_equal("1.crc", "2.crc"));
    run(0, "[ $(cat 2.txt) -ge $(($(cat 1.txt) + 2 * 512 * 256)) ]");
}

static void the_bench_page_has_the_cpu_where_there_is_no_gpu(void **state)
{
    (void)state;
    install("");
    const char *page = run(0, "STAND_IN_GPUS=0 " TOOL "devices -bench -shrink 16 -threads 1")->out;
    assert_contains(page, "cuda       unavailable: CUDA finds no GPU");
    assert_contains(page, "\nmetamer, 80x45x15 ");
    assert_null(strstr(page, "GPU s"));
    assert_refused("devices -bench -json", 2, "takes no -json");
    assert_refused("devices -shrink 2", 2, "needs -bench");
}

static void the_bench_page_is_whole_whatever_fails(void **state)
{
    (void)state;
#ifdef __SANITIZE_ADDRESS__
    print_message("skipped: every main job on the stand-in, which is slow under the sanitizers\n");
    skip();
#endif
    install("");
    /* A call fails early in the self-test, which also spares its large cases. */
    const char *page =
        run(1, "STAND_IN_FAILING_CALL=400 " TOOL "devices -bench -shrink 16 -threads 1")->out;
    assert_contains(page, "self-test\n  FAILED: GPU 0: ");
    assert_contains(page, "operations agree with plain C");
    assert_int_equal(count_in(page, "FAILED"), 1);
    /* The columns of the difference, and of the operation that took longest. */
    assert_contains(strstr(page, "\nspotnoise"), "    0.0");
    assert_contains(strstr(page, "\npatches"), "  patch_");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(small_jobs_never_load_the_module),
        SCRATCH_TEST(a_batch_keeps_one_process_for_each_gpu),
        SCRATCH_TEST(the_bench_page_has_the_cpu_where_there_is_no_gpu),
        SCRATCH_TEST(the_gpu_makes_the_encoders_yuv),
        SCRATCH_TEST(a_frame_comes_down_while_the_next_is_worked_on),
        SCRATCH_TEST(the_bench_page_is_whole_whatever_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

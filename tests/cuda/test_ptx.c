/* What nvcc really makes of the kernels, on the stand-in. */
#include "base/common.h"
#include "kernels/check/check.h"
#include "kernels/cuda/module.h"
#include "tests/cuda/ptx/ptx.h"
#include "tests/cuda/stand_in/stand_in.h"
#include "tests/support/command.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const size_t small_gpu = 8 << 20, large_gpu = 512 << 20;

static char *read_ptx(const char *name)
{
    const char *folder = getenv("MOTTLE_PTX");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s.ptx", folder ? folder : "build/cuda", name);
    if (!file_exists(path)) {
        print_message("skipped: running PTX, since nvcc has not made %s\n", path);
        skip();
    }
    return file_read(path, NULL);
}

static void use_ptx(const char *name)
{
    char *text = read_ptx(name);
    ptx_use(text);
    free(text);
    assert_string_equal(ptx_fault(), "");
}

/* With OPERATION_COUNT, all of them. Gives what is wrong, or "". */
static const char *try_cases(Operation operation, CheckScope scope, size_t gpu_bytes)
{
    static Error error;
    Device gpu = {0};
    Device plain = {0};
    CheckResult result = {0};
    error = (Error){0};
    stand_in_reset(gpu_bytes);
    stand_in.backwards = gpu_bytes == small_gpu;
    assert_int_equal(
        device_open(&gpu, mottle_cuda_module.kernels, &(BackendSettings){0}, 0, &error), MOTTLE_OK);
    assert_int_equal(check_open_reference(&plain, &error), MOTTLE_OK);
    if (operation == OPERATION_COUNT)
        check_device(&gpu, &plain, scope, &error);
    else
        check_operation(&gpu, &plain, operation, scope, &result, &error);
    device_close(&gpu);
    device_close(&plain);
    return *ptx_fault()                                    ? ptx_fault()
           : result.error > CHECK_TOLERANCE * result.slack ? "a wrong result"
                                                           : error.message;
}

static void every_case_of_every_operation_agrees(void **state)
{
    (void)state;
    use_ptx("all");
    assert_string_equal(try_cases(OPERATION_COUNT, CHECK_ALL, large_gpu), "");
    assert_string_equal(try_cases(OPERATION_COUNT, CHECK_SMALL, small_gpu), "");
    const PtxCoverage coverage = ptx_coverage();
    print_message("%d kernels ran %d of their %d instructions\n", coverage.kernels,
                  coverage.reached, coverage.instructions);
    if (coverage.unused[0])
        fail_msg("no case launches these kernels:\n%s", coverage.unused);
}

static void a_corrupted_instruction_is_caught(void **state)
{
    /* The first `old` in the kernel is overwritten. */
    static const struct {
        Operation operation;
        const char *kernel, *old, *corrupted, *verdict;
    } cases[] = {
        {OPERATION_bank_apply, "filter_pairs", "sub.f32", "add.f32", "a wrong result"},
        {OPERATION_bank_apply, "filter_pairs", "rem.u32", "div.u32", "out-of-bounds"},
        {OPERATION_bank_apply, "part_pairs", "st.global.f32", "st.global.f64", "misaligned"},
        {OPERATION_bank_apply, "part_pairs", "st.global.f32", "st.shared.f32", "out-of-bounds"},
        {OPERATION_bank_apply, "part_pairs", "mul.lo", "mum.lo", "unknown instruction mum.lo"},
        {OPERATION_bank_apply, "part_pairs", "mul.lo", "mul.la", "unknown instruction mul.la"},
        {OPERATION_histogram, "count_pixels", "bar.sync", "//", "a wrong result"},
    };
    (void)state;
    for (int i = 0; i < COUNT_OF(cases); i++) {
        char *text = read_ptx("all");
        char entry[64];
        snprintf(entry, sizeof entry, ".entry _Z%zu%s", strlen(cases[i].kernel), cases[i].kernel);
        assert_non_null(strstr(text, entry));
        char *instruction = strstr(strstr(text, entry), cases[i].old);
        assert_non_null(instruction);
        memcpy(instruction, cases[i].corrupted, strlen(cases[i].corrupted));
        ptx_use(text);
        free(text);
        assert_contains(try_cases(cases[i].operation, CHECK_SMALL, large_gpu), cases[i].verdict);
    }
}

static void the_translator_gives_known_answers(void **state)
{
    static const char *const probes[] = {"integers", "floats", "doubles",
                                         "halves",   "warps",  "memories"};
    (void)state;
    use_ptx("probes");
    const int *failed_line = ptx_variable("failed_line");
    const int *checks = ptx_variable("checks");
    for (int i = 0; i < COUNT_OF(probes); i++) {
        const int before = *checks;
        ptx_run(probes[i], 64);
        assert_string_equal(ptx_fault(), "");
        assert_true(*checks >= before + 3 * 64);
        if (*failed_line)
            fail_msg("line %d of probes.cu does not hold", *failed_line);
    }
}

static void the_translator_stops_what_a_gpu_forbids(void **state)
{
    static const char *const cases[][2] = {{"misaligned", "misaligned access of 8 bytes"},
                                           {"beyond_shared", "out-of-bounds access of 4 bytes"},
                                           {"beyond_device", "out-of-bounds access of 4 bytes"},
                                           {"lacking_lanes", "some lanes of the mask never come"},
                                           {"absent", "no such kernel"}};
    (void)state;
    for (int i = 0; i < COUNT_OF(cases); i++) {
        use_ptx("probes");
        ptx_run(cases[i][0], 64);
        assert_contains(ptx_fault(), cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_translator_gives_known_answers),
        cmocka_unit_test(the_translator_stops_what_a_gpu_forbids),
        cmocka_unit_test(a_corrupted_instruction_is_caught),
        cmocka_unit_test(every_case_of_every_operation_agrees),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The CPU's plain C against the definitions, and its other levels and threads against plain C. */
#include "kernels/check/check.h"
#include "kernels/cpu/backend.h"
#include "kernels/cpu/cpu.h"
#include "tests/kernels/definitions/definitions.h"
#include "tests/support/command.h"

#include <jansson.h>
#include <string.h>

static Device open_cpu(const Kernels *kernels, int level, int threads)
{
    Device device = {0};
    Error error = {0};
    assert_int_equal(device_open(&device, kernels, &(BackendSettings){threads, level}, 0, &error),
                     0);
    return device;
}

/* Closes both. */
static void assert_agree(Device device, Device reference, CheckScope scope, double tolerance)
{
    int wrong = 0;
    for (int operation = 0; operation < OPERATION_COUNT; operation++) {
        CheckResult result;
        Error error = {0};
        assert_int_equal(check_operation(&device, &reference, operation, scope, &result, &error),
                         0);
        assert_true(result.cases >= 2);
        if (result.error > tolerance * result.slack)
            print_error("%s: %s is off by %g in case %d\n", device.info.name,
                        operation_names[operation], result.error, result.worst_case);
        wrong += result.error > tolerance * result.slack;
    }
    device_close(&device);
    device_close(&reference);
    assert_int_equal(wrong, 0);
}

static void plain_c_follows_the_definitions(void **state)
{
    Kernels definitions = cpu_kernels;
    (void)state;
    definitions.plan_bank = define_plan_bank;
    definitions.plan_timeline = define_plan_timeline;
    definitions.release_plan = define_release_plan;
    definitions.plan_convolution = define_plan_convolution;
    definitions.release_convolution = define_release_convolution;
#define USE_DEFINITION(name, Args) definitions.name = define_##name;
    KERNEL_OPERATIONS(USE_DEFINITION)
    assert_agree(open_cpu(&cpu_kernels, VECTOR_PLAIN, 1), open_cpu(&definitions, VECTOR_PLAIN, 1),
                 CHECK_SMALL, CHECK_TOLERANCE / 4);
}

/* Random123's known answers pin the definition, and the test above pins the noise to that. */
static void philox_gives_its_published_words(void **state)
{
    static const struct {
        uint32_t counter[4];
        uint64_t key;
        uint32_t words[4];
    } answers[] = {
        {{0, 0, 0, 0}, 0, {0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
        {{~0U, ~0U, ~0U, ~0U}, UINT64_MAX, {0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}},
        {{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
         0x299f31d0a4093822,
         {0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}},
    };
    (void)state;
    for (int i = 0; i < COUNT_OF(answers); i++) {
        uint32_t words[4];
        memcpy(words, answers[i].counter, sizeof words);
        define_philox(words, answers[i].key);
        assert_memory_equal(words, answers[i].words, sizeof words);
    }
    assert_float_equal(NOISE_FROM_WORD(UINT32_MAX), sqrt(3), 1e-6);
    assert_true(NOISE_FROM_WORD(0U) == -NOISE_FROM_WORD(UINT32_MAX));
}

static void assert_level_agrees(VectorLevel level)
{
    if (cpu_best_level() < level) {
        print_message("skipped: %s, which this processor lacks\n", vector_level_names[level]);
        skip();
    }
    assert_agree(open_cpu(&cpu_kernels, level, 1), open_cpu(&cpu_kernels, VECTOR_PLAIN, 1),
                 CHECK_SMALL, CHECK_TOLERANCE);
}

static void avx2_agrees_with_plain_c(void **state)
{
    (void)state;
    assert_level_agrees(VECTOR_AVX2);
}

static void avx512_agrees_with_plain_c(void **state)
{
    (void)state;
    assert_level_agrees(VECTOR_AVX512);
}

/* The logic of the AVX-512 level, in instructions that any processor has. */
static void sixteen_lanes_agree_with_plain_c(void **state)
{
    const Device wide = open_cpu(&cpu_kernels, VECTOR_PLAIN, 1);
    (void)state;
    Loops *loops = &wide.backend->loops;
    const Loops plain = *loops;
    FILL_LEVEL(loops, sixteen);
    assert_int_equal(loops->lanes, 16);
    /* No entry is left as plain C, so the comparison below covers the whole table. */
    for (size_t at = offsetof(Loops, add_products); at < sizeof plain; at += sizeof(TaskFunction))
        assert_memory_not_equal((const char *)loops + at, (const char *)&plain + at,
                                sizeof(TaskFunction));
    assert_agree(wide, open_cpu(&cpu_kernels, VECTOR_PLAIN, 1), CHECK_SMALL, CHECK_TOLERANCE);
}

static void threads_change_no_bit(void **state)
{
    (void)state;
    for (int threads = 2; threads <= 3; threads++)
        assert_agree(open_cpu(&cpu_kernels, -1, threads), open_cpu(&cpu_kernels, -1, 1), CHECK_ALL,
                     0);
}

static void onednn_agrees_with_plain_c_on_any_threads(void **state)
{
    Device devices[] = {open_cpu(&cpu_kernels, VECTOR_PLAIN, 1), open_cpu(&cpu_kernels, -1, 1),
                        open_cpu(&cpu_kernels, -1, 3)};
    CheckResult results[2] = {{0}};
    Error error = {0};
    (void)state;
    devices[1].backend->onednn = devices[2].backend->onednn = true;
    const bool present = check_can_convolve(&devices[1], &error) == MOTTLE_OK;
    for (int i = 0; present && i < 2; i++)
        assert_int_equal(check_operation(&devices[i + 1], &devices[i], OPERATION_convolve,
                                         CHECK_ALL, &results[i], &error),
                         0);
    for (int i = 0; i < COUNT_OF(devices); i++)
        device_close(&devices[i]);
    if (!present) {
        assert_contains(error.message, "install");
        print_message("skipped: %s\n", error.message);
        skip();
    }
    assert_true(results[0].error > 0 && results[0].error < CHECK_TOLERANCE);
    assert_true(results[1].error == 0);
}

static void fill_one_short(Backend *backend, const FillArgs *args)
{
    cpu_kernels.fill(backend, &(FillArgs){args->target, args->count - 1, args->value});
}

static void fill_from_one_before(Backend *backend, const FillArgs *args)
{
    const Buffer before = {args->target.address - sizeof(float)};
    cpu_kernels.fill(backend, &(FillArgs){before, args->count + 1, args->value});
}

static void multiply_and_spoil_the_input(Backend *backend, const MultiplyAddArgs *args)
{
    cpu_kernels.multiply_add(backend, args);
    floats_of(args->source)[5] += 0.001F;
}

static void the_harness_sees_faults(void **state)
{
    Kernels faulty[] = {cpu_kernels, cpu_kernels, cpu_kernels};
    const char *causes[] = {"fill wrongly", "fill wrongly", "multiply_add wrongly"};
    (void)state;
    faulty[0].fill = fill_one_short;
    faulty[1].fill = fill_from_one_before;
    faulty[2].multiply_add = multiply_and_spoil_the_input;
    for (int i = 0; i < COUNT_OF(faulty); i++) {
        Device device = open_cpu(&faulty[i], VECTOR_PLAIN, 1);
        Device plain = open_cpu(&cpu_kernels, VECTOR_PLAIN, 1);
        Error error = {0};
        assert_int_equal(check_device(&device, &plain, CHECK_FIRST, &error), MOTTLE_ERROR_DEVICE);
        assert_contains(error.message, causes[i]);
        device_close(&device);
        device_close(&plain);
    }
}

static void the_command_tests_every_operation(void **state)
{
    (void)state;
    const Outcome *outcome = mottle("devices -test -json -backend cpu -vector %s -threads 1",
                                    vector_level_names[cpu_best_level()]);
    json_t *report = json_loads(outcome->out, 0, NULL);
    json_t *rows = json_object_get(report, "tests");
    /* The last rows are FFTW's, or one that says why it is missing. */
    assert_contains(
        json_string_value(json_object_get(json_array_get(rows, OPERATION_COUNT), "device")),
        "FFTW");
    for (int i = 0; i < OPERATION_COUNT; i++) {
        const json_t *row = json_array_get(rows, i);
        assert_string_equal(json_string_value(json_object_get(row, "operation")),
                            operation_names[i]);
        assert_true(json_is_true(json_object_get(row, "passed")));
        assert_true(json_real_value(json_object_get(row, "seconds")) > 0);
    }
    json_decref(report);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plain_c_follows_the_definitions),
        cmocka_unit_test(philox_gives_its_published_words),
        cmocka_unit_test(avx2_agrees_with_plain_c),
        cmocka_unit_test(avx512_agrees_with_plain_c),
        cmocka_unit_test(sixteen_lanes_agree_with_plain_c),
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test(onednn_agrees_with_plain_c_on_any_threads),
        cmocka_unit_test(the_harness_sees_faults),
        SCRATCH_TEST(the_command_tests_every_operation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

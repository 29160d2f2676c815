/* mottle devices: the back ends, what each has found, and whether it computes correctly. */
#include "cli/commands/bench.h"
#include "cli/commands/help.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct DevicesOptions {
    int bench, shrink;
} DevicesOptions;

static const Option options[] = {
    {{"bench", "print a page to send us: the GPU's self-test, and each main job beside the CPU",
      MOTTLE_OPTION_BOOLEAN, "0"},
     offsetof(DevicesOptions, bench)},
    {{"shrink", "divide the sides, lengths and iterations of those jobs by this",
      MOTTLE_OPTION_INTEGER, "1", 1, 16},
     offsetof(DevicesOptions, shrink)},
    {{0}},
};

static MottleStatus list(MottleContext *context, json_t *backends, Error *error)
{
    for (int i = 0;; i++) {
        MottleBackend backend;
        const MottleStatus status = mottle_backend_probe(context, i, &backend);
        if (status != MOTTLE_OK)
            return status == MOTTLE_END ? MOTTLE_OK : library_status(context, status, error);
        if (!backends)
            printf("%-6s%-13s%s\n", backend.name, backend.available ? "available" : "unavailable",
                   backend.detail);
        else if (json_array_append_new(backends, json_pack("{ss sb so}", "name", backend.name,
                                                           "available", backend.available, "detail",
                                                           json_text(backend.detail))))
            return FAIL_MEMORY(error);
    }
}

static MottleStatus list_as_json(MottleContext *context, Error *error)
{
    json_t *backends = json_array();
    MottleStatus status = backends ? list(context, backends, error) : FAIL_MEMORY(error);
    if (status == MOTTLE_OK)
        status = json_print(json_pack("{sO}", "backends", backends), stdout, error);
    json_decref(backends);
    return status;
}

typedef struct Results {
    json_t *rows; /* NULL to print a table */
    bool whole;
    char device[256]; /* that the table's present heading names */
} Results;

static void print_result(void *user, const MottleBackendTest *test)
{
    Results *results = user;
    if (test->unavailable) {
        printf("%s (%s): unavailable: %s\n", test->backend, test->device, test->unavailable);
        return;
    }
    if (strcmp(results->device, test->device) != 0)
        printf("%s (%s)\n  %-24s%6s%10s%10s%12s\n", test->backend, test->device, "operation",
               "cases", "error", "ms", "plain C ms");
    snprintf(results->device, sizeof results->device, "%s", test->device);
    printf("  %-24s%6d%10.1e%10.3f%12.3f  %s\n", test->operation, test->cases, test->error,
           1e3 * test->seconds, 1e3 * test->plain_seconds, test->passed ? "ok" : "WRONG");
    fflush(stdout);
}

static void collect_result(void *user, const MottleBackendTest *test)
{
    Results *results = user;
    json_t *row =
        test->unavailable
            ? json_pack("{ss so so}", "backend", test->backend, "device", json_text(test->device),
                        "unavailable", json_text(test->unavailable))
            : json_pack("{ss so ss si sb so sf sf}", "backend", test->backend, "device",
                        json_text(test->device), "operation", test->operation, "cases", test->cases,
                        "passed", test->passed, "error",
                        isfinite(test->error) ? json_real(test->error) : json_null(), "seconds",
                        test->seconds, "plain_seconds", test->plain_seconds);
    results->whole &= json_array_append_new(results->rows, row) == 0;
}

static MottleStatus test(MottleContext *context, bool json, Error *error)
{
    Results results = {json ? json_array() : NULL, true};
    const MottleStatus outcome =
        mottle_backend_test(context, json ? collect_result : print_result, &results);
    MottleStatus status = results.whole ? MOTTLE_OK : FAIL_MEMORY(error);
    if (json && status == MOTTLE_OK)
        status = json_print(json_pack("{sO}", "tests", results.rows), stdout, error);
    json_decref(results.rows);
    return status == MOTTLE_OK ? library_status(context, outcome, error) : status;
}

static MottleStatus run(Program *program, Error *error)
{
    DevicesOptions given;
    Arguments arguments = {.own_values = &given};
    MottleStatus status = arguments_parse(&arguments, program, FOR_DEVICES, error);
    if (status == MOTTLE_OK && arguments.question)
        status = help_answer(&arguments, error);
    else if (status == MOTTLE_OK && given.bench && (arguments.test || arguments.json))
        status =
            FAIL(error, MOTTLE_ERROR_USAGE, "-bench prints a page of its own, so it takes no -%s",
                 arguments.test ? "test" : "json");
    else if (status == MOTTLE_OK && given.bench)
        status = bench_print(program->context, given.shrink, error);
    else if (status == MOTTLE_OK && given.shrink > 1)
        status = FAIL(error, MOTTLE_ERROR_USAGE, "-shrink needs -bench");
    else if (status == MOTTLE_OK && arguments.test)
        status = test(program->context, arguments.json, error);
    else if (status == MOTTLE_OK)
        status = arguments.json ? list_as_json(program->context, error)
                                : list(program->context, NULL, error);
    arguments_clear(&arguments);
    return status;
}

const Command devices_command = {
    .name = "devices",
    .usage = "[-test] [-json] [-bench]",
    .help = "list the back ends and their hardware; -test checks and times each operation",
    .run = run,
    .options = options,
    .flags = FOR_DEVICES,
};

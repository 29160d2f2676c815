#include "cli/commands/bench.h"

#include "cli/commands/bench_jobs.h"

#include <math.h>
#include <string.h>
#include <sys/utsname.h>

enum { CPU, GPU, SIDES };

typedef struct Page {
    MottleContext *context;
    bool has_gpu, can_convolve;
    int operations, wrong, failures;
    double worst_error, least_gain;
    char worst[64], slowest[64];
} Page;

static void print_processor(void)
{
    char line[256];
    FILE *facts = fopen("/proc/cpuinfo", "re");
    while (facts && fgets(line, sizeof line, facts))
        if (text_starts(line, "model name") && strchr(line, ':')) {
            printf("%-11s%s", "processor", strchr(line, ':') + 2);
            break;
        }
    if (facts)
        fclose(facts);
}

static void print_driver(void)
{
    char line[256];
    FILE *facts = fopen("/proc/driver/nvidia/version", "re");
    if (facts && fgets(line, sizeof line, facts))
        printf("%-11s%s", "driver", line);
    if (facts)
        fclose(facts);
}

static MottleStatus print_machine(Page *page, Error *error)
{
    const char *chosen = mottle_context_get(page->context, "backend");
    const bool needs_gpu = strcmp(chosen, "cuda") == 0;
    const int sides = strcmp(chosen, "cpu") == 0 ? 1 : SIDES;
    struct utsname system = {0};
    uname(&system);
    printf("mottle %s on %s %s, %s\n", mottle_version(), system.sysname, system.release,
           system.machine);
    print_processor();
    print_driver();
    for (int side = 0; side < sides; side++) {
        MottleBackend backend;
        const double start = seconds_now();
        TRY(library_status(page->context, mottle_backend_probe(page->context, side, &backend),
                           error));
        printf("%-11s%s%s", backend.name, backend.available ? "" : "unavailable: ", backend.detail);
        page->has_gpu = side == GPU && backend.available;
        if (page->has_gpu)
            printf("; started in %.2f s", seconds_now() - start);
        printf("\n");
    }
    page->failures += needs_gpu && !page->has_gpu;
    return MOTTLE_OK;
}

static void note_test(void *user, const MottleBackendTest *test)
{
    Page *page = user;
    if (test->unavailable) {
        printf("  %s\n", test->unavailable);
        page->can_convolve = false;
        return;
    }
    if (!test->passed)
        printf("  %s is WRONG, by %.1e\n", test->operation, test->error);
    if (test->error >= page->worst_error) {
        page->worst_error = test->error;
        text_copy(page->worst, test->operation, sizeof page->worst);
    }
    if (test->plain_seconds < page->least_gain * test->seconds) {
        page->least_gain = test->plain_seconds / test->seconds;
        text_copy(page->slowest, test->operation, sizeof page->slowest);
    }
    page->operations++;
    page->wrong += !test->passed;
}

static MottleStatus print_self_test(Page *page, Error *error)
{
    printf("\nself-test\n");
    fflush(stdout);
    mottle_context_set(page->context, "backend", "cuda");
    const MottleStatus status = mottle_backend_test(page->context, note_test, page);
    if (status < 0)
        printf("  FAILED: %s\n", mottle_context_error(page->context));
    page->failures += status < 0;
    printf("  %d of %d operations agree with plain C\n", page->operations - page->wrong,
           page->operations);
    if (page->operations > 0)
        printf("  the largest error is %.1e, in %s\n  the least gain on one plain thread is %.2g "
               "times, in %s\n",
               page->worst_error, page->worst, page->least_gain, page->slowest);
    return check_interrupt(error);
}

static void print_job_name(const BenchJob *job)
{
    char name[128] = "";
    text_append(name, sizeof name, "%s", job->filter ? job->filter : "analyze");
    if (job->option)
        text_append(name, sizeof name, "=%s=%s", job->option, job->value);
    text_append(name, sizeof name, ", %dx%dx%d", job->width, job->height,
                job->length ? job->length : job->frames);
    if (job->iterations)
        text_append(name, sizeof name, ", %d iterations", job->iterations);
    printf("%-48s", name);
    fflush(stdout);
}

static double frame_difference(const BenchResult results[SIDES])
{
    double sum = 0;
    for (size_t i = 0; i < results[CPU].bytes; i++)
        sum += pow(results[CPU].frame[i] - results[GPU].frame[i], 2);
    return sqrt(sum / (double)results[CPU].bytes);
}

/* How much of its time the GPU was at work, and at what above all. */
static void print_kernels(const BenchResult *result)
{
    json_t *kernels = json_object_get(json_object_get(result->report, "timings"), "kernels");
    const char *name = NULL;
    const char *longest = NULL;
    const json_t *seconds = NULL;
    double most = 0;
    double all = 0;
    json_object_foreach(kernels, name, seconds)
    {
        all += json_number_value(seconds);
        longest = json_number_value(seconds) > most ? name : longest;
        most = fmax(most, json_number_value(seconds));
    }
    if (longest)
        printf("%9.3f  %s", all, longest);
}

static void print_comparison(const BenchJob *job, const BenchResult results[SIDES])
{
    printf("%8.2f", results[CPU].seconds / results[GPU].seconds);
    if (job->is_direct)
        printf("%9.3f", frame_difference(results));
    else
        printf("%9s", "-");
    print_kernels(&results[GPU]);
}

/* A GPU runs a job twice, since the first run also loads its kernels and libraries. */
static MottleStatus time_side(const Page *page, const BenchJob *job, int side, BenchResult *result,
                              Error *error)
{
    mottle_context_set(page->context, "backend", side == GPU ? "cuda" : "cpu");
    for (int run = 0; run <= side; run++) {
        bench_result_clear(result);
        *result = (BenchResult){0};
        TRY(bench_job_run(page->context, job, result, error));
        printf("%9.3f", result->seconds);
        fflush(stdout);
    }
    return MOTTLE_OK;
}

static void print_job(Page *page, const BenchJob *job)
{
    const bool on_gpu = page->has_gpu && (page->can_convolve || !job->network_width);
    BenchResult results[SIDES] = {0};
    Error why = {0};
    print_job_name(job);
    if (time_side(page, job, CPU, &results[CPU], &why) < 0 ||
        (on_gpu && time_side(page, job, GPU, &results[GPU], &why) < 0)) {
        printf("\n  FAILED: %s", why.message);
        page->failures++;
    } else if (on_gpu) {
        print_comparison(job, results);
    }
    printf("\n");
    for (int side = 0; side < SIDES; side++)
        bench_result_clear(&results[side]);
}

MottleStatus bench_print(MottleContext *context, int shrink, Error *error)
{
    Page page = {context, .can_convolve = true, .least_gain = INFINITY};
    BenchJob job;
    /* Brief solves miss their statistics, and would warn of it. A checkpoint would spare them work.
     */
    mottle_context_on_log(context, NULL, NULL);
    mottle_context_on_progress(context, NULL, NULL);
    mottle_context_set(context, "checkpoint", "");
    TRY(print_machine(&page, error));
    if (page.has_gpu)
        TRY(print_self_test(&page, error));
    printf("\n%-48s%9s", "job", "CPU s");
    if (page.has_gpu)
        printf("%9s%9s%8s%9s%9s  %s", "GPU s", "again", "gain", "differs", "busy s", "mostly in");
    printf("\n");
    for (int i = 0; bench_job_at(i, shrink, &job); i++) {
        print_job(&page, &job);
        TRY(check_interrupt(error));
    }
    if (page.failures > 0)
        return FAIL(error, MOTTLE_ERROR_DEVICE, "not everything on the page has worked");
    return MOTTLE_OK;
}

/* The jobs that mottle devices -bench times. Their frames are made in memory, and none is encoded.
 */
#ifndef CLI_COMMANDS_BENCH_JOBS_H
#define CLI_COMMANDS_BENCH_JOBS_H

#include "cli/program.h"

typedef struct BenchJob {
    const char *filter; /* NULL for an analysis */
    const char *option, *value;
    const char *format;
    int width, height, frames;
    int iterations;    /* 0 where nothing is solved */
    int length;        /* of the output; 0 for the input's */
    bool is_direct;    /* the back ends' pixels should differ by rounding alone */
    int network_width; /* 0 without a network */
} BenchJob;

typedef struct BenchResult {
    double seconds;
    json_t *report; /* NULL for an analysis */
    uint8_t *frame; /* the last */
    size_t bytes;
} BenchResult;

/* False past the last. */
bool bench_job_at(int index, int shrink, BenchJob *job);

/* On the context's back end. Fills a zeroed result, which is to be cleared after a failure too. */
MottleStatus bench_job_run(MottleContext *context, const BenchJob *job, BenchResult *result,
                           Error *error);
void bench_result_clear(BenchResult *result);

#endif

/* Small jobs through the public interface, with the stand-in as the GPU. */
#ifndef TESTS_CUDA_GPU_JOB_H
#define TESTS_CUDA_GPU_JOB_H

#include "api/context.h"
#include "tests/cuda/stand_in/stand_in.h"

typedef struct GpuJob {
    int side, frames;
    const char *context[4][2], *options[6][2]; /* names and values */
    const CudaModule *module;                  /* NULL for the back end as it is */
    const char *filter;                        /* NULL for gram */
    int stop_at;                               /* cancels it after this evaluation, unless 0 */

    MottleStatus status;
    Error error;
    char backend[16], device[256];
    double evaluations;
    char log[1024]; /* the latest notice or warning */
    MottleLogLevel log_level;
    float *pixels; /* [frames][R, G, B][side][side] */
    /* The counts after the first evaluation, and at the latest reports of a solve's progress. */
    StandInCounts begun, recent[4];
    int reports;
} GpuJob;

/* Fills in the second half, which gpu_job_clear frees. */
void gpu_job_run(GpuJob *job);
void gpu_job_clear(GpuJob *job);

typedef struct GpuWork {
    StandInCounts whole;
    StandInCounts set_up;     /* up to the end of the first evaluation */
    StandInCounts evaluation; /* the last but one, with the solver's own work */
} GpuWork;

/* What a `gram` of one block asks of a GPU that has had its first-use check. */
GpuWork gpu_job_count(GpuJob job, size_t gpu_bytes);

/* The objective of the job's filter, on its back end. `gradient` may be NULL. */
double gpu_job_loss(const GpuJob *job, const float *pixels, float *gradient);

#endif

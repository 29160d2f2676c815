#include "tests/cuda/gpu_job.h"

#include "base/common.h"
#include "tests/support/scratch.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void keep_log(void *user, MottleLogLevel level, const char *message)
{
    GpuJob *job = user;
    /* These brief solves miss their statistics, which gram warns of. */
    if (level == MOTTLE_LOG_DEBUG || strncmp(message, "gram:", strlen("gram:")) == 0)
        return;
    snprintf(job->log, sizeof job->log, "%s", message);
    job->log_level = level;
}

/* A block reports its beginning, each evaluation, and its end. */
static int keep_counts(void *user, const MottleProgress *progress)
{
    GpuJob *job = user;
    if (strcmp(progress->stage, "solving") != 0)
        return 0;
    memmove(job->recent + 1, job->recent, sizeof job->recent - sizeof *job->recent);
    job->recent[0] = stand_in.counts;
    if (++job->reports == 2)
        job->begun = stand_in.counts;
    return job->stop_at && job->reports > job->stop_at;
}

/* Drifting coloured waves with sharp crests, and some grain. */
static void paint(float *rgb, int side, int frame)
{
    uint32_t random = 12345U + (uint32_t)frame;
    for (int i = 0; i < 3 * side * side; i++) {
        const int row = i / 3 / side;
        const double x = i / 3 % side + 1.3 * frame;
        const double wave = sin(0.7 * x + 0.3 * row + i % 3) * cos(0.23 * x - 0.5 * row);
        random = random * 1664525U + 1013904223U;
        rgb[i] = (float)(0.2 + 0.5 * wave * wave + 0.15 * (random >> 8) * 0x1p-24);
    }
}

static MottleFilter *feed_filter(const GpuJob *job, MottleContext **context, MottleFrame *frame)
{
    const MottleVideo video = {job->side, job->side, MOTTLE_FORMAT_RGB_FLOAT, 25};
    MottleFilter *filter = NULL;
    *context = mottle_context_create();
    *frame = (MottleFrame){calloc((size_t)job->side * job->side, sizeof(float[3])),
                           job->side * (ptrdiff_t)sizeof(float[3])};
    (*context)->host.cuda = job->module ? job->module : &mottle_cuda_module;
    assert_int_equal(mottle_context_set(*context, "threads", "1"), MOTTLE_OK);
    assert_int_equal(mottle_filter_create(*context, job->filter ? job->filter : "gram", &filter),
                     MOTTLE_OK);
    for (int i = 0; i < COUNT_OF(job->context) && job->context[i][0]; i++)
        assert_int_equal(mottle_context_set(*context, job->context[i][0], job->context[i][1]), 0);
    for (int i = 0; i < COUNT_OF(job->options) && job->options[i][0]; i++)
        assert_int_equal(mottle_filter_set(filter, job->options[i][0], job->options[i][1]), 0);
    assert_int_equal(mottle_filter_start(filter, &video, NULL), MOTTLE_OK);
    for (int t = 0; t < job->frames; t++) {
        paint(frame->data, job->side, t);
        assert_int_equal(mottle_filter_send(filter, 0, frame), MOTTLE_OK);
    }
    assert_int_equal(mottle_filter_send(filter, 0, NULL), MOTTLE_OK);
    return filter;
}

static void read_report(GpuJob *job, MottleFilter *filter)
{
    const char *backend = NULL;
    const char *device = NULL;
    json_t *report = json_loads(mottle_filter_report(filter), 0, NULL);
    assert_int_equal(json_unpack(report, "{ss ss s?F}", "backend", &backend, "device", &device,
                                 "evaluations", &job->evaluations),
                     0);
    snprintf(job->backend, sizeof job->backend, "%s", backend);
    snprintf(job->device, sizeof job->device, "%s", device);
    json_decref(report);
}

void gpu_job_run(GpuJob *job)
{
    const size_t area = (size_t)job->side * job->side;
    MottleContext *context = NULL;
    MottleFrame frame;
    MottleFilter *filter = feed_filter(job, &context, &frame);
    mottle_context_on_log(context, keep_log, job);
    mottle_context_on_progress(context, keep_counts, job);
    job->reports = 0;
    job->pixels = calloc(3 * area * job->frames, sizeof *job->pixels);
    job->status = MOTTLE_OK;
    for (size_t t = 0; t < (size_t)job->frames && job->status == MOTTLE_OK; t++) {
        job->status = mottle_filter_receive(filter, &frame);
        for (size_t i = 0; i < 3 * area; i++)
            job->pixels[(3 * t + i % 3) * area + i / 3] = ((float *)frame.data)[i];
    }
    job->error = context->error;
    if (job->status == MOTTLE_OK)
        read_report(job, filter);
    free(frame.data);
    mottle_filter_destroy(filter);
    mottle_context_destroy(context);
    assert_int_equal(stand_in.live, 0);
}

void gpu_job_clear(GpuJob *job)
{
    free(job->pixels);
    job->pixels = NULL;
}

GpuWork gpu_job_count(GpuJob job, size_t gpu_bytes)
{
    GpuJob check = {8, 1, {{"backend", "cuda"}}, {{"iterations", "0"}}, job.module};
    GpuJob *const jobs[] = {&check, &job};
    for (int i = 0; i < COUNT_OF(jobs); i++) {
        stand_in_reset(gpu_bytes);
        gpu_job_run(jobs[i]);
        assert_int_equal(jobs[i]->status, MOTTLE_OK);
        gpu_job_clear(jobs[i]);
    }
    StandInCounts each = job.recent[2];
    const StandInCounts *before = &job.recent[3];
    stand_in_add_work(&each, -1, before);
    each.waits -= before->waits;
    each.allocations -= before->allocations;
    each.graph_launches -= before->graph_launches;
    each.replayed -= before->replayed;
    return (GpuWork){stand_in.counts, job.begun, each};
}

double gpu_job_loss(const GpuJob *job, const float *pixels, float *gradient)
{
    MottleContext *context = NULL;
    MottleObjective *objective = NULL;
    MottleFrame frame;
    MottleFilter *filter = feed_filter(job, &context, &frame);
    double loss = 0;
    assert_int_equal(mottle_objective_create(filter, job->frames, &objective), MOTTLE_OK);
    assert_int_equal(mottle_objective_evaluate(objective, pixels, &loss, gradient), MOTTLE_OK);
    free(frame.data);
    mottle_objective_destroy(objective);
    mottle_filter_destroy(filter);
    mottle_context_destroy(context);
    return loss;
}

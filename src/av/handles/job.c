#include "av/handles/handles.h"
#include "av/job_files.h"
#include "av/preview.h"
#include "av/readback.h"
#include "av/report.h"
#include "shared/json.h"

#include <pthread.h>
#include <stdlib.h>

typedef enum Stage { STAGE_NEW, STAGE_CHECKED, STAGE_STARTED, STAGE_DONE, STAGE_FAILED } Stage;

struct MottleJob {
    MottleContext *context;
    Stage stage;
    int preview_side;
    char *input_paths[MOST_INPUTS], *output_paths[MOST_OUTPUTS];
    Pipeline pipeline;
    JobFiles files;
    LumaTally lumas[MOST_OUTPUTS];
    json_t *previews, *warnings;
    char *report;

    /* During a step, the job stands between the context and its log. */
    MottleLogCallback log;
    void *log_user;
    pthread_t caller;
    pthread_mutex_t lock;
    json_t *delayed; /* the level and then the text of each message from another thread */
    bool lost_message;
};

static const char GRAPH_OPTION[] = "filter_complex";

static const Option job_options[] = {
    {{"previews",
      "the longer side of JPEG pictures of the inputs and the output, for the report, which then "
      "has the output's mean and contrast too; 0 for none",
      MOTTLE_OPTION_INTEGER, "0", 0, 4096},
     offsetof(MottleJob, preview_side)},
    {{GRAPH_OPTION,
      "a graph of mottle's and libavfilter's filters, with labels, and any number of inputs and "
      "outputs; each further one is added",
      MOTTLE_OPTION_TEXT, ""}},
    {{0}},
};

const MottleOption *mottle_job_option(int index)
{
    return options_at(job_options, index);
}

MottleStatus mottle_job_create(MottleContext *context, MottleJob **job)
{
    CREATE_HANDLE(context, job);
}

void mottle_job_destroy(MottleJob *job)
{
    if (!job)
        return;
    pipeline_close(&job->pipeline);
    job_files_clear(&job->files);
    for (int i = 0; i < job->pipeline.input_count; i++)
        av_free(job->input_paths[i]);
    for (int i = 0; i < job->pipeline.output_count; i++)
        av_free(job->output_paths[i]);
    for (int i = 0; i < job->pipeline.graph_count; i++)
        av_free(job->pipeline.graph_texts[i]);
    json_decref(job->previews);
    json_decref(job->warnings);
    json_decref(job->delayed);
    free(job->report);
    free(job);
}

/* What is added after a check has to be checked too. */
static MottleStatus reopen(MottleJob *self)
{
    if (!self)
        return MOTTLE_ERROR_USAGE;
    if (self->stage > STAGE_CHECKED)
        return FAIL(&self->context->error, MOTTLE_ERROR_USAGE, "the job has already started");
    self->stage = STAGE_NEW;
    return MOTTLE_OK;
}

/* Adds a copy to a list of `*count` texts, which holds at most `most` of these things. */
static MottleStatus keep_text(MottleJob *self, const char *text, char **list, int *count, int most,
                              const char *things)
{
    Error *error = &self->context->error;
    if (*count == most)
        return FAIL(error, MOTTLE_ERROR_USAGE, "there are more than %d %s", most, things);
    if (!(list[*count] = av_strdup(text)))
        return FAIL_MEMORY(error);
    ++*count;
    return MOTTLE_OK;
}

MottleStatus mottle_job_set(MottleJob *job, const char *name, const char *value)
{
    TRY(reopen(job));
    Pipeline *pipeline = &job->pipeline;
    if (!name || strcmp(name, GRAPH_OPTION) != 0)
        return options_set(job_options, job, "job", name, value, &job->context->error);
    if (!value)
        return FAIL(&job->context->error, MOTTLE_ERROR_USAGE, "-%s needs a value", name);
    return *value ? keep_text(job, value, pipeline->graph_texts, &pipeline->graph_count,
                              MOST_GRAPHS, "graphs")
                  : MOTTLE_OK;
}

static MottleStatus check_file(MottleJob *self, const void *handle, const char *path)
{
    TRY(reopen(self));
    if (!handle || !path)
        return FAIL(&self->context->error, MOTTLE_ERROR_USAGE,
                    "a job's file needs a handle and a path");
    return MOTTLE_OK;
}

MottleStatus mottle_job_add_input(MottleJob *job, const MottleReader *reader, const char *path)
{
    TRY(check_file(job, reader, path));
    int *count = &job->pipeline.input_count;
    TRY(keep_text(job, path, job->input_paths, count, MOST_INPUTS, "inputs"));
    job->pipeline.inputs[*count - 1].options = reader_options(reader);
    return MOTTLE_OK;
}

MottleStatus mottle_job_add_output(MottleJob *job, const MottleWriter *writer, const char *path)
{
    TRY(check_file(job, writer, path));
    int *count = &job->pipeline.output_count;
    TRY(keep_text(job, path, job->output_paths, count, MOST_OUTPUTS, "outputs"));
    job->pipeline.outputs[*count - 1].options = writer_options(writer);
    return MOTTLE_OK;
}

static void tell(MottleJob *self, MottleLogLevel level, const char *message)
{
    bool known = level != MOTTLE_LOG_WARNING;
    json_t *text = known ? NULL : json_text(message);
    /* A job may be set up twice. */
    for (size_t i = 0; i < json_array_size(self->warnings); i++)
        known |= json_equal(text, json_array_get(self->warnings, i));
    self->lost_message |= !known && json_array_append(self->warnings, text) != 0;
    json_decref(text);
    if (self->log)
        self->log(self->log_user, level, message);
}

static void tell_delayed(void *job)
{
    MottleJob *self = job;
    pthread_mutex_lock(&self->lock);
    for (size_t i = 0; i < json_array_size(self->delayed); i += 2)
        tell(self, (MottleLogLevel)json_integer_value(json_array_get(self->delayed, i)),
             json_string_value(json_array_get(self->delayed, i + 1)));
    json_array_clear(self->delayed);
    pthread_mutex_unlock(&self->lock);
}

/* An input may be read on another thread, and the context's log is for the caller's alone. */
static void on_log(void *job, MottleLogLevel level, const char *message)
{
    MottleJob *self = job;
    pthread_mutex_lock(&self->lock);
    if (pthread_equal(pthread_self(), self->caller)) {
        tell(self, level, message);
    } else {
        json_t *pair = json_pack("[io]", level, json_string_nocheck(message));
        self->lost_message |= json_array_extend(self->delayed, pair) != 0;
        json_decref(pair);
    }
    pthread_mutex_unlock(&self->lock);
}

static MottleStatus check_name(void *job, const char *path, Error *error)
{
    MottleJob *self = job;
    return job_files_check_name(&self->files, path, mottle_context_get(self->context, "checkpoint"),
                                error);
}

static MottleStatus check(MottleJob *self, Error *error)
{
    Pipeline *pipeline = &self->pipeline;
    if ((pipeline->input_count == 0 && pipeline->graph_count == 0) || pipeline->output_count == 0)
        return FAIL(error, MOTTLE_ERROR_USAGE, "a job needs an input and an output");
    for (int i = 0; i < pipeline->input_count; i++) {
        Input *input = &pipeline->inputs[i];
        const Filtering *own = &input->options->filtering;
        if (own->chain || own->frames || own->duration || input->options->keeps_times)
            return FAIL(error, MOTTLE_ERROR_USAGE, "in a job, filters are options of the writer");
        TRY(input_options_apply(input->options, self->input_paths[i], &input->settings, error));
    }
    for (int i = 0; i < pipeline->output_count; i++) {
        Output *output = &pipeline->outputs[i];
        output->settings = output->options->settings;
        output->settings.path = self->output_paths[i];
    }
    pipeline->guard = (NameCheck){check_name, self};
    TRY(pipeline_plan(pipeline, error));
    TRY(job_files_list(&self->files, pipeline, error));
    return job_files_check(&self->files, pipeline, mottle_context_get(self->context, "checkpoint"),
                           error);
}

static MottleStatus start(MottleJob *self, Error *error)
{
    Pipeline *pipeline = &self->pipeline;
    /* Again, since options may have been set after the check. */
    TRY(check(self, error));
    TRY(pipeline_open(pipeline, error));
    for (int i = 0; i < pipeline->output_count; i++)
        TRY(readback_prepare(&pipeline->plan, &pipeline->outputs[i]));
    return job_files_list(&self->files, pipeline, error);
}

/* The previews are of the first output. */
static MottleStatus run(MottleJob *self, Error *error)
{
    Pipeline *pipeline = &self->pipeline;
    Previews previews = {pipeline, self->preview_side};
    const FrameVisitor visitor = {previews_add_output, &previews};
    TRY(pipeline_run(pipeline, (FrameHook){tell_delayed, self}, error));
    if (self->preview_side > 0 &&
        !(previews.pictures = self->previews = json_pack("{s[] s[]}", "sources", "stimulus")))
        return FAIL_MEMORY(error);
    for (int i = 0; i < pipeline->output_count; i++)
        TRY(job_files_add_segments(&self->files, &pipeline->outputs[i], error));
    for (int i = 0; i < pipeline->output_count; i++)
        TRY(readback_measure(&pipeline->plan, &pipeline->outputs[i],
                             self->previews && i == 0 ? &visitor : NULL, &self->lumas[i], error));
    if (self->previews)
        previews_add_sources(&previews, &self->files);
    return MOTTLE_OK;
}

static MottleStatus take_steps(MottleJob *self, Stage goal, Error *error)
{
    if (!self->warnings) {
        pthread_mutex_init(&self->lock, NULL);
        self->warnings = json_array();
        self->delayed = json_array();
    }
    if (!self->warnings || !self->delayed)
        return FAIL_MEMORY(error);
    if (goal == STAGE_CHECKED)
        return check(self, error);
    if (self->stage < STAGE_STARTED)
        TRY(start(self, error));
    return goal == STAGE_DONE ? run(self, error) : MOTTLE_OK;
}

static MottleStatus advance(MottleJob *self, Stage goal)
{
    if (!self)
        return MOTTLE_ERROR_USAGE;
    Monitor *monitor = &self->context->host.monitor;
    Error *error = &self->context->error;
    if (self->stage >= STAGE_DONE)
        return FAIL(error, MOTTLE_ERROR_USAGE, "the job has ended");
    if (self->stage >= goal)
        return MOTTLE_OK;
    self->caller = pthread_self();
    self->log = monitor->log;
    self->log_user = monitor->log_user;
    mottle_context_on_log(self->context, on_log, self);
    self->pipeline.context = self->context;
    self->pipeline.host = host_of_context(self->context);
    const FileLoader loader = self->context->host.loader;
    self->pipeline.loader = loader.calls.open ? loader : (FileLoader){default_loader, monitor};
    self->context->host.loader = pipeline_loader(&self->pipeline);
    complaint_forget();
    const MottleStatus status = complaint_explain(take_steps(self, goal, error), error);
    self->context->host.loader = loader;
    if (self->delayed)
        tell_delayed(self);
    mottle_context_on_log(self->context, self->log, self->log_user);
    self->stage = status < 0 ? STAGE_FAILED : goal;
    return status;
}

MottleStatus mottle_job_check(MottleJob *job)
{
    return advance(job, STAGE_CHECKED);
}

MottleStatus mottle_job_start(MottleJob *job)
{
    return advance(job, STAGE_STARTED);
}

MottleStatus mottle_job_run(MottleJob *job)
{
    return advance(job, STAGE_DONE);
}

int64_t mottle_job_frames(const MottleJob *job)
{
    return job ? job->pipeline.outputs[0].frames : 0;
}

double mottle_job_seconds(const MottleJob *job)
{
    return job ? job->pipeline.outputs[0].reached : 0;
}

const MottleJobFile *mottle_job_file(const MottleJob *job, int index)
{
    return job && index >= 0 && index < job->files.count ? &job->files.all[index] : NULL;
}

const char *mottle_job_report(MottleJob *job)
{
    if (!job || job->stage != STAGE_DONE || job->lost_message)
        return NULL;
    json_t *report = pipeline_report(&job->pipeline, job->lumas);
    const bool whole = json_object_set(report, "warnings", job->warnings) == 0 &&
                       (!job->previews || json_object_set(report, "previews", job->previews) == 0);
    free(job->report);
    job->report = whole ? json_write(report, JSON_COMPACT) : NULL;
    json_decref(report);
    return job->report;
}

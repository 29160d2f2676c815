#include "cli/batch/worker.h"

#include "cli/batch/digest.h"
#include "cli/batch/made.h"
#include "cli/batch/pictures.h"
#include "cli/batch/record.h"
#include "cli/batch/row_job.h"
#include "cli/console.h"
#include "cli/pipeline/report.h"

#include <string.h>
#include <unistd.h>

static const char THUMBNAIL_SIDE[] = "160";

typedef struct Worker {
    const Batch *batch;
    const Row *row;
    RowJob job;
    json_t *record;
    bool overwrites; /* by -y */
    bool occupied;   /* there has been a file under the output's name, from before this attempt's */
    bool stored;
    Error refusal; /* to store the output */
} Worker;

static json_t *member(const Worker *self, const char *key)
{
    return json_object_get(self->record, key);
}

static void on_log(void *user, MottleLogLevel level, const char *message)
{
    const Worker *self = user;
    console_say(level, "line %lld: %s", self->row->line, message);
    if (level == MOTTLE_LOG_WARNING)
        json_array_append_new(member(self, "warnings"), json_text(message));
}

static MottleStatus add_digest(const Worker *self, const char *list, const char *path,
                               int64_t first_picture, Error *error)
{
    if (json_array_append_new(member(self, list), digest_file(path, first_picture)) != 0)
        return FAIL_MEMORY(error);
    return check_interrupt(error);
}

/* Before the work, so that a file which changes meanwhile counts as changed. */
static MottleStatus note_reads(const Worker *self, Error *error)
{
    const MottleJobFile *file = NULL;
    for (int i = 0; (file = mottle_job_file(self->job.conversion.job, i)); i++)
        if (file->use != MOTTLE_USE_OUTPUT && file->use != MOTTLE_USE_SEGMENT &&
            (file->use == MOTTLE_USE_INPUT || file->first_picture >= 0 ||
             access(file->path, F_OK) == 0))
            TRY(add_digest(self, "reads", file->path, file->first_picture, error));
    return MOTTLE_OK;
}

/* The number of the output's first picture; -1 unless it is a sequence. */
static int64_t first_written(const Worker *self)
{
    const Arguments *arguments = &self->job.conversion.arguments;
    return mottle_job_file(self->job.conversion.job,
                           arguments->input_count + arguments->output_count - 1)
        ->first_picture;
}

/* What a row writes beside the file of its output column. */
static bool is_further(const Worker *self, const MottleJobFile *file)
{
    return (file->use == MOTTLE_USE_OUTPUT || file->use == MOTTLE_USE_SEGMENT) &&
           strcmp(file->path, self->row->output) != 0;
}

/* The name of numbered segments is only a pattern. */
static bool has_own_file(const Worker *self)
{
    return first_written(self) >= 0 || access(self->row->output, F_OK) == 0;
}

static MottleStatus list_output(const Worker *self, json_t *made, bool hashed, Error *error)
{
    const int64_t first = first_written(self);
    char picture[PATH_MAX];
    for (int64_t i = 0;
         i < (first < 0 ? has_own_file(self) : mottle_job_frames(self->job.conversion.job)); i++) {
        const char *path =
            mottle_sequence_name(self->row->output, first < 0 ? -1 : first + i, picture, PATH_MAX)
                ? picture
                : self->row->output;
        TRY(hashed ? made_add(made, path, error) : made_add_unhashed(made, path, error));
    }
    const MottleJobFile *file = NULL;
    for (int i = 0; (file = mottle_job_file(self->job.conversion.job, i)); i++)
        if (is_further(self, file))
            TRY((hashed ? made_add : made_add_unhashed)(made, file->path, error));
    return MOTTLE_OK;
}

/* Adds to the row's list of files: once as soon as the output has its name, so that a kill does not
 * leave it a stranger, and once with the hashes when all is `finished`. */
static MottleStatus note_made(const Worker *self, bool finished, Error *error)
{
    const char *report = self->job.conversion.arguments.report;
    json_t *made = made_load(self->batch, self->row);
    MottleStatus status = list_output(self, made, finished, error);
    if (status >= 0 && report && finished)
        status = made_add(made, report, error);
    if (status >= 0)
        status = made_save(self->batch, self->row, made, error);
    json_decref(made);
    return status;
}

/* Pictures from an earlier run that lie outside the new sequence would pass for a part of it. */
static void remove_stale_pictures(const Worker *self, int64_t first, int64_t end)
{
    char path[PATH_MAX];
    json_t *made = made_load(self->batch, self->row);
    for (int64_t number = -1; next_picture(self->row->output, &number, path);)
        if ((number < first || number >= end) && made_origin(made, path) == ORIGIN_OWN)
            unlink(path);
    json_decref(made);
}

/* The user may have worked on the old output while the row ran. */
static MottleStatus prepare_to_store(Worker *self, Error *error)
{
    const int64_t first = first_written(self);
    if (self->occupied && !self->overwrites)
        TRY(row_job_check_is_own(&self->job, self->batch, self->row, error));
    if (first >= 0)
        remove_stale_pictures(self, first, first + mottle_job_frames(self->job.conversion.job));
    return MOTTLE_OK;
}

static bool first_file_exists(const Worker *self)
{
    char picture[PATH_MAX];
    const char *output = self->row->output;
    const bool numbered = mottle_sequence_name(output, first_written(self), picture, PATH_MAX);
    return access(numbered ? picture : output, F_OK) == 0;
}

static int on_progress(void *user, const MottleProgress *news)
{
    Worker *self = user;
    const bool storing = strcmp(news->stage, "storing") == 0;
    if (storing && news->done == 1) {
        self->stored = true;
        /* A failure here comes again when the list is finished. */
        note_made(self, false, &(Error){0});
    }
    self->occupied = self->occupied || (!self->stored && first_file_exists(self));
    progress_update(&self->job.program.progress, news);
    return storing && !self->stored && prepare_to_store(self, &self->refusal) < 0;
}

/* The previews stand beside the report in a record. */
static MottleStatus note_report(const Worker *self, Error *error)
{
    json_t *report = report_create(&self->job.conversion);
    const int failures = json_object_update(self->record, json_object_get(report, "previews")) |
                         json_object_del(report, "previews");
    return json_object_set_new(self->record, "report", report) || failures ? FAIL_MEMORY(error)
                                                                           : MOTTLE_OK;
}

/* A single command that is interrupted keeps the frames that it has, but here they would pass for a
 * stimulus. */
static void remove_salvage(const Worker *self)
{
    const int64_t first = first_written(self);
    char path[PATH_MAX];
    if (first < 0)
        unlink(self->row->output);
    for (int64_t i = 0; first >= 0 && i < mottle_job_frames(self->job.conversion.job); i++)
        if (mottle_sequence_name(self->row->output, first + i, path, sizeof path))
            unlink(path);
}

static void tell_replacement(const Worker *self)
{
    char path[PATH_MAX];
    json_t *made = made_load(self->batch, self->row);
    if (made_find_changed(made, path))
        console_say(MOTTLE_LOG_INFO,
                    "line %lld: '%s' has changed since this batch made it; -y replaces it",
                    self->row->line, path);
    json_decref(made);
}

static MottleStatus make(Worker *self, Error *error)
{
    Conversion *conversion = &self->job.conversion;
    const char *output = self->row->output;
    self->overwrites = self->batch->overwrite || conversion->arguments.output.overwrite;
    self->occupied = row_output_exists(self->row);
    TRY(row_job_check_ownership(&self->job, self->batch, self->row, error));
    tell_replacement(self);
    TRY(record_begin(self->batch, self->row, error));
    TRY(library_status(self->job.program.context,
                       mottle_job_set(conversion->job, "previews", THUMBNAIL_SIDE), error));
    TRY(conversion_open(conversion, error));
    TRY(note_reads(self, error));
    mottle_context_on_progress(self->job.program.context, on_progress, self);
    const MottleStatus status = conversion_run(conversion, error);
    const int64_t first_picture = first_written(self);
    if (self->refusal.status < 0) {
        *error = self->refusal;
        return error->status;
    }
    if (status == MOTTLE_ERROR_CANCELLED && !self->occupied)
        remove_salvage(self);
    TRY(status);
    TRY(note_made(self, true, error));
    if (has_own_file(self))
        TRY(add_digest(self, "writes", output, first_picture, error));
    const MottleJobFile *file = NULL;
    for (int i = 0; (file = mottle_job_file(conversion->job, i)); i++)
        if (is_further(self, file))
            TRY(add_digest(self, "writes", file->path, -1, error));
    if (conversion->arguments.report)
        TRY(add_digest(self, "writes", conversion->arguments.report, -1, error));
    TRY(note_report(self, error));
    return check_interrupt(error);
}

static MottleStatus attempt(Worker *self, Share share, Error *error)
{
    Program *program = &self->job.program;
    json_decref(self->record);
    *self = (Worker){self->batch, self->row};
    self->record =
        json_pack("{s[] s[] s[] s[] s[]}", "warnings", "reads", "writes", "sources", "stimulus");
    MottleStatus status = row_job_parse(&self->job, self->batch, self->row, share, error);
    if (status >= 0) {
        mottle_context_on_log(program->context, on_log, self);
        status = make(self, error);
    }
    row_job_close(&self->job);
    return status;
}

MottleStatus worker_record_failure(const Batch *batch, const Row *row, const Error *failure,
                                   json_t *warnings, Error *error)
{
    char message[sizeof failure->message + 64];
    text_copy(message, failure->message, sizeof message);
    if (record_owns_output(batch, row))
        text_append(message, sizeof message, "; the output that is there is not up to date");
    return record_end(batch, row, ROW_FAILED,
                      json_pack("{so sO*}", "message", json_text(message), "warnings", warnings),
                      error);
}

static bool used_gpu(const Worker *self)
{
    const json_t *filters = json_object_get(member(self, "report"), "filters");
    for (size_t i = 0; i < json_array_size(filters); i++)
        if (strcmp(json_member_text(json_array_get(filters, i), "backend"), "cuda") == 0)
            return true;
    return false;
}

MottleStatus worker_run(const Batch *batch, const Row *row, Share share, Aftermath *aftermath,
                        Error *error)
{
    Worker worker = {batch, row};
    Error failure = {0};
    char checkpoint[PATH_MAX] = "";
    if (batch->checkpoints[0])
        record_name(batch->checkpoints, row, "checkpoint", checkpoint);
    const bool resumes = access(checkpoint, F_OK) == 0;
    MottleStatus status = attempt(&worker, share, &failure);
    /* It is from before the row was changed, or from another kind of node. */
    if (status < 0 && resumes && strstr(failure.message, basename(checkpoint))) {
        unlink(checkpoint);
        status = attempt(&worker, share, &failure);
    }
    *aftermath = (Aftermath){status >= 0, used_gpu(&worker)};
    if (status >= 0) {
        TRY(record_end(batch, row, ROW_DONE, worker.record, error));
        unlink(checkpoint);
        return MOTTLE_OK;
    }
    status = status == MOTTLE_ERROR_CANCELLED
                 ? record_end(batch, row, ROW_UNFINISHED, json_object(), error)
                 : worker_record_failure(batch, row, &failure, member(&worker, "warnings"), error);
    json_decref(worker.record);
    return status;
}

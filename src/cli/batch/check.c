#include "cli/batch/check.h"

#include "cli/batch/child.h"
#include "cli/batch/claims.h"
#include "cli/batch/made.h"
#include "cli/batch/row_job.h"
#include "cli/batch/workspace.h"
#include "cli/console.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Shared with the child that does the work, which may crash, and may start threads and CUDA. */
typedef struct Findings {
    int next;
    Error errors[];
} Findings;

typedef struct Checker {
    const Batch *batch;
    Findings *findings;
    Claims claims;
} Checker;

static MottleStatus claim(Checker *self, const Row *row, const char *path, bool writes,
                          Error *error)
{
    const Batch *batch = self->batch;
    Claim other = {.line = -1};
    if (!path)
        return MOTTLE_OK;
    const MottleStatus status =
        claims_add(&self->claims, (Claim){path, row->line, writes}, &other, error);
    if (batch->options.collect)
        return other.line == BATCH_LINE && other.writes ? status : MOTTLE_OK;
    TRY(status);
    return writes ? check_spares_records(batch, path, error) : MOTTLE_OK;
}

/* An option's text may merely be the name of the row's own output, as in a caption. */
static bool is_own_name(const Batch *batch, const Row *row, const char *text)
{
    if (!text || strcmp(text, row->output) != 0)
        return false;
    json_t *made = made_load(batch, row);
    const bool own = made_origin(made, text) != ORIGIN_FOREIGN;
    json_decref(made);
    return own;
}

static MottleStatus claim_files(Checker *self, const Row *row, const RowJob *job, Error *error)
{
    const Arguments *arguments = &job->conversion.arguments;
    TRY(claim(self, row, arguments->report, true, error));
    /* The last is the row's own. */
    for (int i = 0; i < arguments->output_count - 1; i++)
        TRY(claim(self, row, arguments->outputs[i].path, true, error));
    const MottleJobFile *file = NULL;
    for (int i = 0; (file = mottle_job_file(job->conversion.job, i)); i++)
        if (file->use == MOTTLE_USE_INPUT ||
            (file->use != MOTTLE_USE_OUTPUT && !is_own_name(self->batch, row, file->path)))
            TRY(claim(self, row, file->path, false, error));
    return MOTTLE_OK;
}

/* For -collect, which takes a row that makes no command: any part of its cells may be a file. */
static MottleStatus claim_cells(Checker *self, const Row *row, Error *error)
{
    for (size_t i = 0; i < json_array_size(row->cells); i++) {
        const char *text = json_string_value(json_array_get(row->cells, i));
        TRY(claim(self, row, text, false, error));
        for (size_t length = 0; text && *text; text += length + (text[length] != '\0')) {
            char path[PATH_MAX];
            length = strcspn(text, " =:,|'\"");
            snprintf(path, sizeof path, "%.*s", (int)length, text);
            TRY(claim(self, row, path, false, error));
        }
    }
    return MOTTLE_OK;
}

static MottleStatus check_row(Checker *self, const Row *row, RowJob *job, Error *error)
{
    const Batch *batch = self->batch;
    const MottleStatus parsed =
        row->fault ? MOTTLE_ERROR_USAGE : row_job_parse(job, batch, row, (Share){1, -1}, error);
    if (parsed < 0)
        return batch->options.collect ? claim_cells(self, row, error) : parsed;
    mottle_context_on_log(job->program.context, NULL, NULL);
    mottle_context_on_progress(job->program.context, NULL, NULL);
    TRY(claim_files(self, row, job, error));
    if (batch->options.collect || row->state == ROW_CHANGED ||
        (row->state == ROW_DONE && !batch->options.force))
        return MOTTLE_OK;
    TRY(row_job_check_ownership(job, batch, row, error));
    /* The nodes have other processors and GPUs than the machine that submits. */
    static const char *const anywhere[][2] = {
        {"backend", "cpu"}, {"device", "auto"}, {"vector", "auto"}};
    for (int i = 0; batch->options.slurm && i < 3; i++)
        mottle_context_set(job->program.context, anywhere[i][0], anywhere[i][1]);
    mottle_context_set(job->program.context, "checkpoint", "");
    const MottleStatus status = conversion_open(&job->conversion, error);
    return status == MOTTLE_ERROR_MEMORY && batch->options.slurm ? MOTTLE_OK : status;
}

static int check_the_rest(void *user)
{
    Checker *self = user;
    const Batch *batch = self->batch;
    Findings *findings = self->findings;
    if (workspace_mark(batch, &findings->errors[findings->next]) < 0)
        return 1;
    for (; findings->next < batch->row_count; findings->next++) {
        Error *finding = &findings->errors[findings->next];
        Error error = {0};
        RowJob job = {0};
        if (finding->status < 0)
            continue;
        progress_update(
            &batch->program->progress,
            &(MottleProgress){"checking", (double)findings->next / batch->row_count, -1});
        if (check_row(self, &batch->rows[findings->next], &job, &error) < 0)
            *finding = error;
        row_job_close(&job);
        if (check_interrupt(&error) < 0)
            break;
    }
    workspace_unmark(batch);
    return 0;
}

static MottleStatus find_faults(Checker *self, Error *error)
{
    const Batch *batch = self->batch;
    Findings *findings = self->findings;
    const Claim own[] = {{batch->table, BATCH_LINE, false},
                         {batch->results, BATCH_LINE, true},
                         {batch->sheet, BATCH_LINE, true}};
    for (int i = 0; i < COUNT_OF(own); i++)
        TRY(claims_add(&self->claims, own[i], &(Claim){0}, error));
    for (int i = 0; i < batch->row_count; i++) {
        const Row *row = &batch->rows[i];
        Error finding = {0};
        if (row->fault && !batch->options.collect)
            error_record(&findings->errors[i], MOTTLE_ERROR_USAGE, "%s", row->fault);
        else if (claim(self, row, row->output, true, &finding) < 0)
            findings->errors[i] = finding;
    }
    while (findings->next < batch->row_count) {
        pid_t child = 0;
        int ending = 0;
        TRY(child_start(check_the_rest, self, &child, error));
        child_wait(&child, &ending);
        TRY(check_interrupt(error));
        if (findings->next == batch->row_count)
            break;
        Error *finding = &findings->errors[findings->next++];
        if (finding->status >= 0)
            child_describe_ending(ending, finding);
    }
    return MOTTLE_OK;
}

/* As against a file that is there but cannot be used, or a lack of memory. */
static bool is_mistake(const Error *finding)
{
    if (finding->status == MOTTLE_ERROR_INPUT)
        return strstr(finding->message, strerror(ENOENT));
    return finding->status != MOTTLE_ERROR_MEMORY;
}

static MottleStatus tell_faults(const Checker *self, int *doubtful, Error *error)
{
    const Batch *batch = self->batch;
    int mistakes = 0;
    for (int i = 0; i < batch->row_count; i++) {
        const Error *finding = &self->findings->errors[i];
        if (finding->status >= 0)
            continue;
        if (is_mistake(finding)) {
            mistakes++;
            batch_tell_failure(batch, &batch->rows[i], finding->message);
        } else {
            ++*doubtful;
            console_say(MOTTLE_LOG_WARNING, "line %lld is likely to fail: %s", batch->rows[i].line,
                        finding->message);
        }
    }
    if (mistakes == 0)
        return MOTTLE_OK;
    return FAIL(error, MOTTLE_ERROR_USAGE, "%d of %d rows %s wrong, so none was started", mistakes,
                batch->row_count, mistakes == 1 ? "is" : "are");
}

MottleStatus check_rows(const Batch *batch, int *doubtful, Error *error)
{
    const size_t size = sizeof(Findings) + (size_t)batch->row_count * sizeof(Error);
    void *shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return FAIL_MEMORY(error);
    Checker checker = {batch, shared};
    MottleStatus status = find_faults(&checker, error);
    if (status >= 0)
        status = tell_faults(&checker, doubtful, error);
    claims_clear(&checker.claims);
    munmap(shared, size);
    return status;
}

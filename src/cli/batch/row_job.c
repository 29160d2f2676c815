#include "cli/batch/row_job.h"

#include "cli/batch/made.h"
#include "cli/batch/record.h"
#include "cli/batch/words.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static MottleStatus set_number(MottleContext *context, const char *name, int number, Error *error)
{
    char text[16];
    snprintf(text, sizeof text, "%d", number);
    return library_status(context, mottle_context_set(context, name, text), error);
}

/* What changes the pixels goes into the words, and so into the command of the row's report. */
static MottleStatus inherit(RowJob *self, const Batch *batch, const Row *row, Share share,
                            Error *error)
{
    MottleContext *context = self->program.context;
    char checkpoint[PATH_MAX] = "";
    if (batch->checkpoints[0])
        record_name(batch->checkpoints, row, "checkpoint", checkpoint);
    for (int i = 0; mottle_context_option(i); i++) {
        const MottleOption *option = mottle_context_option(i);
        const char *value = strcmp(option->name, "checkpoint") == 0
                                ? checkpoint
                                : mottle_context_get(batch->program->context, option->name);
        TRY(library_status(context, mottle_context_set(context, option->name, value), error));
        if (text_is_among(option->name, "backend,vector,convolutions,transforms,display") &&
            strcmp(value, option->initial) != 0) {
            words_add(self->words, "-%s", option->name);
            words_add(self->words, "%s", value);
        }
    }
    if (share.threads)
        TRY(set_number(context, "threads", share.threads, error));
    return share.gpu >= 0 ? set_number(context, "default_device", share.gpu, error) : MOTTLE_OK;
}

static bool is_file_or_absent(const char *path)
{
    struct stat about;
    return strcmp(path, "-") != 0 && (stat(path, &about) != 0 || S_ISREG(about.st_mode));
}

static MottleStatus check_uses_files(const Arguments *arguments, const Row *row, Error *error)
{
    const Output *output = &arguments->output;
    if (arguments->question)
        return FAIL(error, MOTTLE_ERROR_USAGE, "its options ask for help, and make nothing");
    if (!output->path)
        return FAIL(error, MOTTLE_ERROR_USAGE, "the last of its options needs a value");
    for (const Output *last = output + arguments->output_count - 1; output <= last; output++) {
        if (!is_file_or_absent(output->path) || output->discarded)
            return FAIL(error, MOTTLE_ERROR_USAGE, "its output '%s' must be a file", output->path);
        if (output < last &&
            (strchr(output->path, '%') || path_has_extension(output->path, "m3u8")))
            return FAIL(error, MOTTLE_ERROR_USAGE,
                        "'%s' is many files, so it must stand in the output column", output->path);
    }
    /* Each of these would be a file that the batch does not know of. */
    static const char *const unlisted[] = {"-progress", "-hls_segment_filename",
                                           "-hls_segment_type", "-segment_list"};
    for (int i = 0; i < COUNT_OF(unlisted); i++)
        if (row_has_word(row, unlisted[i]))
            return FAIL(error, MOTTLE_ERROR_USAGE, "%s is for a single command, and not for a row",
                        unlisted[i]);
    if (arguments->report && !is_file_or_absent(arguments->report))
        return FAIL(error, MOTTLE_ERROR_USAGE, "its report '%s' must be a file", arguments->report);
    for (int i = 0; i < arguments->input_count; i++)
        if (!is_file_or_absent(arguments->inputs[i].path))
            return FAIL(error, MOTTLE_ERROR_USAGE, "its input '%s' must be a file",
                        arguments->inputs[i].path);
    return MOTTLE_OK;
}

MottleStatus row_job_parse(RowJob *job, const Batch *batch, const Row *row, Share share,
                           Error *error)
{
    Program *program = &job->program;
    *program = (Program){batch->program->name, .command = &convert_command};
    job->words = json_array();
    TRY(program_open(program, error));
    TRY(inherit(job, batch, row, share, error));
    if (json_array_extend(job->words, row->words) != 0)
        return FAIL_MEMORY(error);
    program->words = job->vector = words_vector(job->words);
    if (!job->vector)
        return FAIL_MEMORY(error);
    TRY(arguments_parse(&job->conversion.arguments, program, FOR_CONVERT, error));
    TRY(check_uses_files(&job->conversion.arguments, row, error));
    return conversion_check(&job->conversion, program, error);
}

void row_job_close(RowJob *job)
{
    conversion_close(&job->conversion);
    program_close(&job->program);
    free((void *)job->vector);
    json_decref(job->words);
}

static bool find_foreign(const json_t *made, const Arguments *arguments, char path[PATH_MAX])
{
    for (int i = 0; i < arguments->output_count; i++) {
        const char *name = arguments->outputs[i].path;
        char segments[PATH_MAX];
        const bool is_list = path_has_extension(name, "m3u8");
        if (is_list)
            snprintf(segments, sizeof segments, "%.*s%%d.ts", (int)(strrchr(name, '.') - name),
                     name);
        if (made_find_foreign(made, name, path) ||
            (is_list && made_find_foreign(made, segments, path)))
            return true;
    }
    return arguments->report && made_find_foreign(made, arguments->report, path);
}

static MottleStatus check_is_own(const json_t *made, const Arguments *arguments, Error *error)
{
    char path[PATH_MAX];
    if (made_find_changed(made, path))
        return FAIL_CHANGED(error, path);
    if (find_foreign(made, arguments, path))
        return FAIL(error, MOTTLE_ERROR_OUTPUT,
                    "'%.800s' already exists, and this batch did not make it; -y replaces it",
                    path);
    return MOTTLE_OK;
}

MottleStatus row_job_check_is_own(const RowJob *job, const Batch *batch, const Row *row,
                                  Error *error)
{
    json_t *made = made_load(batch, row);
    const MottleStatus status = check_is_own(made, &job->conversion.arguments, error);
    json_decref(made);
    return status;
}

MottleStatus row_job_check_ownership(RowJob *job, const Batch *batch, const Row *row, Error *error)
{
    const char *report = job->conversion.arguments.report;
    bool *overwrite = &job->conversion.arguments.output.overwrite;
    *overwrite = *overwrite || batch->overwrite;
    if (*overwrite)
        return MOTTLE_OK;
    TRY(row_job_check_is_own(job, batch, row, error));
    /* Only then, so that a file which appears while the row runs is safe. */
    *overwrite = row_output_exists(row) || (report && access(report, F_OK) == 0);
    for (int i = 0; i < job->conversion.arguments.output_count; i++)
        *overwrite |= access(job->conversion.arguments.outputs[i].path, F_OK) == 0;
    return MOTTLE_OK;
}

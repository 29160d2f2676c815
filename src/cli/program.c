#include "cli/program.h"

#include "cli/console.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

static atomic_int interrupted;
static _Atomic(MottleContext *) running_context;

static void on_tick(int number)
{
    (void)number;
}

static void on_signal(int number)
{
    (void)number;
    MottleContext *context = running_context;
    /* A read or write that blocks after this signal must be woken too. */
    const struct itimerval ticks = {{0, 50000}, {0, 50000}};
    interrupted = 1;
    setitimer(ITIMER_REAL, &ticks, NULL); /* NOLINT: a bare system call */
    if (context)
        mottle_context_cancel(context, 1); /* NOLINT: mottle.h promises that this is safe here */
}

MottleStatus check_interrupt(Error *error)
{
    return interrupted ? FAIL(error, MOTTLE_ERROR_CANCELLED, "interrupted") : MOTTLE_OK;
}

static int on_progress(void *user, const MottleProgress *news)
{
    progress_update(user, news);
    return 0;
}

static void catch_signals(void)
{
    static const int stopping[] = {SIGINT, SIGTERM, SIGHUP};
    /* Without SA_RESTART, so that a read which waits on a pipe returns. */
    const struct sigaction stop = {.sa_handler = on_signal};
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_tick}, NULL);
    for (int i = 0; i < COUNT_OF(stopping); i++) {
        struct sigaction before;
        sigaction(stopping[i], NULL, &before);
        /* A job started by nohup must outlive its terminal. */
        if (stopping[i] != SIGHUP || before.sa_handler != SIG_IGN)
            sigaction(stopping[i], &stop, NULL);
    }
    /* A closed pipe and a file size limit become failed writes, which get a message. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

MottleStatus program_open(Program *program, Error *error)
{
    program->progress.started = seconds_now();
    program->context = mottle_context_create();
    if (!program->context)
        return FAIL_MEMORY(error);
    mottle_context_on_log(program->context, console_log, NULL);
    mottle_context_on_progress(program->context, on_progress, &program->progress);
    running_context = program->context;
    catch_signals();
    if (interrupted)
        mottle_context_cancel(program->context, 1);
    return MOTTLE_OK;
}

void program_close(Program *program)
{
    running_context = NULL;
    mottle_context_destroy(program->context);
}

const MottleOption *command_option(const Command *command, int index)
{
    for (const Option *own = command->options; own && own->info.name; own++)
        if (index-- == 0)
            return &own->info;
    return command->library_option ? command->library_option(index) : NULL;
}

const MottleOption *option_find(const MottleOption *(*option_at)(int index), const char *name)
{
    for (int i = 0; option_at(i); i++)
        if (strcmp(option_at(i)->name, name) == 0)
            return option_at(i);
    return NULL;
}

MottleStatus option_set(const Command *command, const Option *option, const char *text,
                        void *values, Error *error)
{
    const MottleOption *info = &option->info;
    void *field = (char *)values + option->offset;
    char expected[64] = "shorter text";
    char *end = NULL;
    const double number = strtod(text, &end);
    const bool is_number = *text && !*end && !text[strspn(text, "+-.0123456789eE")];
    const bool is_switch = info->type == MOTTLE_OPTION_BOOLEAN;
    if (info->type == MOTTLE_OPTION_TEXT) {
        text_copy(field, text, OPTION_TEXT_SIZE);
        if (strlen(text) < OPTION_TEXT_SIZE)
            return MOTTLE_OK;
    } else if (strcmp(text, "auto") == 0 && strcmp(info->initial, "auto") == 0) {
        *(int *)field = OPTION_AUTO;
        return MOTTLE_OK;
    } else if (is_number && number == floor(number) &&
               (is_switch || (number >= info->minimum && number <= info->maximum))) {
        *(int *)field = (int)number;
        return MOTTLE_OK;
    } else {
        snprintf(expected, sizeof expected, "a whole number from %.0f to %.0f", info->minimum,
                 info->maximum);
    }
    return FAIL(error, MOTTLE_ERROR_USAGE, "%s: %s cannot be '%.100s'; give %s", command->name,
                info->name, text, expected);
}

int program_threads(const Program *program)
{
    return (int)strtol(mottle_context_get(program->context, "threads"), NULL, 10);
}

MottleStatus library_status(const MottleContext *context, MottleStatus status, Error *error)
{
    if (status >= 0)
        return status;
    /* A job that is interrupted says what it has kept. */
    const char *message = mottle_context_error(context);
    const bool plain = status == MOTTLE_ERROR_CANCELLED && !text_starts(message, "interrupted");
    return FAIL(error, status, "%s", plain ? "interrupted" : message);
}

json_t *json_figure(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *json_with(json_t *list, json_t *item)
{
    if (json_array_append_new(list, item) == 0)
        return list;
    json_decref(list);
    return NULL;
}

MottleStatus json_print(json_t *value, FILE *stream, Error *error)
{
    char *text = json_write(value, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    json_decref(value);
    if (!text)
        return FAIL_MEMORY(error);
    fprintf(stream, "%s\n", text);
    free(text);
    return MOTTLE_OK;
}

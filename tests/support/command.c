#include "tests/support/command.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { COMMAND_SIZE = 4096 };

/* windows/wine.c has its own. */
#ifndef _WIN32

#include <sys/mman.h>
#include <sys/wait.h>

/* In memory, so that they do not count among the scratch folder's files. */
static int captured_out, captured_err;

static void locate_program(void)
{
    char path[2 * PATH_MAX];
    const char *given = getenv("MOTTLE");
    if (given && given[0] == '/')
        return;
    snprintf(path, sizeof path, "%s/%s", scratch_origin(), given ? given : "build/mottle");
    setenv("MOTTLE", path, 1);
}

pid_t command_start(const char *command)
{
    /* Set by a build without FFmpeg, on a machine that may lack its commands too. */
    if (getenv("MOTTLE_CORE_ONLY") && (strstr(command, "$MOTTLE") || strstr(command, "ffmpeg "))) {
        print_message("skipped: this build has no tool\n");
        skip();
    }
    locate_program();
    captured_out = memfd_create("out", MFD_CLOEXEC);
    captured_err = memfd_create("err", MFD_CLOEXEC);
    assert_true(captured_out >= 0 && captured_err >= 0);
    const pid_t process = fork();
    assert_true(process >= 0);
    if (process > 0)
        return process;
    const int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (nothing >= 0 && dup2(nothing, STDIN_FILENO) >= 0 &&
        dup2(captured_out, STDOUT_FILENO) >= 0 && dup2(captured_err, STDERR_FILENO) >= 0)
        execl("/bin/sh", "sh", "-c", command, (char *)NULL);
    _exit(127);
}

static void collect(int descriptor, char *text, size_t size)
{
    const ssize_t length = pread(descriptor, text, size - 1, 0);
    text[length > 0 ? length : 0] = '\0';
    close(descriptor);
}

const Outcome *command_wait(pid_t process)
{
    static Outcome outcome;
    int status = 0;
    assert_int_equal(waitpid(process, &status, 0), process);
    outcome.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    collect(captured_out, outcome.out, sizeof outcome.out);
    collect(captured_err, outcome.err, sizeof outcome.err);
    return &outcome;
}

#endif

/* With a prefix, the command must succeed. */
__attribute__((format(printf, 2, 0))) static const Outcome *run(const char *prefix,
                                                                const char *format, va_list values)
{
    char command[COMMAND_SIZE];
    const int length = snprintf(command, sizeof command, "%s", prefix);
    vsnprintf(command + length, sizeof command - (size_t)length, format, values);
    const Outcome *outcome = command_wait(command_start(command));
    if (*prefix && outcome->status != 0)
        fail_msg("%s\nexited with %d: %s", command, outcome->status, outcome->err);
    return outcome;
}

#define DEFINE_RUNNER(name, prefix)                                                                \
    const Outcome *name(const char *format, ...)                                                   \
    {                                                                                              \
        va_list values;                                                                            \
        va_start(values, format);                                                                  \
        const Outcome *outcome = run(prefix, format, values);                                      \
        va_end(values);                                                                            \
        return outcome;                                                                            \
    }

DEFINE_RUNNER(shell, "")
DEFINE_RUNNER(mottle, "\"$MOTTLE\" ")
DEFINE_RUNNER(ffmpeg, "ffmpeg -nostdin -v error -y ")

void assert_refused(const char *arguments, int status, const char *cause)
{
    const int files = scratch_count_files();
    const Outcome *outcome = shell("\"$MOTTLE\" %s", arguments);
    const char *line_end = strchr(outcome->err, '\n');
    if (outcome->status != status || !line_end || line_end[1] || !strstr(outcome->err, cause))
        fail_msg("mottle %s\nshould exit with %d and one line about \"%s\", but gave %d: %s",
                 arguments, status, cause, outcome->status, outcome->err);
    if (scratch_count_files() != files)
        fail_msg("mottle %s\nleft a file behind", arguments);
}

void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" is not in \"%s\"", part, text);
}

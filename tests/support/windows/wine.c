/* Shell commands for the tests on Windows. Wine can start the host's shell, though not wait for it,
 * so the command leaves its outcome in files beside the scratch folder. */
#include "tests/support/command.h"

#ifdef _WIN32

#include "base/system.h"
#include "base/system/win32.h"

static const char *beside(const char *ending)
{
    static char path[64];
    snprintf(path, sizeof path, "../mottle-shell-%lu.%s", GetCurrentProcessId(), ending);
    return path;
}

pid_t command_start(const char *command)
{
    char script[PATH_MAX + 256];
    STARTUPINFOA start = {sizeof start};
    PROCESS_INFORMATION process;
    if (strstr(command, "$MOTTLE") || strstr(command, "ffmpeg ")) {
        print_message("skipped: this build has no tool\n");
        skip();
    }
    snprintf(script, sizeof script,
             "export PATH=/usr/bin:/bin\n(%s\n) </dev/null >${0%%sh}out 2>${0%%sh}err\n"
             "echo $? >${0%%sh}new; mv ${0%%sh}new ${0%%sh}status\n",
             command);
    file_write(beside("sh"), script, strlen(script));
    snprintf(script, sizeof script, "sh %s", beside("sh"));
    if (!CreateProcessA("Z:\\bin\\sh", script, NULL, NULL, FALSE, 0, NULL, NULL, &start,
                        &process)) {
        system_remove(beside("sh"));
        print_message("skipped: this needs a Unix shell, which only Wine can start\n");
        skip();
    }
    return 1;
}

static void collect(const char *ending, char *text, size_t size)
{
    char *all = file_read(beside(ending), NULL);
    snprintf(text, size, "%s", all);
    free(all);
    system_remove(beside(ending));
}

const Outcome *command_wait(pid_t process)
{
    static Outcome outcome;
    char status[8];
    (void)process;
    for (int waited = 0; !file_exists(beside("status")); waited++) {
        assert_true(waited < 20000);
        Sleep(10);
    }
    collect("status", status, sizeof status);
    outcome.status = atoi(status);
    collect("out", outcome.out, sizeof outcome.out);
    collect("err", outcome.err, sizeof outcome.err);
    system_remove(beside("sh"));
    return &outcome;
}

#endif

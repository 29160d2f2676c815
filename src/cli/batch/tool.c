#include "cli/batch/tool.h"

#include "cli/batch/child.h"
#include "cli/batch/words.h"
#include "cli/console.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

FILE *tool_scratch_file(void)
{
    const int descriptor = memfd_create("mottle", MFD_CLOEXEC);
    FILE *file = descriptor >= 0 ? fdopen(descriptor, "w+") : NULL;
    if (!file && descriptor >= 0)
        close(descriptor);
    return file;
}

/* Gives an error number. */
static int spawn(char *const *vector, FILE *output, FILE *messages, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    int code = posix_spawn_file_actions_init(&actions);
    if (code != 0)
        return code;
    if (posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO) ||
        posix_spawn_file_actions_adddup2(&actions, fileno(messages), STDERR_FILENO) ||
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0))
        code = ENOMEM;
    else
        code = posix_spawnp(child, vector[0], &actions, NULL, vector, environ);
    posix_spawn_file_actions_destroy(&actions);
    return code;
}

static MottleStatus run(char *const *vector, FILE *output, FILE *messages, Error *error)
{
    char said[800];
    pid_t child = 0;
    int ending = -1;
    const off_t start = lseek(fileno(output), 0, SEEK_END);
    const int code = spawn(vector, output, messages, &child);
    if (code != 0)
        return FAIL_CODE(error, MOTTLE_ERROR_DEVICE, code, "cannot run Slurm's %s", vector[0]);
    child_wait(&child, &ending);
    TRY(check_interrupt(error));
    fseeko(output, start, SEEK_SET);
    ssize_t length = pread(fileno(messages), said, sizeof said - 1, 0);
    while (length > 0 && said[length - 1] == '\n')
        length--;
    said[length > 0 ? length : 0] = '\0';
    if (ending != 0)
        return FAIL(error, MOTTLE_ERROR_DEVICE, "%s failed: %s", vector[0], said);
    if (*said)
        console_say(MOTTLE_LOG_INFO, "%s", said);
    return MOTTLE_OK;
}

MottleStatus tool_run(json_t *words, FILE *output, Error *error)
{
    char **vector = words_vector(words);
    FILE *messages = tool_scratch_file();
    const MottleStatus status =
        vector && output && messages ? run(vector, output, messages, error) : FAIL_MEMORY(error);
    if (messages)
        fclose(messages);
    free((void *)vector);
    json_decref(words);
    return status;
}

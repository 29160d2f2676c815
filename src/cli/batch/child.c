#include "cli/batch/child.h"

#include "cli/console.h"

#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

MottleStatus child_start(int (*work)(void *user), void *user, pid_t *child, Error *error)
{
    const pid_t parent = getpid();
    /* Or else what is held back would be printed by both. */
    console_close(NULL);
    fflush(NULL);
    /* Where this is inherited as ignored, no exit status can be had. */
    signal(SIGCHLD, SIG_DFL);
    const pid_t process = fork();
    if (process < 0)
        return FAIL_CODE(error, MOTTLE_ERROR_MEMORY, errno, "cannot start a process");
    *child = process;
    if (process > 0)
        return MOTTLE_OK;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    const int status = getppid() == parent ? work(user) : 1;
    console_close(NULL);
    _exit(status);
}

void child_wait(pid_t *child, int *ending)
{
    while (*child) {
        if (check_interrupt(&(Error){0}) < 0)
            kill(*child, SIGTERM);
        if (waitpid(*child, ending, 0) >= 0 || errno != EINTR)
            *child = 0;
    }
}

void child_describe_ending(int ending, Error *error)
{
    if (!WIFSIGNALED(ending))
        error_record(error, MOTTLE_ERROR_INPUT, "its process ended with status %d and no record",
                     WEXITSTATUS(ending));
    else
        error_record(error, MOTTLE_ERROR_INPUT, "its process was ended by signal %d (%s)%s",
                     WTERMSIG(ending), strsignal(WTERMSIG(ending)),
                     WTERMSIG(ending) == SIGKILL
                         ? ", as happens when memory runs out; try fewer -jobs"
                         : "");
}

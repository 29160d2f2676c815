/* Work in a child process, so that a crash or a lack of memory ends only that work.
 *
 * A child is a copy and no new program, because loading FFmpeg takes longer than a small row. So
 * the batch's own process must never start threads or CUDA, which do not survive a fork. */
#ifndef CLI_BATCH_CHILD_H
#define CLI_BATCH_CHILD_H

#include "cli/program.h"

#include <sys/types.h>

/* `work` gives the exit status. The child dies with its parent. */
MottleStatus child_start(int (*work)(void *user), void *user, pid_t *child, Error *error);

/* Waits for the child unless it is 0, and sets it to 0. An interruption is passed on to it.
 * `ending` is as from waitpid. */
void child_wait(pid_t *child, int *ending);

/* For a child that gave no result. */
void child_describe_ending(int ending, Error *error);

#endif

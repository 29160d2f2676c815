/* Standard input or a named pipe, read by a thread of its own, so that neither the program that
 * writes it nor the one that uses it waits for the other. */
#ifndef BASE_LIVE_PIPE_H
#define BASE_LIVE_PIPE_H

#include "base/monitor.h"

#include <stdbool.h>

typedef struct LivePipe LivePipe;

/* Whether the path is "-", a FIFO, or on Windows \\.\pipe\NAME. It is not opened. */
bool live_pipe_is(const char *path);

/* Does not wait for a writer. `consume` runs on the new thread, and should return when
 * live_pipe_read gives 0. Needs live_pipe_close even after a failure. */
typedef void (*PipeConsumer)(void *user);
MottleStatus live_pipe_open(LivePipe **pipe, const char *path, PipeConsumer consume, void *user,
                            Error *error);
void live_pipe_close(LivePipe *pipe);

/* For the consumer, once it has dealt with all that it was given. Waits for bytes, and gives their
 * count: 0 at the end, or -1 with errno. A FIFO outlasts its writers, and ends only when closed. */
int live_pipe_read(LivePipe *pipe, char *bytes, int most);

/* Returns when the consumer has dealt with what had been written before the call. It never waits
 * for the writer. The consumer then rests until live_pipe_resume, so its state can be read. */
void live_pipe_catch_up(LivePipe *pipe);
void live_pipe_resume(LivePipe *pipe);

#endif

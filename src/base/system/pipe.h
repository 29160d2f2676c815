/* The reading end of standard input or of a named pipe, for live_pipe.c. Failures set errno.
 *
 * pipe_wait and pipe_interrupt may be called while another thread is in any call. */
#ifndef BASE_SYSTEM_PIPE_H
#define BASE_SYSTEM_PIPE_H

#include <stdbool.h>

typedef struct Pipe Pipe;

/* Standard input for NULL. It waits for no writer, and a named pipe outlasts those that come. */
Pipe *pipe_open(const char *path);
void pipe_close(Pipe *pipe);

/* Waits briefly at most, and says whether pipe_read is worth calling. */
bool pipe_wait(Pipe *pipe);
/* Ends the current wait, or else the next. */
void pipe_interrupt(Pipe *pipe);

int pipe_unread_bytes(Pipe *pipe);
/* Gives 0 at the end, and -1 with EAGAIN where it would have to wait. */
int pipe_read(Pipe *pipe, char *bytes, int most);

#ifndef _WIN32
/* POSIX's pipe(), with ends that pass to no child process. */
bool pipe_make_pair(int ends[2]);
#endif

#endif

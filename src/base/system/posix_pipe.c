#include "base/system/pipe.h"

#ifndef _WIN32

#include "base/common.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

struct Pipe {
    int input;
    int writer; /* our own, so that a FIFO does not end between two of a tracker's */
    int stop[2];
};

Pipe *pipe_open(const char *path)
{
    Pipe *self = malloc(sizeof *self);
    if (!self) {
        errno = ENOMEM;
        return NULL;
    }
    *self = (Pipe){-1, -1, {-1, -1}};
    self->input = path ? open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC)
                       : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    if (self->input < 0 || !pipe_make_pair(self->stop)) {
        const int cause = errno;
        pipe_close(self);
        errno = cause;
        return NULL;
    }
    if (path)
        self->writer = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
    return self;
}

void pipe_close(Pipe *pipe)
{
    const int files[] = {pipe->input, pipe->writer, pipe->stop[0], pipe->stop[1]};
    for (int i = 0; i < COUNT_OF(files); i++)
        if (files[i] >= 0)
            close(files[i]);
    free(pipe);
}

bool pipe_wait(Pipe *pipe)
{
    enum { RECHECK_MS = 50 };
    struct pollfd files[] = {{pipe->input, POLLIN}, {pipe->stop[0], POLLIN}};
    return poll(files, 2, RECHECK_MS) > 0 && files[0].revents;
}

void pipe_interrupt(Pipe *pipe)
{
    while (write(pipe->stop[1], "", 1) < 0 && errno == EINTR)
        continue;
}

int pipe_unread_bytes(Pipe *pipe)
{
    int count = 0;
    return ioctl(pipe->input, FIONREAD, &count) == 0 ? count : 0;
}

int pipe_read(Pipe *pipe, char *bytes, int most)
{
    return (int)read(pipe->input, bytes, (size_t)most);
}

#endif

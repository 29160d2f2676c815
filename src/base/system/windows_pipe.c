/* Windows has no FIFOs. A named pipe is made here, and a writer opens it as it would a file.
 * Standard input cannot be waited for, so all pipes are looked into every millisecond. */
#include "base/system/pipe.h"

#ifdef _WIN32

#include "base/common.h"
#include "base/system/win32.h"

#include <errno.h>
#include <stdlib.h>

/* Each writer uses one up. There are several, so that it can come back at once. */
enum { INSTANCES = 4, BUFFER_BYTES = 1 << 16 };

struct Pipe {
    wchar_t name[PATH_MAX]; /* empty for standard input */
    HANDLE inputs[INSTANCES];
    int current;
    HANDLE timer, wake;
};

static HANDLE listen_once(const Pipe *self, DWORD flags)
{
    HANDLE input =
        CreateNamedPipeW(self->name, PIPE_ACCESS_DUPLEX | flags, PIPE_REJECT_REMOTE_CLIENTS,
                         PIPE_UNLIMITED_INSTANCES, 0, BUFFER_BYTES, 0, NULL);
    return input == INVALID_HANDLE_VALUE ? NULL : input;
}

static bool open_inputs(Pipe *self, const char *path)
{
    if (!path) {
        if (!win32_duplicate(STD_INPUT_HANDLE, self->inputs))
            return false;
        /* A console could be read only by waiting for it. */
        const DWORD type = GetFileType(*self->inputs);
        errno = EINVAL;
        return type == FILE_TYPE_PIPE || type == FILE_TYPE_DISK;
    }
    if (!win32_path(path, self->name))
        return false;
    for (int i = 0; i < INSTANCES; i++)
        if (!(self->inputs[i] = listen_once(self, i ? 0 : FILE_FLAG_FIRST_PIPE_INSTANCE)))
            return win32_fail();
    return true;
}

static bool start_timer(Pipe *self)
{
    /* Before Windows 10 there are only timers of 16 ms. */
    enum { HIGH_RESOLUTION = 2 };
    self->wake = CreateEventW(NULL, FALSE, FALSE, NULL);
    self->timer = CreateWaitableTimerExW(NULL, NULL, HIGH_RESOLUTION, TIMER_ALL_ACCESS);
    if (!self->timer)
        self->timer = CreateWaitableTimerW(NULL, FALSE, NULL);
    return (self->wake && self->timer) || win32_fail();
}

Pipe *pipe_open(const char *path)
{
    Pipe *self = calloc(1, sizeof *self);
    if (!self || (open_inputs(self, path) && start_timer(self)))
        return self;
    pipe_close(self);
    return NULL;
}

static void close_any(HANDLE handle)
{
    if (handle)
        CloseHandle(handle);
}

void pipe_close(Pipe *pipe)
{
    for (int i = 0; i < INSTANCES; i++)
        close_any(pipe->inputs[i]);
    close_any(pipe->timer);
    close_any(pipe->wake);
    free(pipe);
}

bool pipe_wait(Pipe *pipe)
{
    const LARGE_INTEGER in_a_millisecond = {.QuadPart = -10000};
    SetWaitableTimer(pipe->timer, &in_a_millisecond, 0, NULL, NULL, FALSE);
    WaitForMultipleObjects(2, (HANDLE[]){pipe->wake, pipe->timer}, FALSE, INFINITE);
    return true;
}

void pipe_interrupt(Pipe *pipe)
{
    SetEvent(pipe->wake);
}

/* -1 once the writer has gone and all is read. */
static int bytes_in(HANDLE input)
{
    LARGE_INTEGER size;
    LARGE_INTEGER place;
    DWORD count = 0;
    if (!input)
        return -1;
    if (GetFileType(input) == FILE_TYPE_PIPE)
        return PeekNamedPipe(input, NULL, 0, NULL, &count, NULL) ? (int)count
               : GetLastError() == ERROR_BROKEN_PIPE             ? -1
                                                                 : 0;
    if (!GetFileSizeEx(input, &size) ||
        !SetFilePointerEx(input, (LARGE_INTEGER){0}, &place, FILE_CURRENT) ||
        place.QuadPart >= size.QuadPart)
        return -1;
    return (int)LESSER(size.QuadPart - place.QuadPart, INT_MAX);
}

int pipe_unread_bytes(Pipe *pipe)
{
    int total = 0;
    for (int i = 0; i < INSTANCES; i++) {
        const int count = bytes_in(pipe->inputs[i]);
        total += GREATER(count, 0);
    }
    /* A frame is about to wait for these. */
    if (total > 0)
        SetEvent(pipe->wake);
    return total;
}

/* It keeps to one writer for as long as that has more to say. */
static int find_bytes(Pipe *self)
{
    for (int i = 0; i < INSTANCES; i++) {
        const int index = (self->current + i) % INSTANCES;
        const int count = bytes_in(self->inputs[index]);
        if (count > 0 || !*self->name) {
            self->current = index;
            return count;
        }
        if (count < 0) {
            close_any(self->inputs[index]);
            self->inputs[index] = listen_once(self, 0);
        }
    }
    return 0;
}

int pipe_read(Pipe *pipe, char *bytes, int most)
{
    const int count = find_bytes(pipe);
    DWORD moved = 0;
    errno = EAGAIN;
    if (count <= 0)
        return count < 0 ? 0 : -1;
    /* More may follow at once. */
    SetEvent(pipe->wake);
    const bool done =
        ReadFile(pipe->inputs[pipe->current], bytes, LESSER(count, most), &moved, NULL) ||
        win32_fail();
    return done ? (int)moved : -1;
}

#endif

#include "base/live_pipe.h"

#include "base/system.h"
#include "base/system/pipe.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct LivePipe {
    Pipe *input;
    PipeConsumer consume;
    void *user;
    pthread_t thread;
    bool started;
    _Atomic bool stopped;
    /* The consumer holds the lock except while it waits for bytes. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool finished;
    /* While another thread catches up: the bytes that are still to be read for it. */
    _Atomic bool wanted;
    int owed;
};

bool live_pipe_is(const char *path)
{
    FileFacts facts;
    return strcmp(path, "-") == 0 || (system_examine(path, &facts) && facts.kind == FILE_IS_PIPE);
}

static void *run(void *user)
{
    LivePipe *self = user;
    pthread_mutex_lock(&self->lock);
    self->consume(self->user);
    self->finished = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

MottleStatus live_pipe_open(LivePipe **pipe, const char *path, PipeConsumer consume, void *user,
                            Error *error)
{
    LivePipe *self = *pipe = malloc(sizeof *self);
    if (!self)
        return FAIL_MEMORY(error);
    *self = (LivePipe){pipe_open(strcmp(path, "-") == 0 ? NULL : path), consume, user,
                       .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    if (!self->input && errno == ENOMEM)
        return FAIL_MEMORY(error);
    if (!self->input)
        return FAIL(error, MOTTLE_ERROR_INPUT, "cannot open '%.300s' as a pipe: %s", path,
                    strerror(errno));
    self->started = pthread_create(&self->thread, NULL, run, self) == 0;
    return self->started ? MOTTLE_OK : FAIL_MEMORY(error);
}

void live_pipe_close(LivePipe *pipe)
{
    if (!pipe)
        return;
    pipe->stopped = true;
    if (pipe->started) {
        pipe_interrupt(pipe->input);
        pthread_join(pipe->thread, NULL);
    }
    if (pipe->input)
        pipe_close(pipe->input);
    pthread_cond_destroy(&pipe->changed);
    pthread_mutex_destroy(&pipe->lock);
    free(pipe);
}

int live_pipe_read(LivePipe *pipe, char *bytes, int most)
{
    for (;;) {
        /* Another reader may have taken what was owed. */
        if (pipe->owed > 0 && pipe_unread_bytes(pipe->input) == 0)
            pipe->owed = 0;
        pthread_cond_broadcast(&pipe->changed);
        /* A writer that never pauses must not keep the lock from the other thread. */
        while (pipe->wanted && pipe->owed <= 0)
            pthread_cond_wait(&pipe->changed, &pipe->lock);
        pthread_mutex_unlock(&pipe->lock);
        const bool ready = pipe_wait(pipe->input);
        pthread_mutex_lock(&pipe->lock);
        if (pipe->stopped)
            return 0;
        if (!ready)
            continue;
        const int count = pipe_read(pipe->input, bytes, most);
        if (count > 0 && pipe->owed > 0)
            pipe->owed -= count;
        if (count >= 0 || (errno != EAGAIN && errno != EINTR))
            return count;
    }
}

void live_pipe_catch_up(LivePipe *pipe)
{
    pipe->wanted = true;
    pthread_mutex_lock(&pipe->lock);
    pipe->owed = pipe_unread_bytes(pipe->input);
    pthread_cond_broadcast(&pipe->changed);
    while (pipe->owed > 0 && !pipe->finished)
        pthread_cond_wait(&pipe->changed, &pipe->lock);
}

void live_pipe_resume(LivePipe *pipe)
{
    pipe->wanted = false;
    pthread_cond_broadcast(&pipe->changed);
    pthread_mutex_unlock(&pipe->lock);
}

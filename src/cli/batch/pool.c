#include "cli/batch/pool.h"

#include "cli/batch/child.h"
#include "cli/batch/record.h"
#include "cli/batch/worker.h"
#include "cli/console.h"

#include <omp.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

/* A slot's process ends with its row, unless it has started CUDA. That takes longer than many a
 * row, so such a process says that it is ready on its channel, and is sent the number of its next
 * row. */
typedef struct Pool {
    Batch *batch;
    int slots, cores;
    uint64_t gpus;
    pid_t children[MOST_JOBS];
    struct pollfd channels[MOST_JOBS]; /* -1 for a slot without a row */
    int idle_channel; /* of the slot that was last finished, or -1 if its process has ended */
    Row *rows[MOST_JOBS];
    int slot, childs_channel; /* of the child that is being started */
    int ended, total;
} Pool;

typedef struct Census {
    MottleContext *context;
    uint64_t *gpus; /* shared with the child */
} Census;

static int probe_gpus(void *user)
{
    const Census *self = user;
    MottleBackend backend;
    char number[16];
    for (int gpu = 0; gpu < 64; gpu++) {
        snprintf(number, sizeof number, "%d", gpu);
        mottle_context_set(self->context, "device", number);
        for (int i = 0; mottle_backend_probe(self->context, i, &backend) == MOTTLE_OK; i++)
            if (backend.available && strcmp(backend.name, "cuda") == 0)
                *self->gpus |= UINT64_C(1) << gpu;
    }
    return 0;
}

static MottleStatus find_gpus(Pool *self, Error *error)
{
    const Program *program = self->batch->program;
    if (strcmp(mottle_context_get(program->context, "backend"), "cpu") == 0 ||
        strcmp(mottle_context_get(program->context, "device"), "auto") != 0)
        return MOTTLE_OK;
    Census census = {program->context, mmap(NULL, sizeof(uint64_t), PROT_READ | PROT_WRITE,
                                            MAP_SHARED | MAP_ANONYMOUS, -1, 0)};
    pid_t child = 0;
    int ending = 0;
    if (census.gpus == MAP_FAILED)
        return FAIL_MEMORY(error);
    const MottleStatus status = child_start(probe_gpus, &census, &child, error);
    child_wait(&child, &ending);
    self->gpus = *census.gpus;
    munmap(census.gpus, sizeof(uint64_t));
    return status;
}

/* These would hold for the rows that follow in the process. */
static bool changes_console(const Row *row)
{
    static const char *const flags[] = {"-v", "-loglevel", "-stats", "-nostats"};
    for (int i = 0; i < COUNT_OF(flags); i++)
        if (row_has_word(row, flags[i]))
            return true;
    return false;
}

static const Row *ask_for_row(const Pool *self)
{
    int index = 0;
    console_close(NULL);
    const bool given =
        write(self->childs_channel, "", 1) == 1 &&
        recv(self->childs_channel, &index, sizeof index, MSG_WAITALL) == sizeof index;
    return given ? &self->batch->rows[index] : NULL;
}

static int work(void *user)
{
    const Pool *self = user;
    const Share share = share_of(self->slot, self->slots, self->cores, self->gpus);
    bool has_gpu = false;
    /* A child learns of its dismissal when the last copy of the other end is closed. */
    for (int i = 0; i < self->slots; i++)
        if (self->channels[i].fd >= 0)
            close(self->channels[i].fd);
    close(self->idle_channel);
    /* There is one progress line. */
    if (self->slots > 1)
        console_set_progress(false);
    for (const Row *row = self->rows[self->slot]; row; row = ask_for_row(self)) {
        Aftermath aftermath;
        Error error;
        if (worker_run(self->batch, row, share, &aftermath, &error) < 0) {
            batch_tell_failure(self->batch, row, error.message);
            return 1;
        }
        has_gpu |= aftermath.used_gpu;
        /* After some failures, CUDA refuses all further work in the process. */
        if (!has_gpu || !aftermath.done || changes_console(row))
            break;
    }
    return 0;
}

/* Gives how the process of the slot that was last finished has ended. */
static int dismiss(Pool *self)
{
    int ending = 0;
    close(self->idle_channel);
    self->idle_channel = -1;
    child_wait(&self->children[self->slot], &ending);
    return ending;
}

/* The slot of a row that is over, or -1 when none is running. An interruption is passed on. */
static int await_row(Pool *self)
{
    for (;;) {
        const bool interrupted = check_interrupt(&(Error){0}) < 0;
        int running = 0;
        for (int i = 0; i < self->slots; i++) {
            running += self->children[i] != 0;
            if (self->children[i] && interrupted)
                kill(self->children[i], SIGTERM);
        }
        const int ready = running ? poll(self->channels, (nfds_t)self->slots, -1) : 0;
        if (ready == 0 || (ready < 0 && errno != EINTR))
            return -1;
        for (int i = 0; ready > 0 && i < self->slots; i++)
            if (self->channels[i].revents)
                return i;
    }
}

/* False when no row is running. */
static bool finish_one(Pool *self)
{
    const Batch *batch = self->batch;
    char sign = 0;
    if (self->idle_channel >= 0)
        dismiss(self);
    self->slot = await_row(self);
    if (self->slot < 0)
        return false;
    self->idle_channel = self->channels[self->slot].fd;
    self->channels[self->slot].fd = -1;
    const int ending = read(self->idle_channel, &sign, 1) == 1 ? 0 : dismiss(self);
    Row *row = self->rows[self->slot];
    Error failure = {0};
    if (ending != 0) {
        record_sweep(batch, row);
        child_describe_ending(ending, &failure);
        worker_record_failure(batch, row, &failure, NULL, &(Error){0});
    }
    record_judge(batch, row);
    row->made_here = true;
    self->ended++;
    if (row->state == ROW_DONE) {
        console_say(MOTTLE_LOG_INFO, "%d of %d: made '%s'", self->ended, self->total, row->output);
    } else if (row->state != ROW_UNFINISHED) {
        record_tell_trouble(batch, row);
    } else if (check_interrupt(&(Error){0}) >= 0) {
        batch_tell_failure(batch, row,
                           ending ? failure.message
                                  : "it was interrupted, or one of its files changed meanwhile");
    }
    return true;
}

static MottleStatus start_process(Pool *self, Error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return FAIL_CODE(error, MOTTLE_ERROR_MEMORY, errno, "cannot start a process");
    self->childs_channel = ends[1];
    self->idle_channel = ends[0];
    const MottleStatus status = child_start(work, self, &self->children[self->slot], error);
    close(ends[1]);
    return status;
}

static MottleStatus start_one(Pool *self, int index, int started, Error *error)
{
    self->slot = started;
    if (started >= self->slots && !finish_one(self))
        return FAIL(error, MOTTLE_ERROR_MEMORY, "the processes of the rows are lost");
    TRY(check_interrupt(error));
    self->rows[self->slot] = &self->batch->rows[index];
    if (self->idle_channel >= 0 && write(self->idle_channel, &index, sizeof index) != sizeof index)
        dismiss(self);
    if (self->idle_channel < 0)
        TRY(start_process(self, error));
    self->channels[self->slot] = (struct pollfd){self->idle_channel, POLLIN};
    self->idle_channel = -1;
    return MOTTLE_OK;
}

/* The most slots need more descriptors than the usual soft limit allows. */
static void prepare_channels(Pool *self)
{
    const rlim_t wanted = 2 * (rlim_t)self->slots;
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < wanted)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){LESSER(wanted, limit.rlim_max), limit.rlim_max});
    for (int i = 0; i < self->slots; i++)
        self->channels[i].fd = -1;
}

MottleStatus pool_run(Batch *batch, Error *error)
{
    const int threads = program_threads(batch->program);
    Pool pool = {batch, batch->options.jobs, threads > 0 ? threads : omp_get_max_threads(),
                 .idle_channel = -1, .total = batch_count_due(batch)};
    if (pool.total > 1 && pool.slots != 1)
        TRY(find_gpus(&pool, error));
    pool.slots = pool.slots == OPTION_AUTO ? __builtin_popcountll(pool.gpus) : pool.slots;
    pool.slots = GREATER(LESSER(pool.slots, pool.total), 1);
    prepare_channels(&pool);
    MottleStatus status = MOTTLE_OK;
    for (int i = 0, started = 0; i < batch->row_count && status >= 0; i++)
        if (row_is_due(&batch->rows[i]))
            status = start_one(&pool, i, started++, error);
    while (finish_one(&pool))
        continue;
    TRY(status);
    return check_interrupt(error);
}

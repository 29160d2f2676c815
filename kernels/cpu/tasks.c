/* Spreads tasks over OpenMP's threads.
 *
 * A parallel region ends only when every thread has come, and on a busy machine that costs a time
 * slice. So one region spans many operations, and each waits only for the tasks that were taken. */
#include "kernels/cpu/backend.h"

#include "base/system.h"

#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>

#ifdef __SSE__
#include <xmmintrin.h>

/* Subnormal numbers, which the tails of filters produce, are up to a hundred times slower. */
static unsigned flush_subnormals(void)
{
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);
    return mode;
}

static void restore_subnormals(unsigned mode)
{
    _mm_setcsr(mode);
}
#elif defined __aarch64__
static void restore_subnormals(unsigned mode)
{
    __asm__ volatile("msr fpcr, %0" : : "r"((uint64_t)mode) : "memory");
}

static unsigned flush_subnormals(void)
{
    uint64_t mode = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    restore_subnormals((unsigned)mode | 1U << 24);
    return (unsigned)mode;
}
#else
static unsigned flush_subnormals(void)
{
    return 0;
}

static void restore_subnormals(unsigned mode)
{
    (void)mode;
}
#endif

static bool grow(Backend *backend, Scratch *scratch, size_t bytes)
{
    if (backend->failure.status != MOTTLE_OK)
        return false;
    if (scratch->data && bytes <= scratch->bytes)
        return true;
    system_release(scratch->data);
    scratch->bytes = ROUND_UP(bytes + 1, CACHE_LINE);
    scratch->data = system_allocate(CACHE_LINE, scratch->bytes);
    if (!scratch->data)
        (void)FAIL_MEMORY(&backend->failure);
    return scratch->data != NULL;
}

void *cpu_shared(Backend *backend, size_t bytes)
{
    return grow(backend, &backend->shared, bytes) ? backend->shared.data : NULL;
}

/* Consecutive tasks, which one thread begins with. Operation after operation it gets the same part
 * of a picture, and finds that in its own cache. */
typedef struct Share {
    _Alignas(CACHE_LINE) atomic_size_t next;
    size_t end;
} Share;

/* One operation's tasks. */
typedef struct Round {
    Backend *backend;
    size_t count, scratch_bytes;
    TaskFunction work, commit;
    const void *job;
    Share *shares;
    size_t share_count;
    _Alignas(CACHE_LINE) atomic_size_t committed;
} Round;

struct Team {
    _Atomic(Round *) round;
    atomic_uint posts;            /* counts the rounds, and the dismissal */
    atomic_int working, sleeping; /* helpers */
    atomic_bool dismissed;
    pthread_mutex_t lock;
    pthread_cond_t posted;
};

/* Spins briefly, and then offers the core to whoever may be keeping this thread waiting. */
static void relax(unsigned *turns)
{
    if (++*turns > 64)
        sched_yield();
#ifdef __SSE__
    _mm_pause();
#endif
}

static bool is_cancelled(const Backend *backend)
{
    return backend->monitor && atomic_load(&backend->monitor->cancelled);
}

static void take_share(Round *round, Share *share, int thread)
{
    const Backend *backend = round->backend;
    const size_t step = round->commit ? 1 : CEIL_DIV(round->count, 16 * (size_t)backend->threads);
    Task task = {&backend->loops, round->job, 0, backend->own.data + round->scratch_bytes * thread};
    for (size_t first;
         !is_cancelled(backend) && (first = atomic_fetch_add(&share->next, step)) < share->end;) {
        for (task.index = first; task.index < LESSER(first + step, share->end); task.index++)
            round->work(&task);
        if (!round->commit)
            continue;
        for (unsigned turns = 0; atomic_load(&round->committed) != first;)
            relax(&turns);
        task.index = first;
        round->commit(&task);
        atomic_store(&round->committed, first + 1);
    }
}

static void take_tasks(Round *round, int thread)
{
    const unsigned mode = flush_subnormals();
    for (size_t i = 0; i < round->share_count; i++)
        take_share(round, &round->shares[(thread + i) % round->share_count], thread);
    restore_subnormals(mode);
}

static void post(Team *team)
{
    atomic_fetch_add(&team->posts, 1);
    if (atomic_load(&team->sleeping) == 0)
        return;
    pthread_mutex_lock(&team->lock);
    pthread_cond_broadcast(&team->posted);
    pthread_mutex_unlock(&team->lock);
}

static void await_post(Team *team, unsigned seen)
{
    enum { TURNS_BEFORE_SLEEP = 1000 };
    for (unsigned turns = 0; turns < TURNS_BEFORE_SLEEP; relax(&turns))
        if (atomic_load(&team->posts) != seen)
            return;
    pthread_mutex_lock(&team->lock);
    atomic_fetch_add(&team->sleeping, 1);
    while (atomic_load(&team->posts) == seen)
        pthread_cond_wait(&team->posted, &team->lock);
    atomic_fetch_sub(&team->sleeping, 1);
    pthread_mutex_unlock(&team->lock);
}

static void help(Team *team, int thread)
{
    for (;;) {
        const unsigned seen = atomic_load(&team->posts);
        if (atomic_load(&team->dismissed))
            return;
        atomic_fetch_add(&team->working, 1);
        Round *round = atomic_load(&team->round);
        if (round)
            take_tasks(round, thread);
        atomic_fetch_sub(&team->working, 1);
        await_post(team, seen);
    }
}

void cpu_stand_by(Backend *backend, void (*body)(void *user), void *user)
{
    if (backend->team || backend->threads == 1) {
        body(user);
        return;
    }
    Team team = {.lock = PTHREAD_MUTEX_INITIALIZER, .posted = PTHREAD_COND_INITIALIZER};
    backend->team = &team;
#pragma omp parallel num_threads(backend->threads)
    if (omp_get_thread_num() == 0) {
        body(user);
        atomic_store(&team.dismissed, true);
        post(&team);
    } else {
        help(&team, omp_get_thread_num());
    }
    backend->team = NULL;
    pthread_cond_destroy(&team.posted);
    pthread_mutex_destroy(&team.lock);
}

static void share_round(void *user)
{
    Round *round = user;
    Team *team = round->backend->team;
    atomic_store(&team->round, round);
    post(team);
    take_tasks(round, 0);
    atomic_store(&team->round, NULL);
    for (unsigned turns = 0; atomic_load(&team->working) > 0;)
        relax(&turns);
}

void cpu_run_ordered(Backend *backend, size_t count, size_t scratch_bytes, TaskFunction work,
                     TaskFunction commit, const void *job)
{
    const size_t threads = count > 1 ? (size_t)backend->threads : 1;
    Round round = {backend, count, ROUND_UP(scratch_bytes, CACHE_LINE), work, commit, job};
    if (count == 0 ||
        !grow(backend, &backend->own, (round.scratch_bytes + sizeof(Share)) * threads))
        return;
    round.shares = (Share *)(backend->own.data + round.scratch_bytes * threads);
    round.share_count = commit ? 1 : LESSER(threads, count);
    for (size_t i = 0; i < round.share_count; i++)
        round.shares[i] =
            (Share){count * i / round.share_count, count * (i + 1) / round.share_count};
    if (threads == 1)
        take_tasks(&round, 0);
    else
        cpu_stand_by(backend, share_round, &round);
    for (Share *share = round.shares; share < round.shares + round.share_count; share++)
        if (atomic_load(&share->next) < share->end)
            (void)FAIL(&backend->failure, MOTTLE_ERROR_CANCELLED, "cancelled");
}

void cpu_run(Backend *backend, size_t count, size_t scratch_bytes, TaskFunction work,
             const void *job)
{
    cpu_run_ordered(backend, count, scratch_bytes, work, NULL, job);
}

typedef struct SumJob {
    SumFunction work;
    const void *job;
    double *totals; /* and after them each task's sums, `pitch` apart */
    size_t count, width, pitch;
} SumJob;

static void sum_task(const Task *task)
{
    const SumJob *sum = task->job;
    double *sums = sum->totals + (task->index + 1) * sum->pitch;
    memset(sums, 0, sum->width * sizeof *sums);
    sum->work(&(Task){task->loops, sum->job, task->index, task->scratch}, sums);
}

enum { TOTALS_PIECE = 512 };

static void add_up_piece(const Task *task)
{
    const SumJob *sum = task->job;
    double *totals = sum->totals + task->index * TOTALS_PIECE;
    const size_t width = piece_length(sum->width, TOTALS_PIECE, task->index);
    memset(totals, 0, width * sizeof *totals);
    for (size_t i = 1; i <= sum->count; i++)
        for (size_t j = 0; j < width; j++)
            totals[j] += totals[i * sum->pitch + j];
}

const double *cpu_run_sums(Backend *backend, size_t count, size_t width, size_t scratch_bytes,
                           SumFunction work, const void *job, double *copy)
{
    const size_t pitch = ROUND_UP(width, CACHE_LINE / sizeof(double));
    const SumJob sum = {work,  job,   cpu_shared(backend, (count + 1) * pitch * sizeof(double)),
                        count, width, pitch};
    cpu_run(backend, count, scratch_bytes, sum_task, &sum);
    cpu_run(backend, CEIL_DIV(width, TOTALS_PIECE), 0, add_up_piece, &sum);
    if (backend->failure.status != MOTTLE_OK)
        return NULL;
    if (copy)
        memcpy(copy, sum.totals, width * sizeof *copy);
    return sum.totals;
}

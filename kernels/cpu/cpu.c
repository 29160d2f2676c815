/* The CPU back end's life cycle, memory and table. */
#include "kernels/cpu/cpu.h"

#include "base/system.h"
#include "kernels/cpu/backend.h"
#include "kernels/cpu/fourier.h"
#include "kernels/cpu/network.h"

#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HUGE_PAGE = 2 << 20, LAST_LEVEL_CACHE_SHARE = 12 << 20 };

const char *const vector_level_names[VECTOR_LEVELS + 1] = {"plain", "avx2", "avx512", NULL};

VectorLevel cpu_best_level(void)
{
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return VECTOR_PLAIN;
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                   __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")
               ? VECTOR_AVX512
               : VECTOR_AVX2;
#else
    return VECTOR_PLAIN;
#endif
}

static void fill_loops(Loops *loops, int level)
{
    FILL_LEVEL(loops, plain);
    if (level >= VECTOR_AVX2)
        FILL_LEVEL(loops, avx2);
    if (level >= VECTOR_AVX512)
        FILL_LEVEL(loops, avx512);
}

static MottleStatus cpu_open(const BackendSettings *settings, Backend **opened, BackendInfo *info,
                             Error *error)
{
    const int best = (int)cpu_best_level();
    const int level = settings->vector < 0 ? best : settings->vector;
    if (level > best)
        return FAIL(error, MOTTLE_ERROR_DEVICE, "this processor has no %s; its widest level is %s",
                    vector_level_names[level], vector_level_names[best]);
    /* `auto` takes our own, which tests/bench/transforms.c finds faster at each size and level. */
    const bool fftw = settings->transforms == TRANSFORMS_FFTW;
    if (fftw)
        TRY(fftw_probe(error));
    Backend *backend = calloc(1, sizeof *backend);
    if (!backend)
        return FAIL_MEMORY(error);
    fill_loops(&backend->loops, level);
    backend->monitor = settings->monitor;
    backend->threads = settings->threads > 0 ? settings->threads : omp_get_max_threads();
    backend->onednn = settings->convolutions == CONVOLUTIONS_ONEDNN;
    backend->fftw = fftw;
    *info = (BackendInfo){.batch_bytes = LAST_LEVEL_CACHE_SHARE, .shares_memory = true};
    snprintf(info->name, sizeof info->name, "%s, %d thread%s%s", vector_level_names[level],
             backend->threads, backend->threads == 1 ? "" : "s", fftw ? ", FFTW" : "");
    *opened = backend;
    return MOTTLE_OK;
}

static void cpu_close(Backend *backend)
{
    system_release(backend->own.data);
    system_release(backend->shared.data);
    free(backend);
}

static MottleStatus cpu_wait(Backend *backend, Error *error)
{
    if (backend->failure.status != MOTTLE_OK)
        *error = backend->failure;
    return backend->failure.status;
}

static Buffer cpu_allocate(Backend *backend, size_t bytes)
{
    /* Huge pages spare a large buffer most of its page faults and TLB misses. */
    const bool huge = bytes >= HUGE_PAGE;
    void *memory = system_allocate(huge ? HUGE_PAGE : CACHE_LINE, bytes);
    if (!memory)
        (void)FAIL_MEMORY(&backend->failure);
    else if (huge)
        system_prefer_huge_pages(memory, bytes);
    return (Buffer){(uintptr_t)memory};
}

static void cpu_release(Backend *backend, Buffer buffer)
{
    (void)backend;
    system_release(cpu_memory(buffer));
}

static void cpu_upload(Backend *backend, Buffer target, const void *source, size_t bytes)
{
    (void)backend;
    memcpy(cpu_memory(target), source, bytes);
}

static void cpu_download(Backend *backend, void *target, Buffer source, size_t bytes)
{
    (void)backend;
    memcpy(target, cpu_memory(source), bytes);
}

#define CPU_ENTRY(name, Args) .name = cpu_##name,

const Kernels cpu_kernels = {.name = "cpu",
                             .open = cpu_open,
                             .close = cpu_close,
                             .wait = cpu_wait,
                             .stand_by = cpu_stand_by,
                             .can_convolve = cpu_can_convolve,
                             .allocate = cpu_allocate,
                             .plan_bank = cpu_plan_bank,
                             .plan_timeline = cpu_plan_timeline,
                             .plan_convolution = cpu_plan_convolution,
                             .release = cpu_release,
                             .release_plan = cpu_release_plan,
                             .release_convolution = cpu_release_convolution,
                             .upload = cpu_upload,
                             .download = cpu_download,
                             KERNEL_OPERATIONS(CPU_ENTRY)};

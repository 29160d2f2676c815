#include "kernels/backends.h"

#include "base/common.h"
#include "base/memory.h"
#include "base/text.h"
#include "kernels/check/check.h"
#include "kernels/check/passes.h"
#include "kernels/cpu/cpu.h"
#include "kernels/cuda_loader.h"

#include <math.h>
#include <stdio.h>

const char *const backend_names[] = {"cpu", "cuda", NULL};

const Option host_options[] = {
    {{"backend", "where the work runs; one that is unavailable is an error", MOTTLE_OPTION_CHOICE,
      "auto", .choices = backend_names},
     offsetof(Host, backend)},
    {{"threads", "CPU threads, or 0 for one a core; the pixels do not depend on it",
      MOTTLE_OPTION_INTEGER, "0", 0, 1024},
     offsetof(Host, settings.threads)},
    {{"max_memory", "refuse a job that needs more; by default, what is free", MOTTLE_OPTION_BYTES,
      "auto", 1, 1e18},
     offsetof(Host, max_memory)},
    {{"vector", "the CPU's instruction set; by default the widest that it has",
      MOTTLE_OPTION_CHOICE, "auto", .choices = vector_level_names},
     offsetof(Host, settings.vector)},
    {{"convolutions", "how the CPU runs a network: by Winograd's method, or through oneDNN",
      MOTTLE_OPTION_CHOICE, "winograd",
      .choices = (const char *const[]){"winograd", "onednn", NULL}},
     offsetof(Host, settings.convolutions)},
    {{"transforms", "the CPU's Fourier transforms; by default the faster, which are our own",
      MOTTLE_OPTION_CHOICE, "auto", .choices = (const char *const[]){"own", "fftw", NULL}},
     offsetof(Host, settings.transforms)},
    {{"device", "which GPU, counted from 0; by default the first, if there is one",
      MOTTLE_OPTION_INTEGER, "auto", 0, 63},
     offsetof(Host, settings.device)},
    {{"default_device", "the GPU for a job without -device, which may still go to the CPU",
      MOTTLE_OPTION_INTEGER, "0", 0, 63},
     offsetof(Host, default_device)},
    {{"checkpoint", "keep the solves in this file; the same job goes on from it after being killed",
      MOTTLE_OPTION_TEXT, ""},
     offsetof(Host, checkpoint)},
    {{"checkpoint_interval", "seconds between saves within a solve; by default they cost about 2%",
      MOTTLE_OPTION_REAL, "auto", 0, 1e6},
     offsetof(Host, checkpoint_interval)},
    {{0}},
};

/* What the job may take beyond what it holds. */
static double host_room(const Host *host, double held, bool *by_option)
{
    const double available = (double)memory_available();
    *by_option = host->max_memory != OPTION_AUTO && (double)host->max_memory - held < available;
    return *by_option ? (double)host->max_memory - held : available;
}

MottleStatus host_check_memory(const Host *host, Demand demand, Error *error)
{
    bool by_option = false;
    const double room = host_room(host, demand.held, &by_option);
    if (demand.wanted <= room)
        return MOTTLE_OK;
    return memory_refuse(demand.held + demand.wanted, demand.held + room, by_option, demand.advice,
                         error);
}

static bool names_gpu(const Host *host)
{
    return host->backend == BACKEND_CUDA || host->settings.device != OPTION_AUTO;
}

/* A core's seconds that do not pay for loading NVIDIA's libraries and starting them. It is fixed,
 * since the back end decides the pixels, and they must not depend on the threads or on what the
 * process has done before. */
static const double small_job_seconds = 2;

static bool may_use_gpu(const Host *host, Demand demand)
{
    const bool small = demand.seconds > 0 && demand.seconds < small_job_seconds;
    return host->backend != BACKEND_CPU &&
           (names_gpu(host) || (!small && (host->cuda || cuda_driver_is_installed())));
}

MottleStatus host_check_ahead(const Host *host, Demand demand, double held_now, Error *error)
{
    const bool bounded =
        host->max_memory != OPTION_AUTO && demand.held + demand.wanted > (double)host->max_memory;
    const double wanted =
        demand.held - held_now + (bounded || !may_use_gpu(host, demand) ? demand.wanted : 0);
    return host_check_memory(host, (Demand){held_now, wanted, demand.advice}, error);
}

static MottleStatus find_module(const Host *host, const CudaModule **module, Error *error)
{
    *module = host->cuda;
    return host->cuda ? MOTTLE_OK : cuda_module_load(module, error);
}

MottleStatus host_open_backend(const Host *host, BackendChoice choice, Device *device, Error *error)
{
    const CudaModule *module = NULL;
    if (choice == BACKEND_CPU)
        return device_open(device, &cpu_kernels, &host->settings, 0, error);
    TRY(find_module(host, &module, error));
    BackendSettings settings = host->settings;
    settings.device = settings.device == OPTION_AUTO ? host->default_device : settings.device;
    return device_open(device, module->kernels, &settings, 0, error);
}

static MottleStatus fit_on_gpu(const Device *device, Demand demand, Error *error)
{
    /* A demand leaves out what a GPU adds: longer batches, and transforms of whole planes. */
    const double wanted = 1.1 * demand.wanted + (double)device->info.batch_bytes;
    if (wanted <= (double)device->info.free_bytes)
        return MOTTLE_OK;
    char needed[32];
    char spare[32];
    text_write_bytes(needed, sizeof needed, wanted);
    text_write_bytes(spare, sizeof spare, (double)device->info.free_bytes);
    return FAIL(error, MOTTLE_ERROR_MEMORY,
                "the job needs about %s of GPU memory, and %s can spare %s", needed,
                device->info.name, spare);
}

/* `device` is a copy, which shares the back end and keeps the check out of the job's profile. */
static MottleStatus check_against_plain(Device device, bool convolution, Error *error)
{
    Device reference = {0};
    MottleStatus status = check_open_reference(&reference, error);
    if (status == MOTTLE_OK)
        status = convolution ? check_convolution(&device, &reference, error)
                             : check_device(&device, &reference, CHECK_FIRST, error);
    device_close(&reference);
    return status;
}

typedef struct FirstUse {
    const CudaModule *module;
    const Device *device;
} FirstUse;

static MottleStatus check_first_use(void *user, Error *error)
{
    const FirstUse *use = user;
    char identity[IDENTITY_SIZE];
    const bool identified = use->module->identify(use->device->backend, identity, sizeof identity);
    if (identified && pass_is_remembered(identity))
        return MOTTLE_OK;
    TRY(check_against_plain(*use->device, false, error));
    if (identified)
        pass_remember(identity);
    return MOTTLE_OK;
}

static MottleStatus vouch_for_gpu(const Host *host, Demand demand, Device *device, Error *error)
{
    const CudaModule *module = NULL;
    TRY(find_module(host, &module, error));
    if (demand.convolves)
        TRY(check_can_convolve(device, error));
    MottleStatus status =
        module->vouch(device->backend, check_first_use, &(FirstUse){module, device}, error);
    if (status == MOTTLE_OK && demand.convolves)
        status = check_against_plain(*device, true, error);
    if (status < 0)
        return FAIL(error, status, "the GPU failed its self-test: %s", error->message);
    return MOTTLE_OK;
}

/* A driver without a GPU is normal, as on a cluster's other nodes, and so is a build without the
 * module. But a user who has both a GPU and the module expects them to be used. */
static MottleLogLevel level_of_refusal(const Host *host, const Error *why)
{
    const CudaModule *module = NULL;
    if (why->status == MOTTLE_ERROR_MEMORY)
        return MOTTLE_LOG_INFO;
    const bool expected =
        find_module(host, &module, &(Error){0}) < 0 ? cuda_module_exists() : module->may_have_gpu();
    return expected ? MOTTLE_LOG_INFO : MOTTLE_LOG_DEBUG;
}

/* Gives MOTTLE_END, with the device closed, when the job is to go to the CPU. */
static MottleStatus open_gpu(const Host *host, Demand demand, Device *device, Error *error)
{
    Error why = {0};
    MottleLogLevel level = MOTTLE_LOG_INFO;
    if (host_open_backend(host, BACKEND_CUDA, device, &why) < 0) {
        if (names_gpu(host))
            return FAIL(error, why.status, "backend cuda is unavailable: %s", why.message);
        level = level_of_refusal(host, &why);
    } else if (fit_on_gpu(device, demand, &why) < 0) {
        if (host->backend == BACKEND_CUDA)
            return FAIL(error, why.status, "%s; %s", why.message, demand.advice);
    } else if (vouch_for_gpu(host, demand, device, &why) < 0) {
        if (host->backend == BACKEND_CUDA)
            return FAIL(error, why.status, "%s", why.message);
        level = MOTTLE_LOG_WARNING;
    } else {
        return MOTTLE_OK;
    }
    monitor_log(&host->monitor, level, "using the CPU: %s", why.message);
    device_close(device);
    return MOTTLE_END;
}

MottleStatus host_open_device(const Host *host, Demand demand, Device *device, Error *error)
{
    /* max_memory bounds a job wherever it runs, so a job beyond it is refused as on the CPU. */
    const double allowed =
        host->max_memory == OPTION_AUTO ? INFINITY : (double)host->max_memory - demand.held;
    const MottleStatus gpu = !may_use_gpu(host, demand) || demand.wanted > allowed
                                 ? MOTTLE_END
                                 : open_gpu(host, demand, device, error);
    TRY(gpu);
    bool by_option = false;
    const size_t room = (size_t)fmax(host_room(host, demand.held, &by_option), 1);
    if (gpu == MOTTLE_OK) {
        device->limit = (size_t)fmin((double)device->info.free_bytes,
                                     allowed + (double)device->info.batch_bytes);
        device->host_limit = room;
    } else {
        BackendSettings watched = host->settings;
        watched.monitor = &host->monitor;
        TRY(host_check_memory(host, demand, error));
        TRY(device_open(device, &cpu_kernels, &watched, room, error));
        if (demand.convolves)
            TRY(check_can_convolve(device, error));
    }
    device->monitor = &host->monitor;
    return MOTTLE_OK;
}

MottleStatus host_probe(const Host *host, int index, MottleBackend *backend)
{
    if (index != BACKEND_CPU && index != BACKEND_CUDA)
        return MOTTLE_END;
    Device device = {0};
    Error error = {0};
    *backend = (MottleBackend){.name = backend_names[index]};
    backend->available = host_open_backend(host, index, &device, &error) == MOTTLE_OK;
    snprintf(backend->detail, sizeof backend->detail, "%.500s",
             backend->available ? device.info.name : error.message);
    device_close(&device);
    return MOTTLE_OK;
}

/* Chooses a back end for a job, and refuses a job that does not fit. */
#ifndef KERNELS_BACKENDS_H
#define KERNELS_BACKENDS_H

#include "base/loader.h"
#include "base/options.h"
#include "kernels/cuda/module.h"
#include "kernels/device.h"

typedef enum BackendChoice { BACKEND_AUTO = OPTION_AUTO, BACKEND_CPU, BACKEND_CUDA } BackendChoice;

/* Where work may run: a context's options, and its callbacks. */
typedef struct Host {
    int backend;
    BackendSettings settings;
    int default_device;
    int64_t max_memory;
    char checkpoint[OPTION_TEXT_SIZE];
    double checkpoint_interval;
    Monitor monitor;
    const CudaModule *cuda; /* NULL to load it; tests link their own */
    FileLoader loader;
} Host;

extern const Option host_options[];
extern const char *const backend_names[];

typedef struct Demand {
    double held;        /* bytes of the host's memory that the job has already taken */
    double wanted;      /* bytes that it will take on the device */
    const char *advice; /* how the user can lower them */
    bool convolves;     /* it runs a network, for which a back end may need a library */
    double seconds;     /* roughly, on one CPU core; 0 when that is not known, as for a stream */
} Demand;

/* Fails when the host's memory cannot meet the demand. */
MottleStatus host_check_memory(const Host *host, Demand demand, Error *error);
/* The same for a demand that is yet to come, of whose held bytes only `held_now` are taken. */
MottleStatus host_check_ahead(const Host *host, Demand demand, double held_now, Error *error);

/* With BACKEND_AUTO, a GPU that is missing, too small or wrong gives way to the CPU, and so does
 * any for a job that would be over before CUDA has started. The host must outlive the device. */
MottleStatus host_open_device(const Host *host, Demand demand, Device *device, Error *error);

/* Opens one back end as it is, with no budget and no check of its results. */
MottleStatus host_open_backend(const Host *host, BackendChoice choice, Device *device,
                               Error *error);

MottleStatus host_probe(const Host *host, int index, MottleBackend *backend);

#endif

/* Which GPUs this build can use, and what tells one GPU and its software from another. */
#include "kernels/cuda/backend.cuh"

#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

/* nvcc lists what it compiles for, lowest first, as in 750 for 7.5. */
static int least_capability()
{
    const int built[] = {__CUDA_ARCH_LIST__};
    return built[0] / 10;
}

static int driver_version()
{
    int version = 0;
    return cudaDriverGetVersion(&version) == cudaSuccess ? version : 0;
}

bool cuda_may_have_gpu()
{
    int count = 0;
    if (driver_version() == 0)
        return false;
    const cudaError_t status = cudaGetDeviceCount(&count);
    return status != cudaErrorNoDevice && status != cudaErrorStubLibrary;
}

static MottleStatus refuse_old_gpu(int device, const cudaDeviceProp *properties, Error *error)
{
    /* CUDA 13 begins at 7.5, and the kernels' constant arguments at 7.0. */
    const int capability = 10 * properties->major + properties->minor;
    const char *remedy = capability < 70   ? ""
                         : capability < 75 ? "; a build with CUDA 12 serves it"
                                           : "; add it to CUDA_ARCHITECTURES, and build again";
    return FAIL(error, MOTTLE_ERROR_DEVICE,
                "GPU %d (%s) has compute capability %d.%d, and this build needs %d.%d%s", device,
                properties->name, properties->major, properties->minor, least_capability() / 10,
                least_capability() % 10, remedy);
}

MottleStatus cuda_find_gpu(int device, cudaDeviceProp *properties, Error *error)
{
    const int driver = driver_version();
    int count = 0;
    if (driver == 0)
        return FAIL(error, MOTTLE_ERROR_DEVICE, "no NVIDIA driver is installed");
    cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaErrorInsufficientDriver)
        return FAIL(error, MOTTLE_ERROR_DEVICE,
                    "the NVIDIA driver is for CUDA %d.%d, and this build needs CUDA %d; update the "
                    "driver%s",
                    driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000,
                    driver >= 12000 ? ", or build with an older toolkit" : "");
    count = LESSER(count, MOST_GPUS);
    if (status == cudaSuccess && device >= count)
        return FAIL(error, MOTTLE_ERROR_DEVICE, "there is no GPU %d; CUDA finds %d, counted from 0",
                    device, count);
    if (status == cudaSuccess)
        status = cudaGetDeviceProperties(properties, device);
    if (status != cudaSuccess)
        return FAIL(error, MOTTLE_ERROR_DEVICE, "CUDA finds no GPU: %s",
                    cudaGetErrorString(status));
    if (10 * properties->major + properties->minor < least_capability())
        return refuse_old_gpu(device, properties, error);
    return MOTTLE_OK;
}

struct Identity {
    char *text;
    size_t room;
    bool whole;
};

template <typename... Values>
static void add_to_identity(Identity *identity, const char *format, Values... values)
{
    const size_t length = snprintf(identity->text, identity->room, format, values...);
    identity->whole &= length < identity->room;
    if (!identity->whole)
        return;
    identity->text += length;
    identity->room -= length;
}

static bool holds_this_code(const dl_phdr_info *object)
{
    const uintptr_t own = reinterpret_cast<uintptr_t>(holds_this_code) - object->dlpi_addr;
    for (int i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) &segment = object->dlpi_phdr[i];
        if (segment.p_type == PT_LOAD && own - segment.p_vaddr < segment.p_memsz)
            return true;
    }
    return false;
}

/* Version numbers are too coarse: many drivers are "for CUDA 13.0", and a rebuilt module has the
 * version of the last. So each file that takes part counts by its size and time. */
static int identify_file(dl_phdr_info *object, size_t, void *user)
{
    Identity *identity = static_cast<Identity *>(user);
    const char *path = object->dlpi_name[0] ? object->dlpi_name : "/proc/self/exe";
    struct stat about = {};
    if (!holds_this_code(object) && !strstr(path, "libcuda.so") && !strstr(path, "libcufft.so") &&
        !strstr(path, "libcublas"))
        return 0;
    identity->whole &= stat(path, &about) == 0;
    add_to_identity(identity, "%s: %lld bytes, changed at %lld\n", path,
                    static_cast<long long>(about.st_size), static_cast<long long>(about.st_mtime));
    return 0;
}

bool cuda_identify(Backend *backend, char *text, size_t size)
{
    Identity identity = {text, size, true};
    add_to_identity(&identity, "driver for CUDA %d, GPU ", driver_version());
    for (const char byte : backend->uuid.bytes)
        add_to_identity(&identity, "%02x", static_cast<unsigned char>(byte));
    add_to_identity(&identity, "%s", "\n");
    dl_iterate_phdr(identify_file, &identity);
    return identity.whole;
}

#include "kernels/cuda_loader.h"

#include "base/system.h"

#include <stdio.h>
#include <string.h>

MottleStatus cuda_module_check(const CudaModule *module, const char *path, Error *error)
{
    if (!module || strcmp(module->stamp, CUDA_MODULE_STAMP) != 0 ||
        module->sizes != CUDA_MODULE_SIZES)
        return FAIL(error, MOTTLE_ERROR_DEVICE, "%.500s does not belong to this build of mottle",
                    path);
    return MOTTLE_OK;
}

#ifdef _WIN32

bool cuda_driver_is_installed(void)
{
    return false;
}

bool cuda_module_exists(void)
{
    return false;
}

MottleStatus cuda_module_load(const CudaModule **module, Error *error)
{
    *module = NULL;
    return FAIL(error, MOTTLE_ERROR_DEVICE, "mottle has no CUDA module for Windows");
}

#else

#include <dlfcn.h>

#ifndef MOTTLE_LIBDIR
#define MOTTLE_LIBDIR "/usr/local/lib"
#endif

static const char module_name[] = "libmottle-cuda.so";

/* NVIDIA's libraries start threads, and cannot be unloaded safely. */
static const int load_flags = RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE;

bool cuda_driver_is_installed(void)
{
    void *driver = dlopen("libcuda.so.1", load_flags);
    if (driver)
        dlclose(driver);
    return driver != NULL;
}

static bool find_beside(char *path, size_t size)
{
    char file[PATH_MAX];
    if (!system_own_file(file))
        return false;
    snprintf(path, size, "%.*s/%s", (int)(strrchr(file, '/') - file), file, module_name);
    return system_exists(path);
}

static bool find_installed(char *path, size_t size)
{
    snprintf(path, size, "%s/%s", MOTTLE_LIBDIR, module_name);
    return system_exists(path);
}

bool cuda_module_exists(void)
{
    char path[PATH_MAX + sizeof module_name];
    return find_beside(path, sizeof path) || find_installed(path, sizeof path);
}

MottleStatus cuda_module_load(const CudaModule **module, Error *error)
{
    char path[PATH_MAX + sizeof module_name];
    if (!find_beside(path, sizeof path) && !find_installed(path, sizeof path))
        return FAIL(error, MOTTLE_ERROR_DEVICE,
                    "%s is neither beside mottle nor in %s; make builds it when it finds nvcc",
                    module_name, MOTTLE_LIBDIR);
    void *handle = dlopen(path, load_flags);
    if (!handle)
        return FAIL(error, MOTTLE_ERROR_DEVICE, "its module does not load: %s", dlerror());
    *module = dlsym(handle, "mottle_cuda_module");
    dlclose(handle);
    return cuda_module_check(*module, path, error);
}

#endif

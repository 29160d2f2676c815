#include "kernels/cuda_loader.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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
    Dl_info info;
    struct link_map *own = NULL;
    char file[PATH_MAX];
    if (!dladdr1(module_name, &info, (void **)&own, RTLD_DL_LINKMAP) ||
        !realpath(own->l_name[0] ? own->l_name : "/proc/self/exe", file))
        return false;
    snprintf(path, size, "%.*s/%s", (int)(strrchr(file, '/') - file), file, module_name);
    return access(path, F_OK) == 0;
}

static bool find_installed(char *path, size_t size)
{
    snprintf(path, size, "%s/%s", MOTTLE_LIBDIR, module_name);
    return access(path, F_OK) == 0;
}

bool cuda_module_exists(void)
{
    char path[PATH_MAX + sizeof module_name];
    return find_beside(path, sizeof path) || find_installed(path, sizeof path);
}

MottleStatus cuda_module_check(const CudaModule *module, const char *path, Error *error)
{
    if (!module || strcmp(module->stamp, CUDA_MODULE_STAMP) != 0 ||
        module->sizes != CUDA_MODULE_SIZES)
        return FAIL(error, MOTTLE_ERROR_DEVICE, "%.500s does not belong to this build of mottle",
                    path);
    return MOTTLE_OK;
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

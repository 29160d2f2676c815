/* Finds the CUDA module at run time, so that a machine without NVIDIA's libraries still starts. */
#ifndef KERNELS_CUDA_LOADER_H
#define KERNELS_CUDA_LOADER_H

#include "kernels/cuda/module.h"

/* Whether loading the module, with its hundreds of megabytes of libraries, can be of any use. */
bool cuda_driver_is_installed(void);

bool cuda_module_exists(void);

/* Looks beside the library or program that holds this code, and then where `make install` puts it.
 * The module stays loaded for the rest of the process. */
MottleStatus cuda_module_load(const CudaModule **module, Error *error);

/* Fails for a module from another build. */
MottleStatus cuda_module_check(const CudaModule *module, const char *path, Error *error);

#endif

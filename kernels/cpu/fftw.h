/* The transforms of transform.h through FFTW. Its licence is the GPL, so it is never linked: it is
 * loaded when a job asks for it, and a build needs nothing of it. */
#ifndef KERNELS_CPU_FFTW_H
#define KERNELS_CPU_FFTW_H

#include "kernels/cpu/backend.h"

typedef struct FftwLines FftwLines;

/* Fails, and says what to install, when this machine lacks it. */
MottleStatus fftw_probe(Error *error);

/* NULL when FFTW is missing or memory runs out. */
FftwLines *fftw_lines_create(const Loops *loops, int length);
void fftw_lines_destroy(FftwLines *self);

size_t fftw_lines_spare_floats(const FftwLines *self);
/* `places` are those of lines in order, which is how the results come. */
void fftw_lines_run(const FftwLines *self, float *lines, const int32_t *places, float *spare);

#endif

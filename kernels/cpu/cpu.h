/* The CPU back end. */
#ifndef KERNELS_CPU_CPU_H
#define KERNELS_CPU_CPU_H

#include "kernels/kernels.h"

typedef enum VectorLevel { VECTOR_PLAIN, VECTOR_AVX2, VECTOR_AVX512, VECTOR_LEVELS } VectorLevel;
typedef enum ConvolutionMethod { CONVOLUTIONS_WINOGRAD, CONVOLUTIONS_ONEDNN } ConvolutionMethod;
typedef enum TransformMethod { TRANSFORMS_OWN, TRANSFORMS_FFTW } TransformMethod;

extern const Kernels cpu_kernels;
extern const char *const vector_level_names[VECTOR_LEVELS + 1];

/* The widest level that this processor runs; it runs the narrower ones too. */
VectorLevel cpu_best_level(void);

#endif

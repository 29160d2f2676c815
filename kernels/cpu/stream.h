/* What the operations of spot noise's stream share with their tasks in families/stream.c. */
#ifndef KERNELS_CPU_STREAM_H
#define KERNELS_CPU_STREAM_H

#include "kernels/cpu/backend.h"

enum {
    NOISE_RUN = 2048,  /* sites of one task of spectral_noise; even */
    TASK_TILES = 32,   /* of one task of store_tap or convolve_frames */
    COPULA_RUN = 4096, /* pixels of one task of map_copula */
};

#endif

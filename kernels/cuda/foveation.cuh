/* The shared formulas of foveation, compiled for the device too. */
#ifndef KERNELS_CUDA_FOVEATION_CUH
#define KERNELS_CUDA_FOVEATION_CUH

#include "kernels/cuda/launch.cuh"

#define EACH_LANE
#include "kernels/foveation_math.h"

/* A launch whose rows are those of `planes` planes. */
static inline Pieces cut_rows(Grid grid, int planes = 1)
{
    return cut(static_cast<size_t>(planes) * grid.height, grid.width, BLOCK);
}

DEVICE const float *mirrored_row(Buffer plane, Grid grid, int y)
{
    return floats_of(plane) + static_cast<size_t>(mirrored(y, grid.height)) * grid.width;
}

DEVICE float interpolate(const float *plane, int width, Between y, Between x)
{
    const float *above = plane + static_cast<size_t>(y.first) * width;
    const float *below = plane + static_cast<size_t>(y.second) * width;
    return mixed(mixed(above[x.first], above[x.second], x.share),
                 mixed(below[x.first], below[x.second], x.share), y.share);
}

#endif

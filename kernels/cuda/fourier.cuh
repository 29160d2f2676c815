/* The CUDA back end's plans.
 *
 * cuFFT only ever sees complex transforms, in place in the scratch area. Its real transforms
 * overwrite their input and restrict the alignment and spacing of planes; the kernels that fill and
 * empty the scratch area have to run anyway, for the gains. */
#ifndef KERNELS_CUDA_FOURIER_CUH
#define KERNELS_CUDA_FOURIER_CUH

#include "kernels/cuda/backend.cuh"

struct Plan {
    Grid grid;       /* of one transform */
    size_t stride;   /* between its elements, in complex values */
    size_t batch;    /* the most transforms that the scratch area takes at a time */
    size_t distance; /* between them */

    int frames; /* timelines only */
    size_t columns;

    BankLayout layout; /* banks only; its pointers are to device memory */
};

Plan *cuda_plan_bank(Backend *backend, const BankLayout *layout);
Plan *cuda_plan_timeline(Backend *backend, int frames, size_t columns);
void cuda_release_plan(Backend *backend, Plan *plan);
void cuda_close_transforms(Backend *backend);

/* Where a plan's transforms take place. */
static inline float2 *cuda_fourier_data(Backend *backend)
{
    return static_cast<float2 *>(backend->scratch.data);
}

/* Transforms the first `count` of a batch. `direction` is CUFFT_FORWARD or CUFFT_INVERSE.
 * The first call for a grid and a count makes cuFFT's plan, so it cannot be captured.
 * The rest of the scratch area is undefined afterwards. */
void cuda_transform(Backend *backend, const Plan *plan, size_t count, int direction);

#endif

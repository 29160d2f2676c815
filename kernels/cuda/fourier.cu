#include "kernels/cuda/fourier.cuh"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* A plan of cuFFT's. It takes milliseconds to make and serves one number of transforms, so it is
 * made when first used, and serves every bank and timeline that asks for the same. */
struct Transform {
    Transform *next;
    Grid grid;
    size_t stride, distance, count;
    cufftHandle handle;
    void *work; /* as cuFFT knows it */
};

enum { MOST_PAIRS = 8192, MOST_KEPT_TRANSFORMS = 64, COUNT_STEP = 8, MOST_IDLE_POINTS = 1 << 18 };

template <typename Type> static Type *create_zeroed(Backend *backend, size_t count = 1)
{
    Type *object = static_cast<Type *>(calloc(count, sizeof *object));
    if (!object)
        cuda_fail(backend, MOTTLE_ERROR_MEMORY, "the host is out of memory");
    return object;
}

static Transform *make_transform(Backend *backend, const Plan *plan, size_t count)
{
    long long sides[2];
    int rank = 0;
    if (plan->grid.height > 1)
        sides[rank++] = plan->grid.height;
    if (plan->grid.width > 1)
        sides[rank++] = plan->grid.width;
    Transform *made = create_zeroed<Transform>(backend);
    cufftHandle handle = 0;
    if (!CUDA_CALL(backend, cufftCreate, &handle)) {
        free(made);
        return nullptr;
    }
    *made = {backend->transforms, plan->grid, plan->stride, plan->distance, count, handle, nullptr};
    backend->transforms = made;
    const long long step = static_cast<long long>(plan->stride);
    const long long distance = static_cast<long long>(plan->distance);
    size_t work_bytes = 0;
    /* All plans run on one stream, so they can share one work area. */
    (void)CUDA_CALL(backend, cufftSetAutoAllocation, handle, 0);
    (void)CUDA_CALL(backend, cufftMakePlanMany64, handle, rank, sides, sides, step, distance, sides,
                    step, distance, CUFFT_C2C, static_cast<long long>(count), &work_bytes);
    (void)CUDA_CALL(backend, cufftSetStream, handle, backend->stream);
    return cuda_reserve(backend, &backend->fourier_work, GREATER(work_bytes, 256)) ? made : nullptr;
}

static Transform *find_transform(Backend *backend, const Plan *plan, size_t count)
{
    for (Transform *each = backend->transforms; each; each = each->next)
        if (each->grid.height == plan->grid.height && each->grid.width == plan->grid.width &&
            each->stride == plan->stride && each->distance == plan->distance &&
            each->count == count)
            return each;
    if (backend->capturing)
        cuda_fail(backend, MOTTLE_ERROR_DEVICE, "a transform was recorded before it had ever run");
    /* Planning is the host's time, and not the operation's. */
    const int timed = cuda_end_span(backend);
    Transform *made = make_transform(backend, plan, count);
    cuda_begin_span(backend, timed);
    return made;
}

/* Banks of nearly the same number of bands share a plan, where the scratch area has room for some
 * idle transforms and they cost next to nothing. */
static size_t shared_count(const Backend *backend, const Plan *plan, size_t count)
{
    const size_t rounded = ROUND_UP(count, COUNT_STEP);
    const bool is_cheap = count > COUNT_STEP && plan->stride == 1 &&
                          (rounded - count) * plan->distance <= MOST_IDLE_POINTS &&
                          rounded * plan->distance * sizeof(float2) <= backend->round_bytes;
    return is_cheap ? rounded : count;
}

void cuda_transform(Backend *backend, const Plan *plan, size_t count, int direction)
{
    Transform *transform = grid_area(plan->grid) > 1
                               ? find_transform(backend, plan, shared_count(backend, plan, count))
                               : nullptr;
    if (!transform)
        return;
    /* A later plan may have moved the work area. */
    if (transform->work != backend->fourier_work.data) {
        transform->work = backend->fourier_work.data;
        (void)CUDA_CALL(backend, cufftSetWorkArea, transform->handle, transform->work);
    }
    float2 *data = cuda_fourier_data(backend);
    (void)CUDA_CALL(backend, cufftExecC2C, transform->handle, data, data, direction);
}

/* The stream must be idle. */
void cuda_close_transforms(Backend *backend)
{
    while (Transform *transform = backend->transforms) {
        backend->transforms = transform->next;
        cuda_succeeded(backend, cufftDestroy(transform->handle), "cufftDestroy");
        free(transform);
    }
}

static Plan *create_plan(Backend *backend, Grid grid)
{
    Plan *plan = create_zeroed<Plan>(backend);
    if (!plan)
        return nullptr;
    plan->grid = grid;
    backend->plan_count++;
    return plan;
}

static Plan *finish_plan(Backend *backend, Plan *plan)
{
    if (cuda_scratch(backend, 2 * grid_area(plan->grid) * plan->batch))
        return plan;
    cuda_release_plan(backend, plan);
    return nullptr;
}

/* In one allocation and one copy, since a clip sets up many banks. The bands follow the gains. */
static void upload_tables(Backend *backend, Plan *plan, const BankLayout *layout)
{
    static_assert(alignof(Band) <= alignof(float));
    const size_t gain_bytes = layout->gain_count * grid_sites(plan->grid) * sizeof(float);
    const size_t bytes = gain_bytes + layout->band_count * sizeof(Band);
    char *both = create_zeroed<char>(backend, bytes);
    if (!both)
        return;
    if (gain_bytes)
        memcpy(both, layout->gains, gain_bytes);
    memcpy(both + gain_bytes, layout->bands, bytes - gain_bytes);
    const Buffer tables = cuda_allocate(backend, bytes);
    cuda_upload(backend, tables, both, bytes);
    free(both);
    plan->layout = *layout;
    plan->layout.gains = floats_of(tables);
    plan->layout.bands = memory_of<Band>(buffer_after_bytes(tables, gain_bytes));
}

Plan *cuda_plan_bank(Backend *backend, const BankLayout *layout)
{
    const Grid grid = layout->plane_grid;
    const size_t area = grid_area(grid);
    const size_t pairs = CEIL_DIV(static_cast<size_t>(layout->max_frames) * layout->band_count, 2);
    const size_t fitting = backend->round_bytes / (area * sizeof(float2));
    if (grid_area(layout->spectrum_grid) > INT_MAX)
        cuda_fail(backend, MOTTLE_ERROR_DEVICE, "a plane must have fewer than 2^31 samples");
    Plan *plan = create_plan(backend, grid);
    if (!plan)
        return nullptr;
    upload_tables(backend, plan, layout);
    plan->distance = area;
    plan->stride = 1;
    plan->batch = CLAMPED(LESSER(pairs, fitting), 1, size_t{MOST_PAIRS});
    return finish_plan(backend, plan);
}

/* The columns go in equal batches, as [frames][batch], and zeros fill up the last one. */
Plan *cuda_plan_timeline(Backend *backend, int frames, size_t columns)
{
    const size_t fitting = GREATER(backend->round_bytes / (frames * sizeof(float2)), 1);
    Plan *plan = create_plan(backend, Grid{1, frames});
    if (!plan)
        return nullptr;
    plan->frames = frames;
    plan->columns = columns;
    plan->distance = 1;
    plan->batch = columns ? CEIL_DIV(columns, CEIL_DIV(columns, fitting)) : 1;
    plan->stride = plan->batch;
    return finish_plan(backend, plan);
}

/* Transforms outlast their plans, since a job that has measured its exemplar goes on with the same
 * sizes. One that works through files of many sizes must not pile them up. */
static void drop_idle_transforms(Backend *backend)
{
    int count = 0;
    for (const Transform *each = backend->transforms; each; each = each->next)
        count++;
    if (count > MOST_KEPT_TRANSFORMS && CUDA_CALL(backend, cudaStreamSynchronize, backend->stream))
        cuda_close_transforms(backend);
}

void cuda_release_plan(Backend *backend, Plan *plan)
{
    if (!plan)
        return;
    cuda_release(backend, buffer_of(plan->layout.gains));
    free(plan);
    if (--backend->plan_count == 0)
        drop_idle_transforms(backend);
}

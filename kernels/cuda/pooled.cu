/* Moments of features in overlapping windows. A block holds the features of a run of members in
 * shared memory. Patches are summed one by one, and then added to their windows in order. */
#include "kernels/cuda/foveation.cuh"

enum { MEMBER_RUN = 64 };

/* The odd pitch spreads a column over the banks. */
using RunFeatures = float[MAX_POOLED_FEATURES][MEMBER_RUN + 1];

DEVICE float pooled_feature(const PooledArgs &args, int feature, int sample)
{
    const float *planes = floats_of(args.planes) + sample;
    const int pair = feature - args.plane_count;
    const int change = pair - args.pairs;
    if (pair < 0)
        return planes[feature * args.area];
    if (change < 0) {
        const float x = planes[2 * pair * args.area];
        const float y = planes[(2 * pair + 1) * args.area];
        return sqrtf(x * x + y * y + args.epsilon);
    }
    if (change < args.changes)
        return planes[change * args.area] - floats_of(args.before)[change * args.area + sample];
    return 1;
}

/* A row is one corner of one patch, from `first` on. */
KERNEL sum_patch_corners(Pieces pieces, CONSTANT PooledArgs args, int first, float *partials)
{
    __shared__ RunFeatures seen;
    const Patch *patch = memory_of<Patch>(args.patches) + first + block_row(pieces) / 4;
    const int corner = block_row(pieces) % 4;
    const int count = pooled_feature_count(&args);
    if (patch->windows[corner] < 0)
        return;
    const float *centres = floats_of(args.centres) + patch->windows[corner] * count;
    float *sums = partials + block_row(pieces) * pieces.length;
    for (int start = 0; start < patch->count; start += MEMBER_RUN) {
        const PatchMember *members = memory_of<PatchMember>(args.members) + patch->first + start;
        const int length = LESSER(MEMBER_RUN, patch->count - start);
        for (int i = threadIdx.x; i < count * length; i += BLOCK) {
            const PatchMember member = members[i % length];
            seen[i / length][i % length] =
                sqrtf(member_weight(member, corner)) *
                (pooled_feature(args, i / length, member.sample) - centres[i / length]);
        }
        __syncthreads();
        for (int entry = threadIdx.x; entry < count * count; entry += BLOCK) {
            float sum = 0;
            for (int i = 0; i < length; i++)
                sum += seen[entry / count][i] * seen[entry % count][i];
            sums[entry] = start ? sums[entry] + sum : sum;
        }
        __syncthreads();
    }
}

/* A row is one window. */
KERNEL add_patch_corners(Pieces pieces, CONSTANT PooledArgs args, int first, int patches,
                         const float *partials)
{
    float *moments = floats_of(args.moments) + block_row(pieces) * pieces.length;
    for (int row = 0; row < 4 * patches; row++)
        if (memory_of<Patch>(args.patches)[first + row / 4].windows[row % 4] ==
            static_cast<int>(block_row(pieces)))
            FOR_EACH(i, pieces) {
                moments[i] += partials[row * pieces.length + i];
            }
}

void cuda_pooled_moments(Backend *backend, const PooledArgs *args)
{
    const size_t entries =
        static_cast<size_t>(pooled_feature_count(args)) * pooled_feature_count(args);
    const size_t fitting = backend->round_bytes / (4 * entries * sizeof(float));
    const int round =
        static_cast<int>(GREATER(LESSER(fitting, static_cast<size_t>(args->patch_count)), 1));
    float *partials = cuda_scratch(backend, 4 * entries * round);
    (void)CUDA_CALL(backend, cudaMemsetAsync, floats_of(args->moments), 0,
                    args->windows * entries * sizeof(float), backend->stream);
    for (int first = 0; first < args->patch_count; first += round) {
        const int patches = LESSER(round, args->patch_count - first);
        launch(backend, sum_patch_corners, cut(4 * static_cast<size_t>(patches), entries, entries),
               *args, first, partials);
        launch(backend, add_patch_corners, cut(args->windows, entries, entries), *args, first,
               patches, partials);
    }
}

DEVICE float feature_slope(const PooledArgs &args, const Patch *patch, PatchMember member,
                           const RunFeatures &features, int feature, int column)
{
    const int count = pooled_feature_count(&args);
    float slope = 0;
    for (int corner = 0; corner < 4; corner++) {
        if (patch->windows[corner] < 0)
            continue;
        const size_t first = static_cast<size_t>(patch->windows[corner]) * count;
        const float *row = floats_of(args.moments) + (first + feature) * count;
        float sum = 0;
        for (int j = 0; j < count; j++)
            sum += row[j] * (features[j][column] - floats_of(args.centres)[first + j]);
        slope += 2 * member_weight(member, corner) * sum;
    }
    return slope;
}

/* A row is one patch, and a piece one run of its members. */
KERNEL pull_patch_runs(Pieces pieces, CONSTANT PooledArgs args)
{
    __shared__ RunFeatures features;
    __shared__ RunFeatures slopes;
    const Patch *patch = memory_of<Patch>(args.patches) + block_row(pieces);
    const int start = static_cast<int>(piece_start(pieces));
    const int length = LESSER(MEMBER_RUN, patch->count - start);
    const int count = pooled_feature_count(&args);
    if (length <= 0)
        return;
    const PatchMember *members = memory_of<PatchMember>(args.members) + patch->first + start;
    for (int i = threadIdx.x; i < count * length; i += BLOCK)
        features[i / length][i % length] =
            pooled_feature(args, i / length, members[i % length].sample);
    __syncthreads();
    for (int i = threadIdx.x; i < (count - 1) * length; i += BLOCK)
        slopes[i / length][i % length] =
            feature_slope(args, patch, members[i % length], features, i / length, i % length);
    __syncthreads();
    for (int i = threadIdx.x; i < args.plane_count * length; i += BLOCK) {
        const int plane = i / length;
        const int column = i % length;
        const int magnitude = args.plane_count + plane / 2;
        float slope = slopes[plane][column];
        if (plane < 2 * args.pairs)
            slope +=
                slopes[magnitude][column] * features[plane][column] / features[magnitude][column];
        if (plane < args.changes)
            slope += slopes[args.plane_count + args.pairs + plane][column];
        floats_of(args.gradient)[plane * args.area + members[column].sample] += slope;
    }
}

void cuda_pooled_moments_adjoint(Backend *backend, const PooledArgs *args)
{
    launch(backend, pull_patch_runs, cut(args->patch_count, PATCH_SAMPLES, MEMBER_RUN), *args);
}

KERNEL weigh_elements(Pieces pieces, CONSTANT WeighArgs args)
{
    FOR_EACH(i, pieces) {
        floats_of(args.target)[i] = (args.base.address ? floats_of(args.base)[i] : 0) +
                                    floats_of(args.weights)[i] * floats_of(args.source)[i];
    }
}

void cuda_weigh(Backend *backend, const WeighArgs *args)
{
    launch(backend, weigh_elements, cut(1, args->count), *args);
}

/* A thread takes one feature of one sample, or one product of one window. */
#include "kernels/cuda/sums.cuh"

/* Sums are made of this many members at a time, which keeps a float's digits. A window's members
 * are shared among this many blocks, since the host does not know their number. */
enum { SUMMED_MEMBERS = 256, WINDOW_BLOCKS = 32 };

DEVICE float pair_magnitude(const ListFeaturesArgs &args, size_t pair, size_t sample)
{
    const float *real = floats_of(args.planes) + 2 * pair * args.stride + sample;
    return sqrtf(real[0] * real[0] + real[args.stride] * real[args.stride] + args.epsilon);
}

KERNEL list_sample_features(Pieces pieces, CONSTANT ListFeaturesArgs args)
{
    FOR_EACH(i, pieces) {
        const size_t sample = i / args.pitch;
        const int feature = static_cast<int>(i % args.pitch);
        const int plane = feature - 1 - args.pairs;
        floats_of(args.features)[i] = feature == 0 ? 1
                                      : plane < 0  ? pair_magnitude(args, feature - 1, sample)
                                      : plane < args.plane_count
                                          ? floats_of(args.planes)[plane * args.stride + sample]
                                          : 0;
    }
}

void cuda_list_features(Backend *backend, const ListFeaturesArgs *args)
{
    launch(backend, list_sample_features, cut(1, args->area * args->pitch), *args);
}

/* A row is one plane. */
KERNEL pull_listed_features(Pieces pieces, CONSTANT ListFeaturesArgs args)
{
    const int plane = static_cast<int>(block_row(pieces));
    FOR_EACH(i, pieces) {
        const float *slopes = floats_of(args.features) + i * args.pitch + 1;
        const size_t at = plane * args.stride + i;
        float slope = slopes[args.pairs + plane];
        if (plane < 2 * args.pairs)
            slope +=
                slopes[plane / 2] * floats_of(args.planes)[at] / pair_magnitude(args, plane / 2, i);
        floats_of(args.gradient)[at] = slope;
    }
}

void cuda_list_features_adjoint(Backend *backend, const ListFeaturesArgs *args)
{
    launch(backend, pull_listed_features, cut(args->plane_count, args->area), *args);
}

DEVICE const float *window_row(const WindowGramArgs &args, size_t window, int row)
{
    return floats_of(args.tables) + (window * WINDOW_ROWS + row) * args.pitch;
}

/* Each of the next three has a row for each window. This one takes off any `targets`. */
KERNEL sum_window_products(Pieces pieces, CONSTANT WindowGramArgs args, float *sums,
                           const float *targets)
{
    const int32_t *start = memory_of<int32_t>(args.starts) + block_row(pieces);
    const float *centres = window_row(args, block_row(pieces), WINDOW_CENTRES);
    const float *scales = window_row(args, block_row(pieces), WINDOW_SCALES);
    FOR_EACH(entry, pieces) {
        const size_t i = entry / args.pitch;
        const size_t j = entry % args.pitch;
        const size_t at = block_row(pieces) * pieces.length + entry;
        float sum = 0;
        for (int first = start[0]; first < start[1]; first += SUMMED_MEMBERS) {
            float part = 0;
            for (int k = first; k < LESSER(first + SUMMED_MEMBERS, start[1]); k++) {
                const SparseEntry member = memory_of<SparseEntry>(args.members)[k];
                const float *features =
                    floats_of(args.features) + static_cast<size_t>(member.column) * args.pitch;
                part += member.weight * member.weight *
                        ((features[i] - centres[i]) * (features[j] - centres[j]));
            }
            sum += part;
        }
        sums[at] = sum * (scales[i] * scales[j]) - (targets ? targets[at] : 0);
    }
}

KERNEL weigh_window_misses(Pieces pieces, CONSTANT WindowGramArgs args, const float *all_misses,
                           float *losses, float *distances)
{
    const float *misses = all_misses + block_row(pieces) * pieces.length;
    const float *own = window_row(args, block_row(pieces), WINDOW_OWN);
    const float *constant = window_row(args, block_row(pieces), WINDOW_CONSTANT);
    float loss = 0;
    float distance = 0;
    FOR_EACH(entry, pieces) {
        const size_t i = entry / args.pitch;
        const size_t j = entry % args.pitch;
        const float plain = own[j] * (own[i] * misses[entry] + constant[i] * misses[j]) +
                            constant[j] * (own[i] * misses[i] + constant[i] * misses[0]);
        loss += floats_of(args.weights)[entry] * misses[entry] * misses[entry];
        distance += floats_of(args.counted)[entry] * plain * plain;
    }
    store_block_sum(losses, loss);
    store_block_sum(distances, distance);
}

KERNEL pull_window_members(Pieces pieces, CONSTANT WindowGramArgs args, const float *all_misses)
{
    const size_t pitch = args.pitch;
    const int32_t *start = memory_of<int32_t>(args.starts) + block_row(pieces);
    const float *misses = all_misses + block_row(pieces) * pitch * pitch;
    const float *centres = window_row(args, block_row(pieces), WINDOW_CENTRES);
    const float *scales = window_row(args, block_row(pieces), WINDOW_SCALES);
    for (size_t at = piece_start(pieces) + threadIdx.x; at < (start[1] - start[0]) * pitch;
         at += pieces.length) {
        const SparseEntry member = memory_of<SparseEntry>(args.members)[start[0] + at / pitch];
        const float *features = floats_of(args.features) + member.column * pitch;
        const size_t i = at % pitch;
        float sum = 0;
        for (size_t j = 0; j < pitch; j++)
            sum += floats_of(args.weights)[j * pitch + i] * misses[j * pitch + i] * scales[j] *
                   (features[j] - centres[j]);
        floats_of(args.gradient)[member.column * pitch + i] +=
            4 * member.weight * member.weight * scales[i] * sum;
    }
}

static Pieces cut_products(const WindowGramArgs *args)
{
    return cut(args->windows, static_cast<size_t>(args->pitch) * args->pitch, BLOCK);
}

void cuda_window_gram(Backend *backend, const WindowGramArgs *args)
{
    launch(backend, sum_window_products, cut_products(args), *args, floats_of(args->products),
           static_cast<const float *>(nullptr));
}

void cuda_window_gram_error(Backend *backend, const WindowGramArgs *args)
{
    const Pieces products = cut_products(args);
    const Pieces sums = cut_for_sums(products.rows, products.length);
    const size_t count = products.rows * products.length;
    float *misses = cuda_scratch(backend, count + 2 * block_count(sums));
    if (!misses)
        return;
    float *partials = misses + count;
    launch(backend, sum_window_products, products, *args, misses, floats_of(args->products));
    launch(backend, weigh_window_misses, sums, *args, misses, partials,
           partials + block_count(sums));
    cuda_total(backend, args->result, partials, 2, block_count(sums));
    if (args->gradient.address)
        launch(backend, pull_window_members, cut(args->windows, WINDOW_BLOCKS * BLOCK, BLOCK),
               *args, misses);
}

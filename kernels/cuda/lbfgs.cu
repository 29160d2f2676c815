/* L-BFGS's two passes over its history, and its choices between them. */
#include "kernels/cuda/sums.cuh"
#include "kernels/lbfgs_math.h"

KERNEL move_along_line(Pieces pieces, CONSTANT LbfgsArgs args)
{
    const LbfgsMove *move = memory_of<const LbfgsMove>(args.move);
    const LbfgsStride stride = lbfgs_stride(&args, memory_of<const LbfgsCounts>(args.counts), move);
    if (!stride.place)
        return;
    float *direction = floats_of(args.vectors[stride.place]);
    const Combined combined = combine_piece(pieces, args.vectors, move->weights, stride.terms);
#pragma unroll
    for (int k = 0; k < PIECE / BLOCK; k++) {
        const size_t i = piece_start(pieces) + threadIdx.x + k * BLOCK;
        if (i >= args.count)
            break;
        if (stride.terms) {
            direction[i] = combined.sums[k];
            floats_of(args.vectors[stride.place + 1])[i] = floats_of(args.vectors[0])[i];
        }
        floats_of(args.point)[i] +=
            stride.length * (stride.terms ? combined.sums[k] : direction[i]);
    }
}

void cuda_lbfgs_move(Backend *backend, const LbfgsArgs *args)
{
    launch(backend, move_along_line, cut(1, args->count), *args);
}

KERNEL total_decision(Pieces, CONSTANT LbfgsArgs args, const double *products)
{
    __shared__ LbfgsWork work;
    if (threadIdx.x == 0)
        lbfgs_decide(memory_of<LbfgsCounts>(args.counts), memory_of<LbfgsMove>(args.move),
                     memory_of<LbfgsTable>(args.table), &work, products,
                     args.loss +
                         loss_from_parts(&args.parts, memory_of<const double>(args.parts.sums)),
                     args.history);
}

void cuda_lbfgs_learn(Backend *backend, const LbfgsArgs *args)
{
    DotsArgs dots = {{}, args->count, 1, 1 + 2 * args->history, {args->vectors[0]}, {}};
    for (int i = 0; i < dots.rights; i++)
        dots.right[i] = args->vectors[i];
    static_assert(offsetof(LbfgsCounts, lines) == 0, "the counts start with that of the pairs");
    const double *products =
        args->ending ? nullptr
                     : cuda_products(backend, &dots, memory_of<const int32_t>(args->counts));
    launch(backend, total_decision, cut(1, 1), *args, products);
}

/* The tasks of the one-pass metamer. */
#define FORMULA static inline __attribute__((always_inline))

#include "kernels/cpu/foveation/bands.h"
#include "kernels/cpu/foveation/chroma.h"
#include "kernels/cpu/foveation/frames.h"
#include "kernels/cpu/foveation/gains.h"
#include "kernels/cpu/foveation/octaves.h"
#include "kernels/cpu/foveation/warp.h"

FILL_LOOPS(foveation)
{
    loops->foveation.split_frame = split_rows;
    loops->foveation.merge_frame = merge_rows;
    loops->foveation.split_chroma = split_chroma_rows;
    loops->foveation.merge_chroma = merge_chroma_rows;
    loops->foveation.shrink = shrink_rows;
    loops->foveation.enlarge = enlarge_rows;
    loops->foveation.warp = warp_rows;
    loops->foveation.band_energy = measure_rows;
    loops->foveation.band_gains = gain_node_row;
    loops->foveation.band_steer = steer_rows;
    loops->foveation.halve_nodes = halve_node_row;
}

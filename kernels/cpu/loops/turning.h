/* Transposition, four by four floats at a time. */
#ifndef KERNELS_CPU_LOOPS_TURNING_H
#define KERNELS_CPU_LOOPS_TURNING_H

#include "kernels/cpu/loops/vector.h"

/* The two blocks may be one. */
ALWAYS_INLINE void turn_block(float *target, size_t target_pitch, const float *source,
                              size_t source_pitch)
{
    Four in[4];
    for (size_t k = 0; k < 4; k++)
        in[k] = *(const Four *)(source + k * source_pitch);
    const Four half[4] = {SHUFFLE(in[0], in[1], 0, 4, 1, 5), SHUFFLE(in[2], in[3], 0, 4, 1, 5),
                          SHUFFLE(in[0], in[1], 2, 6, 3, 7), SHUFFLE(in[2], in[3], 2, 6, 3, 7)};
    const Four out[4] = {
        SHUFFLE(half[0], half[1], 0, 1, 4, 5), SHUFFLE(half[0], half[1], 2, 3, 6, 7),
        SHUFFLE(half[2], half[3], 0, 1, 4, 5), SHUFFLE(half[2], half[3], 2, 3, 6, 7)};
    for (size_t k = 0; k < 4; k++)
        *(Four *)(target + k * target_pitch) = out[k];
}

/* target[column][row] = source[row][column]. */
ALWAYS_INLINE void turn_rows(float *target, size_t target_pitch, const float *source,
                             size_t source_pitch, size_t rows, size_t columns)
{
    for (size_t i = 0; i + 4 <= rows; i += 4)
        for (size_t j = 0; j + 4 <= columns; j += 4)
            turn_block(target + j * target_pitch + i, target_pitch, source + i * source_pitch + j,
                       source_pitch);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = i < rows / 4 * 4 ? columns / 4 * 4 : 0; j < columns; j++)
            target[j * target_pitch + i] = source[i * source_pitch + j];
}

#endif

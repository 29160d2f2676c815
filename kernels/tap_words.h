/* The words of a table of taps, which operations/mixing.h describes. The stream is bound by memory,
 * and eight bits of a tap leave errors 55 dB below its own frequency's power. */
#ifndef KERNELS_TAP_WORDS_H
#define KERNELS_TAP_WORDS_H

#include "kernels/operations/mixing.h"

#include <string.h>

#ifndef SITE_FUNCTION
#define SITE_FUNCTION static inline __attribute__((always_inline))
#endif

SITE_FUNCTION uint32_t tap_word(float first, float second)
{
    uint32_t low = 0;
    uint32_t high = 0;
    memcpy(&low, &first, sizeof low);
    memcpy(&high, &second, sizeof high);
    return (low + 0x8000U) >> 16 | ((high + 0x8000U) & 0xFFFF0000U);
}

/* `which` is 0 for the first float. */
SITE_FUNCTION float tap_value(uint32_t word, int which)
{
    const uint32_t bits = which ? word & 0xFFFF0000U : word << 16;
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Where the words of a tile's first tap start. */
SITE_FUNCTION size_t tap_run(size_t tile, int colours, int colour, int tap_count)
{
    return (tile * colours + colour) * tap_count * TAP_WORDS;
}

SITE_FUNCTION int noise_ring(int tap_count)
{
    return tap_count + CONVOLVED_FRAMES - 1;
}

#endif

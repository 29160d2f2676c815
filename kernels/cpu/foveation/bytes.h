/* The usual frame, of three or four bytes a pixel, by hand: the compiler shuffles bytes poorly.
 * Each function does the start of a row, and returns how many pixels that was. */
#include "kernels/cpu/foveation/rows.h"

#ifdef __AVX2__
#include <immintrin.h>

/* Eight pixels are moved as twice 16 bytes, which may reach into two more. */
enum { BYTE_PIXELS = 8, BYTE_REACH = 10 };

/* From 0 to 255. */
typedef struct Levels {
    __m256 r, g, b;
} Levels;

/* From four pixels to one colour of each, and from four reds, greens and blues back to pixels. A
 * byte with its top bit set picks zero. */
typedef struct Shuffles {
    __m256i r, g, b, back;
} Shuffles;

FORMULA Shuffles shuffles_for(PixelOrder order)
{
    const __m256i starts =
        _mm256_sub_epi32(_mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 0, 1, 2, 3),
                                            _mm256_set1_epi32(order.step)),
                         _mm256_set1_epi32(256));
    int8_t back[16];
    memset(back, -1, sizeof back);
    for (int i = 0; i < 4; i++) {
        back[i * order.step + order.red] = (int8_t)i;
        back[i * order.step + order.green] = (int8_t)(4 + i);
        back[i * order.step + order.blue] = (int8_t)(8 + i);
    }
    return (Shuffles){_mm256_add_epi32(starts, _mm256_set1_epi32(order.red)),
                      _mm256_add_epi32(starts, _mm256_set1_epi32(order.green)),
                      _mm256_add_epi32(starts, _mm256_set1_epi32(order.blue)),
                      _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)back))};
}

FORMULA __m256i load_pixels(const uint8_t *pixels, int step)
{
    return step == 4 ? _mm256_loadu_si256((const __m256i *)pixels)
                     : _mm256_loadu2_m128i((const __m128i *)(pixels + 12), (const __m128i *)pixels);
}

FORMULA Levels levels_of(__m256i bytes, Shuffles by)
{
    return (Levels){_mm256_cvtepi32_ps(_mm256_shuffle_epi8(bytes, by.r)),
                    _mm256_cvtepi32_ps(_mm256_shuffle_epi8(bytes, by.g)),
                    _mm256_cvtepi32_ps(_mm256_shuffle_epi8(bytes, by.b))};
}

/* A fourth byte comes from `own`. Returns -1 for each pixel that is in range. */
FORMULA __m256i store_levels(uint8_t *pixels, int step, Shuffles by, Levels levels, __m256i own)
{
    const __m256i r = _mm256_cvtps_epi32(levels.r), g = _mm256_cvtps_epi32(levels.g),
                  b = _mm256_cvtps_epi32(levels.b);
    const __m256i planar = _mm256_packus_epi16(_mm256_packs_epi32(r, g), _mm256_packs_epi32(b, b));
    const __m256i packed = _mm256_shuffle_epi8(planar, by.back);
    if (step == 4) {
        _mm256_storeu_si256((__m256i *)pixels, _mm256_blendv_epi8(packed, own, by.back));
    } else {
        _mm_storeu_si128((__m128i *)pixels, _mm256_castsi256_si128(packed));
        _mm_storeu_si128((__m128i *)(pixels + 12), _mm256_extracti128_si256(packed, 1));
    }
    return _mm256_cmpeq_epi32(_mm256_srli_epi32(r | g | b, 8), _mm256_setzero_si256());
}

/* Of `count` pixels, from the sum of what store_levels returned. */
FORMULA int count_clipped(int count, __m256i kept)
{
    int32_t lanes[BYTE_PIXELS];
    _mm256_storeu_si256((__m256i *)lanes, kept);
    for (int k = 0; k < BYTE_PIXELS; k++)
        count += lanes[k];
    return count;
}

FORMULA int pack_bytes(uint8_t *target, const float *red, size_t stride, int width, int *clipped)
{
    const float peak = sample_peak(1);
    const Shuffles by = shuffles_for((PixelOrder){3, 0, 1, 2});
    __m256i kept = _mm256_setzero_si256();
    ptrdiff_t x = 0;
    for (; x + BYTE_REACH <= width; x += BYTE_PIXELS) {
        const Levels levels = {peak * _mm256_loadu_ps(red + x),
                               peak * _mm256_loadu_ps(red + stride + x),
                               peak * _mm256_loadu_ps(red + 2 * stride + x)};
        kept = _mm256_add_epi32(kept, store_levels(target + 3 * x, 3, by, levels, kept));
    }
    *clipped = count_clipped((int)x, kept);
    return (int)x;
}

FORMULA int split_bytes(PixelOrder order, const uint8_t *pixels, float *luma, float *red,
                        float *blue, int width)
{
    const float unit = 1 / sample_peak(1);
    const Shuffles by = shuffles_for(order);
    ptrdiff_t x = 0;
    for (; x + BYTE_REACH <= width; x += BYTE_PIXELS) {
        const Levels own = levels_of(load_pixels(pixels + order.step * x, order.step), by);
        const __m256 reds = (own.r - own.g) * unit, blues = (own.b - own.g) * unit;
        _mm256_storeu_ps(red + x, reds);
        _mm256_storeu_ps(blue + x, blues);
        _mm256_storeu_ps(luma + x, own.g * unit + (LUMA_RED * reds + LUMA_BLUE * blues));
    }
    return (int)x;
}

FORMULA int merge_bytes(PixelOrder order, uint8_t *target, const uint8_t *frame, const float *luma,
                        const float *red, const float *blue, const float *alphas, int width,
                        int *clipped)
{
    const float peak = sample_peak(1);
    __m256i kept = _mm256_setzero_si256();
    const Shuffles by = shuffles_for(order);
    ptrdiff_t x = 0;
    for (; x + BYTE_REACH <= width; x += BYTE_PIXELS) {
        prefetch(luma + x, width);
        prefetch(frame + order.step * x, width);
        prefetch(target + order.step * x, width);
        const __m256i bytes = load_pixels(frame + order.step * x, order.step);
        const Levels own = levels_of(bytes, by);
        const __m256 alpha = _mm256_loadu_ps(alphas + x);
        const __m256 reds = peak * _mm256_loadu_ps(red + x),
                     blues = peak * _mm256_loadu_ps(blue + x);
        const __m256 own_red = own.r - own.g, own_blue = own.b - own.g;
        const __m256 wanted =
            peak * _mm256_loadu_ps(luma + x) - (LUMA_RED * reds + LUMA_BLUE * blues);
        const __m256 green = own.g + alpha * (wanted - own.g);
        const Levels merged = {green + (own_red + alpha * (reds - own_red)), green,
                               green + (own_blue + alpha * (blues - own_blue))};
        kept = _mm256_add_epi32(
            kept, store_levels(target + order.step * x, order.step, by, merged, bytes));
    }
    *clipped = count_clipped((int)x, kept);
    return (int)x;
}
#else
#define pack_bytes(...) 0
#define split_bytes(...) 0
#define merge_bytes(...) 0
#endif

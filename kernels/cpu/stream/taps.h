/* Convolves noise with a table of taps, a tile at a time. The tile's noise is parted into even and
 * odd floats, as the taps' words are, so the sums need no shuffles. */
#include "kernels/cpu/lanes.h"
#include "kernels/cpu/stream.h"
#include "kernels/tap_words.h"

enum {
    PAIR = 2 * LANES,
    SUMMED_FRAMES = LANES == 16 ? 8 : 4, /* whose sums fit in the registers */
    FETCH_AHEAD = 2 * TAP_TILE,
};

/* A plane's last tile goes through `padded`. */
ALWAYS_INLINE const float *whole_tile(const float *tile, size_t count, float padded[TAP_TILE])
{
    if (count >= TAP_TILE)
        return tile;
    memset(padded, 0, TAP_TILE * sizeof *padded);
    return memcpy(padded, tile, count * sizeof *padded);
}

static void store_tap(const Task *task)
{
    const StoreTapArgs args = *(const StoreTapArgs *)task->job;
    const size_t first = task->index * TASK_TILES;
    const size_t end = LESSER(first + TASK_TILES, CEIL_DIV(args.length, TAP_TILE));
    for (size_t tile = first; tile < end; tile++)
        for (int c = 0; c < args.colours; c++) {
            float padded[TAP_TILE];
            const size_t at = tile * TAP_TILE;
            const float *source = whole_tile(cpu_floats(args.source) + c * args.length + at,
                                             args.length - at, padded);
            uint32_t *words = (uint32_t *)cpu_memory(args.taps) + (size_t)args.tap * TAP_WORDS +
                              tap_run(tile, args.colours, c, args.tap_count);
#pragma omp simd
            for (size_t i = 0; i < TAP_WORDS; i++)
                words[i] = tap_word(source[2 * i], source[2 * i + 1]);
        }
}

/* A tile's noise, base and targets lie in a hundred places, which the processor cannot foresee.
 * They are asked for two tiles ahead, one at every other tap, so that the sums never wait for the
 * bus. */
typedef struct Wanted {
    const float *const *planes;
    int count;
    size_t ahead;
} Wanted;

/* The noise comes first, from its oldest frame on. */
static int list_planes(const float **planes, const ConvolveFramesArgs *args)
{
    const size_t ring = (size_t)noise_ring(args->tap_count);
    int count = 0;
    for (size_t f = 0; f < ring; f++)
        planes[count++] = cpu_floats(args->noise) + (args->oldest + f) % ring * args->noise_pitch;
    for (int c = 0; c < args->colours; c++) {
        for (size_t f = 0; f < CONVOLVED_FRAMES; f++)
            planes[count++] = cpu_floats(args->target) + f * args->frame_pitch + c * args->length;
        if (!args->accumulate)
            planes[count++] = cpu_floats(args->base) + c * args->length;
    }
    return count;
}

ALWAYS_INLINE void fetch_tile(Wanted wanted, int index)
{
    for (size_t i = 0; i < TAP_TILE; i += LINE_FLOATS)
        prefetch(wanted.planes[index], wanted.ahead + i);
}

/* Three products make a complex one, as Gauss found: of the even floats, of the odd floats, and of
 * their sums. A real one needs the first two. */
typedef struct Triple {
    Vector even, odd, both;
} Triple;

enum { TILE_TRIPLES = TAP_TILE / PAIR };

/* `noise` is the first frame's newest. The same words of the next tile are fetched meanwhile. */
ALWAYS_INLINE void sum_taps(Triple sums[SUMMED_FRAMES], const uint32_t *words, const Triple *noise,
                            int tap_count, size_t next_tile, Wanted wanted, bool real)
{
    for (int i = CEIL_DIV(tap_count, 2); i < wanted.count; i++)
        fetch_tile(wanted, i);
    for (int k = 0; k < tap_count; k++, words += TAP_WORDS, noise -= TILE_TRIPLES) {
        const Bits word = *(const Bits *)words;
        const Vector even = (Vector)(word << 16), odd = (Vector)(word & 0xFFFF0000U);
        prefetch(words, next_tile);
        if (k % 2 == 0 && k / 2 < wanted.count)
            fetch_tile(wanted, k / 2);
#pragma GCC unroll 8
        for (ptrdiff_t f = 0; f < SUMMED_FRAMES; f++) {
            sums[f].even += even * noise[f * TILE_TRIPLES].even;
            sums[f].odd += odd * noise[f * TILE_TRIPLES].odd;
            if (!real)
                sums[f].both += (even + odd) * noise[f * TILE_TRIPLES].both;
        }
    }
}

ALWAYS_INLINE Pair product_of(Triple sums, bool real)
{
    return interleaved(real ? (Pair){sums.even, sums.odd}
                            : (Pair){sums.even - sums.odd, sums.both - sums.even - sums.odd});
}

/* One colour of a tile, which has `count` floats or more. */
ALWAYS_INLINE void convolve_colour(const ConvolveFramesArgs *args, const Triple *noise, size_t tile,
                                   int colour, size_t count, Wanted *wanted, int share, bool real)
{
    const uint32_t *words = (const uint32_t *)cpu_memory(args->taps) +
                            tap_run(tile, args->colours, colour, args->tap_count);
    const size_t next_tile = tap_run(1, args->colours, 0, args->tap_count);
    const size_t start = colour * args->length + tile * TAP_TILE;
    for (size_t first = 0; first < CONVOLVED_FRAMES; first += SUMMED_FRAMES)
        for (size_t at = 0; at < LESSER(count, TAP_TILE); at += PAIR) {
            Triple sums[SUMMED_FRAMES] = {0};
            const Wanted own = {wanted->planes, LESSER(share, wanted->count), wanted->ahead};
            wanted->planes += own.count;
            wanted->count -= own.count;
            sum_taps(sums, words + at / 2,
                     noise + (first + args->tap_count - 1) * TILE_TRIPLES + at / PAIR,
                     args->tap_count, next_tile, own, real);
#pragma GCC unroll 8
            for (size_t f = 0; f < SUMMED_FRAMES; f++) {
                float *target = cpu_floats(args->target) + start + at +
                                (args->first + first + f) % CONVOLVED_FRAMES * args->frame_pitch;
                const float *base = args->accumulate ? target : cpu_floats(args->base) + start + at;
                const Pair made = product_of(sums[f], real);
                if (at + PAIR <= count) {
                    store_pair(target, (Pair){VECTOR_AT(base) + args->scale * made.first,
                                              VECTOR_AT(base + LANES) + args->scale * made.second});
                    continue;
                }
                float last[PAIR];
                store_pair(last, made);
                for (size_t i = 0; at + i < count; i++)
                    target[i] = base[i] + args->scale * last[i];
            }
        }
}

static void convolve_tiles(const Task *task)
{
    const ConvolveFramesArgs args = *(const ConvolveFramesArgs *)task->job;
    const size_t first = args.first_tile + task->index * TASK_TILES;
    const size_t end = first + piece_length(args.tile_count, TASK_TILES, task->index);
    const size_t ring = (size_t)noise_ring(args.tap_count);
    Triple *noise = task->scratch;
    const float **planes = (const float **)(noise + ring * TILE_TRIPLES);
    const int places = list_planes(planes, &args);
    const int share =
        CEIL_DIV(places, args.colours * (CONVOLVED_FRAMES / SUMMED_FRAMES) * TILE_TRIPLES);
    for (size_t tile = first; tile < end; tile++) {
        const size_t count = args.length - tile * TAP_TILE;
        Wanted wanted = {planes, places, tile * TAP_TILE + FETCH_AHEAD};
        for (size_t f = 0; f < ring; f++) {
            float padded[TAP_TILE];
            const float *source = whole_tile(planes[f] + tile * TAP_TILE, count, padded);
            for (size_t i = 0; i < TILE_TRIPLES; i++) {
                const Pair own = deinterleaved(load_pair(source + i * PAIR));
                noise[f * TILE_TRIPLES + i] =
                    (Triple){own.first, own.second, own.first + own.second};
            }
        }
        for (int c = 0; c < args.colours; c++)
            if (args.real)
                convolve_colour(&args, noise, tile, c, count, &wanted, share, true);
            else
                convolve_colour(&args, noise, tile, c, count, &wanted, share, false);
    }
}

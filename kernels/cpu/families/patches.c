/* The tasks of synthesis from patches. */
#include "kernels/cpu/patches.h"
#include "kernels/cpu/loops/vector.h"

#include <string.h>

#ifdef __AVX2__
#include <immintrin.h>
#elif defined __aarch64__
#include <arm_neon.h>
#endif

/* Between `rows` rows of the query, `pitch` apart, and as many of the exemplar, `stride` apart. */
ALWAYS_INLINE uint32_t frame_distance(const int16_t *query, int pitch, const uint8_t *source,
                                      size_t stride, int rows, int run)
{
#if defined(__AVX512BW__)
    __m512i sums = _mm512_setzero_si512();
    for (int at = 0; at < run; at += 32) {
        const __mmask32 used = run - at >= 32 ? ~0U : (1U << (run - at)) - 1;
        for (size_t y = 0; y < (size_t)rows; y++) {
            const __m512i wide = _mm512_maskz_cvtepu8_epi16(
                used, _mm256_loadu_si256((const __m256i *)(source + y * stride + at)));
            const __m512i apart = _mm512_sub_epi16(_mm512_load_si512(query + y * pitch + at), wide);
            sums = _mm512_add_epi32(sums, _mm512_madd_epi16(apart, apart));
        }
    }
    const __m256i eight =
        _mm256_add_epi32(_mm512_castsi512_si256(sums), _mm512_extracti64x4_epi64(sums, 1));
#elif defined(__AVX2__)
    const __m256i lanes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    __m256i eight = _mm256_setzero_si256();
    for (int at = 0; at < run; at += 16) {
        const __m256i used = _mm256_cmpgt_epi16(_mm256_set1_epi16((short)(run - at)), lanes);
        for (size_t y = 0; y < (size_t)rows; y++) {
            const __m256i wide =
                _mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i *)(source + y * stride + at)));
            const __m256i apart =
                _mm256_sub_epi16(_mm256_load_si256((const __m256i *)(query + y * pitch + at)),
                                 _mm256_and_si256(wide, used));
            eight = _mm256_add_epi32(eight, _mm256_madd_epi16(apart, apart));
        }
    }
#endif
#ifdef __AVX2__
    __m128i four = _mm_add_epi32(_mm256_castsi256_si128(eight), _mm256_extracti128_si256(eight, 1));
    four = _mm_add_epi32(four, _mm_unpackhi_epi64(four, four));
    return (uint32_t)_mm_cvtsi128_si32(_mm_add_epi32(four, _mm_srli_epi64(four, 32)));
#elif defined __aarch64__
    const int16x8_t lanes = {0, 1, 2, 3, 4, 5, 6, 7};
    int32x4_t sums = vdupq_n_s32(0);
    for (int at = 0; at < run; at += 8) {
        const uint16x8_t used = vcgtq_s16(vdupq_n_s16((int16_t)(run - at)), lanes);
        for (size_t y = 0; y < (size_t)rows; y++) {
            const uint16x8_t wide = vandq_u16(vmovl_u8(vld1_u8(source + y * stride + at)), used);
            const int16x8_t apart =
                vsubq_s16(vld1q_s16(query + y * pitch + at), vreinterpretq_s16_u16(wide));
            sums = vmlal_s16(sums, vget_low_s16(apart), vget_low_s16(apart));
            sums = vmlal_high_s16(sums, apart, apart);
        }
    }
    return (uint32_t)vaddvq_s32(sums);
#else
    int32_t sum = 0;
    for (size_t y = 0; y < (size_t)rows; y++)
        for (int i = 0; i < run; i++) {
            const int16_t apart = (int16_t)(query[y * pitch + i] - source[y * stride + i]);
            sum += apart * apart;
        }
    return (uint32_t)sum;
#endif
}

ALWAYS_INLINE void copy_query(const PatchMatchArgs *args, PatchSite site, int16_t *patch, int rows,
                              int run)
{
    const PatchAxis *axes = args->axes;
    const int colours = args->exemplar.colours;
    const int length = axes[AXIS_X].size * colours;
    const int left = axis_place(&axes[AXIS_X], site.x) * colours;
    const int top = axis_place(&axes[AXIS_Y], site.y);
    const int first = axis_place(&axes[AXIS_T], site.t);
    for (int t = 0; t < axes[AXIS_T].patch; t++)
        for (int y = 0; y < rows; y++, patch += ROUND_UP(run, QUERY_ROW_STEP)) {
            const size_t row = (size_t)axis_wrap(&axes[AXIS_T], first + t) * axes[AXIS_Y].size +
                               axis_wrap(&axes[AXIS_Y], top + y);
            const int16_t *line = (const int16_t *)cpu_memory(args->query) + row * length;
            if (left + run <= length)
                memcpy(patch, line + left, run * sizeof *patch);
            else
                for (int i = 0; i < run; i++)
                    patch[i] = line[(left + i) % length];
        }
}

ALWAYS_INLINE Voxel best_source(const PatchMatchArgs *args, PatchSite site, Voxel own,
                                int16_t *patch, int rows, int run)
{
    const SampleVolume *exemplar = &args->exemplar;
    const int pitch = ROUND_UP(run, QUERY_ROW_STEP);
    const size_t stride = volume_offset(exemplar, 0, 1, 0);
    const size_t frame_stride = volume_offset(exemplar, args->axes[AXIS_T].step, 0, 0);
    Neighbours neighbours;
    match_neighbours(args, site, own, &neighbours);
    if (match_is_settled(args, own, &neighbours))
        return own;
    copy_query(args, site, patch, rows, run);
    Voxel tried[1 + NEIGHBOURS];
    Voxel best = own;
    int64_t least = INT64_MAX;
    for (int k = 0; k < FIXED_CANDIDATES + args->draws; k++) {
        const Voxel candidate = match_candidate(args, site, own, &neighbours, k);
        bool repeated = false;
        for (int earlier = 0; k <= NEIGHBOURS && earlier < k; earlier++)
            repeated |= voxel_equal(candidate, tried[earlier]);
        if (k <= NEIGHBOURS)
            tried[k] = candidate;
        if (repeated)
            continue;
        const uint8_t *source = (const uint8_t *)cpu_memory(exemplar->data) +
                                volume_offset(exemplar, candidate.t, candidate.y, candidate.x);
        int64_t cost = match_price(args, candidate, &neighbours);
        for (size_t t = 0; t < (size_t)args->axes[AXIS_T].patch && cost < least; t++)
            cost += frame_distance(patch + t * rows * pitch, pitch, source + t * frame_stride,
                                   stride, rows, run);
        if (cost < least) {
            least = cost;
            best = candidate;
        }
    }
    return best;
}

ALWAYS_INLINE void match_row(const PatchMatchArgs *args, size_t row, int16_t *patch, int rows,
                             int run)
{
    const int count = args->axes[AXIS_X].count;
    const Voxel *sources = (const Voxel *)cpu_memory(args->sources) + row * count;
    const uint8_t *states = (const uint8_t *)cpu_memory(args->states) + row * count;
    Voxel *target = (Voxel *)cpu_memory(args->target) + row * count;
    PatchSite site = {(int)(row / args->axes[AXIS_Y].count), (int)(row % args->axes[AXIS_Y].count)};
    memcpy(target, sources, count * sizeof *target);
    memset(patch, 0, (size_t)args->axes[AXIS_T].patch * rows * query_pitch(args) * sizeof *patch);
    for (site.x = (site.t + site.y + args->parity) % 2; site.x < count; site.x += 2)
        if (states[site.x] == PATCH_FREE)
            target[site.x] = best_source(args, site, sources[site.x], patch, rows, run);
}

/* Constants give the usual patches their own tight loops. */
static void match(const Task *task)
{
    const PatchMatchArgs args = *(const PatchMatchArgs *)task->job;
    const int rows = args.axes[AXIS_Y].patch;
    const int run = args.axes[AXIS_X].patch * args.exemplar.colours;
    if (rows == 8 && run == 24)
        match_row(&args, task->index, task->scratch, 8, 24);
    else if (rows == 8 && run == 8)
        match_row(&args, task->index, task->scratch, 8, 8);
    else
        match_row(&args, task->index, task->scratch, rows, run);
}

ALWAYS_INLINE int sample_at(const void *samples, size_t index, int bytes)
{
    return bytes == 1 ? ((const uint8_t *)samples)[index] : ((const uint16_t *)samples)[index];
}

/* Adds one row of patches to a row's sums. `picks` is [MAX_COLOURS][run], and 1 at that colour. */
ALWAYS_INLINE void add_patches(const PatchVoteArgs *args, Cover frame, Cover row, uint32_t weight,
                               uint32_t *all_sums, const int32_t *restrict picks, int run,
                               int bytes)
{
    const PatchAxis *across = &args->axes[AXIS_X];
    const size_t first = patch_index(args->axes, (PatchSite){frame.index, row.index, 0});
    const int scale = args->scale;
    /* Neighbours overlap, and a sum that has just been stored is slow to load at an offset. */
    for (int odd = 0; odd < 2; odd++)
        for (int x = odd; x < across->count; x += 2) {
            const Voxel source = ((const Voxel *)cpu_memory(args->sources))[first + x];
            const size_t offset =
                volume_offset(&args->exemplar, source.t + frame.offset * args->axes[AXIS_T].step,
                              source.y * scale + row.offset, source.x * scale);
            const void *restrict samples =
                cpu_memory(buffer_after_bytes(args->exemplar.data, offset * bytes));
            const uint8_t *restrict weights =
                cpu_memory(buffer_after_bytes(args->weights[AXIS_X], (size_t)x * run));
            uint32_t *restrict sums =
                all_sums + (size_t)axis_position(across, x) * scale * args->exemplar.colours;
            const int16_t *tint = args->tints.address ? (const int16_t *)cpu_memory(args->tints) +
                                                            (first + x) * MAX_COLOURS
                                                      : NULL;
            if (!tint || !(tint[0] | tint[1] | tint[2])) {
#pragma omp simd
                for (int i = 0; i < run; i++)
                    sums[i] += weight * weights[i] * (uint32_t)sample_at(samples, i, bytes);
                continue;
            }
            const int32_t red = tint[0], green = tint[1], blue = tint[2];
#pragma omp simd
            for (int i = 0; i < run; i++) {
                const int own =
                    (red & picks[i]) | (green & picks[run + i]) | (blue & picks[2 * run + i]);
                sums[i] += weight * weights[i] *
                           (uint32_t)tinted(sample_at(samples, i, bytes), own, bytes);
            }
        }
}

/* Where a row lies in the exemplar, in samples, if all its patches come untinted from one piece.
 * Most rows of a kept scene do. Otherwise -1. */
static int64_t find_unbroken_row(const PatchVoteArgs *args, int t, int y)
{
    const PatchAxis *axes = args->axes;
    const Voxel *sources = cpu_memory(args->sources);
    const int16_t *tints = cpu_memory(args->tints);
    int64_t found = -1;
    for (Cover frame = {t, -1}; !axes[AXIS_X].period && axis_next_cover(&axes[AXIS_T], 1, &frame);)
        for (Cover row = {y, -1}; axis_next_cover(&axes[AXIS_Y], args->scale, &row);) {
            const size_t first = patch_index(axes, (PatchSite){frame.index, row.index, 0});
            const Voxel left = sources[first];
            const int64_t offset =
                (int64_t)volume_offset(&args->exemplar, left.t + frame.offset * axes[AXIS_T].step,
                                       left.y * args->scale + row.offset, left.x * args->scale);
            int broken = found >= 0 && offset != found;
            for (int x = 1; x < axes[AXIS_X].count && !broken; x++)
                broken = !voxel_equal(sources[first + x],
                                      voxel_moved(left, AXIS_X, axis_position(&axes[AXIS_X], x)));
            for (int i = 0; tints && i < axes[AXIS_X].count * MAX_COLOURS; i++)
                broken |= tints[first * MAX_COLOURS + i];
            if (broken)
                return -1;
            found = offset;
        }
    return found;
}

ALWAYS_INLINE void vote_row(const PatchVoteArgs *args, size_t index, uint32_t *restrict sums,
                            int run, int bytes)
{
    const PatchAxis *axes = args->axes;
    const size_t height = (size_t)axes[AXIS_Y].size * args->scale;
    const int length = vote_sums(args) - run;
    const uint8_t *by_frame = cpu_memory(args->weights[AXIS_T]);
    const uint8_t *by_row = cpu_memory(args->weights[AXIS_Y]);
    void *restrict target = cpu_memory(buffer_after_bytes(args->target, index * length * bytes));
    const int64_t unbroken =
        find_unbroken_row(args, args->first + (int)(index / height), (int)(index % height));
    if (unbroken >= 0) {
        memcpy(target, cpu_memory(buffer_after_bytes(args->exemplar.data, unbroken * bytes)),
               (size_t)length * bytes);
        return;
    }
    memset(sums, 0, vote_sums(args) * sizeof *sums);
    for (Cover frame = {args->first + (int)(index / height), -1};
         axis_next_cover(&axes[AXIS_T], 1, &frame);)
        for (Cover row = {(int)(index % height), -1};
             axis_next_cover(&axes[AXIS_Y], args->scale, &row);) {
            const uint32_t weight =
                by_frame[frame.index * axes[AXIS_T].patch + frame.offset] *
                by_row[row.index * axes[AXIS_Y].patch * args->scale + row.offset];
            if (weight)
                add_patches(args, frame, row, weight, sums, (int32_t *)sums + vote_sums(args), run,
                            bytes);
        }
    for (int i = run - 1; axes[AXIS_X].period && i >= 0; i--)
        sums[i] += sums[length + i];
    for (int i = 0; bytes == 1 && i < length; i++)
        ((uint8_t *)target)[i] = (uint8_t)vote_mean(sums[i]);
    for (int i = 0; bytes == 2 && i < length; i++)
        ((uint16_t *)target)[i] = (uint16_t)vote_mean(sums[i]);
}

static void vote(const Task *task)
{
    const PatchVoteArgs args = *(const PatchVoteArgs *)task->job;
    const size_t rows = (size_t)args.frames * args.axes[AXIS_Y].size * args.scale;
    const size_t first = task->index * ROWS_A_TASK;
    const int run = vote_run(&args);
    int32_t *picks = (int32_t *)task->scratch + vote_sums(&args);
    for (int c = 0; args.tints.address && c < MAX_COLOURS; c++)
        for (int i = 0; i < run; i++)
            picks[c * run + i] = -(args.exemplar.colours == 1 ? c == 0 : i % MAX_COLOURS == c);
    for (size_t row = first; row < LESSER(first + ROWS_A_TASK, rows); row++)
        if (args.exemplar.sample_bytes == 2)
            vote_row(&args, row, task->scratch, run, 2);
        else if (run == 24)
            vote_row(&args, row, task->scratch, 24, 1);
        else if (run == 48)
            vote_row(&args, row, task->scratch, 48, 1);
        else if (run == 96)
            vote_row(&args, row, task->scratch, 96, 1);
        else if (run == 8)
            vote_row(&args, row, task->scratch, 8, 1);
        else
            vote_row(&args, row, task->scratch, run, 1);
}

static void steps(const Task *task)
{
    const PatchStepsArgs args = *(const PatchStepsArgs *)task->job;
    const size_t rows = (size_t)args.axes[AXIS_Y].count;
    for (PatchSite site = {(int)(task->index / rows), (int)(task->index % rows), 0};
         site.x < args.axes[AXIS_X].count; site.x++) {
        step_site(&args, site, AXIS_T);
        step_site(&args, site, AXIS_Y);
        step_site(&args, site, AXIS_X);
    }
}

ALWAYS_INLINE void relax_row(const PatchRelaxArgs *args, size_t row, int32_t *restrict amplitudes,
                             int colours)
{
    const size_t width = (size_t)args->grid.width;
    const int length = args->grid.width * colours;
    const int share = args->share;
    int16_t *restrict query = (int16_t *)cpu_memory(args->query) + row * length;
    const uint8_t *restrict estimate = (const uint8_t *)cpu_memory(args->estimate) + row * length;
    const uint32_t counter = args->seed + (uint32_t)(row * length);
    if (share == QUERY_ONE)
        memset(query, 0, length * sizeof *query);
    if (args->noise) {
        const uint8_t *deviations =
            (const uint8_t *)cpu_memory(args->deviations) + row % args->grid.height * width;
        for (size_t x = 0; x < width; x++)
            for (int c = 0; c < colours; c++)
                amplitudes[x * colours + c] = relax_amplitude(args->noise, deviations[x]);
        for (int i = 0; i < length; i++)
            query[i] =
                (int16_t)relax_sample(query[i], estimate[i], share, amplitudes[i], counter + i);
    } else {
        for (int i = 0; i < length; i++)
            query[i] = (int16_t)relax_sample(query[i], estimate[i], share, 0, 0);
    }
    if (!args->mask.address)
        return;
    const uint8_t *restrict known = (const uint8_t *)cpu_memory(args->known) + row * length;
    const uint8_t *restrict mask = (const uint8_t *)cpu_memory(args->mask) + row * width;
    for (size_t x = 0; x < width; x++)
        for (size_t i = x * colours; i < (x + 1) * colours; i++)
            query[i] = (int16_t)relax_to_known(query[i], known[i], mask[x]);
}

static void relax(const Task *task)
{
    const PatchRelaxArgs args = *(const PatchRelaxArgs *)task->job;
    const size_t rows = (size_t)args.frames * (size_t)args.grid.height;
    const size_t first = task->index * ROWS_A_TASK;
    for (size_t row = first; row < LESSER(first + ROWS_A_TASK, rows); row++)
        if (args.colours == MAX_COLOURS)
            relax_row(&args, row, task->scratch, MAX_COLOURS);
        else
            relax_row(&args, row, task->scratch, 1);
}

FILL_LOOPS(patches)
{
    loops->patches.match = match;
    loops->patches.vote = vote;
    loops->patches.steps = steps;
    loops->patches.relax = relax;
}

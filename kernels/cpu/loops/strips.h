/* Moves data between spectra, planes and the lines that are transformed. */
#include "kernels/cpu/loops/lines.h"

/* Runs lie too far apart for the processor to foresee, so each asks for what lies beside it. */
ALWAYS_INLINE void fetch_beside(const float *run)
{
    enum { AHEAD = 64 };
    for (int i = 0; i < line_step; i += LINE_FLOATS)
        prefetch(run, AHEAD + i);
}

ALWAYS_INLINE Part run_gains(const Runs *runs, ptrdiff_t run, bool whole)
{
    float padded[STRIP] = {0};
    if (!runs->gains)
        return (Part){0} + runs->scale;
    const float *gains = runs->gains + run * runs->gain_step;
    for (int x = 0; !whole && x < runs->columns; x++)
        padded[x] = gains[x];
    return PART_AT(whole ? gains : padded) * runs->scale;
}

/* A short run goes through `padded`. */
ALWAYS_INLINE const float *whole_run(const float *run, int columns, bool whole, float *padded)
{
    for (int i = 0; !whole && i < line_step; i++)
        padded[i] = i < 2 * columns ? run[i] : 0;
    return whole ? run : padded;
}

ALWAYS_INLINE void load_runs(float *lines, ptrdiff_t step, Runs runs, bool whole)
{
    /* Multiplying by -i changes the real part's sign, and swaps the parts. */
    const ptrdiff_t real_at = runs.odd ? STRIP : 0;
    const float sign = runs.odd ? -1 : 1;
    for (ptrdiff_t i = 0; i < runs.count; i++, runs.data += runs.step, lines += step) {
        float padded[2 * STRIP];
        const Line line = split_parts(whole_run(runs.data, runs.columns, whole, padded));
        const Part gains = run_gains(&runs, i, whole);
        fetch_beside(runs.data);
        PART_AT(lines + real_at) = line.re * gains * sign;
        PART_AT(lines + STRIP - real_at) = line.im * gains;
    }
}

static void load_lines(float *lines, size_t step, const Runs *runs)
{
    if (runs->columns == STRIP)
        load_runs(lines, (ptrdiff_t)step, *runs, true);
    else
        load_runs(lines, (ptrdiff_t)step, *runs, false);
}

ALWAYS_INLINE void store_runs(Runs runs, const float *base, const float *lines,
                              const int32_t *places, bool whole)
{
    const ptrdiff_t real_at = runs.odd ? STRIP : 0;
    const float sign = runs.odd ? -1 : 1;
    for (ptrdiff_t i = 0; i < runs.count; i++, runs.data += runs.step) {
        float padded[2 * STRIP];
        const Part gains = run_gains(&runs, i, whole);
        const Part re = PART_AT(lines + places[i] + real_at) * gains * sign;
        const Part im = PART_AT(lines + places[i] + STRIP - real_at) * gains;
        Line run = pair_parts(re, im);
        if (base) {
            const Line before =
                load_line(whole_run(base + i * runs.step, runs.columns, whole, padded));
            run = (Line){run.re + before.re, run.im + before.im};
        }
        fetch_beside(runs.data);
        store_line(whole ? runs.data : padded, run);
        for (int k = 0; !whole && k < 2 * runs.columns; k++)
            runs.data[k] = padded[k];
    }
}

static void store_lines(const Runs *runs, const float *base, const float *lines,
                        const int32_t *places)
{
    if (runs->columns == STRIP)
        store_runs(*runs, base, lines, places, true);
    else
        store_runs(*runs, base, lines, places, false);
}

static void filter_lines(float *lines, const float *source, const float *gains, int count, bool odd)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        const Part gain = PART_AT(gains + i * STRIP);
        const Line line = load_line(source + i * line_step);
        store_line(lines + i * line_step, odd ? (Line){line.im * gain, -line.re * gain}
                                              : (Line){line.re * gain, line.im * gain});
    }
}

static void add_filtered_lines(float *sums, const float *lines, const int32_t *places,
                               const float *gains, int count, bool odd)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        const Part gain = PART_AT(gains + i * STRIP);
        const Line line = load_line(lines + places[i]);
        const Line sum = load_line(sums + i * line_step);
        store_line(sums + i * line_step,
                   odd ? (Line){sum.re - line.im * gain, sum.im + line.re * gain}
                       : (Line){sum.re + line.re * gain, sum.im + line.im * gain});
    }
}

/* Four floats from each of STRIP places become four parts: lane i of part j is float j at i. */
ALWAYS_INLINE void turn(Part parts[4], const float *base, const int32_t *places)
{
    Part rows[4];
    UNROLLED for (int i = 0; i < 4; i++) rows[i] = load_groups(base, places + i);
    const Part lows[2] = {MIX(rows[0], rows[1], 0, 4, 1, 5), MIX(rows[2], rows[3], 0, 4, 1, 5)};
    const Part highs[2] = {MIX(rows[0], rows[1], 2, 6, 3, 7), MIX(rows[2], rows[3], 2, 6, 3, 7)};
    parts[0] = MIX(lows[0], lows[1], 0, 1, 4, 5);
    parts[1] = MIX(lows[0], lows[1], 2, 3, 6, 7);
    parts[2] = MIX(highs[0], highs[1], 0, 1, 4, 5);
    parts[3] = MIX(highs[0], highs[1], 2, 3, 6, 7);
}

/* Four columns of the rows a and b give those of a + i b, and their mirror images. */
ALWAYS_INLINE void join_columns(float *ahead, float *behind, const float *columns,
                                const int32_t *places)
{
    Part a[4];
    Part b[4];
    turn(a, columns, places);
    turn(b, columns + STRIP, places + STRIP);
    UNROLLED for (ptrdiff_t j = 0; j < 4; j++)
    {
        PART_AT(ahead + j * line_step) = a[j] - b[j];
        PART_AT(behind - j * line_step) = a[j] + b[j];
    }
    turn(a, columns + STRIP, places);
    turn(b, columns, places + STRIP);
    UNROLLED for (ptrdiff_t j = 0; j < 4; j++)
    {
        PART_AT(ahead + j * line_step + STRIP) = b[j] + a[j];
        PART_AT(behind - j * line_step + STRIP) = b[j] - a[j];
    }
}

/* A column that is its own mirror image is real. */
ALWAYS_INLINE void store_mean(float *target, const float *ahead, const float *behind)
{
    const Line a = load_line(ahead);
    const Line b = load_line(behind);
    store_line(target, (Line){(a.re + b.re) * 0.5F, (a.im + b.im) * 0.5F});
}

/* A tall plane has left the nearer caches, and a strip's lines lie out of order. For every four
 * columns that are joined, this asks for eight lines of the next strip but one. */
ALWAYS_INLINE void fetch_strip(const Strips *strips, ptrdiff_t x, const int32_t *places)
{
    enum { TALL = 512 };
    if (strips->step < TALL * line_step)
        return;
    UNROLLED for (ptrdiff_t i = 0; i < 8; i++) for (ptrdiff_t at = 0; at < line_step;
                                                    at += LINE_FLOATS)
        prefetch(strips->data, (x / STRIP + 2) * strips->step + places[2 * (x % STRIP) + i] + at);
}

static void join_rows(float *lines, const Strips *strips, const int32_t *places)
{
    const ptrdiff_t n = strips->width;
    const ptrdiff_t live = strips->live;
    const ptrdiff_t paired = LESSER(live, (n + 1) / 2);
    memset(lines + paired * line_step, 0, (n + 1 - 2 * paired) * line_step * sizeof *lines);
    for (ptrdiff_t x = 0; x < live; x += 4) {
        const float *columns = strips->data + x / STRIP * strips->step + x % STRIP;
        fetch_strip(strips, x, places);
        if (x + 4 <= paired) {
            join_columns(lines + x * line_step, lines + (n - x) * line_step, columns, places);
            continue;
        }
        float last[8][2 * STRIP];
        join_columns(last[0], (float *)last + 7 * line_step, columns, places);
        for (ptrdiff_t j = 0; x + j < live && j < 4; j++)
            if (x + j < paired) {
                store_line(lines + (x + j) * line_step, load_line(last[j]));
                store_line(lines + (n - x - j) * line_step, load_line(last[7 - j]));
            } else {
                store_mean(lines + (x + j) * line_step, last[j], last[7 - j]);
            }
    }
    store_mean(lines, lines, lines + n * line_step);
}

static void part_rows(const Strips *strips, const float *lines, const int32_t *ahead,
                      const int32_t *behind)
{
    float *strip = strips->data;
    for (int x = 0; x < strips->live; x += STRIP, strip += strips->step)
        UNROLLED for (ptrdiff_t lane = 0; lane < STRIP; lane += 4)
        {
            float *a = strip + lane * line_step;
            float *b = a + STRIP * line_step;
            Part here[4];
            Part there[4];
            turn(here, lines + lane, ahead + x);
            turn(there, lines + lane, behind + x);
            UNROLLED for (ptrdiff_t j = 0; j < 4; j++)
            {
                PART_AT(a + j * line_step) = here[j] + there[j];
                PART_AT(b + j * line_step + STRIP) = there[j] - here[j];
            }
            turn(here, lines + STRIP + lane, ahead + x);
            turn(there, lines + STRIP + lane, behind + x);
            UNROLLED for (ptrdiff_t j = 0; j < 4; j++)
            {
                PART_AT(b + j * line_step) = here[j] + there[j];
                PART_AT(a + j * line_step + STRIP) = here[j] - there[j];
            }
        }
}

/* Rows may share cache sets, so a cache line of each is used up before the next rows are read. */
static void read_rows(float *lines, const float *plane, const int32_t *rows, int width)
{
    const size_t next = (size_t)line_step * width;
    const ptrdiff_t even = width - width % 4;
    for (ptrdiff_t first = 0; first < even; first += LINE_FLOATS)
        for (ptrdiff_t side = 0; side < line_step; side += STRIP)
            for (ptrdiff_t x = first; x < LESSER(first + LINE_FLOATS, even); x += 4) {
                Part parts[4];
                turn(parts, plane + x, rows + side);
                UNROLLED for (ptrdiff_t j = 0; j < 4; j++)
                    PART_AT(lines + (x + j) * line_step + side) = parts[j];
                UNROLLED for (ptrdiff_t j = 0; j < STRIP / 4; j++)
                    prefetch(plane, next + x * line_step + (side + 4 * j) * 4);
            }
    for (ptrdiff_t x = even; x < width; x++)
        for (ptrdiff_t i = 0; i < line_step; i++)
            lines[x * line_step + i] = plane[rows[i] + x];
}

static void write_rows(float *plane, const int32_t *rows, const float *lines, const int32_t *places,
                       int width)
{
    for (ptrdiff_t lane = 0; lane < line_step; lane += 4) {
        float *const targets[4] = {plane + rows[lane], plane + rows[lane + 1],
                                   plane + rows[lane + 2], plane + rows[lane + 3]};
        /* The last vector overlaps the one before. */
        for (ptrdiff_t first = 0; width >= STRIP && first < width; first += STRIP) {
            const ptrdiff_t x = LESSER(first, width - STRIP);
            Part parts[4];
            turn(parts, lines + lane, places + x);
            UNROLLED for (int j = 0; j < 4; j++) PART_AT(targets[j] + x) = parts[j];
            UNROLLED for (ptrdiff_t j = 0; j < STRIP / 4; j++)
                prefetch(targets[0], line_step * width + (x + 4 * j) * 4);
        }
        for (ptrdiff_t x = 0; width < STRIP && x < width; x++)
            for (int j = 0; j < 4; j++)
                targets[j][x] = lines[places[x] + lane + j];
    }
}

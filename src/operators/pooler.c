#include "operators/pooler.h"

#include "base/common.h"

#include <math.h>
#include <stdlib.h>

/* A Gaussian ends this many deviations from its centre. */
enum { REACH = 4, MOST_SHARES = 2 * REACH, MOST_FINENESS = 3 };

/* A window is kept when it holds this many samples. */
static const double least_samples = 0.25;

/* Places are numbered by ring and then by sector, from `lowest_ring` on. */
typedef struct Layout {
    const Pooling *pooling;
    Grid grid;
    int fineness; /* nodes from one window's centre to the next */
    int lowest_ring, rings;
    float bell[REACH * MOST_FINENESS]; /* by nodes from the centre */
} Layout;

/* Lists the places that one place of the step before goes to, and returns their number. */
typedef int (*Share)(const Layout *layout, int place, SparseEntry *shares);

/* The places that a step has reached. */
typedef struct Reached {
    int count;
    int *places;
    float *areas;
} Reached;

static int fineness_of(const Pooling *pooling)
{
    /* The finest windows are so many that memory comes first. */
    return pooling->spacing < 0.042 ? 2 : MOST_FINENESS;
}

static Layout layout_of(const Pooling *pooling, Grid grid)
{
    Layout layout = {pooling, grid, fineness_of(pooling), pooling->first_ring - REACH,
                     pooling->rings + 2 * REACH};
    /* Sharing among the nodes is a blur too, which the bell leaves room for. */
    const double variance = 1 - 1 / (6 * square(layout.fineness));
    for (int i = 0; i < REACH * layout.fineness; i++)
        layout.bell[i] =
            (float)(exp(-square((double)i / layout.fineness) / (2 * variance)) / sqrt(variance));
    return layout;
}

static double pixel_of(int sample, int samples, int pixels)
{
    return (double)sample * pixels / samples + 0.5;
}

static double sample_x(const Layout *layout, int sample)
{
    return pixel_of(sample % layout->grid.width, layout->grid.width,
                    layout->pooling->picture.width);
}

static double sample_y(const Layout *layout, int sample)
{
    return pixel_of(sample / layout->grid.width, layout->grid.height,
                    layout->pooling->picture.height);
}

static int share_among_windows(const Layout *layout, int sample, SparseEntry *shares)
{
    const SampleWindows found =
        pooling_shares(layout->pooling, sample_x(layout, sample), sample_y(layout, sample));
    int count = 0;
    for (int corner = 0; corner < 4; corner++)
        if (found.weights[corner] > 0)
            shares[count++] = (SparseEntry){found.windows[corner], found.weights[corner]};
    return count;
}

static int share_among_nodes(const Layout *layout, int sample, SparseEntry *shares)
{
    const PolarPoint point =
        pooling_polar(layout->pooling, sample_x(layout, sample), sample_y(layout, sample));
    const int around = layout->pooling->sectors * layout->fineness;
    const double ring = (point.ring - layout->lowest_ring) * layout->fineness;
    const double sector = point.sector * layout->fineness;
    if (ring < 0)
        return 0;
    const double outer = ring - (int)ring;
    const double later = sector - (int)sector;
    for (int corner = 0; corner < 4; corner++)
        shares[corner] = (SparseEntry){
            ((int)ring + corner / 2) * around + ((int)sector + corner % 2) % around,
            (float)((corner / 2 ? outer : 1 - outer) * (corner % 2 ? later : 1 - later))};
    return 4;
}

/* Along one axis, from a node to the windows' centres. */
static int share_along(const Layout *layout, int node, SparseEntry *shares)
{
    int count = 0;
    for (int i = 1 - REACH; i <= REACH; i++) {
        const int centre = node / layout->fineness + i;
        const int distance = abs(centre * layout->fineness - node);
        if (distance < REACH * layout->fineness)
            shares[count++] = (SparseEntry){centre, layout->bell[distance]};
    }
    return count;
}

static int share_among_sectors(const Layout *layout, int place, SparseEntry *shares)
{
    const int sectors = layout->pooling->sectors;
    const int around = sectors * layout->fineness;
    const int count = share_along(layout, place % around, shares);
    for (int i = 0; i < count; i++)
        shares[i].column = place / around * sectors + (shares[i].column + sectors) % sectors;
    return count;
}

static int share_among_rings(const Layout *layout, int place, SparseEntry *shares)
{
    const int sectors = layout->pooling->sectors;
    const int all = share_along(layout, place / sectors, shares);
    int count = 0;
    for (int i = 0; i < all; i++) {
        const int ring = shares[i].column;
        if (ring >= 0 && ring < layout->rings && ring + layout->lowest_ring >= 1)
            shares[count++] = (SparseEntry){ring * sectors + place % sectors, shares[i].weight};
    }
    return count;
}

static double least_area(const Layout *layout, int window)
{
    const Pooling *pooling = layout->pooling;
    const int ring = window / pooling->sectors + layout->lowest_ring;
    return fmax(least_samples,
                pooling_least_share(pooling, ring) * (double)grid_area(layout->grid));
}

typedef struct Matrix {
    int rows, columns;
    int32_t *starts;
    SparseEntry *entries;
} Matrix;

static SparseProductArgs upload_matrix(Arena *arena, const Matrix *matrix)
{
    const size_t entries = (size_t)matrix->starts[matrix->rows] + 1;
    return (SparseProductArgs){
        .starts = arena_upload(arena, matrix->starts, (matrix->rows + 1) * sizeof(int32_t)),
        .entries = arena_upload(arena, matrix->entries, entries * sizeof(SparseEntry)),
        .rows = matrix->rows,
        .columns = matrix->columns};
}

static bool transpose(Matrix *turned, Arena *scratch, const Matrix *matrix)
{
    const int count = matrix->starts[matrix->rows];
    *turned =
        (Matrix){matrix->columns, matrix->rows, ARENA_NEW(scratch, int32_t, matrix->columns + 2),
                 ARENA_NEW(scratch, SparseEntry, count + 1)};
    if (!turned->starts || !turned->entries)
        return false;
    for (int i = 0; i < count; i++)
        turned->starts[matrix->entries[i].column + 2]++;
    for (int row = 0; row < turned->rows; row++)
        turned->starts[row + 2] += turned->starts[row + 1];
    for (int row = 0; row < matrix->rows; row++)
        for (int i = matrix->starts[row]; i < matrix->starts[row + 1]; i++)
            turned->entries[turned->starts[matrix->entries[i].column + 1]++] =
                (SparseEntry){row, matrix->entries[i].weight};
    return true;
}

/* Gives the columns their new numbers, and drops those that have -1. */
static void renumber(Matrix *matrix, const int *numbers)
{
    int kept = 0;
    for (int row = 0, i = 0; row < matrix->rows; row++) {
        for (; i < matrix->starts[row + 1]; i++) {
            const SparseEntry entry = matrix->entries[i];
            if (numbers[entry.column] >= 0)
                matrix->entries[kept++] = (SparseEntry){numbers[entry.column], entry.weight};
        }
        matrix->starts[row + 1] = kept;
    }
}

typedef struct Step {
    Share share;
    int most_shares, places;
    bool last;
} Step;

/* Replaces `reached`, whose lists are NULL for the samples themselves, with lists in `lists`. */
static void add_step(Pooler *pooler, Arena *arena, Arena *lists, const Layout *layout, Step step,
                     Reached *reached)
{
    Arena scratch = {arena->device};
    const Reached from = *reached;
    Matrix backward = {from.count, 0, ARENA_NEW(&scratch, int32_t, from.count + 1),
                       ARENA_NEW(&scratch, SparseEntry, (size_t)from.count * step.most_shares + 1)};
    int *numbers = ARENA_NEW(&scratch, int, step.places);
    *reached =
        (Reached){0, ARENA_NEW(lists, int, step.places), ARENA_NEW(lists, float, step.places)};
    if (!backward.starts || !backward.entries || !numbers || !reached->places || !reached->areas) {
        arena_clear(&scratch);
        return;
    }
    for (int row = 0; row < from.count; row++) {
        SparseEntry *shares = backward.entries + backward.starts[row];
        const int count = step.share(layout, from.places ? from.places[row] : row, shares);
        backward.starts[row + 1] = backward.starts[row] + count;
        for (int i = 0; i < count; i++)
            reached->areas[shares[i].column] +=
                shares[i].weight * (from.areas ? from.areas[row] : 1);
    }
    for (int place = 0; place < step.places; place++) {
        const float area = reached->areas[place];
        const bool kept = area > 0 && (!step.last || area >= least_area(layout, place));
        numbers[place] = kept ? reached->count : -1;
        reached->places[reached->count] = place;
        reached->areas[reached->count] = area;
        reached->count += kept;
    }
    renumber(&backward, numbers);
    backward.columns = reached->count;
    Matrix forward;
    if (transpose(&forward, &scratch, &backward)) {
        pooler->forward[pooler->steps] = upload_matrix(arena, &forward);
        pooler->backward[pooler->steps++] = upload_matrix(arena, &backward);
    }
    if (!step.last)
        pooler->most_between = GREATER(pooler->most_between, reached->count);
    arena_clear(&scratch);
}

static const void *find_neighbours(Arena *arena, const Layout *layout, Reached windows)
{
    Arena scratch = {arena->device};
    const int sectors = layout->pooling->sectors;
    int(*neighbours)[2] = arena_host(arena, (size_t)windows.count + 1, sizeof *neighbours);
    int *numbers = ARENA_NEW(&scratch, int, (layout->rings + 1) * sectors); /* from 1 */
    for (int i = 0; numbers && i < windows.count; i++)
        numbers[windows.places[i]] = i + 1;
    for (int i = 0; numbers && neighbours && i < windows.count; i++) {
        const int place = windows.places[i];
        neighbours[i][0] = numbers[place + sectors] - 1;
        neighbours[i][1] = numbers[place - place % sectors + (place + 1) % sectors] - 1;
    }
    arena_clear(&scratch);
    return neighbours;
}

Pooler pooler_create(Arena *arena, const Pooling *pooling, Grid grid)
{
    Pooler pooler = {arena->device};
    Arena scratch = {arena->device};
    const Layout layout = layout_of(pooling, grid);
    Reached reached = {(int)grid_area(grid)};
    Step last = {share_among_windows, 4, pooling_window_count(pooling), true};
    if (pooling->shape == WINDOWS_GAUSSIAN) {
        const int windows = layout.rings * pooling->sectors;
        const int fine = layout.fineness;
        add_step(&pooler, arena, &scratch, &layout,
                 (Step){share_among_nodes, 4, windows * fine * fine}, &reached);
        add_step(&pooler, arena, &scratch, &layout,
                 (Step){share_among_sectors, MOST_SHARES, windows * fine}, &reached);
        last = (Step){share_among_rings, MOST_SHARES, windows, true};
    }
    add_step(&pooler, arena, arena, &layout, last, &reached);
    pooler.windows = reached.count;
    pooler.areas = reached.areas;
    if (pooling->shape == WINDOWS_GAUSSIAN)
        pooler.neighbours = find_neighbours(arena, &layout, reached);
    arena_clear(&scratch);
    return pooler;
}

PoolerSize pooler_size(const Pooling *pooling, Grid grid)
{
    const double samples = (double)grid_area(grid);
    const double windows = pooling_window_count(pooling);
    const double entry_bytes = 2 * sizeof(SparseEntry);
    if (pooling->shape != WINDOWS_GAUSSIAN)
        return (PoolerSize){4 * samples * entry_bytes, fmin(windows, 4 * samples)};
    const double fine = fineness_of(pooling);
    const double nodes = fmin(windows * fine * fine, 4 * samples);
    const double halfway = fmin(windows * fine, 2 * MOST_SHARES * samples);
    return (PoolerSize){(4 * samples + MOST_SHARES * (nodes + halfway)) * entry_bytes,
                        fmin(windows, MOST_SHARES * samples), fmax(nodes, halfway)};
}

static Buffer stage_of(const Pooler *pooler, const PoolerWork *work, int stage)
{
    return stage == 0               ? work->samples
           : stage == pooler->steps ? work->sums
                                    : work->spares[stage - 1];
}

static void multiply(const Pooler *pooler, const PoolerWork *work, SparseProductArgs args, int from,
                     int to)
{
    args.source = stage_of(pooler, work, from);
    args.target = stage_of(pooler, work, to);
    args.planes = work->planes;
    args.channels = work->channels;
    device_sparse_product(pooler->device, &args);
}

void pooler_apply(const Pooler *pooler, const PoolerWork *work)
{
    for (int i = 0; i < pooler->steps; i++)
        multiply(pooler, work, pooler->forward[i], i, i + 1);
}

void pooler_adjoint(const Pooler *pooler, const PoolerWork *work)
{
    for (int i = pooler->steps - 1; i >= 0; i--)
        multiply(pooler, work, pooler->backward[i], i + 1, i);
}

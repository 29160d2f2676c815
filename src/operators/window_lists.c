#include "operators/window_lists.h"

#include "base/common.h"

#include <math.h>

/* Gaussian windows this many spacings apart do not meet, and neither do others that are 2 apart. */
enum { GAUSSIAN_PERIOD = 6, MOST_SHARES = GAUSSIAN_PERIOD * GAUSSIAN_PERIOD };
static const double gaussian_reach = 2.8;

/* Places are numbered by ring and then by sector, from `lowest_ring` on. */
typedef struct Lister {
    const Pooling *pooling;
    Grid grid, extent, inside;
    int period, lowest_ring, rings;
    int *counts, *numbers; /* by place: its members, and its window or -1 */
    double *areas;
} Lister;

double window_lists_depth(const Pooling *pooling)
{
    return pooling->shape == WINDOWS_GAUSSIAN ? PI * square(gaussian_reach) : 4;
}

double window_lists_count(const Pooling *pooling, double samples, double least_area)
{
    const bool gaussian = pooling->shape == WINDOWS_GAUSSIAN;
    return fmin(pooling_window_count(pooling) + gaussian * GAUSSIAN_PERIOD * pooling->sectors,
                (gaussian ? 2 * PI : 1) * samples / least_area);
}

static int gaussian_shares(const Lister *lister, PolarPoint point, SparseEntry *shares)
{
    const int sectors = lister->pooling->sectors;
    const int first_sector = (int)ceil(point.sector - gaussian_reach);
    const int first_ring = (int)fmax(ceil(point.ring - gaussian_reach), lister->lowest_ring);
    int count = 0;
    for (int ring = first_ring; ring < point.ring + gaussian_reach; ring++)
        for (int sector = first_sector; sector < first_sector + GAUSSIAN_PERIOD; sector++) {
            const double distance = square(ring - point.ring) + square(sector - point.sector);
            if (distance < square(gaussian_reach))
                shares[count++] = (SparseEntry){(ring - lister->lowest_ring) * sectors +
                                                    (sector + sectors) % sectors,
                                                expf((float)(-distance / 2))};
        }
    return count;
}

/* The fovea's window stands in the first place of ring 0. */
static int bounded_shares(const Pooling *pooling, SampleWindows found, SparseEntry *shares)
{
    const int skipped = pooling->first_ring == 0 ? pooling->sectors - 1 : 0;
    int count = 0;
    if (found.windows[0] == found.windows[1]) {
        found.weights[0] += found.weights[1];
        found.weights[1] = 0;
    }
    for (int corner = 0; corner < 4; corner++)
        if (found.weights[corner] > 0)
            shares[count++] = (SparseEntry){
                found.windows[corner] ? found.windows[corner] + skipped : 0, found.weights[corner]};
    return count;
}

/* Counts each place's members; or, given lists, writes them at `starts`, which move on. */
static void visit_samples(const Lister *lister, int32_t *starts, SparseEntry *members)
{
    const Pooling *pooling = lister->pooling;
    for (int row = 0; row < lister->inside.height; row++)
        for (int column = 0; column < lister->inside.width; column++) {
            const double x = (double)column * lister->extent.width / lister->grid.width + 0.5;
            const double y = (double)row * lister->extent.height / lister->grid.height + 0.5;
            SparseEntry shares[MOST_SHARES];
            const int count = pooling->shape == WINDOWS_GAUSSIAN
                                  ? gaussian_shares(lister, pooling_polar(pooling, x, y), shares)
                                  : bounded_shares(pooling, pooling_shares(pooling, x, y), shares);
            for (const SparseEntry *share = shares; share < shares + count; share++)
                if (!members) {
                    lister->counts[share->column]++;
                    lister->areas[share->column] += share->weight;
                } else if (lister->numbers[share->column] >= 0) {
                    members[starts[lister->numbers[share->column]]++] =
                        (SparseEntry){row * lister->grid.width + column, share->weight};
                }
        }
}

/* Sectors that the last whole period leaves over have rounds of their own. */
static int round_of(const Lister *lister, int place)
{
    const int sectors = lister->pooling->sectors;
    const int period = lister->period;
    const int left_over = place % sectors - sectors / period * period;
    return (left_over < 0 ? place % sectors % period : period + left_over) * period +
           place / sectors % period;
}

/* The outer windows come first in a round, since threads finish together when the large go first.
 * Leaves each window's start one place late, for visit_samples. */
static void number_windows(WindowLists *lists, const Lister *lister, double least_area)
{
    const Pooling *pooling = lister->pooling;
    for (int round = 0; round < 2 * lister->period * lister->period; round++) {
        for (int place = lister->rings * pooling->sectors - 1; place >= 0; place--) {
            if (round_of(lister, place) != round)
                continue;
            const double least =
                pooling_least_share(pooling, place / pooling->sectors + lister->lowest_ring) *
                (double)grid_area(lister->inside);
            const bool kept = lister->areas[place] >= fmax(least_area, least);
            lister->numbers[place] = kept ? lists->windows : -1;
            if (!kept)
                continue;
            lists->areas[lists->windows++] = (float)lister->areas[place];
            lists->starts[lists->windows + 1] =
                lists->starts[lists->windows] + lister->counts[place];
        }
        if (lists->windows > lists->round_starts[lists->rounds])
            lists->round_starts[++lists->rounds] = lists->windows;
    }
}

WindowLists window_lists_create(Arena *arena, const Pooling *pooling, Grid grid, Grid extent,
                                double least_area)
{
    Arena scratch = {arena->device};
    const bool gaussian = pooling->shape == WINDOWS_GAUSSIAN;
    const int beyond = gaussian ? GAUSSIAN_PERIOD / 2 : 0;
    Lister lister = {pooling,
                     grid,
                     extent,
                     pooling_inside(pooling, grid, extent),
                     gaussian ? GAUSSIAN_PERIOD : 2,
                     GREATER(pooling->first_ring - beyond, gaussian)};
    lister.rings = pooling->first_ring + pooling->rings + beyond - lister.lowest_ring;
    const int places = lister.rings * pooling->sectors;
    lister.counts = ARENA_NEW(&scratch, int, places);
    lister.numbers = ARENA_NEW(&scratch, int, places);
    lister.areas = ARENA_NEW(&scratch, double, places);
    WindowLists lists = {.round_starts = ARENA_NEW(arena, int, 2 * MOST_SHARES + 1),
                         .starts = ARENA_NEW(arena, int32_t, places + 2),
                         .areas = ARENA_NEW(arena, float, places)};
    if (lister.counts && lister.numbers && lister.areas && lists.round_starts && lists.starts &&
        lists.areas) {
        visit_samples(&lister, NULL, NULL);
        number_windows(&lists, &lister, least_area);
        lists.members = ARENA_NEW(arena, SparseEntry, lists.starts[lists.windows + 1] + 1);
    }
    if (lists.members)
        visit_samples(&lister, lists.starts + 1, lists.members);
    arena_clear(&scratch);
    return lists.members ? lists : (WindowLists){0};
}

PoolingTable window_lists_table(Arena *arena, const Pooling *pooling, Grid grid, Grid extent,
                                double least_area)
{
    Arena scratch = {arena->device};
    const WindowLists lists = window_lists_create(&scratch, pooling, grid, extent, least_area);
    const int count = lists.windows ? lists.starts[lists.windows] : 0;
    PoolingTable table = {0};
    Patch *patches = ARENA_NEW(&scratch, Patch, lists.windows + count / PATCH_SAMPLES + 1);
    PatchMember *members = ARENA_NEW(&scratch, PatchMember, count + 1);
    float *areas = ARENA_NEW(arena, float, lists.windows + 1);
    int *round_ends = ARENA_NEW(arena, int, lists.rounds + 1);
    if (patches && members && areas && round_ends) {
        for (int i = 0; i < count; i++)
            members[i] = (PatchMember){lists.members[i].column, lists.members[i].weight, 1};
        for (; table.windows < lists.windows; table.windows++) {
            const int end = lists.starts[table.windows + 1];
            for (int first = lists.starts[table.windows]; first < end; first += PATCH_SAMPLES)
                patches[table.patch_count++] =
                    (Patch){first, LESSER(PATCH_SAMPLES, end - first), {-1, -1, -1, table.windows}};
            areas[table.windows] = lists.areas[table.windows];
            if (table.windows + 1 == lists.round_starts[table.rounds + 1])
                round_ends[table.rounds++] = table.patch_count;
        }
        table.areas = areas;
        table.round_ends = round_ends;
        table.patches = arena_upload(arena, patches, (table.patch_count + 1) * sizeof *patches);
        table.members = arena_upload(arena, members, (count + 1) * sizeof *members);
    }
    arena_clear(&scratch);
    return table;
}

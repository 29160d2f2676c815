#include "operators/pooling.h"

#include "kernels/foveation_math.h"

#include <string.h>

/* Rings cannot go on shrinking towards a fovea of no size. In pixels. */
static const double least_inner = 4;

double gaze_nearest(Gaze gaze, Grid picture)
{
    return hypot(gaze.x - CLAMPED(gaze.x, 0.0, (double)picture.width),
                 gaze.y - CLAMPED(gaze.y, 0.0, (double)picture.height));
}

static double gaze_furthest(Gaze gaze, Grid picture)
{
    return hypot(fmax(gaze.x, (double)picture.width - gaze.x),
                 fmax(gaze.y, (double)picture.height - gaze.y));
}

static double ring_at(const Pooling *pooling, double eccentricity)
{
    const double least = pooling->shape == WINDOWS_GAUSSIAN ? 1e-9 : 1;
    return log(fmax(eccentricity / pooling->inner, least)) / pooling->spacing;
}

/* A window's width at half its height is `scaling` times its eccentricity; for cosine windows only
 * nearly so. */
static double spacing_of(double scaling, WindowShape shape)
{
    if (shape == WINDOWS_COSINE)
        return scaling;
    return asinh(scaling / 2) * (shape == WINDOWS_FLAT ? 2 : 1 / sqrt(2 * log(2)));
}

Pooling pooling_of_shape(Grid picture, Gaze gaze, double scaling, WindowShape shape)
{
    const double spacing = spacing_of(scaling, shape);
    Pooling pooling = {picture,
                       gaze,
                       shape,
                       spacing,
                       fmax(gaze.fovea, least_inner),
                       (int)fmax(round(4 * PI / spacing), 2)};
    pooling.first_ring = (int)fmax(ring_at(&pooling, gaze_nearest(gaze, picture)), 0);
    pooling.rings =
        (int)fmax(ring_at(&pooling, gaze_furthest(gaze, picture)), 0) + 2 - pooling.first_ring;
    return pooling;
}

Pooling pooling_create(Grid picture, Gaze gaze, double scaling)
{
    return pooling_of_shape(picture, gaze, scaling, WINDOWS_COSINE);
}

bool pooling_same_gaze(const Pooling *held, const Pooling *pooling)
{
    return held->sectors && held->gaze.x == pooling->gaze.x && held->gaze.y == pooling->gaze.y;
}

static int window_index(const Pooling *pooling, int ring, int sector)
{
    if (ring == 0)
        return 0;
    return (ring - pooling->first_ring) * pooling->sectors + sector -
           (pooling->first_ring == 0 ? pooling->sectors - 1 : 0);
}

int pooling_window_count(const Pooling *pooling)
{
    return window_index(pooling, pooling->first_ring + pooling->rings, 0);
}

PolarPoint pooling_polar(const Pooling *pooling, double x, double y)
{
    const double across = x - pooling->gaze.x;
    const double up = pooling->gaze.y - y;
    const double turns = atan2f((float)up, (float)across) / (2 * PI);
    return (PolarPoint){ring_at(pooling, sqrt(across * across + up * up)),
                        (turns - floor(turns)) * pooling->sectors};
}

double pooling_least_share(const Pooling *pooling, int ring)
{
    const double radius = pooling->inner * exp(ring * pooling->spacing);
    const double pixels = square(2 * PI * radius) * pooling->spacing / pooling->sectors;
    if (pooling->shape != WINDOWS_GAUSSIAN)
        return 0;
    return 0.1 * fmin(pixels / (double)grid_area(pooling->picture), 1);
}

Grid pooling_inside(const Pooling *pooling, Grid grid, Grid extent)
{
    return (Grid){(int)((pooling->picture.height - 0.5) * grid.height / extent.height) + 1,
                  (int)((pooling->picture.width - 0.5) * grid.width / extent.width) + 1};
}

static float rise(const Pooling *pooling, double fraction)
{
    if (pooling->shape == WINDOWS_FLAT)
        fraction = CLAMPED(2 * fraction - 0.5, 0, 1);
    return 0.5F - 0.5F * cosf((float)(PI * fraction));
}

/* Cells are numbered by their inner ring and their first sector. */
static int place(const Pooling *pooling, double x, double y, PatchMember *member)
{
    const PolarPoint point = pooling_polar(pooling, x, y);
    const int ring =
        CLAMPED((int)point.ring, pooling->first_ring, pooling->first_ring + pooling->rings - 2);
    const int sector = LESSER((int)point.sector, pooling->sectors - 1);
    member->outer = rise(pooling, point.ring - ring);
    member->later = rise(pooling, point.sector - sector);
    return (ring - pooling->first_ring) * pooling->sectors + sector;
}

static void cell_windows(const Pooling *pooling, int cell, int32_t windows[4])
{
    for (int corner = 0; corner < 4; corner++)
        windows[corner] =
            window_index(pooling, pooling->first_ring + cell / pooling->sectors + corner / 2,
                         (cell + corner % 2) % pooling->sectors);
}

SampleWindows pooling_shares(const Pooling *pooling, double x, double y)
{
    SampleWindows shares;
    PatchMember member = {0};
    cell_windows(pooling, place(pooling, x, y, &member), shares.windows);
    for (int corner = 0; corner < 4; corner++)
        shares.weights[corner] = member_weight(member, corner);
    return shares;
}

typedef struct Sorting {
    int count, cell_count;
    PatchMember *members; /* by cell */
    int *starts;          /* [cell_count + 1] */
} Sorting;

static bool sort_samples(Sorting *sorting, Arena *scratch, const Pooling *pooling, Grid grid,
                         Grid extent)
{
    const double step_x = (double)extent.width / grid.width;
    const double step_y = (double)extent.height / grid.height;
    const Grid inside = pooling_inside(pooling, grid, extent);
    sorting->count = (int)grid_area(inside);
    sorting->cell_count = (pooling->rings - 1) * pooling->sectors;
    sorting->members = ARENA_NEW(scratch, PatchMember, sorting->count);
    sorting->starts = ARENA_NEW(scratch, int, sorting->cell_count + 2);
    PatchMember *unsorted = ARENA_NEW(scratch, PatchMember, sorting->count);
    int *cells = ARENA_NEW(scratch, int, sorting->count);
    if (!sorting->members || !sorting->starts || !unsorted || !cells)
        return false;
    for (int y = 0, i = 0; y < inside.height; y++)
        for (int x = 0; x < inside.width; x++, i++) {
            unsorted[i].sample = y * grid.width + x;
            cells[i] = place(pooling, x * step_x + 0.5, y * step_y + 0.5, &unsorted[i]);
            sorting->starts[cells[i] + 2]++;
        }
    for (int cell = 0; cell < sorting->cell_count; cell++)
        sorting->starts[cell + 2] += sorting->starts[cell + 1];
    for (int i = 0; i < sorting->count; i++)
        sorting->members[sorting->starts[cells[i] + 1]++] = unsorted[i];
    return true;
}

PoolingTable pooling_table(Arena *arena, const Pooling *pooling, Grid grid, Grid extent,
                           double least_area)
{
    PoolingTable table = {0};
    Arena scratch = {arena->device};
    Sorting sorting;
    const int count = pooling_window_count(pooling);
    const bool sorted = sort_samples(&sorting, &scratch, pooling, grid, extent);
    float *areas = ARENA_NEW(arena, float, count);
    int *numbers = ARENA_NEW(&scratch, int, count);
    Patch *patches = ARENA_NEW(&scratch, Patch, sorting.cell_count + sorting.count / PATCH_SAMPLES);
    int *round_end = ARENA_NEW(arena, int, 1);
    if (!sorted || !round_end || !areas || !numbers || !patches) {
        arena_clear(&scratch);
        return table;
    }
    for (int cell = 0; cell < sorting.cell_count; cell++)
        for (int first = sorting.starts[cell]; first < sorting.starts[cell + 1];
             first += PATCH_SAMPLES) {
            Patch *patch = &patches[table.patch_count++];
            *patch = (Patch){first, LESSER(PATCH_SAMPLES, sorting.starts[cell + 1] - first)};
            cell_windows(pooling, cell, patch->windows);
            for (int corner = 0; corner < 4; corner++) {
                float sum = 0;
                for (int i = first; i < first + patch->count; i++)
                    sum += member_weight(sorting.members[i], corner);
                areas[patch->windows[corner]] += sum;
            }
        }
    for (int window = 0; window < count; window++) {
        numbers[window] = areas[window] >= least_area ? table.windows : -1;
        if (numbers[window] >= 0)
            areas[table.windows++] = areas[window];
    }
    for (int i = 0; i < table.patch_count; i++)
        for (int corner = 0; corner < 4; corner++)
            patches[i].windows[corner] = numbers[patches[i].windows[corner]];
    *round_end = table.patch_count;
    table.rounds = 1;
    table.round_ends = round_end;
    table.areas = areas;
    table.patches = arena_upload(arena, patches, table.patch_count * sizeof *patches);
    table.members = arena_upload(arena, sorting.members, sorting.count * sizeof *sorting.members);
    arena_clear(&scratch);
    return table;
}

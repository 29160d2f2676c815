#include "kernels/cpu/fourier.h"

#include <stdlib.h>
#include <string.h>

/* Larger groups save more, and smaller ones spread better over threads. The grouping decides the
 * order of the adjoint's sums, so it must not depend on their number. */
enum { LARGEST_GROUP = 8 };

static bool copy_tables(Plan *plan, const Loops *loops, const BankLayout *layout)
{
    const Grid grid = layout->plane_grid;
    const int columns = grid_columns(grid);
    const size_t table = gain_floats(loops, grid);
    plan->bands = calloc((size_t)layout->band_count, sizeof *plan->bands);
    plan->gains = calloc(layout->gain_count * table + 1, sizeof *plan->gains);
    plan->live = calloc((size_t)layout->gain_count + 1, sizeof *plan->live);
    if (!plan->bands || !plan->gains || !plan->live)
        return false;
    memcpy(plan->bands, layout->bands, (size_t)layout->band_count * sizeof *plan->bands);
    plan->layout = *layout;
    plan->layout.bands = plan->bands;
    plan->layout.gains = plan->gains;
    const float *gain = layout->gains;
    for (int g = 0; g < layout->gain_count; g++) {
        plan->live[g] = 1;
        for (size_t y = 0; y < (size_t)grid.height; y++, gain += columns) {
            int live = columns;
            while (live > 0 && gain[live - 1] == 0)
                live--;
            plan->live[g] = GREATER(plan->live[g], live);
            for (int first = 0; first < live; first += loops->strip)
                memcpy(plan->gains + g * table + (size_t)first * grid.height + y * loops->strip,
                       gain + first, LESSER(loops->strip, live - first) * sizeof *gain);
        }
    }
    return true;
}

/* Groups a source's bands that have gains, evenly, or leaves those without them alone. */
static int add_groups(Plan *plan, int placed, int source, bool gains)
{
    int count = 0;
    for (int b = 0; b < plan->layout.band_count; b++)
        if (plan->bands[b].source == source && (plan->bands[b].gain >= 0) == gains)
            plan->members[placed + count++].band = b;
    for (int left = gains ? CEIL_DIV(count, LARGEST_GROUP) : count; left > 0; left--) {
        BandGroup *group = &plan->groups[plan->group_count];
        *group = (BandGroup){placed, CEIL_DIV(count, left)};
        for (int i = 0; i < group->count; i++, placed++) {
            GroupMember *member = &plan->members[placed];
            member->group = plan->group_count;
            group->live = GREATER(group->live, band_live(plan, &plan->bands[member->band]));
        }
        count -= group->count;
        plan->group_count++;
    }
    return placed;
}

static bool group_bands(Plan *plan)
{
    plan->members = calloc((size_t)plan->layout.band_count, sizeof *plan->members);
    plan->groups = calloc((size_t)plan->layout.band_count, sizeof *plan->groups);
    if (!plan->members || !plan->groups)
        return false;
    for (int source = 0, placed = 0; source < plan->layout.sources; source++)
        placed = add_groups(plan, add_groups(plan, placed, source, true), source, false);
    return true;
}

static Plan *give_up(Backend *backend, Plan *plan)
{
    cpu_release_plan(backend, plan);
    (void)FAIL_MEMORY(&backend->failure);
    return NULL;
}

Plan *cpu_plan_timeline(Backend *backend, int frames, size_t columns)
{
    Plan *plan = calloc(1, sizeof *plan);
    if (plan)
        *plan = (Plan){transform_create(backend, frames), .columns = columns};
    return plan && plan->down ? plan : give_up(backend, plan);
}

Plan *cpu_plan_bank(Backend *backend, const BankLayout *layout)
{
    Plan *plan = cpu_plan_timeline(backend, layout->plane_grid.height, 0);
    if (plan)
        plan->across = transform_create(backend, layout->plane_grid.width);
    return plan && plan->across && copy_tables(plan, &backend->loops, layout) && group_bands(plan)
               ? plan
               : give_up(backend, plan);
}

void cpu_release_plan(Backend *backend, Plan *plan)
{
    (void)backend;
    if (!plan)
        return;
    transform_destroy(plan->down);
    transform_destroy(plan->across);
    free(plan->bands);
    free(plan->gains);
    free(plan->live);
    free(plan->members);
    free(plan->groups);
    free(plan);
}

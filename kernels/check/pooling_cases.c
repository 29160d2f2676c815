/* Cases for operations/pooling.h. */
#include "kernels/check/trial.h"

/* Some rows are empty, and a column may come twice. */
void try_sparse_product(Trial *trial)
{
    enum { MOST_ENTRIES = 9 };
    static const SparseProductArgs cases[] = {{.rows = 37, 50, 23, 2},
                                              {.rows = 1, 1, 1, 1},
                                              {.rows = 2051, 300, 1, 3},
                                              {.rows = 1 << 15, 1 << 14, 4, 1}};
    SparseProductArgs args = TRIAL_CASE(trial, cases);
    const size_t most = (size_t)args.rows * MOST_ENTRIES;
    int32_t *starts = ARENA_NEW(&trial->arena, int32_t, args.rows + 1);
    SparseEntry *entries = ARENA_NEW(&trial->arena, SparseEntry, most);
    for (int row = 0; starts && row < args.rows; row++)
        starts[row + 1] = starts[row] + (row + 1) % MOST_ENTRIES;
    for (size_t i = 0; entries && i < most; i++) {
        entries[i].column = trial_integer(trial, args.columns);
        entries[i].weight = trial_random(trial);
    }
    args.starts = trial_buffer(trial, CONTENT_EXACT, starts, (args.rows + 1) * sizeof *starts);
    args.entries = trial_buffer(trial, CONTENT_EXACT, entries, most * sizeof *entries);
    args.source = trial_floats(trial, (size_t)args.planes * args.columns * args.channels);
    args.target = trial_blank(trial, (size_t)args.planes * args.rows * args.channels);
    TRIAL_RUN(trial, sparse_product, &args);
}

/* Probes share outputs, and may leave some outputs and frames out. */
static ProbeEnergyArgs probe_case(Trial *trial)
{
    static const ProbeEnergyArgs cases[] = {{.area = 139, 5, 2, 6, 7},
                                            {.area = 1, 1, 1, 1, 1},
                                            {.area = 1100, 7, 1, 9, 3},
                                            {.area = 1 << 14, 6, 4, 5, 8}};
    ProbeEnergyArgs args = TRIAL_CASE(trial, cases);
    Probe *probes = ARENA_NEW(&trial->arena, Probe, args.probe_count);
    for (int i = 0; probes && i < args.probe_count; i++) {
        probes[i].first_frame = trial_integer(trial, args.frames);
        probes[i].length = 1 + trial_integer(trial, args.frames - probes[i].first_frame);
        probes[i].first_tap = trial_integer(trial, args.frames);
        probes[i].output = trial_integer(trial, args.outputs);
        probes[i].opposite = i % 3 ? trial_integer(trial, args.outputs) : -1;
    }
    args.probes = trial_buffer(trial, CONTENT_EXACT, probes, args.probe_count * sizeof *probes);
    args.taps = trial_complex(trial, 2 * (size_t)args.frames);
    args.planes = trial_floats(trial, 2 * args.area * args.frames * args.bands);
    return args;
}

void try_probe_energy(Trial *trial)
{
    ProbeEnergyArgs args = probe_case(trial);
    args.energies = trial_blank(trial, args.area * args.outputs * args.bands);
    TRIAL_RUN(trial, probe_energy, &args);
}

void try_probe_energy_adjoint(Trial *trial)
{
    ProbeEnergyArgs args = probe_case(trial);
    args.energies = trial_floats(trial, args.area * args.outputs * args.bands);
    args.gradient = trial_blank(trial, 2 * args.area * args.frames * args.bands);
    TRIAL_RUN(trial, probe_energy_adjoint, &args);
}

void try_squash(Trial *trial)
{
    static const size_t cases[] = {1031, 1, 40009, 1 << 18};
    SquashArgs args = {.count = TRIAL_CASE(trial, cases)};
    args.values = trial_between(trial, args.count, -3, 4);
    args.slopes = trial_blank(trial, args.count);
    TRIAL_RUN(trial, squash, &args);
}

static ListFeaturesArgs list_case(Trial *trial)
{
    static const ListFeaturesArgs cases[] = {{.area = 139, 150, 7, 3, 16},
                                             {.area = 1, 1, 1, 0, 16},
                                             {.area = 2100, 2100, 21, 10, 32},
                                             {.area = 1 << 14, 1 << 14, 30, 12, 48}};
    ListFeaturesArgs args = TRIAL_CASE(trial, cases);
    args.epsilon = 0.01F;
    args.planes = trial_floats(trial, args.plane_count * args.stride);
    args.features = trial_floats(trial, args.area * args.pitch);
    return args;
}

void try_list_features(Trial *trial)
{
    const ListFeaturesArgs args = list_case(trial);
    TRIAL_RUN(trial, list_features, &args);
}

void try_list_features_adjoint(Trial *trial)
{
    ListFeaturesArgs args = list_case(trial);
    args.gradient = trial_floats(trial, args.plane_count * args.stride);
    TRIAL_RUN(trial, list_features_adjoint, &args);
}

static Buffer symmetric_matrices(Trial *trial, size_t count, size_t side)
{
    float *values = ARENA_NEW(&trial->arena, float, side *side *count);
    for (size_t row = 0; values && row < count * side; row++)
        for (size_t i = row % side, j = 0; j <= i; j++)
            values[row * side + j] = values[(row - i + j) * side + i] = trial_random(trial);
    return trial_buffer(trial, CONTENT_FLOATS, values, count * side * side * sizeof *values);
}

/* The windows differ in length, and skip some of the members and of the samples. */
static WindowGramArgs window_case(Trial *trial, size_t *floats)
{
    static const struct {
        int windows, pitch, longest;
    } cases[] = {{3, 32, 270}, {1, 16, 1}, {2, 80, 21}, {2, 64, 9}, {6, 48, 400}};
    const int windows = TRIAL_CASE(trial, cases).windows;
    const int longest = TRIAL_CASE(trial, cases).longest;
    WindowGramArgs args = {.windows = windows, TRIAL_CASE(trial, cases).pitch};
    const int samples = 3 * (windows * longest + 1) + 1;
    int32_t *starts = ARENA_NEW(&trial->arena, int32_t, windows + 1);
    SparseEntry *members = ARENA_NEW(&trial->arena, SparseEntry, samples);
    for (int i = 0; starts && i <= windows; i++)
        starts[i] = i ? starts[i - 1] + CEIL_DIV(longest, i) : 1;
    for (int i = 0; members && i < samples; i++)
        members[i] = (SparseEntry){3 * i % samples, trial_random(trial)};
    *floats = (size_t)samples * args.pitch;
    args.starts = trial_buffer(trial, CONTENT_EXACT, starts, (windows + 1) * sizeof *starts);
    args.members = trial_buffer(trial, CONTENT_EXACT, members, samples * sizeof *members);
    args.features = trial_floats(trial, *floats);
    args.tables = trial_floats(trial, (size_t)windows * WINDOW_ROWS * args.pitch);
    return args;
}

void try_window_gram(Trial *trial)
{
    size_t floats = 0;
    WindowGramArgs args = window_case(trial, &floats);
    args.products = trial_blank(trial, (size_t)args.windows * args.pitch * args.pitch);
    TRIAL_RUN(trial, window_gram, &args);
}

void try_window_gram_error(Trial *trial)
{
    size_t floats = 0;
    WindowGramArgs args = window_case(trial, &floats);
    args.weights = symmetric_matrices(trial, 1, (size_t)args.pitch);
    args.counted = symmetric_matrices(trial, 1, (size_t)args.pitch);
    args.result = trial_doubles(trial, 2);
    if (trial->index != 3) {
        args.products = symmetric_matrices(trial, (size_t)args.windows, (size_t)args.pitch);
        args.gradient = trial_floats(trial, floats);
    }
    TRIAL_RUN(trial, window_gram_error, &args);
}

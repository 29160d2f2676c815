#include "tests/kernels/definitions/definitions.h"

static double plane_at(const ListFeaturesArgs *args, int plane, size_t sample)
{
    return floats_of(args->planes)[plane * args->stride + sample];
}

static double magnitude_at(const ListFeaturesArgs *args, int pair, size_t sample)
{
    return sqrt(square(plane_at(args, 2 * pair, sample)) +
                square(plane_at(args, 2 * pair + 1, sample)) + args->epsilon);
}

DEFINE(list_features, ListFeaturesArgs)
{
    for (size_t sample = 0; sample < args->area; sample++) {
        float *features = floats_of(args->features) + sample * args->pitch;
        int count = 0;
        features[count++] = 1;
        for (int pair = 0; pair < args->pairs; pair++)
            features[count++] = (float)magnitude_at(args, pair, sample);
        for (int plane = 0; plane < args->plane_count; plane++)
            features[count++] = (float)plane_at(args, plane, sample);
        while (count < args->pitch)
            features[count++] = 0;
    }
}

DEFINE(list_features_adjoint, ListFeaturesArgs)
{
    for (size_t sample = 0; sample < args->area; sample++)
        for (int plane = 0; plane < args->plane_count; plane++) {
            const float *slopes = floats_of(args->features) + sample * args->pitch;
            double slope = slopes[1 + args->pairs + plane];
            if (plane < 2 * args->pairs)
                slope += slopes[1 + plane / 2] * plane_at(args, plane, sample) /
                         magnitude_at(args, plane / 2, sample);
            floats_of(args->gradient)[plane * args->stride + sample] = (float)slope;
        }
}

static double table_at(const WindowGramArgs *args, int window, int row, int feature)
{
    return floats_of(args->tables)[(window * WINDOW_ROWS + row) * args->pitch + feature];
}

static SparseEntry member_at(const WindowGramArgs *args, int index)
{
    return ((const SparseEntry *)memory_of(args->members))[index];
}

static double seen_at(const WindowGramArgs *args, int window, SparseEntry member, int feature)
{
    return member.weight * table_at(args, window, WINDOW_SCALES, feature) *
           (floats_of(args->features)[member.column * args->pitch + feature] -
            table_at(args, window, WINDOW_CENTRES, feature));
}

static double product_at(const WindowGramArgs *args, int window, int entry)
{
    const int32_t *starts = memory_of(args->starts);
    double sum = 0;
    for (int k = starts[window]; k < starts[window + 1]; k++)
        sum += seen_at(args, window, member_at(args, k), entry / args->pitch) *
               seen_at(args, window, member_at(args, k), entry % args->pitch);
    return sum;
}

DEFINE(window_gram, WindowGramArgs)
{
    const int entries = args->pitch * args->pitch;
    for (int i = 0; i < args->windows * entries; i++)
        floats_of(args->products)[i] = (float)product_at(args, i / entries, i % entries);
}

static void add_errors(const WindowGramArgs *args, int window, const double *misses)
{
    for (int entry = 0; entry < args->pitch * args->pitch; entry++) {
        double plain = 0;
        for (int term = 0; term < 4; term++) {
            const int i = entry / args->pitch;
            const int j = entry % args->pitch;
            plain += table_at(args, window, term / 2 ? WINDOW_OWN : WINDOW_CONSTANT, i) *
                     table_at(args, window, term % 2 ? WINDOW_OWN : WINDOW_CONSTANT, j) *
                     misses[term / 2 * i * args->pitch + term % 2 * j];
        }
        doubles_of(args->result)[0] += floats_of(args->weights)[entry] * square(misses[entry]);
        doubles_of(args->result)[1] += floats_of(args->counted)[entry] * square(plain);
    }
}

static void pull_member(const WindowGramArgs *args, int window, SparseEntry member,
                        const double *misses)
{
    for (int i = 0; i < args->pitch; i++) {
        double slope = 0;
        for (int j = 0, entry = i * args->pitch; j < args->pitch; j++, entry++)
            slope += 4 * floats_of(args->weights)[entry] * misses[entry] *
                     seen_at(args, window, member, j);
        floats_of(args->gradient)[member.column * args->pitch + i] +=
            (float)(slope * member.weight * table_at(args, window, WINDOW_SCALES, i));
    }
}

DEFINE(window_gram_error, WindowGramArgs)
{
    const int32_t *starts = memory_of(args->starts);
    const int entries = args->pitch * args->pitch;
    double *misses = calloc((size_t)entries, sizeof *misses);
    doubles_of(args->result)[0] = doubles_of(args->result)[1] = 0;
    for (int window = 0; misses && window < args->windows; window++) {
        for (int i = 0; i < entries; i++)
            misses[i] =
                product_at(args, window, i) -
                (args->products.address ? floats_of(args->products)[window * entries + i] : 0);
        add_errors(args, window, misses);
        for (int k = starts[window]; args->gradient.address && k < starts[window + 1]; k++)
            pull_member(args, window, member_at(args, k), misses);
    }
    free(misses);
}

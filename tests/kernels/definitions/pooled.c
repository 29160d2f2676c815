#include "tests/kernels/definitions/definitions.h"

DEFINE(weigh, WeighArgs)
{
    for (size_t i = 0; i < args->count; i++)
        floats_of(args->target)[i] =
            (float)((args->base.address ? floats_of(args->base)[i] : 0) +
                    (double)floats_of(args->weights)[i] * floats_of(args->source)[i]);
}

/* Returns their number. */
static int find_features(const PooledArgs *args, int sample, double *features)
{
    int count = 0;
    for (int p = 0; p < args->plane_count; p++)
        features[count++] = floats_of(args->planes)[p * args->area + sample];
    for (int p = 0; p < args->pairs; p++)
        features[count++] =
            sqrt(square(features[2 * p]) + square(features[2 * p + 1]) + args->epsilon);
    for (int p = 0; p < args->changes; p++)
        features[count++] = features[p] - floats_of(args->before)[p * args->area + sample];
    features[count] = 1;
    return count + 1;
}

/* Adds one member to the moments; or, without `sums`, writes its gradient. */
static void visit(const PooledArgs *args, const Patch *patch, PatchMember member, double *sums)
{
    const double rings[2] = {1.0 - member.outer, member.outer};
    const double sectors[2] = {1.0 - member.later, member.later};
    double features[MAX_POOLED_FEATURES] = {0};
    double slopes[MAX_POOLED_FEATURES] = {0};
    const int count = find_features(args, member.sample, features);
    for (int corner = 0; corner < 4; corner++) {
        const int first = patch->windows[corner] * count;
        const double weight = rings[corner / 2] * sectors[corner % 2];
        for (int i = 0; first >= 0 && i < count; i++)
            for (int j = 0; j < count; j++) {
                const double left = features[i] - floats_of(args->centres)[first + i];
                const double right = features[j] - floats_of(args->centres)[first + j];
                const int at = (first + i) * count + j;
                if (sums)
                    sums[at] += weight * left * right;
                else
                    slopes[i] += 2 * weight * floats_of(args->moments)[at] * right;
            }
    }
    for (int p = 0; !sums && p < args->plane_count; p++) {
        const int magnitude = args->plane_count + p / 2;
        floats_of(args->gradient)[p * args->area + member.sample] +=
            (float)(slopes[p] +
                    (p < 2 * args->pairs ? slopes[magnitude] * features[p] / features[magnitude]
                                         : 0) +
                    (p < args->changes ? slopes[args->plane_count + args->pairs + p] : 0));
    }
}

static void visit_all(const PooledArgs *args, double *sums)
{
    const Patch *patches = memory_of(args->patches);
    const PatchMember *members = memory_of(args->members);
    for (const Patch *patch = patches; patch < patches + args->patch_count; patch++)
        for (int i = 0; i < patch->count; i++)
            visit(args, patch, members[patch->first + i], sums);
}

DEFINE(pooled_moments, PooledArgs)
{
    const size_t count = (size_t)args->plane_count + args->pairs + args->changes + 1;
    double *sums = calloc(args->windows * count * count, sizeof *sums);
    visit_all(args, sums);
    for (size_t i = 0; sums && i < args->windows * count * count; i++)
        floats_of(args->moments)[i] = (float)sums[i];
    free(sums);
}

DEFINE(pooled_moments_adjoint, PooledArgs)
{
    visit_all(args, NULL);
}

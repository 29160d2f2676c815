/* Cases for operations/foveation.h. */
#include "kernels/check/trial.h"
#include "kernels/foveation_math.h"

static Buffer frame_buffer(Trial *trial, const PackedFrameArgs *args, const void *samples,
                           size_t pitch)
{
    return trial_buffer(trial, args->sample_bytes == 4 ? CONTENT_FLOATS : CONTENT_EXACT, samples,
                        ROUND_UP(pitch * sample_grid(args).height, 4));
}

/* Where a case has no range or order, it gets the usual. */
static void fill_frame(Trial *trial, PackedFrameArgs *args)
{
    const float peak = sample_peak(args->sample_bytes);
    args->order = args->order.step ? args->order : (PixelOrder){3, 0, 1, 2};
    args->range.span = args->range.span ? args->range.span : peak;
    const size_t count =
        grid_area(sample_grid(args)) * (args->colours == 3 ? args->order.step : args->colours);
    float *samples = ARENA_NEW(&trial->arena, float, count);
    for (size_t i = 0; samples && i < count; i++)
        write_shifted(samples, i, args->sample_bytes, args->range,
                      (args->range.span + 2 * args->range.least) * trial_random(trial), false);
    args->frame = frame_buffer(trial, args, samples, frame_pitch(args));
}

static void frame_case(Trial *trial, PackedFrameArgs *args)
{
    static const PackedFrameArgs cases[] = {
        {.grid = {19, 37}, .colours = 3, .sample_bytes = 4, .gaze = {11.3F, 7.9F}},
        {.grid = {1, 1}, .colours = 3, .sample_bytes = 1},
        {.grid = {7, 43}, .colours = 3, .sample_bytes = 1, .order = {4, 2, 1, 0}},
        {.grid = {4, 26}, .colours = 3, .sample_bytes = 1, .order = {4, 1, 2, 3}},
        {.grid = {3, 35}, .colours = 3, .sample_bytes = 1, .order = {3, 2, 1, 0}},
        {.grid = {5, 2}, .colours = 1, .sample_bytes = 2},
        {.grid = {9, 45}, .colours = 1, .sample_bytes = 2, .range = {64, 876, 6}},
        {.grid = {33, 67}, .colours = 1, .sample_bytes = 1, .range = {16, 219}},
        {.grid = {18, 41}, .colours = 3, .sample_bytes = 2},
        {.grid = {40, 23}, .colours = 1, .sample_bytes = 4, .gaze = {-9, 30}, .nearest = 8.5F},
        {.grid = {720, 1280}, .colours = 3, .sample_bytes = 1},
    };
    *args = TRIAL_CASE(trial, cases);
    fill_frame(trial, args);
}

void try_split_frame(Trial *trial)
{
    PackedFrameArgs args;
    frame_case(trial, &args);
    args.luma = trial_blank(trial, grid_area(args.grid));
    args.chroma = trial_blank(trial, 2 * grid_area(grid_in_blocks(args.grid, 2)));
    TRIAL_RUN(trial, split_frame, &args);
}

/* Whole numbers must agree exactly, so their texture lies on whole levels, far from any tie. */
static void texture_on_levels(Trial *trial, PackedFrameArgs *args)
{
    const size_t area = grid_area(args->grid);
    const size_t half = grid_area(grid_in_blocks(args->grid, 2));
    const float shifts[2] = {7.0F / 255, -12.0F / 255};
    float *luma = ARENA_NEW(&trial->arena, float, area);
    float *chroma = ARENA_NEW(&trial->arena, float, 2 * half);
    for (size_t i = 0; chroma && i < 2 * half; i++)
        chroma[i] = shifts[i / half];
    for (size_t i = 0; luma && i < area; i++) {
        const float level = (float)(trial_integer(trial, 300) - 20);
        luma[i] = args->colours == 1 ? level * floorf(args->range.span / 219) / args->range.span
                                     : level / 255 + luma_of_chroma(shifts[0], shifts[1]);
    }
    args->luma = trial_buffer(trial, CONTENT_FLOATS, luma, area * sizeof *luma);
    args->chroma = trial_buffer(trial, CONTENT_FLOATS, chroma, 2 * half * sizeof *chroma);
}

/* Every other one has gaps between its rows. */
static void add_target(Trial *trial, PackedFrameArgs *args)
{
    const size_t pitch = frame_pitch(args) + (trial->index % 2 ? 12 : 0);
    args->target_pitch = (ptrdiff_t)pitch;
    args->target = frame_buffer(
        trial, args, ARENA_NEW(&trial->arena, float, pitch *sample_grid(args).height / 4 + 1),
        pitch);
}

void try_merge_frame(Trial *trial)
{
    static const float alphas[] = {0, 0, 0, 0.1F, 0.5F, 0.4F, 0.7F, 0.9F, 0.9F, 0.8F, 1};
    PackedFrameArgs args;
    frame_case(trial, &args);
    args.alpha_count = args.sample_bytes == 4 ? COUNT_OF(alphas) : 1;
    args.alphas = trial_buffer(trial, CONTENT_FLOATS, alphas + COUNT_OF(alphas) - args.alpha_count,
                               args.alpha_count * sizeof *alphas);
    if (args.sample_bytes == 4) {
        args.luma = trial_between(trial, grid_area(args.grid), 0, 1);
        args.chroma = trial_floats(trial, 2 * grid_area(grid_in_blocks(args.grid, 2)));
    } else {
        texture_on_levels(trial, &args);
    }
    add_target(trial, &args);
    args.clipped = trial_buffer(trial, CONTENT_EXACT, NULL, args.grid.height * sizeof(int32_t));
    TRIAL_RUN(trial, merge_frame, &args);
}

static PackedFrameArgs chroma_case(Trial *trial)
{
    static const PackedFrameArgs cases[] = {
        {.grid = {19, 37}, .colours = 2, .sample_bytes = 2, .range = {64, 896, 6}, .log2_width = 1},
        {.grid = {1, 1}, .colours = 1, .sample_bytes = 1, .range = {16, 224}},
        {.grid = {21, 75}, .colours = 2, .sample_bytes = 1, .range = {16, 224}},
        {.grid = {35, 70}, .colours = 1, .sample_bytes = 2, .range = {0, 1023}, .log2_height = 1},
        {.grid = {13, 29}, .colours = 1, .sample_bytes = 1, .log2_width = 2, .log2_height = 2},
        {.grid = {37, 81}, .colours = 1, .sample_bytes = 1, .log2_width = 1, .log2_height = 1},
        {.grid = {720, 1280},
         .colours = 2,
         .sample_bytes = 1,
         .range = {16, 224},
         .log2_width = 1,
         .log2_height = 1},
    };
    PackedFrameArgs args = TRIAL_CASE(trial, cases);
    fill_frame(trial, &args);
    return args;
}

void try_split_chroma(Trial *trial)
{
    PackedFrameArgs args = chroma_case(trial);
    args.chroma = trial_blank(trial, args.colours * grid_area(grid_in_blocks(args.grid, 2)));
    TRIAL_RUN(trial, split_chroma, &args);
}

/* Changes of 16 levels interpolate to whole ones, and no sample lies where alpha rises. */
void try_merge_chroma(Trial *trial)
{
    static const float alphas[] = {0, 1};
    PackedFrameArgs args = chroma_case(trial);
    const size_t count = args.colours * grid_area(grid_in_blocks(args.grid, 2));
    float *changes = ARENA_NEW(&trial->arena, float, count);
    for (size_t i = 0; changes && i < count; i++)
        changes[i] = (float)(16 * (trial_integer(trial, 7) - 3)) / args.range.span;
    args.gaze = (Gaze){0.5F * (float)(1 << args.log2_width), 0.5F * (float)(1 << args.log2_height)};
    args.chroma = trial_buffer(trial, CONTENT_FLOATS, changes, count * sizeof *changes);
    args.alphas = trial_buffer(trial, CONTENT_FLOATS, alphas, sizeof alphas);
    args.alpha_count = COUNT_OF(alphas);
    add_target(trial, &args);
    TRIAL_RUN(trial, merge_chroma, &args);
}

static OctaveArgs octave_case(Trial *trial)
{
    static const OctaveArgs cases[] = {
        {{21, 38}, 3, .step = 2, .radius = 13, .gaze = {20, 30}},
        {{1, 1}, OCTAVE_PLANES, .step = 16, .radius = 40, .gaze = {-50, 9}},
        {{2, 5}, 1, .step = 1, .gaze = {0.5F, 0.5F}},
        {{70, 3}, 2, .step = 4, .radius = 5, .gaze = {900, -70}},
        {{34, 97}, 3, .step = 2, .radius = 30, .gaze = {150, 7}},
        {{5, 531}, 1, .step = 1, .radius = 9, .gaze = {255, 2}},
        {{720, 1280}, 1, .step = 1},
    };
    OctaveArgs args = TRIAL_CASE(trial, cases);
    for (int i = 0; i < OCTAVE_TAPS / 2; i++)
        args.taps[i] = args.taps[OCTAVE_TAPS - 1 - i] = trial_random(trial) / 4 - 0.04F;
    for (int i = 0; i < args.plane_count; i++) {
        args.planes[i].fine = trial_floats(trial, grid_area(args.grid));
        args.planes[i].coarse = trial_floats(trial, grid_area(grid_in_blocks(args.grid, 2)));
    }
    return args;
}

void try_shrink(Trial *trial)
{
    const OctaveArgs args = octave_case(trial);
    TRIAL_RUN(trial, shrink, &args);
}

/* The planes' targets are in turn their own, `fine` and `held`. */
void try_enlarge(Trial *trial)
{
    OctaveArgs args = octave_case(trial);
    for (int i = 0; i < args.plane_count; i++) {
        OctavePlane *plane = &args.planes[i];
        plane->less = trial_floats(trial, grid_area(grid_in_blocks(args.grid, 2)));
        if (args.radius > 0)
            plane->held = trial_floats(trial, grid_area(args.grid));
        plane->target = i % 3 == 0   ? trial_blank(trial, grid_area(args.grid))
                        : i % 3 == 1 ? plane->fine
                                     : plane->held;
    }
    TRIAL_RUN(trial, enlarge, &args);
}

/* Shifts stay short, since the rounding of a long one shows in white noise. The steep fields fold.
 */
void try_warp(Trial *trial)
{
    static const WarpArgs cases[] = {
        {.grid = {35, 45}, .planes = 2, .spacing = 8, .step = 2},
        {.grid = {1, 1}, .planes = 3, .spacing = 8, .step = 1},
        {.grid = {3, 50}, .planes = 1, .spacing = 16, .step = 1},
        {.grid = {70, 97}, .planes = 3, .spacing = 8, .step = 0.25F},
        {.grid = {41, 64}, .planes = 2, .spacing = 24, .step = 1},
        {.grid = {720, 1280}, .planes = 1, .spacing = 16, .step = 1},
    };
    WarpArgs args = TRIAL_CASE(trial, cases);
    args.source = trial_floats(trial, args.planes * grid_area(args.grid));
    args.target = trial_blank(trial, args.planes * grid_area(args.grid));
    args.field =
        trial_between(trial, 2 * grid_area(warp_nodes(args.grid, GREATER(args.spacing, 1))), -3, 3);
    TRIAL_RUN(trial, warp, &args);
}

static BandArgs band_case(Trial *trial)
{
    static const BandArgs cases[] = {
        {.grid = {37, 43}, .block = 4, .pooling = 0.3F, .gaze = {9, 20}},
        {.grid = {1, 1}, .block = 2, .pooling = 0.1F},
        {.grid = {2, 35}, .block = 2, .pooling = 1, .gaze = {-300, 7}},
        {.grid = {67, 9}, .block = 8, .pooling = 0.2F, .gaze = {3, 130}},
        {.grid = {35, 291}, .block = 2, .pooling = 0.2F, .gaze = {400, 30}},
        {.grid = {720, 1280}, .block = 8, .pooling = 0.06F, .gaze = {1000, 700}},
    };
    BandArgs args = TRIAL_CASE(trial, cases);
    const Grid nodes = grid_in_blocks(args.grid, GREATER(args.block, 1));
    args.step = 2;
    args.strength = 0.9F;
    args.original = trial_floats(trial, grid_area(args.grid));
    args.texture = trial_floats(trial, grid_area(args.grid));
    args.target = trial_blank(trial, grid_area(args.grid));
    args.energies = trial_between(trial, pooled_node_count(nodes) * NODE_FLOATS, 0.01F, 1);
    args.gains = trial_floats(trial, 3 * grid_area(nodes));
    return args;
}

void try_band_energy(Trial *trial)
{
    const BandArgs args = band_case(trial);
    TRIAL_RUN(trial, band_energy, &args);
}

void try_band_gains(Trial *trial)
{
    const BandArgs args = band_case(trial);
    TRIAL_RUN(trial, band_gains, &args);
}

void try_band_steer(Trial *trial)
{
    const BandArgs args = band_case(trial);
    TRIAL_RUN(trial, band_steer, &args);
}

void try_weigh(Trial *trial)
{
    static const size_t cases[] = {1031, 1, 40009, 1 << 20};
    WeighArgs args = {.count = TRIAL_CASE(trial, cases)};
    args.weights = trial_floats(trial, args.count);
    args.source = trial_floats(trial, args.count);
    args.target = trial->index % 2 ? args.source : trial_blank(trial, args.count);
    if (trial->index != 2)
        args.base = trial_floats(trial, args.count);
    TRIAL_RUN(trial, weigh, &args);
}

/* Members take most of the samples, out of order. Patches lack some windows and repeat others. */
static PooledArgs pooled_case(Trial *trial)
{
    static const PooledArgs cases[] = {
        {.area = 700, .windows = 5, .plane_count = 7, .pairs = 2, .changes = 3},
        {.area = 2, .windows = 1, .plane_count = 1},
        {.area = 5003, .windows = 9, .plane_count = 19, .pairs = 4, .changes = 16},
        {.area = 1 << 16, .windows = 126, .plane_count = 19, .pairs = 4},
    };
    PooledArgs args = TRIAL_CASE(trial, cases);
    const int count = (int)args.area * 7 / 8;
    PatchMember *members = ARENA_NEW(&trial->arena, PatchMember, count);
    Patch *patches = ARENA_NEW(&trial->arena, Patch, count);
    for (int i = 0; members && i < count; i++) {
        members[i].sample = (int32_t)((size_t)i * 3 % args.area);
        members[i].outer = i % 9 ? trial_random(trial) : 0;
        members[i].later = trial_random(trial);
    }
    for (int first = 0; patches && first < count; first += patches[args.patch_count++].count) {
        const int length = 1 + trial_integer(trial, LESSER(PATCH_SAMPLES, count / 3 + 1));
        patches[args.patch_count] = (Patch){first, LESSER(length, count - first)};
        for (int corner = 0; corner < 4; corner++)
            patches[args.patch_count].windows[corner] = trial_integer(trial, args.windows + 1) - 1;
    }
    args.epsilon = 0.01F;
    args.members = trial_buffer(trial, CONTENT_EXACT, members, count * sizeof *members);
    args.patches = trial_buffer(trial, CONTENT_EXACT, patches, args.patch_count * sizeof *patches);
    args.planes = trial_floats(trial, args.plane_count * args.area);
    if (args.changes)
        args.before = trial_floats(trial, args.changes * args.area);
    return args;
}

/* The constant feature is never centred. */
static Buffer random_centres(Trial *trial, const PooledArgs *args)
{
    const int count = pooled_feature_count(args);
    float *centres = ARENA_NEW(&trial->arena, float, args->windows *count);
    for (int i = 0; centres && i < args->windows * count; i++)
        centres[i] = (i + 1) % count ? trial_random(trial) - 0.5F : 0;
    return trial_buffer(trial, CONTENT_FLOATS, centres, sizeof *centres * args->windows * count);
}

void try_pooled_moments(Trial *trial)
{
    PooledArgs args = pooled_case(trial);
    const size_t count = (size_t)pooled_feature_count(&args);
    args.centres = random_centres(trial, &args);
    args.moments = trial_blank(trial, args.windows * count * count);
    TRIAL_RUN(trial, pooled_moments, &args);
}

void try_pooled_moments_adjoint(Trial *trial)
{
    PooledArgs args = pooled_case(trial);
    const size_t count = (size_t)pooled_feature_count(&args);
    const size_t total = args.windows * count * count;
    float *moments = ARENA_NEW(&trial->arena, float, total);
    for (size_t row = 0; moments && row < args.windows * count; row++)
        for (size_t i = row % count, j = 0; j <= i; j++)
            moments[row * count + j] = moments[(row - i + j) * count + i] =
                trial_random(trial) - 0.5F;
    args.centres = random_centres(trial, &args);
    args.moments = trial_buffer(trial, CONTENT_FLOATS, moments, total * sizeof *moments);
    args.gradient = trial_floats(trial, args.plane_count * args.area);
    TRIAL_RUN(trial, pooled_moments_adjoint, &args);
}

#include "filters/metamer/fast.h"

#include "filters/metamer/warp_field.h"
#include "kernels/foveation_math.h"

#include <string.h>

enum { MAX_LEVELS = 14 };

/* Shares of scaling times eccentricity, which is a window's radial width: the deviation over which
 * energies are pooled, and the wavelengths that stay in place wholly. Half that length moves
 * wholly. What lies between moves by about a fifth of its wavelength, too little to cancel. */
static const double pooling_share = 0.13;
static const double held_wavelength_share = 0.6;

/* Level 0 has luma alone. The others have luma and then any chroma. Once a level has been put
 * together, `original` holds its result. */
typedef struct Level {
    Grid grid;
    int planes, block;
    Buffer original, warped;
    Buffer texture, energies, gains; /* of a level whose luma is steered */
} Level;

/* One plane of the frame, with room for it on the device. */
typedef struct Part {
    int plane;
    size_t first_chroma; /* among the floats of level 1 */
    PackedFrameArgs args;
} Part;

struct Fast {
    Device *device;
    int last;    /* the coarsest level, which stays in place */
    int steered; /* how many of the finest levels get their energies back */
    WarpField *field;
    Level levels[MAX_LEVELS + 1];
    float taps[OCTAVE_TAPS];
    MottleVideoInfo info;
    /* The first has luma, grey or RGB, and any others the chroma of YUV. */
    int part_count;
    Part parts[3];
    float *alphas;
    int32_t *clipped;
    bool begun;
};

static int most_alphas(Grid grid)
{
    return (int)hypot(grid.height, grid.width) + 4;
}

static bool is_alone(const MottleComponent *components, int index)
{
    return components[index].step == component_bytes(&components[index]);
}

static bool kernels_take(const MottlePixelFormat *format)
{
    const MottleComponent *c = format->components;
    const int bytes = component_bytes(c);
    const bool alpha_apart = !c[MOTTLE_ALPHA].depth || is_alone(c, MOTTLE_ALPHA);
    if (!format->big_endian != !BIG_ENDIAN_MACHINE && bytes > 1)
        return false;
    if (format->model == MOTTLE_MODEL_GREY)
        return is_alone(c, 0) && alpha_apart;
    const bool together = c[1].plane == c[2].plane && c[1].step == c[2].step;
    if (format->model == MOTTLE_MODEL_YUV)
        return is_alone(c, 0) && alpha_apart &&
               ((is_alone(c, 1) && is_alone(c, 2)) || (together && c[1].step == 2 * bytes));
    if (!together || c[0].plane != c[1].plane || c[0].step != c[1].step || c[0].depth != 8 * bytes)
        return false;
    if (c[0].step == 4 && bytes == 1)
        return alpha_apart || c[MOTTLE_ALPHA].plane == c[0].plane;
    return c[0].step == 3 * bytes && alpha_apart && c[1].offset == bytes &&
           (bytes == 1 || c[0].offset == 0);
}

MottleVideoInfo fast_layout(const MottleVideoInfo *input)
{
    MottleVideoInfo info = *input;
    if (kernels_take(&info.format))
        return info;
    const MottleVideo video = video_of_info(input);
    const bool rgb = info.format.model == MOTTLE_MODEL_RGB;
    if (rgb)
        info.format = info_of_video(&video).format;
    info.format.big_endian = BIG_ENDIAN_MACHINE;
    for (int i = rgb ? MOTTLE_ALPHA : 0; i < COMPONENTS; i++) {
        const int depth = input->format.components[i].depth;
        info.format.components[i] = (MottleComponent){i, CEIL_DIV(depth, 8), .depth = depth};
    }
    return info;
}

static int colours_of(const MottleVideoInfo *info)
{
    return info->format.model == MOTTLE_MODEL_GREY ? 1 : 3;
}

double fast_bytes(const MottleVideoInfo *info)
{
    /* Small pictures are mostly fixed costs. */
    const double area = (info->width + 16.0) * (info->height + 16.0);
    return 2 * (double)frame_layout_size(info) + area * (colours_of(info) == 1 ? 16 : 24) +
           warp_field_bytes((Grid){info->height, info->width}) + (1 << 16);
}

double fast_seconds(const MottleVideoInfo *info)
{
    return 1e-8 * info->width * info->height;
}

/* A windowed sinc. It is flat where the coarser level's bands lie, so that what they are given
 * survives the way up, and it falls early enough to keep aliases out of the bands. */
static void fill_taps(float *taps)
{
    const double cutoff = 0.4 * PI;
    double values[OCTAVE_TAPS];
    double sum = 0;
    for (int i = 0; i < OCTAVE_TAPS; i++) {
        const double x = i - (OCTAVE_TAPS - 1) / 2.0;
        sum += values[i] = sin(cutoff * x) / x * square(cos(PI * x / (OCTAVE_TAPS + 1.5)));
    }
    for (int i = 0; i < OCTAVE_TAPS; i++)
        taps[i] = (float)(values[i] / sum);
}

static void create_level(Fast *fast, Arena *arena, int index, Grid grid)
{
    Level *level = &fast->levels[index];
    *level = (Level){grid, index ? colours_of(&fast->info) : 1, GREATER(8 >> index, 2)};
    const size_t floats = level->planes * grid_area(grid);
    level->original = arena_floats(arena, floats);
    level->warped = arena_floats(arena, floats);
    if (index >= fast->steered)
        return;
    const Grid nodes = grid_in_blocks(grid, level->block);
    level->texture = index ? arena_floats(arena, grid_area(grid)) : level->warped;
    level->energies = arena_floats(arena, pooled_node_count(nodes) * NODE_FLOATS);
    level->gains = arena_floats(arena, 3 * grid_area(nodes));
}

/* For the plane of a component. The chroma of YUV goes to its planes in the order in which it is
 * stored, since both are treated alike. */
static void add_part(Fast *fast, Arena *arena, int index, int colours)
{
    const MottleVideoInfo *info = &fast->info;
    const MottleComponent *c = info->format.components;
    const int bytes = component_bytes(c);
    const bool chroma = frame_is_chroma(info, index);
    const SampleScale scale = frame_scale(info, index);
    const PlaneSize size = frame_plane_extent(info, c[index].plane);
    const float least = !chroma                  ? scale.zero
                        : frame_is_limited(info) ? scale.zero - scale.unit / 2
                                                 : 0;
    fast->parts[fast->part_count++] =
        (Part){c[index].plane,
               GREATER(index, 1) * grid_area(fast->levels[1].grid),
               {.frame = arena_bytes(arena, (size_t)size.width * size.height),
                .target = arena_bytes(arena, (size_t)size.width * size.height),
                .grid = fast->levels[0].grid,
                .colours = colours,
                .sample_bytes = bytes,
                .order = {c[0].step / bytes, c[0].offset / bytes, c[1].offset / bytes,
                          c[2].offset / bytes},
                .range = {least, scale.unit, c[index].shift},
                .log2_width = chroma ? info->format.log2_chroma_width : 0,
                .log2_height = chroma ? info->format.log2_chroma_height : 0}};
}

Fast *fast_create(Arena *arena, const MottleVideoInfo *info, uint64_t seed)
{
    const Grid whole = {info->height, info->width};
    const MottleColourModel model = info->format.model;
    Fast *fast = ARENA_NEW(arena, Fast, 1);
    float *alphas = ARENA_NEW(arena, float, most_alphas(whole));
    int32_t *clipped = ARENA_NEW(arena, int32_t, whole.height);
    WarpField *field = warp_field_create(arena, whole, seed);
    if (!fast || !alphas || !clipped || !field)
        return NULL;
    const int octaves = (int)log2(GREATER(whole.height, whole.width));
    *fast = (Fast){arena->device,
                   CLAMPED(octaves - 2, 5, MAX_LEVELS),
                   CLAMPED(octaves - 4, 5, MAX_LEVELS),
                   field,
                   .info = *info,
                   .alphas = alphas,
                   .clipped = clipped};
    fill_taps(fast->taps);
    Grid grid = whole;
    for (int i = 0; i <= fast->last; i++, grid = grid_in_blocks(grid, 2))
        create_level(fast, arena, i, grid);
    add_part(fast, arena, 0, model == MOTTLE_MODEL_RGB ? 3 : 1);
    const int interleaved = is_alone(info->format.components, 1) ? 1 : 2;
    for (int i = 1; model == MOTTLE_MODEL_YUV && i < 3; i += interleaved)
        add_part(fast, arena, i, interleaved);
    fast->parts[0].args.alphas = arena_floats(arena, most_alphas(whole));
    fast->parts[0].args.clipped = arena_bytes(arena, whole.height * sizeof *clipped);
    return fast;
}

bool fast_can_write(const Fast *fast, const MottlePicture *target)
{
    bool can = true;
    for (const Part *part = fast->parts; part < fast->parts + fast->part_count; part++) {
        const ptrdiff_t stride = target->strides[part->plane];
        /* A caller's samples of several bytes need not be aligned. */
        const bool aligned = ((uintptr_t)target->planes[part->plane] | (uintptr_t)stride) %
                                 part->args.sample_bytes ==
                             0;
        can &= fast->device->info.shares_memory ? aligned
                                                : stride == (ptrdiff_t)frame_pitch(&part->args);
    }
    return can;
}

/* All scales and colours move as one, which keeps every edge single and its colour on it. */
static void warp_planes(const Fast *fast, const Viewing *viewing, int index, int first, int count)
{
    const Level *level = &fast->levels[index];
    const size_t start = first * grid_area(level->grid);
    device_warp(fast->device,
                &(WarpArgs){buffer_after(level->warped, start),
                            buffer_after(level->original, start),
                            warp_field_for(fast->field, viewing), level->grid, count,
                            warp_field_spacing(fast->field) >> index, ldexpf(1, index)});
}

static OctaveArgs octave(const Fast *fast, int index)
{
    OctaveArgs args = {fast->levels[index].grid, .step = ldexpf(1, index)};
    memcpy(args.taps, fast->taps, sizeof args.taps);
    return args;
}

static void take_apart(const Fast *fast, int index)
{
    const Level *level = &fast->levels[index];
    OctaveArgs args = octave(fast, index);
    for (int i = 0; i < level->planes; i++) {
        const size_t coarse = i * grid_area(level[1].grid), fine = i * grid_area(level->grid);
        args.planes[args.plane_count++] = (OctavePlane){buffer_after(level[1].original, coarse),
                                                        buffer_after(level->original, fine)};
        args.planes[args.plane_count++] =
            (OctavePlane){buffer_after(level[1].warped, coarse), buffer_after(level->warped, fine)};
    }
    device_shrink(fast->device, &args);
}

static void steer(const Fast *fast, const Viewing *viewing, int index)
{
    const Level *level = &fast->levels[index];
    const BandArgs args = {.target = level->original,
                           .original = level->original,
                           .texture = level->texture,
                           .energies = level->energies,
                           .gains = level->gains,
                           .grid = level->grid,
                           .block = level->block,
                           .step = ldexpf(1, index),
                           .pooling = (float)(pooling_share * viewing->scaling),
                           .strength = 1.3F,
                           .gaze = viewing->gaze};
    device_band_energy(fast->device, &args);
    device_band_gains(fast->device, &args);
    device_band_steer(fast->device, &args);
}

/* A level's result is the warped picture with the corrections of the coarser levels, and its own.
 */
static void put_together(const Fast *fast, const Viewing *viewing, int index)
{
    const Level *level = &fast->levels[index];
    const bool steered = index < fast->steered;
    OctaveArgs args = octave(fast, index);
    /* Moving what is nearly as wide as a window would change the window's mean. */
    const double shortest_wavelength = 2.5 * args.step;
    if (index > 0)
        args.radius = (float)(shortest_wavelength / (held_wavelength_share * viewing->scaling));
    args.gaze = viewing->gaze;
    for (int i = 0; i < level->planes; i++) {
        const size_t coarse = i * grid_area(level[1].grid), fine = i * grid_area(level->grid);
        const Buffer original = buffer_after(level->original, fine);
        args.planes[args.plane_count++] =
            (OctavePlane){.coarse = buffer_after(level[1].original, coarse),
                          .less = buffer_after(level[1].warped, coarse),
                          .fine = buffer_after(level->warped, fine),
                          .held = original,
                          .target = i == 0 && steered ? level->texture : original};
    }
    device_enlarge(fast->device, &args);
    if (steered)
        steer(fast, viewing, index);
}

/* The table starts on a whole number of pixels from the fovea's edge, so that interpolation cannot
 * carry anything across that. */
static void set_alphas(Fast *fast, const Viewing *viewing, PackedFrameArgs *args)
{
    const double fovea = viewing->gaze.fovea + 0.1;
    const double nearest = fovea + floor(gaze_nearest(viewing->gaze, args->grid) - fovea);
    int count = most_alphas(args->grid);
    for (int i = 0; i < count; i++)
        fast->alphas[i] = (float)(viewing_freedom(viewing, nearest + i) *
                                  viewing_alpha(viewing, fmax(nearest + i, 0)));
    while (count > 1 && fast->alphas[count - 2] == fast->alphas[count - 1])
        count--;
    device_upload(fast->device, args->alphas, fast->alphas, count * sizeof *fast->alphas);
    args->gaze = viewing->gaze;
    args->nearest = (float)nearest;
    args->alpha_count = count;
}

static size_t part_bytes(const PackedFrameArgs *args)
{
    return frame_pitch(args) * sample_grid(args).height;
}

/* Gives a chroma plane the luma's alphas, further out by the distance from a sample to its furthest
 * pixel, so that the fovea keeps its chroma too. */
static void share_alphas(PackedFrameArgs *chroma, const PackedFrameArgs *luma)
{
    chroma->alphas = luma->alphas;
    chroma->alpha_count = luma->alpha_count;
    chroma->gaze = luma->gaze;
    chroma->nearest =
        luma->nearest +
        hypotf((float)(1 << chroma->log2_width) - 1, (float)(1 << chroma->log2_height) - 1) / 2;
}

static void copy_alpha_plane(const Fast *fast, const MottlePicture *target,
                             const MottlePicture *source)
{
    const MottleVideoInfo alpha = frame_alpha_info(&fast->info);
    if (frame_has_alpha(&fast->info) && is_alone(alpha.format.components, 0))
        frame_copy(&alpha, target, source);
}

static PackedFrameArgs part_args(const Fast *fast, int index, const MottlePicture *source)
{
    const Part *part = &fast->parts[index];
    PackedFrameArgs args = part->args;
    args.luma = fast->levels[0].original;
    args.chroma = buffer_after(fast->levels[1].original, part->first_chroma);
    args.frame = device_borrow(fast->device, source->planes[part->plane], args.frame);
    return args;
}

static void take_part(const Fast *fast, int index, const MottlePicture *source)
{
    const PackedFrameArgs args = part_args(fast, index, source);
    device_upload(fast->device, args.frame, source->planes[fast->parts[index].plane],
                  part_bytes(&args));
    (index ? device_split_chroma : device_split_frame)(fast->device, &args);
}

static void give_part(const Fast *fast, int index, PackedFrameArgs args,
                      const MottlePicture *target)
{
    const int plane = fast->parts[index].plane;
    args.target = device_borrow(fast->device, target->planes[plane], args.target);
    args.target_pitch = target->strides[plane];
    (index ? device_merge_chroma : device_merge_frame)(fast->device, &args);
    device_download(fast->device, target->planes[plane], args.target, part_bytes(&args));
}

/* The chroma of YUV comes last and leaves first, so it crosses a GPU's bus while the finest level
 * of luma is worked on. */
void fast_begin(Fast *fast, const Viewing *viewing, const MottlePicture *source)
{
    take_part(fast, 0, source);
    warp_planes(fast, viewing, 0, 0, 1);
    take_apart(fast, 0);
    for (int i = 1; i < fast->part_count; i++)
        take_part(fast, i, source);
    if (fast->levels[1].planes > 1)
        warp_planes(fast, viewing, 1, 1, 2);
    for (int i = 1; i < fast->last; i++)
        take_apart(fast, i);
    for (int i = fast->last - 1; i > 0; i--)
        put_together(fast, viewing, i);
    fast->begun = true;
}

void fast_finish(Fast *fast, const Viewing *viewing, const MottlePicture *target,
                 const MottlePicture *source)
{
    PackedFrameArgs luma = part_args(fast, 0, source);
    if (!fast->begun)
        fast_begin(fast, viewing, source);
    fast->begun = false;
    set_alphas(fast, viewing, &luma);
    for (int i = 1; i < fast->part_count; i++) {
        PackedFrameArgs chroma = part_args(fast, i, source);
        share_alphas(&chroma, &luma);
        give_part(fast, i, chroma, target);
    }
    put_together(fast, viewing, 0);
    give_part(fast, 0, luma, target);
    device_download(fast->device, fast->clipped, luma.clipped,
                    fast->info.height * sizeof *fast->clipped);
    copy_alpha_plane(fast, target, source);
}

MottleStatus fast_collect(const Fast *fast, int64_t *clipped, Error *error)
{
    TRY(device_collect(fast->device, error));
    for (int y = 0; y < fast->info.height; y++)
        *clipped += fast->clipped[y];
    return MOTTLE_OK;
}

MottleStatus fast_render(Fast *fast, const Viewing *viewing, const MottlePicture *target,
                         const MottlePicture *source, int64_t *clipped, Error *error)
{
    fast_finish(fast, viewing, target, source);
    return fast_collect(fast, clipped, error);
}

#include "filters/metamer/full.h"

#include "kernels/foveation_math.h"

#include <string.h>

/* Pixels between the picture's opposite borders, which the transforms join. */
enum { MARGIN = 32, LATER_FRAME_DIVISOR = 3 };
/* A later frame goes on past its share while its error is this many times that of its scene's first
 * frame. Where a regular pattern moves, the frame before is a poor start. */
static const double later_frame_slack = 1.5;

struct Full {
    Device *device;
    FullSettings settings;
    Shape shape; /* with the margin */
    size_t area; /* without it */
    Start *start;
    Descent descent;
    PooledTerm *term;
    Buffer original, original_before, before;
    Buffer base, correction; /* the start's picture, and what the solver has added to it */
    float *frame, *texture;  /* R, G and B */
    float *freedom, *padded; /* one plane without the margin, and a picture with it */
    uint8_t *source;         /* the latest frame */
    Gaze gaze;
    int64_t frames;
    double first_error; /* of the latest frame that began afresh */
    SolveRecord record;
};

static Shape padded_shape(const MottleVideoInfo *info)
{
    return (Shape){1,
                   info->format.model == MOTTLE_MODEL_GREY ? 1 : 3,
                   {fourier_friendly_size(info->height + MARGIN),
                    fourier_friendly_size(info->width + MARGIN)}};
}

double full_bytes(const FullSettings *settings)
{
    const Shape shape = padded_shape(&settings->info);
    const Pooling from_corner =
        pooling_of_shape(shape.grid, (Gaze){0}, settings->scaling, settings->windows);
    return descent_bytes(shape) + pooled_term_bytes(shape, &from_corner) +
           6 * picture_bytes(shape) + 7.0 * sizeof(float) * (double)grid_area(shape.grid) +
           2 * (double)frame_layout_size(&settings->info);
}

static double evaluate_pooled(void *term, Buffer pixels, Buffer gradient, PooledErrors *errors)
{
    return pooled_term_evaluate(term, pixels, gradient, errors);
}

Full *full_create(Arena *arena, const FullSettings *settings, Start *start)
{
    Full *full = ARENA_NEW(arena, Full, 1);
    if (!full)
        return NULL;
    const MottleVideoInfo *info = &settings->info;
    *full = (Full){arena->device, *settings, padded_shape(info), (size_t)info->width * info->height,
                   start};
    /* A close start lacks mostly fine structure, and any other the layout and the colours too. */
    const bool close = settings->close_start;
    descent_create(&full->descent, arena,
                   &(DescentSettings){full->shape, settings->tolerance, .knee = close ? 0.15 : 0.02,
                                      .falloff = 0.75, .chroma_gain = close ? 0.28 : 0.5,
                                      .red_share = LUMA_RED, .blue_share = LUMA_BLUE});
    full->term = pooled_term_create(arena, &full->descent.fourier, settings->choice);
    full->descent.criterion = (Criterion){full->term, evaluate_pooled};
    full->record.has_pyramid = true;
    Buffer *const pictures[] = {&full->original, &full->original_before, &full->before, &full->base,
                                &full->correction};
    for (int i = 0; i < COUNT_OF(pictures); i++)
        *pictures[i] = arena_floats(arena, pixel_floats(full->shape));
    full->frame = ARENA_NEW(arena, float, 3 * full->area);
    full->texture = ARENA_NEW(arena, float, 3 * full->area);
    full->freedom = ARENA_NEW(arena, float, full->area);
    full->padded = ARENA_NEW(arena, float, pixel_floats(full->shape));
    full->source = ARENA_NEW(arena, uint8_t, frame_layout_size(info));
    return full;
}

void full_clear(Full *full)
{
    if (full)
        pooled_term_clear(full->term);
}

int full_chosen(const Full *full)
{
    return pooled_term_chosen(full->term);
}

const SolveRecord *full_record(const Full *full)
{
    return &full->record;
}

/* Each half of the margin mirrors the border that it touches. */
static int unpadded(int i, int size, int padded_size)
{
    return mirrored(2 * i < size + padded_size ? i : i - padded_size, size);
}

/* From R, G and B planes; or, with a `plane_stride` of 0, from one plane for every colour. */
static void upload_padded(Full *full, Buffer target, const float *planes, size_t plane_stride)
{
    const MottleVideoInfo *info = &full->settings.info;
    const Grid grid = full->shape.grid;
    const size_t area = grid_area(grid);
    float *out = full->padded;
    for (int y = 0; y < grid.height; y++) {
        const float *row = planes + (size_t)unpadded(y, info->height, grid.height) * info->width;
        for (int x = 0; x < grid.width; x++, out++) {
            const float *pixel = row + unpadded(x, info->width, grid.width);
            const float green = pixel[plane_stride];
            const float red = pixel[0] - green;
            const float blue = pixel[2 * plane_stride] - green;
            out[0] = green + luma_of_chroma(red, blue);
            if (full->shape.colours == 1)
                continue;
            out[area] = plane_stride ? red : green;
            out[2 * area] = plane_stride ? blue : green;
        }
    }
    device_upload(full->device, target, full->padded, pixel_floats(full->shape) * sizeof *out);
}

static double pixel_eccentricity(const Full *full, Gaze gaze, size_t i)
{
    const size_t row = i / (size_t)full->settings.info.width;
    const size_t column = i % (size_t)full->settings.info.width;
    return eccentricity_at(gaze, (float)column + 0.5F, (float)row + 0.5F);
}

static void set_gaze(Full *full, const Viewing *viewing)
{
    full->gaze = viewing->gaze;
    for (size_t i = 0; i < full->area; i++)
        full->freedom[i] = (float)viewing_freedom(viewing, pixel_eccentricity(full, full->gaze, i));
    upload_padded(full, full->descent.freedom, full->freedom, 0);
}

/* Leaves the latest source in `frame`, and in `base` too, with the start's texture where it is
 * free. */
static MottleStatus make_base(Full *full, const Viewing *viewing, Error *error)
{
    const MottlePicture source = frame_layout(&full->settings.info, full->source);
    TRY(frame_read_planes(&full->settings.info, &source, full->frame, error));
    TRY(start_texture(full->start, viewing, full->texture, &source, error));
    for (size_t i = 0; i < 3 * full->area; i++)
        full->texture[i] = mixed(full->frame[i], full->texture[i], full->freedom[i % full->area]);
    upload_padded(full, full->base, full->texture, full->area);
    return MOTTLE_OK;
}

static void add_pictures(const Full *full, Buffer target, Buffer first, float sign, Buffer second)
{
    device_combine(
        full->device,
        &(CombineArgs){target, pixel_floats(full->shape), 2, {first, second}, {1, sign}});
}

/* Motion is measured from the frame before as the present gaze would have shown it. Otherwise a
 * still scene would keep the original wherever the eye had once been. */
static MottleStatus carry_over(Full *full, const Viewing *viewing, bool gaze_moved, Error *error)
{
    const size_t count = pixel_floats(full->shape);
    if (gaze_moved) {
        TRY(make_base(full, viewing, error));
        device_weigh(
            full->device,
            &(WeighArgs){full->correction, {0}, full->descent.freedom, full->correction, count});
    }
    add_pictures(full, full->before, full->base, 1, full->correction);
    device_copy(full->device, full->original_before, full->original, count);
    return MOTTLE_OK;
}

/* Aims the term and fills the descent's start. Says whether that goes on from the frame before,
 * which it does unless the scene has been cut. */
static bool choose_start(Full *full, const Viewing *viewing)
{
    Descent *descent = &full->descent;
    const MottleVideoInfo *info = &full->settings.info;
    const Pooling pooling = viewing_pooling(viewing, (Grid){info->height, info->width});
    const Buffer none = {0};
    const bool later = full->frames > 0;
    PooledErrors errors;
    pooled_term_set_target(full->term, &pooling, full->original,
                           later ? full->original_before : none, later ? full->before : none);
    if (later) {
        add_pictures(full, descent->start, full->base, 1, full->correction);
        if (pooled_term_evaluate(full->term, descent->start, none, &errors) <
            pooled_term_evaluate(full->term, full->base, none, &errors))
            return true;
    }
    device_copy(full->device, descent->start, full->base, pixel_floats(full->shape));
    return false;
}

static MottleStatus solve(Full *full, const Viewing *viewing, Error *error)
{
    Descent *descent = &full->descent;
    const FullSettings *settings = &full->settings;
    TRY(make_base(full, viewing, error));
    upload_padded(full, full->original, full->frame, full->area);
    const bool goes_on = choose_start(full, viewing);
    descent_place(descent, full->frames, 1, settings->length);
    descent->usual_evaluations = CEIL_DIV(settings->iterations, LATER_FRAME_DIVISOR);
    descent->enough = goes_on ? later_frame_slack * full->first_error : 0;
    TRY(descent_run(descent, settings->iterations, &full->record, error));
    if (!goes_on)
        full->first_error = pooled_worst_error(descent->errors);
    add_pictures(full, full->correction, descent->picture, -1, full->base);
    full->record.has_motion = full->frames > 0;
    return MOTTLE_OK;
}

static bool is_grey(const Full *full)
{
    for (size_t i = 0; i < 2 * full->area; i++)
        if (full->frame[i] != full->frame[i + full->area])
            return false;
    return true;
}

/* Mixes the solved picture into a copy of the source, whose bits stay where none of it shows. */
static MottleStatus emit(Full *full, const Viewing *viewing, const MottlePicture *target,
                         int64_t *clipped, Error *error)
{
    const MottleVideoInfo *info = &full->settings.info;
    const size_t area = grid_area(full->shape.grid);
    const bool grey = is_grey(full);
    float *changes = full->texture;
    device_download(full->device, full->padded, full->descent.picture,
                    pixel_floats(full->shape) * sizeof(float));
    TRY(device_wait(full->device, error));
    for (size_t i = 0; i < full->area; i++) {
        const float alpha =
            full->freedom[i] == 0
                ? 0
                : (float)viewing_alpha(viewing, pixel_eccentricity(full, full->gaze, i));
        const float *solved =
            full->padded + i / info->width * full->shape.grid.width + i % info->width;
        const float red = grey ? 0 : solved[area];
        const float blue = grey ? 0 : solved[2 * area];
        const float green = solved[0] - luma_of_chroma(red, blue);
        const float rgb[3] = {green + red, green, green + blue};
        for (size_t c = 0; c < 3; c++)
            changes[c * full->area + i] = alpha * (rgb[c] - full->frame[c * full->area + i]);
    }
    *clipped += frame_add_planes(info, target, changes);
    return MOTTLE_OK;
}

MottleStatus full_render(Full *full, const Viewing *viewing, const MottlePicture *target,
                         const MottlePicture *source, int64_t *clipped, Error *error)
{
    const size_t bytes = frame_layout_size(&full->settings.info);
    const void *pixels = source->planes[0];
    const bool first = full->frames == 0;
    const bool gaze_moved = viewing->gaze.x != full->gaze.x || viewing->gaze.y != full->gaze.y;
    /* A repeated frame keeps its solution, so a still scene is exactly still. */
    const bool repeated = !first && !gaze_moved && memcmp(pixels, full->source, bytes) == 0;
    if (first || gaze_moved)
        set_gaze(full, viewing);
    if (!first && !repeated)
        TRY(carry_over(full, viewing, gaze_moved, error));
    memcpy(full->source, pixels, bytes);
    TRY(start_advance(full->start, error));
    if (!repeated)
        TRY(solve(full, viewing, error));
    full->frames++;
    frame_copy(&full->settings.info, target, source);
    return emit(full, viewing, target, clipped, error);
}

#include "filters/present/painter.h"

#include "base/common.h"
#include "filters/present/levels.h"
#include "filters/present/marks.h"
#include "filters/present/scaler.h"
#include "filters/present/slice.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>

enum { BAND_ROWS = 48, MOST_BANDS = MAX_SIDE / BAND_ROWS + 1, MOST_THREADS = 16 };

/* One thread's room. */
typedef struct Brush {
    Slice slice;
    float *widened; /* the slice's rows, scaled across */
    float *row;     /* as wide as the frame or the input */
    float *spare;   /* likewise */
    Error error;
} Brush;

struct Painter {
    const PresentOptions *options;
    const Stage *stage;
    const Stream *stream;
    int colours, bytes, threads, band_rows;
    bool shaped, enlarges;
    Aperture aperture;
    Scaler across, down;
    size_t widened_rows;
    Ink *inks;
    uint8_t *thresholds;
    float shares[3], background[3];
    uint8_t *backdrop; /* [colours][backdrop_rows] rows of samples */
    int backdrop_rows;
    Levels levels[3];
    Brush brushes[MOST_THREADS];
    LumaSums sums[MOST_BANDS];
};

static Run overlap(Run a, Run b)
{
    const int start = GREATER(a.start, b.start);
    return (Run){start, GREATER(start, LESSER(a.end, b.end))};
}

static int length_of(Run run)
{
    return run.end - run.start;
}

static const Response *response_of(const Painter *self, int colour)
{
    return &self->stream->display->guns[self->colours == 1 ? GUN_GREY : colour];
}

/* ---- Setting up ---- */

static MottleStatus open_scalers(Painter *self, Error *error)
{
    const MottleVideo *input = &self->stream->input;
    const Area area = self->stage->area;
    const Box box = self->stage->box;
    TRY(scaler_open(&self->across, (Run){area.left, area.right}, input->width, box.left, box.width,
                    error));
    TRY(scaler_open(&self->down, (Run){area.top, area.bottom}, input->height, box.top, box.height,
                    error));
    /* Scaling across is the slower step, so it goes where there are fewer rows. */
    self->enlarges = box.height > input->height;
    self->band_rows = (int)CLAMPED(BAND_ROWS * box.height / input->height, 1.0, 2.0 * BAND_ROWS);
    self->widened_rows = self->enlarges ? (size_t)(BAND_ROWS + self->down.taps + 2) : 0;
    return MOTTLE_OK;
}

static MottleStatus open_brushes(Painter *self, Error *error)
{
    const size_t width = (size_t)self->stage->width;
    const size_t widest = GREATER(width, (size_t)self->stream->input.width);
    for (Brush *brush = self->brushes; brush < self->brushes + self->threads; brush++) {
        brush->row = calloc(2 * widest + self->widened_rows * width, sizeof(float));
        if (!brush->row)
            return FAIL_MEMORY(error);
        brush->spare = brush->row + widest;
        brush->widened = brush->spare + widest;
    }
    return MOTTLE_OK;
}

MottleStatus painter_create(Painter **painter, const PresentOptions *options, const Stage *stage,
                            const Stream *stream, bool masked)
{
    Error *error = stream->error;
    const Display *display = stream->display;
    const int threads = stream->host->settings.threads;
    const MottleComponent *sample = &stream->reframed.format.components[0];
    Painter *self = *painter = calloc(1, sizeof *self);
    if (!self)
        return FAIL_MEMORY(error);
    self->options = options;
    self->stage = stage;
    self->stream = stream;
    self->colours = stream->reframed.format.model == MOTTLE_MODEL_GREY ? 1 : 3;
    self->bytes = component_bytes(sample);
    self->threads = LESSER(threads > 0 ? threads : omp_get_max_threads(), MOST_THREADS);
    self->band_rows = BAND_ROWS;
    for (int c = 0; c < self->colours; c++) {
        levels_fill(&self->levels[c], response_of(self, c), sample->depth);
        self->shares[c] = self->colours == 1 ? 1
                          : display->per_gun ? (float)display->shares[c]
                                             : luma_weights[options->matrix][c];
    }
    self->aperture = (Aperture){
        stage, {stream->input.width, stream->input.height}, !strcmp(options->aperture, "circle")};
    TRY(aperture_open(&self->aperture, masked, error));
    if (stage->scaled)
        TRY(open_scalers(self, error));
    self->inks = marks_draw_fixation(stage, options->fixation, options->fixation_light / 255);
    self->thresholds = levels_thresholds(stage->width, options->dither != DITHER_NEVER);
    self->backdrop = malloc((size_t)stage->width * THRESHOLD_ROWS * self->colours * self->bytes);
    return self->inks && self->thresholds && self->backdrop ? open_brushes(self, error)
                                                            : FAIL_MEMORY(error);
}

void painter_destroy(Painter *painter)
{
    if (!painter)
        return;
    for (int i = 0; i < painter->threads; i++) {
        slice_clear(&painter->brushes[i].slice);
        free(painter->brushes[i].row);
    }
    aperture_clear(&painter->aperture);
    scaler_clear(&painter->across);
    scaler_clear(&painter->down);
    free(painter->inks);
    free(painter->thresholds);
    free(painter->backdrop);
    free(painter);
}

int painter_threads(const Painter *painter)
{
    return painter->threads;
}

typedef MottleStatus (*BandWork)(Painter *self, Brush *brush, Run rows, const Shot *shot);

static MottleStatus share_bands(Painter *self, int height, int rows, BandWork work,
                                const Shot *shot)
{
#pragma omp parallel for schedule(dynamic) num_threads(self->threads) if (height > rows)
    for (int top = 0; top < height; top += rows)
        work(self, &self->brushes[omp_get_thread_num()], (Run){top, LESSER(top + rows, height)},
             shot);
    for (int i = 0; i < self->threads; i++)
        if (self->brushes[i].error.status < 0)
            return (*self->stream->error = self->brushes[i].error).status;
    return MOTTLE_OK;
}

/* ---- The mean ---- */

/* In lanes of its own, so that the sum is the same at any vector width. */
WIDE_VECTORS static double sum_row(const float *restrict row, int count)
{
    enum { LANES = 16 };
    float lanes[LANES] = {0};
    double sum = 0;
    int x = 0;
    for (; x + LANES <= count; x += LANES)
        for (int lane = 0; lane < LANES; lane++)
            lanes[lane] += row[x + lane];
    for (; x < count; x++)
        sum += row[x];
    for (int lane = 0; lane < LANES; lane++)
        sum += lanes[lane];
    return sum;
}

static void measure_row(const Painter *self, Brush *brush, int y, const uint8_t *mask,
                        LumaSums *sums)
{
    const Slice *slice = &brush->slice;
    const Run run = aperture_input_run(&self->aperture, y);
    const int count = length_of(run);
    if (count <= 0)
        return;
    const float *alpha =
        slice->planes[MOTTLE_ALPHA] ? slice_at(slice, MOTTLE_ALPHA, run.start, y) : NULL;
    const bool weighted = alpha || mask;
    float *weights = brush->spare;
    for (int x = 0; weighted && x < count; x++)
        weights[x] = (alpha ? CLAMPED(alpha[x], 0.0F, 1.0F) : 1) *
                     (mask ? (float)mask[(ptrdiff_t)y * count + x] / UINT8_MAX : 1);
    sums->count += weighted ? sum_row(weights, count) : count;
    for (int c = 0; c < self->colours; c++) {
        float *row = slice_at(slice, c, run.start, y);
        levels_to_light(&self->levels[c], row, count);
        for (int x = 0; weighted && x < count; x++)
            row[x] *= weights[x];
        sums->sum += self->shares[c] * sum_row(row, count);
    }
}

static MottleStatus measure_band(Painter *self, Brush *brush, Run rows, const Shot *shot)
{
    LumaSums *sums = &self->sums[rows.start / BAND_ROWS];
    const int widest = CLAMPED(self->stream->input.height / 2, rows.start, rows.end - 1);
    const Run columns = aperture_input_run(&self->aperture, widest);
    *sums = (LumaSums){0};
    if (length_of(columns) <= 0)
        return MOTTLE_OK;
    TRY(slice_read(&brush->slice, &self->stream->info, shot->input, columns, rows, &brush->error));
    for (int y = rows.start; y < rows.end; y++)
        measure_row(self, brush, y, shot->mask, sums);
    return MOTTLE_OK;
}

MottleStatus painter_measure(Painter *painter, const MottlePicture *picture, const uint8_t *mask,
                             LumaSums *sums)
{
    const int height = painter->stream->input.height;
    TRY(share_bands(painter, height, BAND_ROWS, measure_band, &(Shot){picture, .mask = mask}));
    for (int i = 0; i < CEIL_DIV(height, BAND_ROWS); i++) {
        sums->count += painter->sums[i].count;
        sums->sum += painter->sums[i].sum;
    }
    return MOTTLE_OK;
}

/* ---- The background ---- */

static const uint8_t *thresholds_at(const Painter *self, int x, int y)
{
    return self->thresholds + (ptrdiff_t)(y % THRESHOLD_ROWS) * self->stage->width + x;
}

static uint8_t *backdrop_row(const Painter *self, int colour, int y)
{
    return self->backdrop + (ptrdiff_t)(colour * self->backdrop_rows + y % self->backdrop_rows) *
                                self->stage->width * self->bytes;
}

Backdrop painter_set_background(Painter *painter, double light)
{
    /* A flat background is better than a dithered one, while it is this near. */
    const double near = fmin(0.25 / 255, 0.01 * light);
    const float white = frame_scale(&painter->stream->reframed, 0).largest;
    const Dither dither = painter->options->dither;
    float pixels[3] = {0};
    double flat = 0;
    for (int c = 0; c < painter->colours; c++) {
        const Response *response = response_of(painter, c);
        pixels[c] = roundf(white * response_pixel(response, (float)light)) / white;
        flat += painter->shares[c] * (painter->background[c] = response_light(response, pixels[c]));
    }
    const bool dithered =
        dither == DITHER_ALWAYS || (dither == DITHER_AUTO && fabs(flat - light) > near);
    float *row = painter->brushes[0].row;
    painter->backdrop_rows = dithered ? THRESHOLD_ROWS : 1;
    for (int c = 0; c < painter->colours; c++) {
        if (dithered) {
            painter->background[c] = (float)light;
            pixels[c] = response_pixel(response_of(painter, c), (float)light);
        }
        for (int x = 0; x < painter->stage->width; x++)
            row[x] = pixels[c];
        for (int y = 0; y < painter->backdrop_rows; y++)
            levels_write_pixels(&painter->levels[c], row, thresholds_at(painter, 0, y),
                                backdrop_row(painter, c, y), painter->stage->width);
    }
    return (Backdrop){dithered ? light : flat, dithered};
}

/* ---- Drawing ---- */

/* One colour of one row of the frame. */
typedef struct Line {
    const Shot *shot;
    int colour, y;
    Run shown;
    int first_row; /* of the input, that the band reaches */
} Line;

static uint8_t *sample_at(const Painter *self, const Line *line, int x)
{
    return frame_sample(&self->stream->reframed, line->shot->output, line->colour, x, line->y);
}

static Run run_of(Area area, int y)
{
    return y >= area.top && y < area.bottom ? (Run){area.left, area.right} : (Run){0, 0};
}

/* In place. What is transparent shows the background. */
static void light_input(const Painter *self, const Slice *slice, int colour, int y, Run columns)
{
    const float background = self->background[colour];
    float *row = slice_at(slice, colour, columns.start, y);
    levels_to_light(&self->levels[colour], row, length_of(columns));
    if (!slice->planes[MOTTLE_ALPHA])
        return;
    const float *alpha = slice_at(slice, MOTTLE_ALPHA, columns.start, y);
    for (int x = 0; x < length_of(columns); x++)
        row[x] = background + CLAMPED(alpha[x], 0.0F, 1.0F) * (row[x] - background);
}

/* Of an unscaled stimulus: from the frame's pixels to the input's. */
static Run shift(Run run, double origin)
{
    return (Run){run.start - (int)origin, run.end - (int)origin};
}

/* The stimulus's light along a run, which is asked for only once. */
static const float *stimulus_light(const Painter *self, Brush *brush, const Line *line, Run run)
{
    const Slice *slice = &brush->slice;
    const Box *box = &self->stage->box;
    if (!self->stage->scaled) {
        const Run columns = shift(run, box->left);
        light_input(self, slice, line->colour, line->y - (int)box->top, columns);
        return slice_at(slice, line->colour, columns.start, line->y - (int)box->top);
    }
    if (self->enlarges) {
        scaler_down(&self->down, brush->widened + run.start, (size_t)self->stage->width,
                    line->first_row, brush->spare, line->y, length_of(run));
        return brush->spare;
    }
    const Run columns = scaler_reach(&self->across, run);
    scaler_down(&self->down, slice_at(slice, line->colour, columns.start, line->first_row),
                slice->pitch, line->first_row, brush->row, line->y, length_of(columns));
    scaler_across(&self->across, brush->row, columns.start, brush->spare, run);
    return brush->spare;
}

WIDE_VECTORS static void blend_row(float *restrict row, const float *restrict stimulus,
                                   const float *restrict weights, float gain, float background,
                                   int count)
{
    for (int x = 0; x < count; x++)
        row[x] = background + gain * weights[x] * (stimulus[x] - background);
}

/* Puts the stimulus and the fixation mark over the background, in light. */
static void paint_run(const Painter *self, Brush *brush, const Line *line, Run run)
{
    const Area area = self->stage->area;
    const Area fixation = self->stage->fixation;
    const Run shown = overlap(line->shown, run);
    const Run marked = overlap(run_of(fixation, line->y), run);
    const float background = self->background[line->colour];
    float *row = brush->row;
    if (length_of(run) <= 0)
        return;
    const float *stimulus = length_of(shown) ? stimulus_light(self, brush, line, shown) : NULL;
    for (int x = run.start; length_of(shown) < length_of(run) && x < run.end; x++)
        row[x] = background;
    if (stimulus)
        blend_row(row + shown.start, stimulus,
                  self->aperture.weights +
                      (ptrdiff_t)(line->y - area.top) * (area.right - area.left) +
                      (shown.start - area.left),
                  line->shot->gain, background, length_of(shown));
    for (int x = marked.start; x < marked.end; x++) {
        const Ink ink = self->inks[(line->y - fixation.top) * (fixation.right - fixation.left) + x -
                                   fixation.left];
        row[x] = row[x] * ink.kept + ink.added;
    }
    levels_write_light(&self->levels[line->colour], row + run.start,
                       thresholds_at(self, run.start, line->y), sample_at(self, line, run.start),
                       length_of(run));
}

/* Where the input's pixels show as they are, so that they need not pass through light. */
static Run untouched_run(const Painter *self, const Line *line)
{
    const Stage *stage = self->stage;
    const bool touched = stage->scaled || line->shot->gain < 1 || !length_of(line->shown) ||
                         frame_has_alpha(&self->stream->info);
    return touched ? (Run){0, 0} : self->aperture.rows[line->y - stage->area.top].whole;
}

static void paint_line(const Painter *self, Brush *brush, const Line *line)
{
    const Stage *stage = self->stage;
    const Run marked = run_of(stage->fixation, line->y);
    const Run patch = run_of(stage->photodiode, line->y);
    const Run untouched = untouched_run(self, line);
    const Levels *levels = &self->levels[line->colour];
    Run painted = length_of(line->shown) ? line->shown : marked;
    if (length_of(marked))
        painted = (Run){LESSER(painted.start, marked.start), GREATER(painted.end, marked.end)};
    const uint8_t *backdrop = backdrop_row(self, line->colour, line->y);
    const size_t bytes = (size_t)self->bytes;
    memcpy(sample_at(self, line, 0), backdrop, (size_t)painted.start * bytes);
    memcpy(sample_at(self, line, painted.end), backdrop + (size_t)painted.end * bytes,
           (size_t)(stage->width - painted.end) * bytes);
    if (length_of(untouched)) {
        levels_write_pixels(levels,
                            slice_at(&brush->slice, line->colour,
                                     untouched.start - (int)stage->box.left,
                                     line->y - (int)stage->box.top),
                            thresholds_at(self, untouched.start, line->y),
                            sample_at(self, line, untouched.start), length_of(untouched));
        paint_run(self, brush, line, (Run){painted.start, untouched.start});
        paint_run(self, brush, line, overlap(marked, untouched));
        painted.start = untouched.end;
    }
    paint_run(self, brush, line, painted);
    for (int x = patch.start; x < patch.end; x++)
        brush->row[x] = line->shot->flash;
    levels_write_pixels(levels, brush->row + patch.start, thresholds_at(self, patch.start, line->y),
                        sample_at(self, line, patch.start), length_of(patch));
}

/* Turns the rows that a scaled band reaches into light, and scales them across if that is first. */
static void prepare_rows(const Painter *self, Brush *brush, int colour, Run columns, Run rows)
{
    const Run reach = scaler_reach(&self->across, columns);
    for (int y = rows.start; y < rows.end; y++) {
        light_input(self, &brush->slice, colour, y, reach);
        if (self->enlarges)
            scaler_across(
                &self->across, slice_at(&brush->slice, colour, reach.start, y), reach.start,
                brush->widened + (ptrdiff_t)(y - rows.start) * self->stage->width + columns.start,
                columns);
    }
}

static Run shown_at(const Painter *self, const Shot *shot, int y)
{
    const Area area = self->stage->area;
    return shot->gain > 0 && y >= area.top && y < area.bottom
               ? self->aperture.rows[y - area.top].shown
               : (Run){0, 0};
}

static MottleStatus draw_band(Painter *self, Brush *brush, Run band, const Shot *shot)
{
    const Stage *stage = self->stage;
    Run columns = {stage->width, 0};
    Run rows = overlap(band, (Run){stage->area.top, stage->area.bottom});
    for (int y = rows.start; y < rows.end; y++) {
        const Run shown = shown_at(self, shot, y);
        if (length_of(shown))
            columns = (Run){LESSER(columns.start, shown.start), GREATER(columns.end, shown.end)};
    }
    const bool shows = length_of(columns) > 0;
    if (shows) {
        rows = stage->scaled ? scaler_reach(&self->down, rows) : shift(rows, stage->box.top);
        TRY(slice_read(&brush->slice, &self->stream->info, shot->input,
                       stage->scaled ? scaler_reach(&self->across, columns)
                                     : shift(columns, stage->box.left),
                       rows, &brush->error));
    }
    for (int c = 0; c < self->colours; c++) {
        if (shows && stage->scaled)
            prepare_rows(self, brush, c, columns, rows);
        for (int y = band.start; y < band.end; y++)
            paint_line(self, brush, &(Line){shot, c, y, shown_at(self, shot, y), rows.start});
    }
    return MOTTLE_OK;
}

MottleStatus painter_draw(Painter *painter, const Shot *shot)
{
    if (!painter->shaped || painter->aperture.mask != shot->mask)
        aperture_shape(&painter->aperture, shot->mask);
    painter->shaped = true;
    return share_bands(painter, painter->stage->height, painter->band_rows, draw_band, shot);
}

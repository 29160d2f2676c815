#include "base/clip.h"

#include "base/common.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static size_t row_bytes(const MottleVideo *video)
{
    return (size_t)video->width * (size_t)format_bytes(video->format);
}

size_t clip_frame_bytes(const MottleVideo *video)
{
    return row_bytes(video) * (size_t)video->height;
}

double clip_bytes(const Clip *clip)
{
    const double alpha = clip->alpha ? (double)clip->video.width * clip->video.height : 0;
    return ((double)clip_frame_bytes(&clip->video) + alpha) * clip->frames;
}

Clip clip_sketch(const Clip *clip, int64_t frames)
{
    Clip sketch = *clip;
    sketch.frames = (int)CLAMPED(frames, GREATER(clip->frames, 1), INT_MAX / 2);
    sketch.missing = sketch.frames - clip->frames;
    return sketch;
}

MottleStatus clip_check_cancelled(const Clip *clip, Error *error)
{
    return clip->monitor ? monitor_check(clip->monitor, error) : MOTTLE_OK;
}

MottleFrame clip_frame(const Clip *clip, int index)
{
    return (MottleFrame){clip->data[index], (ptrdiff_t)row_bytes(&clip->video),
                         index / clip->video.frame_rate};
}

bool clip_is_grey(const Clip *clip)
{
    const size_t sample = (size_t)format_bytes(clip->video.format) / 3;
    const size_t bytes = clip_frame_bytes(&clip->video);
    const int frames = format_is_grey(clip->video.format) ? 0 : clip->frames - (int)clip->missing;
    for (int t = 0; t < frames && clip_check_cancelled(clip, &(Error){0}) == MOTTLE_OK; t++)
        for (const uint8_t *pixel = clip->data[t]; pixel < clip->data[t] + bytes;
             pixel += 3 * sample)
            if (memcmp(pixel, pixel + sample, 2 * sample) != 0)
                return false;
    return true;
}

bool all_finite(const float *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

MottleStatus clip_append(Clip *clip, const MottleFrame *frame, Error *error)
{
    const size_t row = row_bytes(&clip->video);
    const size_t bytes = clip_frame_bytes(&clip->video);
    TRY(clip_check_cancelled(clip, error));
    uint8_t **data = realloc(clip->data, ((size_t)clip->frames + 1) * sizeof *data);
    if (!data)
        return FAIL_MEMORY(error);
    clip->data = data;
    if (clip->alpha) {
        uint8_t **alpha = realloc(clip->alpha, ((size_t)clip->frames + 1) * sizeof *alpha);
        if (!alpha)
            return FAIL_MEMORY(error);
        clip->alpha = alpha;
        alpha[clip->frames] = NULL;
    }
    uint8_t *copy = calloc(GREATER(bytes, 1), 1);
    if (!copy)
        return FAIL_MEMORY(error);
    for (int y = 0; y < clip->video.height; y++)
        memcpy(copy + y * row, (const uint8_t *)frame->data + y * frame->stride, row);
    if (clip->video.format == MOTTLE_FORMAT_RGB_FLOAT &&
        !all_finite((const float *)copy, bytes / sizeof(float))) {
        free(copy);
        return FAIL(error, MOTTLE_ERROR_INPUT, "frame %d has a pixel that is not a finite number",
                    clip->frames);
    }
    data[clip->frames++] = copy;
    return MOTTLE_OK;
}

MottleStatus clip_set_alpha(Clip *clip, const uint8_t *alpha, Error *error)
{
    const size_t area = (size_t)clip->video.width * (size_t)clip->video.height;
    if (!alpha)
        return MOTTLE_OK;
    if (!clip->alpha && !(clip->alpha = calloc((size_t)clip->frames, sizeof *clip->alpha)))
        return FAIL_MEMORY(error);
    uint8_t **last = &clip->alpha[clip->frames - 1];
    if (!*last && !(*last = malloc(area)))
        return FAIL_MEMORY(error);
    memcpy(*last, alpha, area);
    return MOTTLE_OK;
}

void clip_clear(Clip *clip)
{
    for (int i = 0; i < clip->frames; i++) {
        free(clip->data[i]);
        free(clip->alpha ? clip->alpha[i] : NULL);
    }
    free(clip->data);
    free(clip->alpha);
    clip->data = clip->alpha = NULL;
    clip->frames = 0;
}

/* Lanczos's interpolation, which keeps far more of fast motion's contrast than a cross-fade does.
 * Nothing is smoothed on the way to a lower rate, as a camera would not either. */
static void interpolate_frame(const Clip *clip, double time, float *sum, float *planes)
{
    enum { REACH = 3 };
    const size_t count = 3 * (size_t)clip->video.width * (size_t)clip->video.height;
    double weights[2 * REACH];
    double total = 0;
    const int first = (int)time - REACH + 1;
    for (int k = 0; k < 2 * REACH; k++) {
        const double x = PI * (first + k - time);
        total += weights[k] = fabs(x) < 1e-6 ? 1 : REACH * sin(x) * sin(x / REACH) / (x * x);
    }
    memset(sum, 0, count * sizeof *sum);
    for (int k = 0; k < 2 * REACH; k++) {
        const MottleFrame frame = clip_frame(clip, CLAMPED(first + k, 0, clip->frames - 1));
        const float weight = (float)(weights[k] / total);
        if (fabsf(weight) < 1e-6F)
            continue;
        frame_to_planes(&clip->video, &frame, planes);
        for (size_t i = 0; i < count; i++)
            sum[i] += weight * planes[i];
    }
}

MottleStatus clip_retime(Clip *clip, double frame_rate, int most_frames, Error *error)
{
    const size_t area = (size_t)clip->video.width * (size_t)clip->video.height;
    const double step = clip->video.frame_rate / frame_rate;
    const int frames = (int)fmin(floor((clip->frames - 1) / step + 1e-6) + 1, most_frames);
    Clip retimed = {clip->video, .monitor = clip->monitor};
    float *planes = calloc(6 * area, sizeof *planes);
    const MottleFrame frame = {calloc(3 * area, sizeof(float)), (ptrdiff_t)row_bytes(&clip->video)};
    MottleStatus status = planes && frame.data ? MOTTLE_OK : FAIL_MEMORY(error);
    retimed.video.frame_rate = frame_rate;
    for (int t = 0; t < frames && status == MOTTLE_OK; t++) {
        interpolate_frame(clip, t * step, planes, planes + 3 * area);
        frame_from_planes(&clip->video, &frame, planes, (size_t)clip->video.width, area);
        status = clip_append(&retimed, &frame, error);
        if (status == MOTTLE_OK && clip->alpha)
            status = clip_set_alpha(&retimed,
                                    clip->alpha[LESSER(lround(t * step), clip->frames - 1)], error);
    }
    free(planes);
    free(frame.data);
    clip_clear(status == MOTTLE_OK ? clip : &retimed);
    if (status == MOTTLE_OK)
        *clip = retimed;
    return status;
}

/* Half of a symmetric Lanczos filter, outwards from its middle. */
static const float halving_taps[] = {0.4341F, 0.1166F, -0.0419F, -0.0088F};
enum { HALVING_REACH = COUNT_OF(halving_taps) };

double clip_halving_gain(double frequency)
{
    double gain = 0;
    for (int k = 0; k < HALVING_REACH; k++)
        gain += 2 * halving_taps[k] * cos(PI * (2 * k + 1) * frequency);
    return gain;
}

Clip clip_sketch_halved(const Clip *clip)
{
    MottleVideo video = clip->video;
    video.width = CEIL_DIV(video.width, 2);
    video.height = CEIL_DIV(video.height, 2);
    if (video.format != MOTTLE_FORMAT_RGB_FLOAT)
        video.format = format_is_grey(video.format) ? MOTTLE_FORMAT_GRAY16 : MOTTLE_FORMAT_RGB48;
    return (Clip){video, clip->frames, .missing = clip->frames, .monitor = clip->monitor};
}

/* Borders are repeated. `line` has room for a row and the filter's reach on each side. */
static void halve_plane(float *target, const float *plane, int width, int height, float *line)
{
    float *row = line + HALVING_REACH;
    for (int y = 0; y < height; y += 2) {
        for (int k = 0; k < HALVING_REACH; k++) {
            const float *above = plane + (size_t)GREATER(y - k, 0) * width;
            const float *below = plane + (size_t)LESSER(y + 1 + k, height - 1) * width;
            for (int x = 0; x < width; x++)
                row[x] = (k ? row[x] : 0) + halving_taps[k] * (above[x] + below[x]);
        }
        for (int k = 0; k < HALVING_REACH; k++) {
            row[-1 - k] = row[0];
            row[width + k] = row[width - 1];
        }
        for (int x = 0; x < width; x += 2) {
            float sum = 0;
            for (int k = 0; k < HALVING_REACH; k++)
                sum += halving_taps[k] * (row[x - k] + row[x + 1 + k]);
            *target++ = sum;
        }
    }
}

MottleStatus clip_halve(const Clip *clip, Clip *halved, Error *error)
{
    const int width = clip->video.width;
    const MottleVideo video = clip_sketch_halved(clip).video;
    const size_t area = (size_t)width * (size_t)clip->video.height;
    const size_t part = (size_t)video.width * (size_t)video.height;
    float *planes = calloc(3 * (area + part) + width + 2 * (size_t)HALVING_REACH, sizeof *planes);
    const MottleFrame frame = {malloc(clip_frame_bytes(&video)), (ptrdiff_t)row_bytes(&video)};
    MottleStatus status = planes && frame.data ? MOTTLE_OK : FAIL_MEMORY(error);
    *halved = (Clip){video, .monitor = clip->monitor};
    for (int t = 0; t < clip->frames && status == MOTTLE_OK; t++) {
        const MottleFrame whole = clip_frame(clip, t);
        float *small = planes + 3 * area;
        frame_to_planes(&clip->video, &whole, planes);
        for (size_t c = 0; c < 3; c++)
            halve_plane(small + c * part, planes + c * area, width, clip->video.height,
                        small + 3 * part);
        frame_from_planes(&video, &frame, small, (size_t)video.width, part);
        status = clip_append(halved, &frame, error);
    }
    free(planes);
    free(frame.data);
    return status;
}

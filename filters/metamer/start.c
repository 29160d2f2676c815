#include "filters/metamer/start.h"

#include "base/common.h"
#include "base/system.h"
#include "filters/metamer/fast.h"
#include "operators/fourier.h"

#include <math.h>
#include <string.h>

struct Start {
    Device *device;
    MottleVideoInfo info;
    StartSettings settings;
    /* From mode=fast. */
    Fast *fast;
    uint8_t *rendered;
    /* From noise, which is the same in every frame. */
    float *noise;
    /* From spot noise: each frame filtered by that same noise, so that motion carries through. */
    Fourier fourier;
    Buffer pixels, spectrum, filtered, noise_spectrum;
    /* From a file, which is read as the frames come. */
    const Host *host;
    const char *path;
    Loading file;
    int64_t frames_used;
};

static void create_noise(Start *self, Arena *arena, uint64_t seed, bool spot)
{
    const Shape shape = {1, 1, {self->info.height, self->info.width}};
    const size_t area = grid_area(shape.grid);
    self->pixels = arena_floats(arena, area);
    device_noise(self->device, &(NoiseArgs){self->pixels, area, seed, 0});
    if (spot) {
        self->fourier = fourier_create(arena, shape);
        self->spectrum = arena_floats(arena, spectrum_floats(shape));
        self->filtered = arena_floats(arena, spectrum_floats(shape));
        self->noise_spectrum = arena_floats(arena, spectrum_floats(shape));
        fourier_to_spectra(&self->fourier, self->noise_spectrum, self->pixels);
    } else if ((self->noise = ARENA_NEW(arena, float, area))) {
        device_download(self->device, self->noise, self->pixels, area * sizeof(float));
    }
}

static MottleStatus open_file(Start *self, const char *path, Error *error)
{
    self->path = path;
    const MottleStatus status =
        loading_open(&self->file, &self->host->loader, path, false, &self->host->monitor, error);
    if (status < 0)
        return FAIL(error, status,
                    "metamer: init is not fast, noise, spotnoise or a usable file: %s",
                    error->message);
    const MottleVideoInfo *format = &self->file.load.info;
    if (format->width != self->info.width || format->height != self->info.height)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "metamer: init '%.300s' is %dx%d, and the input %dx%d", path, format->width,
                    format->height, self->info.width, self->info.height);
    return MOTTLE_OK;
}

MottleStatus start_create(Start **start, Arena *arena, const Host *host,
                          const MottleVideoInfo *info, StartSettings settings, Error *error)
{
    const char *init = settings.init;
    const uint64_t seed = settings.seed;
    Start *self = *start = ARENA_NEW(arena, Start, 1);
    if (!self)
        return device_wait(arena->device, error);
    *self = (Start){arena->device, *info, settings, .host = host};
    if (strcmp(init, "fast") == 0) {
        self->fast = fast_create(arena, info, seed);
        self->rendered = ARENA_NEW(arena, uint8_t, frame_layout_size(info));
    } else if (strcmp(init, "noise") == 0 || strcmp(init, "spotnoise") == 0) {
        create_noise(self, arena, seed, strcmp(init, "spotnoise") == 0);
    } else {
        TRY(open_file(self, init, error));
    }
    return device_wait(arena->device, error);
}

void start_clear(Start *start)
{
    if (start)
        loading_close(&start->file);
}

static MottleStatus refuse_as_short(const Start *start, int64_t frames, Error *error)
{
    return FAIL(error, MOTTLE_ERROR_INPUT,
                "metamer: init '%.300s' has %lld frames, which is fewer than the input",
                start->path, (long long)frames);
}

MottleStatus start_check_length(const Start *start, int64_t frames, Error *error)
{
    FileFacts facts;
    /* A pipe can be read only once. */
    if (!start->path || start->file.load.frames >= frames ||
        (system_examine(start->path, &facts) && facts.kind != FILE_IS_REGULAR))
        return MOTTLE_OK;
    /* Any warnings come when the frames are used. */
    const Monitor silent = {0};
    Loading file;
    MottleStatus status =
        loading_open(&file, &start->host->loader, start->path, false, &silent, error);
    int64_t count = 0;
    while (status == MOTTLE_OK && count < frames &&
           (status = loading_skip(&file, error)) == MOTTLE_OK) {
        count++;
        status = monitor_check(&start->host->monitor, error);
    }
    loading_close(&file);
    return status == MOTTLE_END ? refuse_as_short(start, count, error) : status;
}

MottleStatus start_advance(Start *start, Error *error)
{
    const MottleStatus status = start->path ? loading_read(&start->file, error) : MOTTLE_OK;
    if (status == MOTTLE_END)
        return refuse_as_short(start, start->frames_used, error);
    start->frames_used++;
    return status;
}

/* Replaces a plane with noise of its mean, and of its deviation or its whole spectrum. */
static MottleStatus plane_to_noise(Start *self, float *plane, size_t area, Error *error)
{
    double mean = 0;
    double variance = 0;
    for (size_t i = 0; i < area; i++)
        mean += plane[i] / (double)area;
    for (size_t i = 0; i < area; i++) {
        plane[i] -= (float)mean;
        variance += square(plane[i]) / (double)area;
    }
    for (size_t i = 0; self->noise && i < area; i++)
        plane[i] = (float)(sqrt(variance) * self->settings.noise_share) * self->noise[i];
    if (!self->noise) {
        const size_t floats = spectrum_floats(self->fourier.shape);
        device_upload(self->device, self->pixels, plane, area * sizeof *plane);
        fourier_to_spectra(&self->fourier, self->spectrum, self->pixels);
        device_zero(self->device, self->filtered, floats);
        device_multiply_add(self->device,
                            &(MultiplyAddArgs){self->filtered, self->noise_spectrum, self->spectrum,
                                               floats / 2, sqrtf((float)area)});
        fourier_to_pixels(&self->fourier, self->pixels, self->filtered);
        device_download(self->device, plane, self->pixels, area * sizeof *plane);
        TRY(device_wait(self->device, error));
    }
    for (size_t i = 0; i < area; i++)
        plane[i] += (float)mean;
    return MOTTLE_OK;
}

MottleStatus start_texture(Start *start, const Viewing *viewing, float *planes,
                           const MottlePicture *source, Error *error)
{
    if (start->path) {
        const MottleVideo video = video_of_info(&start->file.load.info);
        frame_to_planes(&video, &start->file.unpacker.frame, planes);
        return MOTTLE_OK;
    }
    if (start->fast) {
        const MottlePicture rendered = frame_layout(&start->info, start->rendered);
        Viewing whole = *viewing;
        alpha_read(&whole.alpha, "1");
        TRY(fast_render(start->fast, &whole, &rendered, source, &(int64_t){0}, error));
        return frame_read_planes(&start->info, &rendered, planes, error);
    }
    const size_t area = (size_t)start->info.width * start->info.height;
    TRY(frame_read_planes(&start->info, source, planes, error));
    for (int colour = 0; colour < 3; colour++)
        TRY(plane_to_noise(start, planes + colour * area, area, error));
    return MOTTLE_OK;
}

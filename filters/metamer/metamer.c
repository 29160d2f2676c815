/* The `metamer` filter: each frame as it is where the eye looks, and as texture elsewhere. */
#include "filters/filter.h"

#include "analysis/selection.h"
#include "base/clipping.h"
#include "base/common.h"
#include "filters/metamer/cover.h"
#include "filters/metamer/fast.h"
#include "filters/metamer/gaze_follow.h"
#include "filters/metamer/named_model.h"
#include "filters/metamer/neurofovea.h"
#include "filters/queue.h"
#include "filters/report.h"
#include "formats/weights_file.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum Mode { MODE_FAST, MODE_FULL, MODE_NEUROFOVEA } Mode;
typedef enum Debug { DEBUG_NONE, DEBUG_WINDOWS } Debug;

enum { DEFAULT_FOV = 26, FURTHEST_GAZE = 100 };
enum { ITERATIONS_FROM_FAST = 60, ITERATIONS_FROM_OTHERS = 240 };

typedef struct MetamerOptions {
    int mode, model, windows, iterations, debug;
    double x, y, track_offset, fov, ppd, fovea, scaling, tolerance;
    int64_t seed;
    double deadzone;
    GazeSettings gaze;
    SelectionOptions selecting;
    char alpha[OPTION_TEXT_SIZE], track[OPTION_TEXT_SIZE], init[OPTION_TEXT_SIZE];
    char network[OPTION_TEXT_SIZE];
    DisplayOptions display;
} MetamerOptions;

typedef struct Metamer {
    MetamerOptions options;
    Stream *stream;
    AlphaCurve alpha;
    Device device;
    Arena arena;
    Fast *fast;
    Neurofovea *neurofovea; /* or this, or a start and one of the next two */
    Start *start;
    Full *full;
    NamedModel *model;
    Selection selection;
    GazeFollow follow;
    Queue queue;
    Cover cover;
    void *spare;                  /* a frame, where the caller's cannot be written directly */
    MottlePicture source, target; /* of the frame in hand */
    bool input_ended, told_of_clipping, told_of_miss;
    int64_t frames, clipped;
    double sending_seconds, rendering_seconds;
} Metamer;

#define FIELD(name) offsetof(MetamerOptions, name)

static const char *const modes[] = {"fast", "full", "neurofovea", NULL};
static const char *const models[] = {"none", "luminance", "energy", "texture", "motion", NULL};
static const char *const windows[] = {"cosine", "flat", "gaussian", NULL};
static const char *const time_units[] = {"s", "ms", "us", "ns", NULL};
static const char *const units[] = {"fractions", "pixels", "degrees", "norm", "height", NULL};
static const char *const origins[] = {"top_left", "bottom_left", "centre", NULL};
static const char *const debugs[] = {"none", "windows", NULL};

// clang-format off
static const Option options[] = {
    {{"mode", "one pass, live; optimised pooled statistics; or a network's encoder and decoder; "
      "fast unless a model is named", MOTTLE_OPTION_CHOICE, "auto", .choices = modes}, FIELD(mode)},
    {{"model", "what each window keeps; a name implies mode=full, init=noise and light=linear",
      MOTTLE_OPTION_CHOICE, "none", .choices = models}, FIELD(model)},
    {{"windows", "full: their shape; cosine, or that of the model",
      MOTTLE_OPTION_CHOICE, "auto", .choices = windows}, FIELD(windows)},
    {{"x", "the gaze, as a fraction of the picture's width from its left",
      MOTTLE_OPTION_REAL, "0.5", -FURTHEST_GAZE, FURTHEST_GAZE, .live = 1}, FIELD(x)},
    {{"y", "the gaze, as a fraction of the picture's height from its top",
      MOTTLE_OPTION_REAL, "0.5", -FURTHEST_GAZE, FURTHEST_GAZE, .live = 1}, FIELD(y)},
    {{"fov", "the picture's width in degrees; 26 unless ppd is given",
      MOTTLE_OPTION_REAL, "auto", 0.01, 360}, FIELD(fov)},
    {{"ppd", "pixels per degree, in place of fov", MOTTLE_OPTION_REAL, "auto", 0.01, 10000},
     FIELD(ppd)},
    {{"fovea", "the radius in degrees that stays untouched", MOTTLE_OPTION_REAL, "2", 0, 180},
     FIELD(fovea)},
    {{"scaling", "a pooling window's radial width over its eccentricity",
      MOTTLE_OPTION_REAL, "0.5", 0.02, 2}, FIELD(scaling)},
    {{"alpha", "0 is the original and 1 is texture; or a curve over degrees: sigmoid, "
      "sigmoid|SLOPE, linear|SLOPE|OFFSET, exp|SCALE|RATE, or points such as 0.2@4|1@12",
      MOTTLE_OPTION_TEXT, "1", .live = 1}, FIELD(alpha)},
    {{"seed", "which sample to make", MOTTLE_OPTION_SEED, "0", 0, 4294967295}, FIELD(seed)},
    {{"track", "a gaze recording to follow in place of x and y: a time,x,y table, BIDS, or an "
      "export of EyeLink, Tobii, Pupil Labs, SMI, Gazepoint, PyGaze or ioHub; - or a FIFO is live",
      MOTTLE_OPTION_TEXT, "", .role = MOTTLE_ROLE_TRACK},
     FIELD(track)},
    {{"track_offset",
      "seconds from the track's time 0, usually its first sample, to the film's first frame",
      MOTTLE_OPTION_REAL, "0", -1e6, 1e6, .role = MOTTLE_ROLE_TRACK_OFFSET}, FIELD(track_offset)},
    {{"track_trial", "which recording in the file", MOTTLE_OPTION_INTEGER, "1", 1, 1000000},
     FIELD(gaze.trial)},
    {{"track_time", "the unit of the track's times", MOTTLE_OPTION_CHOICE, "auto",
      .choices = time_units}, FIELD(gaze.time_unit)},
    {{"track_unit", "the unit of the track's positions; norm and height are PsychoPy's",
      MOTTLE_OPTION_CHOICE, "auto", .choices = units}, FIELD(gaze.unit)},
    {{"track_origin", "where the track's positions start; y points up unless that is top_left",
      MOTTLE_OPTION_CHOICE, "auto", .choices = origins}, FIELD(gaze.origin)},
    {{"screen", "the size in pixels of the screen that the track was recorded on",
      MOTTLE_OPTION_SIZE, "auto", 1, 65536}, FIELD(gaze.screen)},
    {{"shown", "the film's size in the middle of that screen; by default it fills it",
      MOTTLE_OPTION_SIZE, "auto", 1, 65536}, FIELD(gaze.shown)},
    {{"deadzone", "degrees that the gaze must move before the picture follows",
      MOTTLE_OPTION_REAL, "0", 0, 180, .live = 1}, FIELD(deadzone)},
    {{"iterations", "full: most evaluations of the loss in one solve; without a model, a clip's "
      "later frames get a third",
      MOTTLE_OPTION_INTEGER, "auto", 0, 1000000}, FIELD(iterations)},
    {{"tolerance", "full: stop once every kind of statistic is within this relative error; "
      "0.001, or that of the model", MOTTLE_OPTION_REAL, "auto", 0, 1}, FIELD(tolerance)},
    {{"init", "full: where to start: fast, noise, spotnoise, or a file of the input's size and length",
      MOTTLE_OPTION_TEXT, "auto", .role = MOTTLE_ROLE_FILE}, FIELD(init)},
    SELECTION_OPTIONS(FIELD(selecting), "full: "),
    {{"network", "neurofovea: a safetensors file of VGG-19 up to conv4_1, and its decoder",
      MOTTLE_OPTION_TEXT, "", .role = MOTTLE_ROLE_FILE}, FIELD(network)},
    {{"debug", "windows: draw the pooling windows, the fovea and the gaze",
      MOTTLE_OPTION_CHOICE, "none", .choices = debugs}, FIELD(debug)},
    LIGHT_OPTIONS(FIELD(display)),
    {{0}},
};
// clang-format on

static double pixels_per_degree(const Metamer *metamer)
{
    const MetamerOptions *given = &metamer->options;
    return given->ppd != OPTION_AUTO ? given->ppd : metamer->stream->input.width / given->fov;
}

static MottleStatus resolve_model(MetamerOptions *given, Error *error)
{
    const bool named = given->model != MODEL_NONE;
    const bool has_gram = !named || given->model == MODEL_TEXTURE;
    const ModelDefaults defaults = named_defaults(given->model);
    if (given->mode == OPTION_AUTO)
        given->mode = named ? MODE_FULL : MODE_FAST;
    if (given->windows == OPTION_AUTO)
        given->windows = (int)defaults.windows;
    if (given->tolerance == OPTION_AUTO)
        given->tolerance = defaults.tolerance;
    if (named && given->iterations == OPTION_AUTO)
        given->iterations = defaults.iterations;
    if (named && strcmp(given->init, "auto") == 0)
        snprintf(given->init, sizeof given->init, "noise");
    if (given->mode != MODE_FULL && named)
        return FAIL(error, MOTTLE_ERROR_USAGE, "metamer: a model needs mode=full, and not mode=%s",
                    modes[given->mode]);
    if (given->mode != MODE_FULL && given->windows != WINDOWS_COSINE)
        return FAIL(error, MOTTLE_ERROR_USAGE, "metamer: windows=%s needs mode=full or a model",
                    windows[given->windows]);
    if (!has_gram && selection_asked(&given->selecting))
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "metamer: families, ranking and top choose from a Gram matrix, which model=%s "
                    "does not have",
                    models[given->model]);
    return MOTTLE_OK;
}

static MottleStatus resolve_options(MetamerOptions *given, Error *error)
{
    const GazeSettings *gaze = &given->gaze;
    TRY(resolve_model(given, error));
    if (given->mode != MODE_FULL && selection_asked(&given->selecting))
        return FAIL(error, MOTTLE_ERROR_USAGE, "metamer: families, ranking and top need mode=full");
    /* The fast metamer would bring along much of what has not been chosen. */
    if (strcmp(given->init, "auto") == 0 && selection_asked(&given->selecting))
        snprintf(given->init, sizeof given->init, "noise");
    const bool starts_fast = strcmp(given->init, "auto") == 0 || strcmp(given->init, "fast") == 0;
    if (given->fov != OPTION_AUTO && given->ppd != OPTION_AUTO)
        return FAIL(error, MOTTLE_ERROR_USAGE, "metamer: give fov or ppd, not both");
    if (given->mode != MODE_FULL && (given->iterations > 0 || !starts_fast))
        return FAIL(error, MOTTLE_ERROR_USAGE, "metamer: iterations and init need mode=full");
    if (given->mode == MODE_NEUROFOVEA && !given->network[0])
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "metamer: mode=neurofovea needs the option network: a safetensors file of an "
                    "encoder and its decoder");
    if (given->mode != MODE_NEUROFOVEA && given->network[0])
        return FAIL(error, MOTTLE_ERROR_USAGE, "metamer: network needs mode=neurofovea");
    if (!given->track[0] && (given->track_offset != 0 || gaze->trial != 1 ||
                             gaze->time_unit != OPTION_AUTO || gaze->unit != OPTION_AUTO ||
                             gaze->origin != OPTION_AUTO || gaze->shown.width != OPTION_AUTO))
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "metamer: shown and the track_ options need a track");
    if (given->ppd == OPTION_AUTO && given->fov == OPTION_AUTO)
        given->fov = DEFAULT_FOV;
    if (given->iterations == OPTION_AUTO)
        given->iterations = given->mode != MODE_FULL ? 0
                            : starts_fast            ? ITERATIONS_FROM_FAST
                                                     : ITERATIONS_FROM_OTHERS;
    if (starts_fast)
        snprintf(given->init, sizeof given->init, "fast");
    return MOTTLE_OK;
}

/* The frame that waits, a spare one, and what transparent ones need. */
static double frames_bytes(const MottleVideoInfo *info)
{
    return 2 * (double)frame_layout_size(info) + cover_bytes(info);
}

static int chosen_count(const Metamer *metamer)
{
    return metamer->model ? named_chosen(metamer->model) : full_chosen(metamer->full);
}

static SolveRecord solve_record(const Metamer *metamer)
{
    if (metamer->model)
        return *named_record(metamer->model);
    return metamer->full ? *full_record(metamer->full) : (SolveRecord){0};
}

static MottleStatus open_renderer(Metamer *metamer)
{
    const MetamerOptions *given = &metamer->options;
    const Stream *stream = metamer->stream;
    const MottleVideoInfo *info = &metamer->queue.info;
    const bool counted = stream->length != MOTTLE_LENGTH_ENDLESS;
    const FullSettings settings = {*info,
                                   given->iterations,
                                   given->tolerance,
                                   given->scaling,
                                   counted ? stream->length : 0,
                                   strcmp(given->init, "fast") == 0,
                                   metamer->selection.pyramid,
                                   given->windows};
    const double ppd = pixels_per_degree(metamer);
    const ModelSettings model = {given->model,
                                 settings,
                                 ppd,
                                 given->fovea * ppd,
                                 stream->display->shares[0],
                                 stream->display->shares[2],
                                 stream_frames_ahead(stream),
                                 (uint64_t)given->seed,
                                 given->display.light == LIGHT_LINEAR,
                                 strcmp(given->init, "noise") == 0};
    const bool full = given->mode == MODE_FULL;
    const bool named = given->model != MODEL_NONE;
    const double solving = named ? named_bytes(&model) : full ? full_bytes(&settings) : 0;
    const Demand demand = {
        0, frames_bytes(info) + fast_bytes(info) + solving,
        full ? "scale the picture down first, or use mode=fast" : "scale the picture down first",
        .seconds = full || !counted ? 0 : fast_seconds(info) * (double)stream->length};
    TRY(host_open_device(stream->host, demand, &metamer->device, stream->error));
    metamer->arena = (Arena){&metamer->device};
    if (full) {
        const StartSettings start = {given->init, model.seed,
                                     named_defaults(given->model).noise_share};
        TRY(start_create(&metamer->start, &metamer->arena, stream->host, info, start,
                         stream->error));
        if (named)
            metamer->model = named_create(&metamer->arena, &model, metamer->start);
        else
            metamer->full = full_create(&metamer->arena, &settings, metamer->start);
    } else {
        metamer->fast = fast_create(&metamer->arena, info, (uint64_t)given->seed);
    }
    TRY(device_wait(&metamer->device, stream->error));
    if (metamer->selection.pyramid && chosen_count(metamer) == 0)
        return FAIL(stream->error, MOTTLE_ERROR_USAGE,
                    "metamer: the windows hold none of the chosen statistics; choose more");
    return MOTTLE_OK;
}

static MottleStatus open_neurofovea(Metamer *metamer, Network *network)
{
    const Stream *stream = metamer->stream;
    const MottleVideoInfo *info = &metamer->queue.info;
    Error *error = stream->error;
    network->layers[network->layer_count++] = (Layer){CODE_STAGE, true};
    const double bytes = frames_bytes(info) + neurofovea_bytes(info, network);
    TRY(host_open_device(stream->host, (Demand){0, bytes, "scale the picture down first", true},
                         &metamer->device, error));
    metamer->arena = (Arena){&metamer->device};
    metamer->neurofovea =
        neurofovea_create(&metamer->arena, info, network, (uint64_t)metamer->options.seed);
    return device_wait(&metamer->device, error);
}

static void clear(void *state)
{
    Metamer *metamer = state;
    full_clear(metamer->full);
    named_clear(metamer->model);
    start_clear(metamer->start);
    neurofovea_clear(metamer->neurofovea);
    arena_clear(&metamer->arena);
    device_close(&metamer->device);
    selection_clear(&metamer->selection);
    gaze_follow_clear(&metamer->follow);
    queue_clear(&metamer->queue);
    cover_clear(&metamer->cover);
    free(metamer->spare);
    memset(&metamer->stream, 0, sizeof *metamer - offsetof(Metamer, stream));
}

static MottleStatus retune(void *state)
{
    Metamer *metamer = state;
    AlphaCurve curve;
    if (!alpha_read(&curve, metamer->options.alpha))
        return FAIL(metamer->stream->error, MOTTLE_ERROR_USAGE,
                    "metamer: alpha cannot be '%.100s'; give a number from 0 to 1, sigmoid, "
                    "sigmoid|SLOPE, linear|SLOPE|OFFSET, exp|SCALE|RATE, or up to %d points at "
                    "rising degrees such as 0.2@4|1@12",
                    metamer->options.alpha, ALPHA_MAX_POINTS);
    metamer->alpha = curve;
    return MOTTLE_OK;
}

static MottleStatus open_options(Metamer *metamer, Stream *stream, Network *network)
{
    MetamerOptions *given = &metamer->options;
    Error cause;
    metamer->stream = stream;
    TRY(resolve_options(given, stream->error));
    TRY(retune(metamer));
    TRY(selection_open(&metamer->selection, &given->selecting, POOLED_PYRAMID, "metamer",
                       &stream->host->monitor, stream->error));
    if (metamer->selection.motion)
        return FAIL(stream->error, MOTTLE_ERROR_USAGE,
                    "metamer: the windows pool the pyramid, so they take no motion statistics");
    given->gaze.width_degrees = stream->input.width / pixels_per_degree(metamer);
    given->gaze.height_degrees = stream->input.height / pixels_per_degree(metamer);
    if (given->track[0])
        TRY(gaze_follow_open(&metamer->follow, stream, given->track, &given->gaze,
                             given->track_offset));
    if (given->network[0] && weights_read(network, given->network, true, &cause) < 0)
        return FAIL(stream->error, cause.status, "metamer: %s", cause.message);
    return MOTTLE_OK;
}

static MottleStatus check(void *state, Stream *stream)
{
    Network network = {0};
    const MottleStatus status = open_options(state, stream, &network);
    network_clear(&network);
    return status;
}

/* A start that fails leaves the options as they were, so that they can be put right. */
static MottleStatus start(void *state, Stream *stream)
{
    Metamer *metamer = state;
    const MetamerOptions given = metamer->options;
    Network network = {0};
    stream->output = stream->input;
    metamer->queue = (Queue){"receive each frame of metamer before sending the next",
                             sizeof(Viewing), fast_layout(&stream->info)};
    metamer->cover.info = metamer->queue.info;
    MottleStatus status = open_options(metamer, stream, &network);
    if (status >= 0)
        status = given.mode == MODE_NEUROFOVEA ? open_neurofovea(metamer, &network)
                                               : open_renderer(metamer);
    network_clear(&network);
    if (status >= 0)
        status = gaze_follow_listen(&metamer->follow, stream);
    if (status < 0) {
        clear(metamer);
        metamer->options = given;
    }
    return status;
}

/* A GPU begins a frame as soon as it can, and works on it while the caller does other things. */
static void begin_ahead(const Metamer *metamer, const Waiting *waiting)
{
    const bool queues = metamer->fast && !metamer->device.info.shares_memory;
    /* A live gaze would be a frame older. */
    metamer->stream->overlaps_frames = queues && !metamer->follow.live;
    if (waiting && queues && !frame_is_transparent(&metamer->queue.info, &waiting->picture))
        fast_begin(metamer->fast, waiting->note, &waiting->picture);
}

static MottleStatus send(void *state, const MottlePicture *frame)
{
    Metamer *metamer = state;
    const MetamerOptions *given = &metamer->options;
    const Stream *stream = metamer->stream;
    if (metamer->input_ended)
        return MOTTLE_END;
    if (!frame) {
        metamer->input_ended = true;
        return MOTTLE_OK;
    }
    if (metamer->start && metamer->queue.sent == 0)
        TRY(start_check_length(metamer->start, stream_frames_ahead(stream), stream->error));
    const double started = seconds_now();
    float gaze[2] = {(float)given->x, (float)given->y};
    TRY(gaze_follow_frame(&metamer->follow, stream, frame->time,
                          given->deadzone * pixels_per_degree(metamer), gaze));
    Viewing viewing = {.ppd = pixels_per_degree(metamer), .scaling = given->scaling};
    viewing.gaze = (Gaze){CLAMPED(gaze[0], -FURTHEST_GAZE, FURTHEST_GAZE) * stream->input.width,
                          CLAMPED(gaze[1], -FURTHEST_GAZE, FURTHEST_GAZE) * stream->input.height,
                          (float)(given->fovea * viewing.ppd)};
    viewing.alpha = metamer->alpha;
    viewing.windows = given->windows;
    TRY(queue_push(&metamer->queue, stream, frame, &viewing));
    if (metamer->queue.length == 1)
        begin_ahead(metamer, metamer->queue.first);
    metamer->sending_seconds += seconds_now() - started;
    metamer->input_ended = metamer->queue.sent == stream->length;
    return metamer->input_ended ? MOTTLE_END : MOTTLE_OK;
}

static MottleStatus render(void *user, Error *error)
{
    Metamer *metamer = user;
    const Viewing *viewing = metamer->queue.first->note;
    const MottlePicture *target = &metamer->target;
    const MottlePicture *source = &metamer->source;
    if (metamer->neurofovea)
        return neurofovea_render(metamer->neurofovea, viewing, target, source, &metamer->clipped,
                                 error);
    if (metamer->model) {
        named_emit(metamer->model, viewing, target, source, &metamer->clipped);
        return MOTTLE_OK;
    }
    if (metamer->full)
        return full_render(metamer->full, viewing, target, source, &metamer->clipped, error);
    fast_finish(metamer->fast, viewing, target, source);
    begin_ahead(metamer, metamer->queue.first->next);
    return fast_collect(metamer->fast, &metamer->clipped, error);
}

/* Of as many of the waiting frames as the model takes. */
static MottleStatus solve_block(void *user, Error *error)
{
    Metamer *metamer = user;
    for (const Waiting *waiting = metamer->queue.first;
         waiting && named_takes(metamer->model, waiting->note); waiting = waiting->next) {
        const bool transparent = frame_is_transparent(&metamer->queue.info, &waiting->picture);
        if (transparent)
            TRY(cover_hidden(&metamer->cover, &waiting->picture, error));
        TRY(named_add(metamer->model, waiting->note,
                      transparent ? &metamer->cover.covered : &waiting->picture, error));
    }
    return named_solve(metamer->model, error);
}

static MottleStatus make_frame(Metamer *metamer, const Waiting *waiting, const MottlePicture *frame)
{
    const Stream *stream = metamer->stream;
    const MottleVideoInfo *info = &metamer->queue.info;
    const bool direct = frame_formats_agree(info, &stream->info) &&
                        (!metamer->fast || fast_can_write(metamer->fast, frame));
    const bool transparent = frame_is_transparent(info, &waiting->picture);
    if (!direct && !metamer->spare && !(metamer->spare = malloc(frame_layout_size(info))))
        return FAIL_MEMORY(stream->error);
    if (transparent)
        TRY(cover_hidden(&metamer->cover, &waiting->picture, stream->error));
    metamer->source = transparent ? metamer->cover.covered : waiting->picture;
    metamer->target = direct ? *frame : frame_layout(info, metamer->spare);
    TRY(device_run(&metamer->device, render, metamer, stream->error));
    if (transparent)
        cover_restore(&metamer->cover, &metamer->target, &waiting->picture);
    if (metamer->options.debug == DEBUG_WINDOWS)
        viewing_draw(waiting->note, info, &metamer->target);
    return direct ? MOTTLE_OK
                  : frame_convert(info, &metamer->target, &stream->info, frame, stream->error);
}

/* At the first frame that is bad, since a live stream has no end. */
static void warn_of_faults(Metamer *metamer)
{
    static const double missed = 0.25;
    const MetamerOptions *given = &metamer->options;
    const Stream *stream = metamer->stream;
    const PooledErrors errors = solve_record(metamer).errors;
    const double worst = pooled_worst_error(errors);
    const char *kind = worst == errors.pyramid  ? "pyramid"
                       : worst == errors.motion ? "motion"
                                                : "mean";
    /* Without a model, the default tolerance is one that no solve is meant to reach. */
    const bool promised =
        metamer->model || given->tolerance != named_defaults(MODEL_NONE).tolerance;
    if (worst > fmax(promised ? 0 : missed, given->tolerance) && !metamer->told_of_miss) {
        metamer->told_of_miss = true;
        monitor_log(&stream->host->monitor, MOTTLE_LOG_WARNING,
                    "metamer: the solve of frame %lld ends with an error of %.3g%% in its %s "
                    "statistics, above the tolerance of %.3g%%%s; "
                    "try more than %d iterations, or a lower scaling",
                    (long long)metamer->frames, 100 * worst, kind, 100 * given->tolerance,
                    worst > missed ? ", so it is no metamer" : "", given->iterations);
    }
    warn_if_clipped(&metamer->told_of_clipping, &stream->host->monitor, "metamer", metamer->clipped,
                    metamer->frames * stream->input.width * stream->input.height,
                    "lower the contrast first, as with equate");
}

static MottleStatus receive(void *state, MottlePicture *frame)
{
    Metamer *metamer = state;
    const Waiting *waiting = metamer->queue.first;
    if (!waiting)
        return metamer->input_ended ? MOTTLE_END : MOTTLE_AGAIN;
    const double started = seconds_now();
    if (metamer->model && !named_has_frame(metamer->model)) {
        if (metamer->queue.length < named_room(metamer->model) && !metamer->input_ended)
            return MOTTLE_AGAIN;
        TRY(device_run(&metamer->device, solve_block, metamer, metamer->stream->error));
    }
    TRY(make_frame(metamer, waiting, frame));
    frame->time = waiting->picture.time;
    queue_drop_first(&metamer->queue);
    gaze_follow_delivered(&metamer->follow);
    metamer->frames++;
    metamer->rendering_seconds += seconds_now() - started;
    warn_of_faults(metamer);
    return MOTTLE_OK;
}

static bool report(const void *state, json_t *object)
{
    const Metamer *metamer = state;
    int failed = json_object_set_new(object, "seed", json_integer(metamer->options.seed));
    if (!metamer->stream)
        return !failed;
    const SolveRecord record = solve_record(metamer);
    const MottleVideo *video = &metamer->stream->input;
    const double pixels = (double)GREATER(metamer->frames, 1) * video->width * video->height;
    json_t *errors = json_object();
    if (record.has_means && metamer->frames)
        failed |= json_object_set_new(errors, "mean", json_real(record.errors.means));
    if (record.has_pyramid && metamer->frames)
        failed |= json_object_set_new(errors, "pyramid", json_real(record.errors.pyramid));
    if (metamer->selection.pyramid)
        failed |= json_object_set_new(object, "chosen",
                                      json_pack("{si}", "pyramid", chosen_count(metamer)));
    if (record.has_motion)
        failed |= json_object_set_new(errors, "motion", json_real(record.errors.motion));
    json_t *more = json_pack("{s:f, s:I, s:I, s:{s:f, s:f}, s:o, s:f}", "ppd",
                             pixels_per_degree(metamer), "frames", (json_int_t)metamer->frames,
                             "evaluations", (json_int_t)record.evaluations, "timings", "sending",
                             metamer->sending_seconds, "rendering", metamer->rendering_seconds,
                             "errors", errors, "clipped", (double)metamer->clipped / pixels);
    failed |= !report_work(object, &metamer->device, more);
    return !failed && gaze_follow_report(&metamer->follow, object);
}

static void traits(const void *state, MottleFilterTraits *traits)
{
    const Metamer *metamer = state;
    if (metamer->options.model == MODEL_MOTION) {
        traits->kind = MOTTLE_FILTER_PER_CLIP;
        traits->latency = named_block_frames(MODEL_MOTION, metamer->queue.info.frame_rate);
    }
}

static bool implies_light(const void *state)
{
    return ((const MetamerOptions *)state)->model != MODEL_NONE;
}

const FilterType metamer_filter = {
    .name = "metamer",
    .help = "Keep the picture where the eye looks, and only its local statistics elsewhere",
    .options = options,
    .state_size = sizeof(Metamer),
    .check = check,
    .start = start,
    .send_picture = send,
    .receive_picture = receive,
    .report = report,
    .traits = traits,
    .implies_light = implies_light,
    .retune = retune,
    .clear = clear,
};

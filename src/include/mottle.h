/* libmottle: new video with the texture statistics of real video.
 *
 * The life of a job:
 *
 *   MottleContext *context = mottle_context_create();
 *   mottle_filter_create(context, "gram", &filter);
 *   mottle_filter_set(filter, "seed", "7");
 *   mottle_filter_start(filter, &input, &output);
 *   for each frame:  mottle_filter_send(filter, 0, &frame);
 *   mottle_filter_send(filter, 0, NULL);
 *   while (mottle_filter_receive(filter, &frame) == MOTTLE_OK) use the frame;
 *   mottle_filter_destroy(filter);
 *   mottle_context_destroy(context);
 *
 * A MottleFrame is packed RGB or grey. For YUV, planes, alpha or colour tags, use a MottlePicture
 * and the calls that end in _info and _picture.
 *
 * A context and everything made from it serve one thread at a time; separate contexts are
 * independent. The library never prints, exits or aborts. A NULL handle, or NULL where a result is
 * to go, gives MOTTLE_ERROR_USAGE; a call without a status then gives NULL or does nothing. */
#ifndef MOTTLE_H
#define MOTTLE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef _WIN32
#define MOTTLE_API __attribute__((visibility("default")))
#elif defined MOTTLE_BUILDING_DLL
#define MOTTLE_API __declspec(dllexport)
#else
#define MOTTLE_API
#endif

#define MOTTLE_VERSION "0.1.0"

/* The version of the library that is running, which may be newer than MOTTLE_VERSION. */
MOTTLE_API const char *mottle_version(void);

/* Failures are negative, and mottle_context_error then names the cause. */
typedef enum MottleStatus {
    MOTTLE_OK = 0,
    MOTTLE_AGAIN = 1,            /* nothing to receive until more has been sent */
    MOTTLE_END = 2,              /* no more frames will come, or none are wanted */
    MOTTLE_ERROR_USAGE = -1,     /* an unknown name, a value out of range, a call out of order */
    MOTTLE_ERROR_INPUT = -2,     /* frames or a file that cannot be used */
    MOTTLE_ERROR_OUTPUT = -3,    /* a result could not be written */
    MOTTLE_ERROR_MEMORY = -4,    /* more than the machine or max_memory allows */
    MOTTLE_ERROR_DEVICE = -5,    /* a back end is unavailable, or it failed */
    MOTTLE_ERROR_CANCELLED = -6, /* by mottle_context_cancel or the progress callback */
} MottleStatus;

/* ---- Options ---- */

/* Every option is set and read as text, in any locale. */
typedef enum MottleOptionType {
    MOTTLE_OPTION_INTEGER,
    MOTTLE_OPTION_REAL,
    MOTTLE_OPTION_BOOLEAN, /* 0 or 1 */
    MOTTLE_OPTION_CHOICE,  /* one of `choices` */
    MOTTLE_OPTION_FLAGS,   /* any of `choices`, joined by + */
    MOTTLE_OPTION_SIZE,    /* WIDTHxHEIGHT, each within the range */
    MOTTLE_OPTION_BYTES,   /* a number with an optional K, M, G or T, in powers of 1024 */
    MOTTLE_OPTION_SEED,    /* an integer, or "random" */
    MOTTLE_OPTION_TEXT,
    MOTTLE_OPTION_SPAN, /* a number, or FROM..TO along the output; empty when it is not given */
} MottleOptionType;

/* What an option is for, so that a front end need not know its name. */
typedef enum MottleOptionRole {
    MOTTLE_ROLE_NONE,
    MOTTLE_ROLE_FILE,         /* its value may name a file that is read */
    MOTTLE_ROLE_EXEMPLARS,    /* files joined by |, which count as further inputs */
    MOTTLE_ROLE_LEARN,        /* how many leading frames are learnt from */
    MOTTLE_ROLE_SIZE,         /* of the output */
    MOTTLE_ROLE_LOOP,         /* 1 makes the last frame lead into the first */
    MOTTLE_ROLE_MIX,          /* the second exemplar's share */
    MOTTLE_ROLE_STORED,       /* "bt601" or "bt709" where RGB will be stored as 8-bit YUV */
    MOTTLE_ROLE_TRACK,        /* a gaze recording that is read */
    MOTTLE_ROLE_TRACK_OFFSET, /* seconds from that recording's start to the input's */
} MottleOptionRole;

/* Static and owned by the library, which may add fields at the end. */
typedef struct MottleOption {
    const char *name;
    const char *help;
    MottleOptionType type;
    const char *initial; /* the default; where it is "auto", the value follows from the job */
    double minimum, maximum;
    const char *const *choices; /* ends with NULL; NULL for the types that have none */
    int live; /* it may also be set between frames, and counts from the next one */
    MottleOptionRole role;
} MottleOption;

/* ---- Contexts: where work runs, and how it reports ---- */

typedef struct MottleContext MottleContext;

typedef enum MottleLogLevel {
    MOTTLE_LOG_WARNING,
    MOTTLE_LOG_INFO,
    MOTTLE_LOG_DEBUG,
} MottleLogLevel;

typedef struct MottleProgress {
    const char *stage; /* such as "measuring", "solving" or "drawing" */
    double done;       /* of this stage over the whole output, 0 to 1; negative when endless */
    double error;      /* relative error of the statistics so far; negative when unknown */
} MottleProgress;

/* Both run on the thread that called into the library. Their arguments last for the call only.
 * A progress callback cancels the work by returning non-zero. */
typedef void (*MottleLogCallback)(void *user, MottleLogLevel level, const char *message);
typedef int (*MottleProgressCallback)(void *user, const MottleProgress *progress);

/* NULL when memory is short. Destroy a context after everything made from it. */
MOTTLE_API MottleContext *mottle_context_create(void);
MOTTLE_API void mottle_context_destroy(MottleContext *context);

/* The context's options ("backend", "threads", "checkpoint", ...), in order; NULL past the last. */
MOTTLE_API const MottleOption *mottle_context_option(int index);
/* Applies to filters and analyses that start afterwards. */
MOTTLE_API MottleStatus mottle_context_set(MottleContext *context, const char *name,
                                           const char *value);
/* An option's value, or NULL for an unknown name. Valid until the next call on this context. */
MOTTLE_API const char *mottle_context_get(MottleContext *context, const char *name);
MOTTLE_API void mottle_context_on_log(MottleContext *context, MottleLogCallback log, void *user);
MOTTLE_API void mottle_context_on_progress(MottleContext *context, MottleProgressCallback progress,
                                           void *user);

/* With 1, running and later work fails with MOTTLE_ERROR_CANCELLED, until a call with 0.
 * Safe from any thread and from a signal handler. */
MOTTLE_API void mottle_context_cancel(MottleContext *context, int cancelled);

/* One line about the latest failure. Valid until the next call on this context or its objects. */
MOTTLE_API const char *mottle_context_error(const MottleContext *context);

typedef struct MottleBackend {
    const char *name;
    int available;
    char detail[512]; /* the hardware found, or why the back end is unavailable */
} MottleBackend;

/* Probes one back end. MOTTLE_END past the last. */
MOTTLE_API MottleStatus mottle_backend_probe(MottleContext *context, int index,
                                             MottleBackend *backend);

/* One operation on one back end, against plain C. The library may add fields at the end. */
typedef struct MottleBackendTest {
    const char *backend;
    const char *device;      /* a vector level, or a GPU */
    const char *unavailable; /* NULL, or why nothing ran; the fields below are then zero */
    const char *operation;
    int cases, passed;
    double error;                  /* the worst, relative to the largest value; may be infinite */
    double seconds, plain_seconds; /* of one large case; plain C has one thread */
} MottleBackendTest;

/* Runs on the calling thread. Its argument lasts for the call only. */
typedef void (*MottleBackendTestCallback)(void *user, const MottleBackendTest *test);

/* Tests every operation on awkward sizes, on all that the context's "backend" and "vector" allow.
 * MOTTLE_ERROR_DEVICE when a result is wrong, or when what they name is unavailable. */
MOTTLE_API MottleStatus mottle_backend_test(MottleContext *context,
                                            MottleBackendTestCallback report, void *user);

/* ---- Frames ---- */

/* Packed, full range, in the machine's byte order. Floats run from 0 to 1. */
typedef enum MottleFormat {
    MOTTLE_FORMAT_GRAY8,
    MOTTLE_FORMAT_GRAY16,
    MOTTLE_FORMAT_RGB24,
    MOTTLE_FORMAT_RGB48,
    MOTTLE_FORMAT_RGB_FLOAT,
} MottleFormat;

typedef struct MottleVideo {
    int width, height;
    MottleFormat format;
    double frame_rate; /* frames a second; any positive value for a still */
} MottleVideo;

/* The caller owns the pixels in both directions, and the library keeps no pointer to them. */
typedef struct MottleFrame {
    void *data;
    ptrdiff_t stride; /* bytes from one row to the next */
    double time;      /* seconds from the start of the stream */
} MottleFrame;

/* 0 for a format that this library does not know. */
MOTTLE_API int mottle_format_bytes(MottleFormat format);

/* Describes the frames of a video, a picture or a .mottle model, as a filter would read them. */
MOTTLE_API MottleStatus mottle_file_probe(MottleContext *context, const char *path,
                                          MottleVideo *video);

/* ---- Pictures: frames with planes, alpha and colour tags ---- */

#define MOTTLE_MAX_PLANES 4
#define MOTTLE_ALPHA 3 /* its place among the components */

typedef enum MottleColourModel {
    MOTTLE_MODEL_GREY,
    MOTTLE_MODEL_RGB,
    MOTTLE_MODEL_YUV,
} MottleColourModel;

/* Each sample has one, two or four bytes to itself. */
typedef struct MottleComponent {
    int plane;
    int step;   /* bytes from one sample to the next */
    int offset; /* bytes before a row's first sample */
    int shift;  /* unused low bits, such as the 6 of P010 */
    int depth;  /* 8 to 16 bits; 32 for floats from 0 to 1; 0 where there is no such component */
} MottleComponent;

typedef struct MottlePixelFormat {
    MottleColourModel model;
    /* R, G, B; or Y, U, V; or grey and two unused. Then alpha, which is not premultiplied. */
    MottleComponent components[4];
    int log2_chroma_width, log2_chroma_height; /* 0 to 2; both are 1 for 4:2:0 */
    int big_endian;
} MottlePixelFormat;

/* Fills `format` from its name in FFmpeg, such as "yuv420p", "nv12", "p010le", "bgr0", "ya8" or
 * "gbrapf32le". Without "le" or "be" it has the machine's byte order. MOTTLE_ERROR_USAGE for one
 * that the library cannot take, such as a palette. */
MOTTLE_API MottleStatus mottle_pixel_format_find(const char *name, MottlePixelFormat *format);

typedef enum MottleRange {
    MOTTLE_RANGE_UNSPECIFIED, /* limited for YUV, and full for grey and RGB */
    MOTTLE_RANGE_LIMITED,
    MOTTLE_RANGE_FULL,
} MottleRange;

/* Where a chroma sample lies among the pixels that share it. */
typedef enum MottleSiting {
    MOTTLE_SITING_UNSPECIFIED, /* taken as the centre */
    MOTTLE_SITING_LEFT,
    MOTTLE_SITING_CENTRE,
    MOTTLE_SITING_TOP_LEFT,
    MOTTLE_SITING_TOP,
    MOTTLE_SITING_BOTTOM_LEFT,
    MOTTLE_SITING_BOTTOM,
} MottleSiting;

/* All zero is an untagged picture. The numbers are also those of FFmpeg's enums. */
typedef struct MottleColour {
    MottleRange range; /* floats are always full */
    /* Code points of ITU-T H.273, where 0 and 2 say nothing. The matrix of YUV may be 1 (BT.709),
     * 4 (FCC), 5 or 6 (BT.601, the default), 7 (SMPTE 240M), 8 (YCgCo) or 9 (BT.2020). The
     * transfer, the primaries and the profile are carried to the output, and never applied. */
    int matrix, transfer, primaries;
    MottleSiting siting;
    const void *profile; /* an ICC profile, or NULL; a filter keeps a copy */
    size_t profile_size;
} MottleColour;

typedef struct MottleVideoInfo {
    int width, height;
    MottlePixelFormat format;
    MottleColour colour;
    double frame_rate;               /* frames a second; any positive value for a still */
    int aspect_width, aspect_height; /* of one pixel, or 0; only carried to the output */
} MottleVideoInfo;

/* The caller owns the pixels in both directions, and the library keeps no pointer to them. */
typedef struct MottlePicture {
    void *planes[MOTTLE_MAX_PLANES];
    ptrdiff_t strides[MOTTLE_MAX_PLANES]; /* bytes from one row to the next */
    double time;                          /* seconds from the start of the stream */
} MottlePicture;

/* The bytes of a picture without padding, or 0 for a bad description. Unless `picture` is NULL,
 * also lays its planes out, one after another, in `memory`. */
MOTTLE_API size_t mottle_picture_layout(const MottleVideoInfo *info, void *memory,
                                        MottlePicture *picture);

/* Between two pictures of one size that do not overlap. It follows the format, range, matrix and
 * siting of each, and rounds once; samples that mean the same in both keep their values. Grey is
 * the luma of the source's matrix. Alpha that the source lacks is opaque. */
MOTTLE_API MottleStatus mottle_picture_convert(MottleContext *context,
                                               const MottleVideoInfo *from_info,
                                               const MottlePicture *from,
                                               const MottleVideoInfo *to_info,
                                               const MottlePicture *to);

/* ---- Loaders: how the files that options name are read ---- */

/* One file, from open to close. Owned by the library, which may add fields at the end. */
typedef struct MottleLoad {
    const char *path;
    int even_rate; /* 1: repeat or drop frames where the file's rate varies */
    /* The loader fills the rest. */
    MottleVideoInfo info;
    int64_t frames; /* by the file's own word; 0 when unknown */
    void *state;
    char error[1024]; /* one line, with a failure */
} MottleLoad;

typedef struct MottleLoader {
    MottleStatus (*open)(void *user, MottleLoad *load);
    /* Points `picture` at the next frame, which lasts until the next call; or gives MOTTLE_END. */
    MottleStatus (*read)(void *user, MottleLoad *load, MottlePicture *picture);
    /* Follows every open, also one that failed. */
    void (*close)(void *user, MottleLoad *load);
} MottleLoader;

/* The callbacks are copied. NULL brings back the default, which reads with FFmpeg where the library
 * was built with it, and otherwise refuses every file. */
MOTTLE_API MottleStatus mottle_context_set_loader(MottleContext *context,
                                                  const MottleLoader *loader, void *user);

/* As mottle_file_probe, with the loader's own description. The profile is left out. */
MOTTLE_API MottleStatus mottle_file_probe_info(MottleContext *context, const char *path,
                                               MottleVideoInfo *info);

/* ---- Filters ---- */

typedef struct MottleFilter MottleFilter;

#define MOTTLE_LENGTH_OF_INPUT ((int64_t)0)
#define MOTTLE_LENGTH_ENDLESS INT64_MAX

/* The filters and their options, in order; NULL past the last, or for an unknown filter. */
MOTTLE_API const char *mottle_filter_name(int index);
MOTTLE_API const char *mottle_filter_help(const char *name);
MOTTLE_API const MottleOption *mottle_filter_option(const char *name, int index);

MOTTLE_API MottleStatus mottle_filter_create(MottleContext *context, const char *name,
                                             MottleFilter **filter);
MOTTLE_API void mottle_filter_destroy(MottleFilter *filter);

/* Before mottle_filter_start, unless the option is live. */
MOTTLE_API MottleStatus mottle_filter_set(MottleFilter *filter, const char *name,
                                          const char *value);
/* How many frames to make, or a MOTTLE_LENGTH_ value. Before mottle_filter_start. */
MOTTLE_API MottleStatus mottle_filter_set_length(MottleFilter *filter, int64_t frames);

/* An option's value, or NULL for an unknown name. Valid until the next call on this filter.
 * Once a frame has been received, "auto" has given way to what was used; setting every option
 * to its value then makes the same pixels again. */
MOTTLE_API const char *mottle_filter_get(MottleFilter *filter, const char *name);

typedef enum MottleFilterKind {
    MOTTLE_FILTER_PER_FRAME, /* gives one frame for each, at once, with its size and time */
    MOTTLE_FILTER_PER_CLIP,  /* the same, but only after it has seen `latency` frames */
    MOTTLE_FILTER_GENERATOR, /* learns from evenly timed frames, and then makes any number */
} MottleFilterKind;

/* Owned by the filter. The library may add fields at the end. */
typedef struct MottleFilterTraits {
    MottleFilterKind kind;
    /* How many frames it collects before the first comes out: 0 for MOTTLE_FILTER_PER_FRAME, and
     * MOTTLE_LENGTH_ENDLESS for all. A generator with MOTTLE_LENGTH_OF_INPUT also counts the rest.
     */
    int64_t latency;
    int max_inputs;
    int seeks;      /* mottle_filter_seek works */
    int endless;    /* a generator that takes MOTTLE_LENGTH_ENDLESS */
    int any_length; /* a generator whose frames are the same whatever its length */
    int reframes;   /* no generator, yet its output has a size and a pixel format of its own */
} MottleFilterTraits;

/* Under the options as they are now. Valid until the next call on this filter. */
MOTTLE_API const MottleFilterTraits *mottle_filter_traits(MottleFilter *filter);

/* Describes one more exemplar of `spotnoise` or `gram`, of any size, format and rate. The first
 * call adds input 1, the next input 2, and so on. Before mottle_filter_start. */
MOTTLE_API MottleStatus mottle_filter_add_input(MottleFilter *filter, const MottleVideo *input);

/* Optional, before mottle_filter_start: refuses the options, and the files that they name, where
 * they would fail with any input 0. The filter stays as it was. */
MOTTLE_API MottleStatus mottle_filter_check(MottleFilter *filter);

/* Checks the options against input 0, reads the files of the option "with", and describes the
 * frames that will come out. The exemplars are the inputs and then those files. Where `input` is
 * NULL they are the files alone, and no frame is sent. */
MOTTLE_API MottleStatus mottle_filter_start(MottleFilter *filter, const MottleVideo *input,
                                            MottleVideo *output);

/* Optional, between the start and an input's first frame: says how many frames it will have. A job
 * that cannot be done with so many is then refused at its first frames, and not after the last. */
MOTTLE_API MottleStatus mottle_filter_expect(MottleFilter *filter, int input, int64_t frames);

/* Gives a frame to an input; NULL ends that input. MOTTLE_END means that the input needs no more
 * frames, and counts as ended. */
MOTTLE_API MottleStatus mottle_filter_send(MottleFilter *filter, int input,
                                           const MottleFrame *frame);

/* Fills the caller's pixels and the frame's time. The work happens here, so a call may take
 * minutes; the first one refuses a job that does not fit in memory before it solves anything.
 * MOTTLE_AGAIN asks for more input, and MOTTLE_END follows the last frame. After a failure the
 * filter can only be destroyed. */
MOTTLE_API MottleStatus mottle_filter_receive(MottleFilter *filter, MottleFrame *frame);

/* The same four for pictures. A filter that gives one frame for each has the input's description as
 * its output. A generator's output is packed RGB or grey as deep as its exemplars, with the tags
 * and the profile of input 0, and with that input's alpha where the two have one size. The output's
 * profile lasts as long as the filter. */
MOTTLE_API MottleStatus mottle_filter_add_input_info(MottleFilter *filter,
                                                     const MottleVideoInfo *input);
MOTTLE_API MottleStatus mottle_filter_start_info(MottleFilter *filter, const MottleVideoInfo *input,
                                                 MottleVideoInfo *output);
MOTTLE_API MottleStatus mottle_filter_send_picture(MottleFilter *filter, int input,
                                                   const MottlePicture *picture);
MOTTLE_API MottleStatus mottle_filter_receive_picture(MottleFilter *filter, MottlePicture *picture);

/* Any time after the start: later pictures are received in the format, range, matrix and siting of
 * `output`, which must have the output's size. */
MOTTLE_API MottleStatus mottle_filter_set_output(MottleFilter *filter,
                                                 const MottleVideoInfo *output);

/* Makes frame `index` of `spotnoise` the next to be received, with the pixels that it has however
 * it is reached. Any time after mottle_filter_start; past the end comes MOTTLE_END. */
MOTTLE_API MottleStatus mottle_filter_seek(MottleFilter *filter, int64_t index);

/* A JSON object about the work so far: "filter", "options", "backend", "device", "seed",
 * "timings", "errors" and "clipped". Valid until the next call on this filter; NULL when memory
 * is short. */
MOTTLE_API const char *mottle_filter_report(MottleFilter *filter);

/* ---- Objectives: a filter's loss, for an optimiser of the caller's own ---- */

typedef struct MottleObjective MottleObjective;

/* From a `gram` filter whose input has ended, for pictures of `frames` frames at the filter's
 * output size. The filter may be destroyed afterwards. */
MOTTLE_API MottleStatus mottle_objective_create(MottleFilter *filter, int frames,
                                                MottleObjective **objective);
MOTTLE_API void mottle_objective_destroy(MottleObjective *objective);

/* `picture` and `gradient` are [frame][R, G, B][row][column], with pixels from 0 to 1.
 * `gradient` may be NULL. */
MOTTLE_API MottleStatus mottle_objective_evaluate(MottleObjective *objective, const float *picture,
                                                  double *loss, float *gradient);

/* Owned by the objective. The library may add fields at the end. */
typedef struct MottleObjectiveTerm {
    const char *name; /* such as "pyramid" or "histogram" */
    double loss;      /* with its weight, so that the terms sum to the whole */
    double error;     /* the distance of its statistics from their target, relative to that */
} MottleObjectiveTerm;

/* At the latest evaluation. NULL past the last, and before the first evaluation. */
MOTTLE_API const MottleObjectiveTerm *mottle_objective_term(const MottleObjective *objective,
                                                            int index);

/* ---- Analyses: the statistics of GramStatTexNet, exactly ---- */

typedef struct MottleAnalysis MottleAnalysis;

/* The options ("stats", "boundary", "ppd", ...), in order; NULL past the last. */
MOTTLE_API const MottleOption *mottle_analysis_option(int index);

MOTTLE_API MottleStatus mottle_analysis_create(MottleContext *context, MottleAnalysis **analysis);
MOTTLE_API void mottle_analysis_destroy(MottleAnalysis *analysis);

/* These follow the filter's. Sending NULL computes the result and resolves "auto". */
MOTTLE_API MottleStatus mottle_analysis_set(MottleAnalysis *analysis, const char *name,
                                            const char *value);
MOTTLE_API const char *mottle_analysis_get(MottleAnalysis *analysis, const char *name);
MOTTLE_API MottleStatus mottle_analysis_start(MottleAnalysis *analysis, const MottleVideo *input);
MOTTLE_API MottleStatus mottle_analysis_expect(MottleAnalysis *analysis, int64_t frames);
MOTTLE_API MottleStatus mottle_analysis_send(MottleAnalysis *analysis, const MottleFrame *frame);
MOTTLE_API MottleStatus mottle_analysis_start_info(MottleAnalysis *analysis,
                                                   const MottleVideoInfo *input);
MOTTLE_API MottleStatus mottle_analysis_send_picture(MottleAnalysis *analysis,
                                                     const MottlePicture *picture);

/* Owned by the analysis. The library may add fields at the end. */
typedef struct MottleStatistics {
    int64_t frames; /* how many were measured */
    int channels;
    const double *gram;               /* [channels][channels] */
    const char *const *channel_names; /* [channels] */
    int families;
    const char *const *family_names; /* [families] */
    int64_t count; /* of statistics: the marginal ones, and the Gram matrix's upper triangle; for a
                    * network that of each layer's block, outside which the matrix is zero */
} MottleStatistics;

typedef struct MottleStatistic {
    int family;                 /* an index into family_names */
    const char *first, *second; /* two channels; or a colour and "mean", "variance", "deviation" */
    double value;
} MottleStatistic;

/* NULL until the input has ended without a failure. */
MOTTLE_API const MottleStatistics *mottle_analysis_result(const MottleAnalysis *analysis);
/* One of the result's statistics. MOTTLE_END past the last. */
MOTTLE_API MottleStatus mottle_analysis_statistic(const MottleAnalysis *analysis, int64_t index,
                                                  MottleStatistic *statistic);

/* Vacher et al.'s measure of how elliptical one level's or one layer's features are. */
typedef struct MottleEllipticity {
    const char *name;
    int samples, dimensions;
    int directions;          /* 0 when there was too little to test, and then so is the rest */
    const double *estimates; /* one for each direction; all near 1 for an elliptical sample */
    double spread;           /* their root mean square distance from 1 */
    double expected;         /* the same for elliptical samples of this size */
    int elliptical;          /* the spread is at most twice that */
} MottleEllipticity;

/* With the option "ellipticity", once there is a result. NULL past the last. */
MOTTLE_API const MottleEllipticity *mottle_analysis_ellipticity(const MottleAnalysis *analysis,
                                                                int index);

/* ---- Comparisons: how far the texture of a second input is from that of a first ---- */

typedef struct MottleComparison MottleComparison;

/* The options ("stats", "ppd", ...), in order; NULL past the last. */
MOTTLE_API const MottleOption *mottle_comparison_option(int index);

MOTTLE_API MottleStatus mottle_comparison_create(MottleContext *context,
                                                 MottleComparison **comparison);
MOTTLE_API void mottle_comparison_destroy(MottleComparison *comparison);

/* These follow the analysis's, for inputs 0 and 1. Ending the later one computes the result. */
MOTTLE_API MottleStatus mottle_comparison_set(MottleComparison *comparison, const char *name,
                                              const char *value);
MOTTLE_API MottleStatus mottle_comparison_start(MottleComparison *comparison,
                                                const MottleVideo *first,
                                                const MottleVideo *second);
MOTTLE_API MottleStatus mottle_comparison_expect(MottleComparison *comparison, int input,
                                                 int64_t frames);
MOTTLE_API MottleStatus mottle_comparison_send(MottleComparison *comparison, int input,
                                               const MottleFrame *frame);
MOTTLE_API MottleStatus mottle_comparison_start_info(MottleComparison *comparison,
                                                     const MottleVideoInfo *first,
                                                     const MottleVideoInfo *second);
MOTTLE_API MottleStatus mottle_comparison_send_picture(MottleComparison *comparison, int input,
                                                       const MottlePicture *picture);

typedef struct MottleDifference {
    const char *kind;   /* "spectrum", "histogram", "pyramid", "motion" or "network" */
    const char *family; /* as an analysis names it; NULL for the whole kind */
    double error;       /* relative to the first input; infinite where only that has none */
} MottleDifference;

/* Owned by the comparison. The library may add fields at the end. */
typedef struct MottleDistances {
    double wasserstein; /* between the two spot noises, for each voxel, with pixels from 0 to 1 */
    int64_t frames[2];
    int count;
    const MottleDifference *differences; /* [count] */
} MottleDistances;

/* NULL until both inputs have ended without a failure. */
MOTTLE_API const MottleDistances *mottle_comparison_result(const MottleComparison *comparison);

#ifdef __cplusplus
}
#endif

#endif

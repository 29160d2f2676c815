#include "cli/commands/bench_jobs.h"

#include <math.h>
#include <stdlib.h>

/* A longer input goes round these. */
enum { MOST_PAINTED = 32 };

static const BenchJob jobs[] = {
    {"gram", NULL, NULL, "rgb24", 256, 256, 1, 200},
    {"gram", NULL, NULL, "rgb24", 128, 128, 16, 50},
    {"gram", "network", "random", "rgb24", 128, 128, 1, 20, .network_width = 64},
    {"spotnoise", NULL, NULL, "rgb24", 640, 360, 32, .length = 250, .is_direct = true},
    {"patches", NULL, NULL, "rgb24", 192, 128, 32},
    {"metamer", NULL, NULL, "yuv420p", 1280, 720, 250, .is_direct = true},
    {"metamer", "mode", "full", "rgb24", 256, 256, 1, 50},
    {NULL, NULL, NULL, "rgb24", 256, 256, 32},
};

static int shrunk(int count, int shrink, int least)
{
    return GREATER(count / shrink, LESSER(count, least));
}

bool bench_job_at(int index, int shrink, BenchJob *job)
{
    if (index >= COUNT_OF(jobs))
        return false;
    *job = jobs[index];
    job->width = shrunk(job->width, shrink, 32);
    job->height = shrunk(job->height, shrink, 32);
    job->frames = shrunk(job->frames, shrink, 4);
    job->length = shrunk(job->length, shrink, 4);
    job->iterations = shrunk(job->iterations, shrink * shrink, 2);
    job->network_width = shrunk(job->network_width, shrink, 1);
    return true;
}

typedef struct Footage {
    MottleVideoInfo info;
    size_t frame_bytes;
    uint8_t *frames;
} Footage;

/* Drifting waves with sharp crests, and some grain. It serves as RGB and as planes of YUV. */
static void paint(const Footage *footage, int frame)
{
    const MottleVideoInfo *info = &footage->info;
    MottlePicture picture;
    uint32_t random = (uint32_t)frame;
    mottle_picture_layout(info, footage->frames + frame * footage->frame_bytes, &picture);
    for (int c = 0; c < 3; c++) {
        const MottleComponent *place = &info->format.components[c];
        const int width = c ? -(-info->width >> info->format.log2_chroma_width) : info->width;
        const int height = c ? -(-info->height >> info->format.log2_chroma_height) : info->height;
        for (int y = 0; y < height; y++) {
            uint8_t *row =
                (uint8_t *)picture.planes[place->plane] + y * picture.strides[place->plane];
            for (int x = 0; x < width; x++) {
                const double along = x + 1.3 * frame;
                const double wave =
                    sin(0.37 * along + 2 * sin(0.11 * y) + 0.4 * c) * cos(0.13 * along - 0.29 * y);
                random = random * 1664525U + 1013904223U;
                row[place->offset + x * place->step] =
                    (uint8_t)(50 + 120 * wave * wave + (random >> 27));
            }
        }
    }
}

static MottlePicture footage_frame(const Footage *footage, int frame)
{
    MottlePicture picture;
    mottle_picture_layout(&footage->info,
                          footage->frames + frame % MOST_PAINTED * footage->frame_bytes, &picture);
    picture.time = frame / footage->info.frame_rate;
    return picture;
}

static MottleStatus analyse(MottleAnalysis *analysis, const BenchJob *job, const Footage *footage)
{
    TRY(mottle_analysis_start_info(analysis, &footage->info));
    for (int t = 0; t < job->frames; t++) {
        const MottlePicture picture = footage_frame(footage, t);
        TRY(mottle_analysis_send_picture(analysis, &picture));
    }
    return mottle_analysis_send_picture(analysis, NULL);
}

/* 0 leaves the option as it is. */
static MottleStatus set_count(MottleFilter *filter, const char *name, int count)
{
    char text[16];
    snprintf(text, sizeof text, "%d", count);
    return count ? mottle_filter_set(filter, name, text) : MOTTLE_OK;
}

static MottleStatus configure(MottleFilter *filter, const BenchJob *job)
{
    if (job->option)
        TRY(mottle_filter_set(filter, job->option, job->value));
    TRY(set_count(filter, "iterations", job->iterations));
    TRY(set_count(filter, "network_width", job->network_width));
    return job->length ? mottle_filter_set_length(filter, job->length) : MOTTLE_OK;
}

/* Each of these jobs gives frames of its input's size and format. */
static MottleStatus run_filter(MottleFilter *filter, const BenchJob *job, const Footage *footage,
                               BenchResult *result)
{
    MottleVideoInfo output;
    MottlePicture made;
    TRY(configure(filter, job));
    TRY(mottle_filter_start_info(filter, &footage->info, &output));
    TRY(mottle_filter_set_output(filter, &footage->info));
    mottle_picture_layout(&footage->info, result->frame, &made);
    MottleStatus status = MOTTLE_AGAIN;
    for (int t = 0; t <= job->frames && status == MOTTLE_AGAIN; t++) {
        const MottlePicture picture = footage_frame(footage, t);
        TRY(mottle_filter_send_picture(filter, 0, t < job->frames ? &picture : NULL));
        while ((status = mottle_filter_receive_picture(filter, &made)) == MOTTLE_OK)
            continue;
    }
    TRY(status);
    const char *report = mottle_filter_report(filter);
    result->report = report ? json_loads(report, 0, NULL) : NULL;
    return MOTTLE_OK;
}

static MottleStatus run_job(MottleContext *context, const BenchJob *job, const Footage *footage,
                            BenchResult *result)
{
    MottleAnalysis *analysis = NULL;
    MottleFilter *filter = NULL;
    MottleStatus status = job->filter ? mottle_filter_create(context, job->filter, &filter)
                                      : mottle_analysis_create(context, &analysis);
    if (status == MOTTLE_OK)
        status =
            filter ? run_filter(filter, job, footage, result) : analyse(analysis, job, footage);
    mottle_filter_destroy(filter);
    mottle_analysis_destroy(analysis);
    return status;
}

MottleStatus bench_job_run(MottleContext *context, const BenchJob *job, BenchResult *result,
                           Error *error)
{
    const int painted = LESSER(job->frames, MOST_PAINTED);
    Footage footage = {{job->width, job->height, .frame_rate = 25}};
    mottle_pixel_format_find(job->format, &footage.info.format);
    result->bytes = footage.frame_bytes = mottle_picture_layout(&footage.info, NULL, NULL);
    result->frame = calloc(1, result->bytes);
    footage.frames = result->frame ? malloc(painted * footage.frame_bytes) : NULL;
    if (!footage.frames)
        return FAIL_MEMORY(error);
    for (int t = 0; t < painted; t++)
        paint(&footage, t);
    const double start = seconds_now();
    const MottleStatus status = run_job(context, job, &footage, result);
    result->seconds = seconds_now() - start;
    free(footage.frames);
    return library_status(context, status, error);
}

void bench_result_clear(BenchResult *result)
{
    json_decref(result->report);
    free(result->frame);
}

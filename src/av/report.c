#include "av/report.h"

#include "shared/json.h"

/* What a file of sound alone has in place of a picture is null. */
static json_t *describe_stream(const char *path, const char *container, const char *codec,
                               const VideoFormat *format, int64_t frames)
{
    if (!format)
        return json_pack("{so ss ss sn sn sn sn sI}", "path", json_text(path), "format", container,
                         "codec", codec, "width", "height", "pix_fmt", "frame_rate", "frames",
                         (json_int_t)frames);
    return json_pack("{so ss ss si si ss? sf sI}", "path", json_text(path), "format", container,
                     "codec", codec, "width", format->width, "height", format->height, "pix_fmt",
                     av_get_pix_fmt_name(format->pixels), "frame_rate", av_q2d(format->frame_rate),
                     "frames", (json_int_t)frames);
}

/* Each of these gives NULL when memory is short; Jansson's setters then fail in turn. */
static json_t *complete_or_null(json_t *value, int failures)
{
    if (!failures)
        return value;
    json_decref(value);
    return NULL;
}

static json_t *describe_input(const Input *input)
{
    const int stream = input->video >= 0 ? input->video : FFMAX(input->sound, 0);
    const AVFormatContext *container = input_container(input);
    if (!input->reader)
        return describe_stream(input->settings.path, "lavfi",
                               input->video >= 0 ? "rawvideo" : "pcm", input_format(input),
                               input_frames_read(input));
    return describe_stream(input->settings.path, container->iformat->name,
                           avcodec_get_name(container->streams[stream]->codecpar->codec_id),
                           input_format(input), input_frames_read(input));
}

/* With the seeds that were drawn. */
static json_t *describe_script(const Script *script)
{
    char *text = script_write(script);
    json_t *value = text ? json_text(text) : NULL;
    av_free(text);
    return value;
}

static json_t *describe_tracks(const Output *output)
{
    json_t *tracks = json_array();
    int failures = 0;
    for (const Track *track = output->tracks; track < output->tracks + output->track_count; track++)
        failures |= json_array_append_new(
            tracks, json_pack("{ss? ss sb sf}", "type", av_get_media_type_string(track->type),
                              "codec", avcodec_get_name(track->description->codecpar->codec_id),
                              "copied", !track->codec, "seconds", track->reached));
    return complete_or_null(tracks, failures);
}

static json_t *describe_output(const Output *output, const LumaTally *luma)
{
    const char *container = NULL;
    const char *encoder = NULL;
    VideoFormat coded;
    writer_describe(output->writer, &container, &encoder, &coded);
    const VideoFormat *format = output->end ? &coded : NULL;
    for (const Track *track = output->tracks;
         !format && track < output->tracks + output->track_count; track++)
        format = track->type == AVMEDIA_TYPE_VIDEO ? input_format(track->input) : NULL;
    json_t *value =
        describe_stream(output->settings.path, container, encoder, format, output->frames);
    int failures = json_object_set_new(value, "vf", describe_script(&output->filters)) |
                   json_object_set_new(value, "tracks", describe_tracks(output));
    if (luma->frames > 0) {
        const Luma all = luma_of(luma->all);
        failures |= json_object_set_new(value, "mean", json_real(all.mean)) |
                    json_object_set_new(value, "contrast", json_real(all.contrast));
    }
    return complete_or_null(value, failures);
}

/* An option that varies is better told by its expression than by its last value. */
static json_t *describe_filter(const Step *step)
{
    const char *text = mottle_filter_report(step->instance);
    json_t *report = text ? json_loads(text, 0, NULL) : NULL;
    int failures = 0;
    for (int i = 0; i < step->expressions.count; i++) {
        const Expression *expression = &step->expressions.all[i];
        if (expression->varies || !expression->option)
            failures |=
                json_object_set_new(json_object_get(report, "options"),
                                    expression->option ? expression->option->name : "enable",
                                    json_text(expression->text));
    }
    return complete_or_null(report, failures);
}

static json_t *describe_filters(const Pipeline *pipeline)
{
    json_t *filters = json_array();
    const Script *script = NULL;
    int failures = 0;
    for (int i = 0; (script = pipeline_script(pipeline, i)); i++)
        for (int j = 0; j < script->count; j++)
            if (script->steps[j].filter)
                failures |= json_array_append_new(filters, describe_filter(&script->steps[j]));
    return complete_or_null(filters, failures);
}

json_t *pipeline_report(const Pipeline *pipeline, const LumaTally *lumas)
{
    json_t *report = json_pack("{ss ss s[] sn s[] s[]}", "version", mottle_version(), "ffmpeg",
                               av_version_info(), "inputs", "output", "outputs", "filter_complex");
    json_t *outputs = json_object_get(report, "outputs");
    json_t *filters = describe_filters(pipeline);
    int failures = 0;
    for (int i = 0; i < pipeline->input_count; i++)
        failures |= json_array_append_new(json_object_get(report, "inputs"),
                                          describe_input(&pipeline->inputs[i]));
    for (int i = 0; i < pipeline->output_count; i++)
        failures |=
            json_array_append_new(outputs, describe_output(&pipeline->outputs[i], &lumas[i]));
    for (int i = 0; i < pipeline->graph_count; i++)
        failures |= json_array_append_new(json_object_get(report, "filter_complex"),
                                          describe_script(&pipeline->graphs[i]));
    failures |= json_object_set(report, "output", json_array_get(outputs, 0));
    if (json_array_size(filters) > 0)
        failures |= json_object_update_missing(report, json_array_get(filters, 0));
    failures |= json_object_set_new(report, "filters", filters);
    return complete_or_null(report, failures);
}

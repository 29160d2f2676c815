#include "gst-plugin/job.h"

#include "gst-plugin/interrupt.h"
#include "gst-plugin/plugin.h"

#include <string.h>

enum { PROGRESS_INTERVAL = G_USEC_PER_SEC / 4 };

static void post_progress(Job *job, GstProgressType type, const MottleProgress *progress,
                          const char *text)
{
    GstMessage *message =
        gst_message_new_progress(GST_OBJECT(job->element), type, progress->stage, text);
    gst_structure_set(gst_message_writable_structure(message), "done", G_TYPE_DOUBLE,
                      progress->done, "error", G_TYPE_DOUBLE, progress->error, NULL);
    if (progress->done >= 0)
        gst_structure_set(gst_message_writable_structure(message), "percent", G_TYPE_INT,
                          (int)(100 * progress->done), NULL);
    gst_element_post_message(job->element, message);
}

void job_progress(Job *job, const MottleProgress *progress)
{
    const gint64 now = g_get_monotonic_time();
    const char *stage = g_intern_string(progress->stage);
    if (stage == job->stage && now - job->progress_time < PROGRESS_INTERVAL)
        return;
    g_autofree char *text =
        progress->done < 0 ? g_strdup(stage) : g_strdup_printf("%.0f%%", 100 * progress->done);
    post_progress(job, job->stage ? GST_PROGRESS_TYPE_CONTINUE : GST_PROGRESS_TYPE_START, progress,
                  text);
    job->stage = stage;
    job->progress_time = now;
}

/* gst-launch-1.0 does not play while a series is open, so each ends before a frame goes out. */
static void end_progress(Job *job, GstProgressType type, const char *text)
{
    if (job->stage)
        post_progress(job, type, &(MottleProgress){job->stage, -1, -1}, text);
    job->stage = NULL;
}

void job_complete(Job *job)
{
    end_progress(job, GST_PROGRESS_TYPE_COMPLETE, "ready");
}

/* This and job_interrupt each set one flag and then read the other, so one of them cancels. */
static void note_solving(Job *job)
{
    g_atomic_int_set(&job->solves, TRUE);
    if (g_atomic_int_get(&job->interrupted))
        job_cancel(job, TRUE);
}

static int on_progress(void *user, const MottleProgress *progress)
{
    Job *job = user;
    if (strcmp(progress->stage, "solving") == 0 && filter_iterates(job->name))
        note_solving(job);
    /* Drawing comes with every frame, and the frames themselves show it. */
    if (strcmp(progress->stage, "drawing") != 0)
        job_progress(job, progress);
    return 0;
}

static void on_log(void *user, MottleLogLevel level, const char *message)
{
    GstElement *element = ((Job *)user)->element;
    g_autofree char *text = g_utf8_make_valid(message, -1);
    if (level == MOTTLE_LOG_WARNING)
        GST_ELEMENT_WARNING(element, STREAM, FAILED, ("%s", text), (NULL));
    else
        GST_CAT_LEVEL_LOG(GST_CAT_DEFAULT,
                          level == MOTTLE_LOG_INFO ? GST_LEVEL_INFO : GST_LEVEL_DEBUG, element,
                          "%s", text);
}

void job_init(Job *job, GstElement *element, const PropertyTable *table)
{
    *job =
        (Job){element, table, mottle_context_create(), .settings = g_new0(Setting, table->count)};
    if (!job->context)
        g_error("out of memory"); /* as GLib's own allocations end */
    mottle_context_on_log(job->context, on_log, job);
    mottle_context_on_progress(job->context, on_progress, job);
    for (int i = 0; i < table->count; i++) {
        GParamSpec *spec = table->properties[i].spec;
        g_param_value_set_default(spec, g_value_init(&job->settings[i].value, spec->value_type));
    }
}

void job_clear(Job *job)
{
    mottle_filter_destroy(job->filter);
    mottle_context_destroy(job->context);
    for (int i = 0; i < job->table->count; i++)
        g_value_unset(&job->settings[i].value);
    g_free(job->settings);
}

static gboolean is_empty_text(const GValue *value)
{
    return G_VALUE_HOLDS_STRING(value) &&
           (!g_value_get_string(value) || !*g_value_get_string(value));
}

void job_set_property(Job *job, guint id, const GValue *value)
{
    const Property *property = &job->table->properties[id - FIRST_OPTION_PROPERTY];
    Setting *setting = &job->settings[id - FIRST_OPTION_PROPERTY];
    GST_OBJECT_LOCK(job->element);
    setting->given = setting->changed = TRUE;
    if (is_empty_text(value))
        g_param_value_set_default(property->spec, &setting->value);
    else
        g_value_copy(value, &setting->value);
    /* Drawn here, so that it can be read back and holds through seeks and new caps. */
    if (property->option->type == MOTTLE_OPTION_SEED &&
        strcmp(g_value_get_string(&setting->value), "random") == 0)
        g_value_take_string(&setting->value, g_strdup_printf("%u", g_random_int()));
    /* Of a number and its curve, the later one counts; without a curve, the number does. */
    if (property->twin >= 0) {
        Setting *twin = &job->settings[property->twin];
        twin->given = twin->changed = is_empty_text(value);
        setting->given = setting->changed = !twin->given;
        if (G_VALUE_HOLDS_STRING(&twin->value))
            g_value_set_static_string(&twin->value, "");
    }
    GST_OBJECT_UNLOCK(job->element);
}

void job_get_property(Job *job, guint id, GValue *value)
{
    const Property *property = &job->table->properties[id - FIRST_OPTION_PROPERTY];
    const Setting *setting = &job->settings[id - FIRST_OPTION_PROPERTY];
    GST_OBJECT_LOCK(job->element);
    g_value_copy(&setting->value, value);
    if (!setting->given && job->method > 0)
        property_default(property, job->table->filters[job->method], value);
    GST_OBJECT_UNLOCK(job->element);
}

char *job_get(Job *job, MottleOptionRole role)
{
    char *text = NULL;
    GST_OBJECT_LOCK(job->element);
    for (int i = 0; i < job->table->count && !text; i++) {
        const Property *property = &job->table->properties[i];
        const GValue *value = &job->settings[i].value;
        if (property->option->role == role && !g_param_value_defaults(property->spec, value))
            text = property_text(property, property->option, value);
    }
    GST_OBJECT_UNLOCK(job->element);
    return text;
}

MottleStatus job_set(Job *job, MottleOptionRole role, const char *value)
{
    const MottleOption *option = find_option_for(job->name, role);
    return option ? mottle_filter_set(job->filter, option->name, value) : MOTTLE_OK;
}

void job_cancel(Job *job, gboolean cancelled)
{
    mottle_context_cancel(job->context, cancelled);
}

void job_interrupt(Job *job)
{
    g_atomic_int_set(&job->interrupted, TRUE);
    if (g_atomic_int_get(&job->solves))
        job_cancel(job, TRUE);
}

void job_restart(Job *job)
{
    g_atomic_int_set(&job->solves, FALSE);
    g_atomic_int_set(&job->interrupted, FALSE);
    g_atomic_int_set(&job->abandoned, FALSE);
    g_atomic_int_set(&job->has_given, FALSE);
    job_cancel(job, FALSE);
}

void job_close(Job *job)
{
    end_progress(job, GST_PROGRESS_TYPE_CANCELED, "cancelled");
    g_clear_pointer(&job->filter, mottle_filter_destroy);
}

static void post_error(Job *job, MottleStatus status)
{
    GQuark domain = GST_LIBRARY_ERROR;
    int code = GST_LIBRARY_ERROR_FAILED;
    if (status == MOTTLE_ERROR_USAGE) {
        code = GST_LIBRARY_ERROR_SETTINGS;
    } else if (status == MOTTLE_ERROR_INPUT || status == MOTTLE_ERROR_MEMORY) {
        domain = GST_RESOURCE_ERROR;
        code = status == MOTTLE_ERROR_INPUT ? GST_RESOURCE_ERROR_READ
                                            : GST_RESOURCE_ERROR_NO_SPACE_LEFT;
    }
    /* What GST_ELEMENT_ERROR does, for a domain that is not known until now. */
    gst_element_message_full(job->element, GST_MESSAGE_ERROR, domain, code,
                             g_utf8_make_valid(mottle_context_error(job->context), -1), NULL,
                             __FILE__, GST_FUNCTION, __LINE__);
    end_progress(job, GST_PROGRESS_TYPE_ERROR, "failed");
}

GstFlowReturn job_check(Job *job, MottleStatus status)
{
    if (status >= 0)
        return GST_FLOW_OK;
    if (status != MOTTLE_ERROR_CANCELLED)
        post_error(job, status);
    job_close(job);
    if (status != MOTTLE_ERROR_CANCELLED)
        return GST_FLOW_ERROR;
    if (!g_atomic_int_get(&job->interrupted))
        return GST_FLOW_FLUSHING;
    interrupt_end_stream(job);
    return GST_FLOW_EOS;
}

static MottleStatus hand_over(Job *job, int index, gboolean running)
{
    const Property *property = &job->table->properties[index];
    const char *name = property->option->name;
    const MottleOption *own =
        property->of_context ? property->option : find_option(job->name, name);
    Setting *setting = &job->settings[index];
    if (running && !(own && own->live))
        return MOTTLE_OK;
    GST_OBJECT_LOCK(job->element);
    /* The filter is left to refuse an option that only another method has. */
    const gboolean due = (running ? setting->changed : setting->given) &&
                         (own || !g_param_value_defaults(property->spec, &setting->value));
    g_autofree char *text =
        due ? property_text(property, own ? own : property->option, &setting->value) : NULL;
    setting->changed = FALSE;
    GST_OBJECT_UNLOCK(job->element);
    if (!text)
        return MOTTLE_OK;
    GST_DEBUG_OBJECT(job->element, "%s=%s", name, text);
    if (property->option->type == MOTTLE_OPTION_SEED)
        g_object_notify_by_pspec(G_OBJECT(job->element), property->spec);
    return property->of_context ? mottle_context_set(job->context, name, text)
                                : mottle_filter_set(job->filter, name, text);
}

GstFlowReturn job_open(Job *job)
{
    g_clear_pointer(&job->filter, mottle_filter_destroy);
    GST_OBJECT_LOCK(job->element);
    job->name = job->table->filters[job->method];
    GST_OBJECT_UNLOCK(job->element);
    GST_INFO_OBJECT(job->element, "opening %s", job->name);
    job->sent = 0;
    job->ended = FALSE;
    MottleStatus status = mottle_filter_create(job->context, job->name, &job->filter);
    for (int i = 0; i < job->table->count && status >= 0; i++)
        status = hand_over(job, i, FALSE);
    if (status >= 0) {
        job->traits = *mottle_filter_traits(job->filter);
        g_atomic_int_set(&job->latency, (int)MIN(job->traits.latency, WHOLE_STREAM));
    }
    return job_check(job, status);
}

gboolean job_ready(Job *job)
{
    job_restart(job);
    const gboolean ready = job_open(job) == GST_FLOW_OK &&
                           job_check(job, mottle_filter_check(job->filter)) == GST_FLOW_OK;
    job_close(job);
    return ready;
}

void job_retune(Job *job, GstClockTime time)
{
    if (GST_CLOCK_TIME_IS_VALID(time))
        gst_object_sync_values(GST_OBJECT(job->element), time);
    /* A slip of the hand should not end a running show: the filter keeps the value that it has. */
    for (int i = 0; i < job->table->count; i++)
        if (job->table->properties[i].option->live && hand_over(job, i, TRUE) < 0)
            GST_ELEMENT_WARNING(job->element, LIBRARY, SETTINGS,
                                ("%s", mottle_context_error(job->context)), (NULL));
}

GstClockTime stream_time(const GstSegment *segment, GstClockTime timestamp)
{
    return segment->format == GST_FORMAT_TIME
               ? gst_segment_to_stream_time(segment, GST_FORMAT_TIME, timestamp)
               : GST_CLOCK_TIME_NONE;
}

MottleStatus job_send(Job *job, Bridge *bridge, const GstVideoFrame *frame, GstClockTime time)
{
    MottlePicture picture = bridge_read(bridge, frame);
    picture.time = GST_CLOCK_TIME_IS_VALID(time) ? (double)time / GST_SECOND
                                                 : (double)job->sent / bridge->stored.frame_rate;
    job->sent++;
    return mottle_filter_send_picture(job->filter, 0, &picture);
}

GstFlowReturn job_end_input(Job *job)
{
    job->ended = TRUE;
    return job_check(job, mottle_filter_send_picture(job->filter, 0, NULL));
}

GstFlowReturn job_receive(Job *job, Bridge *bridge, GstVideoFrame *frame)
{
    MottlePicture picture = bridge_target(bridge, frame);
    /* Only a generator that seeks can draw a frame without solving for it. */
    if (job->traits.kind == MOTTLE_FILTER_GENERATOR && !job->traits.seeks)
        note_solving(job);
    const MottleStatus status = mottle_filter_receive_picture(job->filter, &picture);
    if (status == MOTTLE_AGAIN && !job->ended)
        return FLOW_AGAIN;
    if (status > 0) {
        GST_ELEMENT_ERROR(job->element, LIBRARY, FAILED, ("%s gave too few frames", job->name),
                          (NULL));
        job_close(job);
        return GST_FLOW_ERROR;
    }
    if (status == MOTTLE_OK) {
        bridge_write(bridge, frame);
        job_complete(job);
        g_atomic_int_set(&job->has_given, TRUE);
    }
    return job_check(job, status);
}

GstFlowReturn job_finish(Job *job, const Bridge *bridge)
{
    MottlePicture unused;
    g_autofree void *memory = g_malloc(mottle_picture_layout(&bridge->upright, NULL, NULL));
    mottle_picture_layout(&bridge->upright, memory, &unused);
    return job_check(job, mottle_filter_receive_picture(job->filter, &unused));
}

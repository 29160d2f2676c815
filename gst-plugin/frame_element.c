/* An element for a filter that gives a frame for each: at once, or with some properties a block
 * later. Its gaze may follow the mouse. */
#include "gst-plugin/branches.h"
#include "gst-plugin/interrupt.h"
#include "gst-plugin/plugin.h"
#include "gst-plugin/pool.h"

#include <gst/video/gstvideofilter.h>
#include <gst/video/navigation.h>
#include <math.h>

enum { PROPERTY_FOLLOW_MOUSE = 1 };

typedef struct FrameElement {
    GstVideoFilter parent;
    Job job;
    Bridge in, out;
    gboolean told_of_fields;
    GQueue owed; /* stamped buffers, for the frames that the filter holds */
    Branches branches;

    gboolean follow_mouse; /* atomic */

    /* Written under the object lock. */
    int width, height;
    Orientation orientation;
    GstClockTime delay; /* of the latest filter */
} FrameElement;

typedef struct FrameElementClass {
    GstVideoFilterClass parent;
    const PropertyTable *table;
} FrameElementClass;

#define PARENT ((GstBaseTransformClass *)g_type_class_peek(GST_TYPE_VIDEO_FILTER))

static void set_property(GObject *object, guint id, const GValue *value,
                         G_GNUC_UNUSED GParamSpec *spec)
{
    FrameElement *self = (FrameElement *)object;
    if (id == PROPERTY_FOLLOW_MOUSE)
        g_atomic_int_set(&self->follow_mouse, g_value_get_boolean(value));
    else
        job_set_property(&self->job, id, value);
}

static void get_property(GObject *object, guint id, GValue *value, G_GNUC_UNUSED GParamSpec *spec)
{
    FrameElement *self = (FrameElement *)object;
    if (id == PROPERTY_FOLLOW_MOUSE)
        g_value_set_boolean(value, g_atomic_int_get(&self->follow_mouse));
    else
        job_get_property(&self->job, id, value);
}

static void set_size(FrameElement *self, int width, int height)
{
    GST_OBJECT_LOCK(self);
    self->width = width;
    self->height = height;
    GST_OBJECT_UNLOCK(self);
}

static GstClockTime delay_of(FrameElement *self)
{
    GST_OBJECT_LOCK(self);
    const GstClockTime delay = self->delay;
    GST_OBJECT_UNLOCK(self);
    return delay;
}

/* Pushes the frames that the filter has ready. */
static GstFlowReturn push_owed(FrameElement *self)
{
    GstFlowReturn flow = GST_FLOW_OK;
    while (flow == GST_FLOW_OK && self->owed.length > 0) {
        flow = pool_fill(self->owed.head->data, &self->parent.out_info, &self->job, &self->out);
        if (flow == GST_FLOW_OK)
            flow = gst_pad_push(GST_BASE_TRANSFORM_SRC_PAD(self), g_queue_pop_head(&self->owed));
    }
    return flow;
}

static void discard(FrameElement *self)
{
    job_close(&self->job);
    g_queue_clear_full(&self->owed, (GDestroyNotify)gst_buffer_unref);
    branches_limit(&self->branches, 0);
}

/* Gives what is owed, and lets the filter warn of what it has seen. The next frame starts another.
 */
static void finish(FrameElement *self)
{
    GstFlowReturn flow = self->job.filter ? job_end_input(&self->job) : GST_FLOW_EOS;
    if (flow == GST_FLOW_OK)
        flow = push_owed(self);
    if (flow == GST_FLOW_OK)
        job_finish(&self->job, &self->out);
    /* An event has no flow to return, so upstream cannot report these. */
    if (flow == GST_FLOW_NOT_LINKED || flow == GST_FLOW_NOT_NEGOTIATED)
        GST_ELEMENT_FLOW_ERROR(self, flow);
    discard(self);
}

static void set_orientation(FrameElement *self, Orientation orientation)
{
    if (orientation != self->orientation)
        finish(self);
    GST_OBJECT_LOCK(self);
    self->orientation = orientation;
    GST_OBJECT_UNLOCK(self);
}

static gboolean set_info(GstVideoFilter *filter, G_GNUC_UNUSED GstCaps *in_caps, GstVideoInfo *in,
                         G_GNUC_UNUSED GstCaps *out_caps, G_GNUC_UNUSED GstVideoInfo *out)
{
    FrameElement *self = (FrameElement *)filter;
    /* A resized window asks for the same caps again, and the filter remembers earlier frames. */
    if (!filter->negotiated || !gst_video_info_is_equal(in, &filter->in_info))
        finish(self);
    set_size(self, in->width, in->height);
    return TRUE;
}

static GstFlowReturn open_filter(FrameElement *self, const GstVideoInfo *info)
{
    Job *job = &self->job;
    bridge_open(&self->in, info, self->orientation);
    bridge_open(&self->out, info, self->orientation);
    GstFlowReturn flow = job_open(job);
    if (flow == GST_FLOW_OK)
        flow = job_check(job, mottle_filter_start_info(job->filter, &self->in.upright, NULL));
    if (flow != GST_FLOW_OK)
        return flow;
    /* A block's length follows from the frame rate, which the filter has only now been told. */
    const GstClockTime delay =
        (GstClockTime)ceil((double)mottle_filter_traits(job->filter)->latency * GST_SECOND /
                           self->in.upright.frame_rate);
    const gboolean changed = delay != delay_of(self);
    GST_OBJECT_LOCK(self);
    self->delay = delay;
    GST_OBJECT_UNLOCK(self);
    /* First, since a live pipeline refuses more latency than its queues can hold. */
    if (delay)
        branches_open(&self->branches, GST_BASE_TRANSFORM_SINK_PAD(self));
    if (changed)
        gst_element_post_message(job->element, gst_message_new_latency(GST_OBJECT(self)));
    return flow;
}

/* Its buffers are not downstream's, whose pool may be smaller than a block. */
static GstFlowReturn hold_frame(FrameElement *self, GstBuffer *input)
{
    GstBaseTransform *base = GST_BASE_TRANSFORM(self);
    GstBuffer *buffer = gst_buffer_new_allocate(NULL, self->parent.out_info.size, NULL);
    PARENT->copy_metadata(base, input, buffer);
    g_queue_push_tail(&self->owed, buffer);
    const GstFlowReturn flow = push_owed(self);
    if (flow == FLOW_AGAIN)
        branches_open(&self->branches, base->sinkpad);
    else if (self->job.filter)
        branches_limit(&self->branches, delay_of(self));
    else
        discard(self);
    return flow >= GST_FLOW_OK ? GST_BASE_TRANSFORM_FLOW_DROPPED : flow;
}

static GstFlowReturn transform_frame(GstVideoFilter *filter, GstVideoFrame *in, GstVideoFrame *out)
{
    FrameElement *self = (FrameElement *)filter;
    Job *job = &self->job;
    if (g_atomic_int_get(&job->abandoned))
        return GST_FLOW_EOS;
    GstFlowReturn flow = job->filter ? GST_FLOW_OK : open_filter(self, &filter->in_info);
    if (flow != GST_FLOW_OK)
        return flow;
    if (GST_VIDEO_FRAME_IS_INTERLACED(in) && !self->told_of_fields) {
        self->told_of_fields = TRUE;
        GST_ELEMENT_WARNING(self, STREAM, FORMAT,
                            ("the input is interlaced, and its two fields are taken for one "
                             "picture; put deinterlace first"),
                            (NULL));
    }
    const GstClockTime time =
        stream_time(&GST_BASE_TRANSFORM(self)->segment, GST_BUFFER_PTS(in->buffer));
    job_retune(job, time);
    flow = job_check(job, job_send(job, &self->in, in, time));
    if (flow != GST_FLOW_OK) {
        discard(self);
        return flow;
    }
    return delay_of(self) ? hold_frame(self, in->buffer) : job_receive(job, &self->out, out);
}

static void start_afresh(FrameElement *self)
{
    discard(self);
    job_restart(&self->job);
}

/* Whether the frames that are owed must go before it. */
static gboolean ends_a_stretch(const FrameElement *self, GstEvent *event)
{
    const GstSegment *segment = NULL;
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT)
        gst_event_parse_segment(event, &segment);
    return (segment && !gst_segment_is_equal(segment, &self->parent.element.segment)) ||
           GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START ||
           GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE ||
           GST_EVENT_TYPE(event) == GST_EVENT_STREAM_GROUP_DONE;
}

static gboolean sink_event(GstBaseTransform *base, GstEvent *event)
{
    FrameElement *self = (FrameElement *)base;
    if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START)
        job_cancel(&self->job, TRUE);
    else if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP)
        start_afresh(self);
    else if (GST_EVENT_TYPE(event) == GST_EVENT_EOS)
        finish(self);
    else if (GST_EVENT_IS_SERIALIZED(event))
        set_orientation(self, orientation_after(self->orientation, base->sinkpad, event));
    if (ends_a_stretch(self, event) && delay_of(self))
        finish(self);
    /* A gap would move time past the frames that are still to come. */
    if ((GST_EVENT_TYPE(event) == GST_EVENT_EOS && g_atomic_int_get(&self->job.abandoned)) ||
        (GST_EVENT_TYPE(event) == GST_EVENT_GAP && self->owed.length > 0)) {
        gst_event_unref(event);
        return TRUE;
    }
    return PARENT->sink_event(base, event);
}

static gboolean src_event(GstBaseTransform *base, GstEvent *event)
{
    FrameElement *self = (FrameElement *)base;
    double x = 0;
    double y = 0;
    /* Frames that were skipped as late would be missing from a block's motion. */
    if (GST_EVENT_TYPE(event) == GST_EVENT_QOS && delay_of(self)) {
        gst_event_unref(event);
        return TRUE;
    }
    if (GST_EVENT_TYPE(event) == GST_EVENT_NAVIGATION && g_atomic_int_get(&self->follow_mouse) &&
        gst_navigation_event_get_type(event) == GST_NAVIGATION_EVENT_MOUSE_MOVE &&
        gst_navigation_event_parse_mouse_move_event(event, &x, &y)) {
        GST_OBJECT_LOCK(self);
        x /= self->width;
        y /= self->height;
        orientation_map(self->orientation, &x, &y);
        GST_OBJECT_UNLOCK(self);
        if (isfinite(x) && isfinite(y))
            g_object_set(self, "x", CLAMP(x, 0.0, 1.0), "y", CLAMP(y, 0.0, 1.0), NULL);
    }
    return PARENT->src_event(base, event);
}

static gboolean answer_query(GstBaseTransform *base, GstPadDirection direction, GstQuery *query)
{
    gboolean live = FALSE;
    GstClockTime least = 0;
    GstClockTime most = 0;
    if (!PARENT->query(base, direction, query))
        return FALSE;
    if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY && direction == GST_PAD_SRC) {
        const GstClockTime delay = delay_of((FrameElement *)base);
        gst_query_parse_latency(query, &live, &least, &most);
        gst_query_set_latency(query, live, least + delay,
                              GST_CLOCK_TIME_IS_VALID(most) ? most + delay : most);
    }
    return TRUE;
}

static gboolean stop(GstBaseTransform *base)
{
    FrameElement *self = (FrameElement *)base;
    start_afresh(self);
    bridge_close(&self->in);
    bridge_close(&self->out);
    set_size(self, 0, 0);
    self->told_of_fields = FALSE;
    set_orientation(self, ORIENTATION_UPRIGHT);
    return TRUE;
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change)
{
    Job *job = &((FrameElement *)element)->job;
    if (change == GST_STATE_CHANGE_READY_TO_PAUSED && !job_ready(job))
        return GST_STATE_CHANGE_FAILURE;
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY)
        job_cancel(job, TRUE);
    return GST_ELEMENT_CLASS(PARENT)->change_state(element, change);
}

static gboolean send_event(GstElement *element, GstEvent *event)
{
    return interrupt_send_event(&((FrameElement *)element)->job, GST_ELEMENT_CLASS(PARENT), event);
}

static void finalize(GObject *object)
{
    job_clear(&((FrameElement *)object)->job);
    G_OBJECT_CLASS(PARENT)->finalize(object);
}

static void instance_init(GTypeInstance *instance, gpointer class)
{
    job_init(&((FrameElement *)instance)->job, (GstElement *)instance,
             ((FrameElementClass *)class)->table);
    interrupt_listen(&((FrameElement *)instance)->job);
}

static gboolean is_live(const char *filter, const char *name)
{
    const MottleOption *option = find_option(filter, name);
    return option && option->live;
}

static void class_init(gpointer data, gpointer filter)
{
    FrameElementClass *class = data;
    GObjectClass *object = G_OBJECT_CLASS(class);
    GstElementClass *element = GST_ELEMENT_CLASS(class);
    GstBaseTransformClass *transform = GST_BASE_TRANSFORM_CLASS(class);
    object->set_property = set_property;
    object->get_property = get_property;
    object->finalize = finalize;
    element->change_state = change_state;
    element->send_event = send_event;
    transform->sink_event = sink_event;
    transform->src_event = src_event;
    transform->query = answer_query;
    transform->stop = stop;
    class->parent.set_info = set_info;
    class->parent.transform_frame = transform_frame;

    class->table = properties_install(object, filter);
    if (is_live(filter, "x") && is_live(filter, "y"))
        g_object_class_install_property(
            object, PROPERTY_FOLLOW_MOUSE,
            g_param_spec_boolean("follow-mouse", "follow-mouse",
                                 "the pointer in the video's window is the gaze", FALSE,
                                 G_PARAM_READWRITE | GST_PARAM_MUTABLE_PLAYING));
    describe_element(element, filter);
}

GType frame_element_type(const char *filter, const char *type_name)
{
    const GTypeInfo info = {.class_size = sizeof(FrameElementClass),
                            .class_init = class_init,
                            .class_data = filter,
                            .instance_size = sizeof(FrameElement),
                            .instance_init = instance_init};
    return g_type_register_static(GST_TYPE_VIDEO_FILTER, type_name, &info, 0);
}

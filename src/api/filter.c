/* The filter and objective handles. */
#include "api/context.h"

#include "api/lighting.h"
#include "base/common.h"
#include "base/text.h"
#include "filters/list.h"
#include "shared/json.h"

#include <stdlib.h>
#include <string.h>

/* Further than anyone will watch, and far from overflow. */
static const int64_t longest = (int64_t)1 << 48;

struct MottleFilter {
    const FilterType *type;
    void *state;
    Stream stream;
    MottleContext *context;
    Screen screen;
    Lighting lighting;
    Adapter adapter;
    MottleFilterTraits traits;
    void *profile; /* the copy of input 0's */
    bool started, uses_checkpoint;
    Error failure; /* of the work, after which the state is not to be trusted */
    char *report;
    char value[OPTION_TEXT_SIZE];
};

struct MottleObjective {
    Evaluator *evaluator;
    Error *error;
};

const char *mottle_filter_name(int index)
{
    const FilterType *type = filter_at(index);
    return type ? type->name : NULL;
}

const char *mottle_filter_help(const char *name)
{
    const FilterType *type = filter_find(name);
    return type ? type->help : NULL;
}

const MottleOption *mottle_filter_option(const char *name, int index)
{
    const FilterType *type = filter_find(name);
    return type ? options_at(type->options, index) : NULL;
}

MottleStatus mottle_filter_create(MottleContext *context, const char *name, MottleFilter **filter)
{
    const FilterType *type = filter_find(name);
    if (filter)
        *filter = NULL;
    NEED_HANDLE(context);
    NEED_PLACE(&context->error, filter);
    if (!type)
        return FAIL(&context->error, MOTTLE_ERROR_USAGE, "mottle has no filter '%.100s'",
                    name ? name : "");
    MottleFilter *created = calloc(1, sizeof *created);
    void *state = calloc(1, type->state_size);
    if (!created || !state) {
        free(created);
        free(state);
        return FAIL_MEMORY(&context->error);
    }
    *created =
        (MottleFilter){type, state, {&context->host, &context->error, .input_count = 1}, context};
    created->adapter = (Adapter){type, state, &created->stream};
    created->screen = (Screen){type->options, state, type->own_light};
    created->lighting = (Lighting){&created->screen, &created->adapter, &context->host};
    options_reset(type->options, state);
    screen_inherit(&created->screen, context->display);
    *filter = created;
    return MOTTLE_OK;
}

void mottle_filter_destroy(MottleFilter *filter)
{
    if (!filter)
        return;
    filter->type->clear(filter->state);
    if (filter->uses_checkpoint)
        context_leave_checkpoint(filter->context);
    adapter_clear(&filter->adapter);
    lighting_clear(&filter->lighting);
    screen_close(&filter->screen);
    free(filter->profile);
    free(filter->state);
    free(filter->report);
    free(filter);
}

static MottleStatus require(const MottleFilter *filter, bool started, const char *call)
{
    NEED_HANDLE(filter);
    if (filter->failure.status != MOTTLE_OK) {
        *filter->stream.error = filter->failure;
        return filter->failure.status;
    }
    if (filter->started != started)
        return FAIL(filter->stream.error, MOTTLE_ERROR_USAGE, "%s must come %s mottle_filter_start",
                    call, started ? "after" : "before");
    return MOTTLE_OK;
}

static MottleStatus remember(MottleFilter *filter, MottleStatus status)
{
    if (status < 0)
        filter->failure = *filter->stream.error;
    return status;
}

MottleStatus mottle_filter_set(MottleFilter *filter, const char *name, const char *value)
{
    NEED_HANDLE(filter);
    const Option *option = options_find(filter->type->options, name);
    TRY(require(filter, filter->started && option && option->info.live, __func__));
    const FilterType *type = filter->type;
    char before[OPTION_TEXT_SIZE];
    read_option(type->options, filter->state, name, before);
    TRY(options_set(type->options, filter->state, type->name, name, value, filter->stream.error));
    screen_note(&filter->screen, name, value);
    if (option)
        filter->stream.given |= (uint64_t)1 << (option - type->options);
    const MottleStatus status =
        filter->started && type->retune ? type->retune(filter->state) : MOTTLE_OK;
    if (status < 0)
        options_set(type->options, filter->state, type->name, name, before, &(Error){0});
    return status;
}

MottleStatus mottle_filter_set_length(MottleFilter *filter, int64_t frames)
{
    TRY(require(filter, false, __func__));
    if (frames < 0 || (frames > longest && frames != MOTTLE_LENGTH_ENDLESS))
        return FAIL(filter->stream.error, MOTTLE_ERROR_USAGE,
                    "%s cannot make %lld frames; give a number from 1 to %lld", filter->type->name,
                    (long long)frames, (long long)longest);
    filter->stream.length = frames;
    return MOTTLE_OK;
}

const char *mottle_filter_get(MottleFilter *filter, const char *name)
{
    return filter ? read_option(filter->type->options, filter->state, name, filter->value) : NULL;
}

static MottleFilterTraits find_traits(const FilterType *type, const void *state)
{
    MottleFilterTraits traits = {MOTTLE_FILTER_PER_FRAME, .max_inputs = 1,
                                 .seeks = type->seek != NULL};
    if (type->send_to) {
        traits = (MottleFilterTraits){MOTTLE_FILTER_GENERATOR, MOTTLE_LENGTH_ENDLESS, MAX_EXEMPLARS,
                                      traits.seeks, true};
        for (const Option *option = type->options; option->info.name; option++) {
            const void *value = (const char *)state + option->offset;
            if (option->info.role == MOTTLE_ROLE_LEARN)
                traits.latency = *(const int *)value;
            else if (option->info.role == MOTTLE_ROLE_LOOP)
                traits.endless &= !*(const int *)value;
            else if (option->info.role == MOTTLE_ROLE_MIX)
                traits.endless &= ((const Span *)value)->from == ((const Span *)value)->to;
        }
        traits.any_length = traits.seeks && traits.endless;
    }
    if (type->traits)
        type->traits(state, &traits);
    return traits;
}

const MottleFilterTraits *mottle_filter_traits(MottleFilter *filter)
{
    if (!filter)
        return NULL;
    filter->traits = find_traits(filter->type, filter->state);
    return &filter->traits;
}

bool filter_luma_target(const MottleFilter *filter, LumaTarget *target)
{
    if (filter->type->luma_target)
        *target = filter->type->luma_target(filter->state);
    return filter->type->luma_target != NULL;
}

bool filter_makes_yuv(const MottleFilter *filter)
{
    return filter->stream.makes_yuv && !filter->screen.tables;
}

bool filter_overlaps_frames(const MottleFilter *filter)
{
    return filter->stream.overlaps_frames;
}

MottleStatus mottle_filter_add_input_info(MottleFilter *filter, const MottleVideoInfo *input)
{
    TRY(require(filter, false, "mottle_filter_add_input"));
    Stream *stream = &filter->stream;
    const int most = mottle_filter_traits(filter)->max_inputs;
    if (stream->input_count >= most)
        return FAIL(stream->error, MOTTLE_ERROR_USAGE, "%s takes only %d input%s",
                    filter->type->name, most, most > 1 ? "s" : "");
    TRY(frame_check_info(input, stream->error));
    filter->lighting.given[stream->input_count] = *input;
    stream->further[stream->input_count++ - 1] = video_of_info(input);
    return MOTTLE_OK;
}

MottleStatus mottle_filter_add_input(MottleFilter *filter, const MottleVideo *input)
{
    return mottle_filter_add_input_info(filter, AS_INFO(input));
}

static MottleStatus open_screen(const MottleFilter *filter, Screen *screen, Stream *stream)
{
    const FilterType *type = filter->type;
    screen_inherit(screen, filter->context->display);
    TRY(screen_open(screen, type->implies_light && type->implies_light(screen->values),
                    &stream->host->monitor, stream->error));
    stream->display = screen->display;
    stream->display_given = screen_is_given(screen);
    return MOTTLE_OK;
}

MottleStatus mottle_filter_check(MottleFilter *filter)
{
    NEED_HANDLE(filter);
    const FilterType *type = filter->type;
    TRY(require(filter, false, __func__));
    void *state = calloc(1, type->state_size);
    if (!state)
        return FAIL_MEMORY(filter->stream.error);
    for (const Option *option = type->options; option->info.name; option++) {
        option_write(option, filter->state, filter->value);
        options_set(type->options, state, type->name, option->info.name, filter->value,
                    &(Error){0});
    }
    /* Warnings are left to the start. */
    Host quiet = *filter->stream.host;
    Stream stream = filter->stream;
    quiet.monitor.log = NULL;
    stream.host = &quiet;
    stream.input = (MottleVideo){.width = 1, .height = 1, .frame_rate = 1};
    stream.info = info_of_video(&stream.input);
    stream.mask_loader = quiet.loader;
    Screen screen = filter->screen;
    screen.values = state;
    MottleStatus status = open_screen(filter, &screen, &stream);
    if (status >= 0)
        status = type->check(state, &stream);
    type->clear(state);
    screen_close(&screen);
    free(state);
    return status;
}

static MottleStatus describe_input(MottleFilter *filter, const MottleVideoInfo *input)
{
    MottleVideoInfo *given = &filter->lighting.given[0];
    MottleColour *colour = &given->colour;
    *given = input ? *input : (MottleVideoInfo){0};
    free(filter->profile);
    filter->profile = colour->profile_size ? malloc(colour->profile_size) : NULL;
    if (colour->profile_size && !filter->profile)
        return FAIL_MEMORY(filter->stream.error);
    if (filter->profile)
        memcpy(filter->profile, colour->profile, colour->profile_size);
    colour->profile = filter->profile;
    return MOTTLE_OK;
}

static MottleStatus start_filter(MottleFilter *filter)
{
    Stream *stream = &filter->stream;
    Lighting *lighting = &filter->lighting;
    TRY(open_screen(filter, &filter->screen, stream));
    const MottleStatus joined = context_join_checkpoint(
        filter->context, filter->type, filter->state, stream->display, stream->length);
    TRY(joined);
    lighting_prepare(lighting);
    lighting_enter(lighting);
    const MottleStatus status =
        lighting_leave(lighting, filter->type->start(filter->state, stream));
    filter->uses_checkpoint = status >= 0 && joined == MOTTLE_OK;
    if (status < 0 && joined == MOTTLE_OK)
        context_leave_checkpoint(filter->context);
    return status;
}

MottleStatus mottle_filter_start_info(MottleFilter *filter, const MottleVideoInfo *input,
                                      MottleVideoInfo *output)
{
    NEED_HANDLE(filter);
    if (filter->started)
        return FAIL(filter->stream.error, MOTTLE_ERROR_USAGE, "a filter starts only once");
    Stream *stream = &filter->stream;
    const int input_count = stream->input_count;
    if (input || !filter->type->send_to || input_count > 1)
        TRY(frame_check_info(input, stream->error));
    TRY(describe_input(filter, input));
    stream->input_count = input ? input_count : 0;
    const MottleStatus status = start_filter(filter);
    if (status < 0) {
        stream->input_count = input_count;
        screen_close(&filter->screen);
        return status;
    }
    filter->started = true;
    adapter_start(&filter->adapter, mottle_filter_traits(filter)->latency);
    lighting_start(&filter->lighting);
    if (output)
        *output = filter->lighting.output;
    return MOTTLE_OK;
}

MottleStatus mottle_filter_start(MottleFilter *filter, const MottleVideo *input,
                                 MottleVideo *output)
{
    MottleVideoInfo info;
    TRY(mottle_filter_start_info(filter, AS_INFO(input), &info));
    const MottleVideo packed = video_of_info(&info);
    if (filter->stream.reframed.width)
        filter->lighting.output = info_of_video(&packed);
    if (output)
        *output = packed;
    return MOTTLE_OK;
}

MottleStatus mottle_filter_set_output(MottleFilter *filter, const MottleVideoInfo *output)
{
    TRY(require(filter, true, __func__));
    const MottleVideo *made = &filter->stream.output;
    TRY(frame_check_format(output, filter->stream.error));
    if (output->width != made->width || output->height != made->height)
        return FAIL(filter->stream.error, MOTTLE_ERROR_USAGE,
                    "the output of %s is %dx%d, not %dx%d", filter->type->name, made->width,
                    made->height, output->width, output->height);
    filter->lighting.output = *output;
    return MOTTLE_OK;
}

static MottleStatus require_input(const MottleFilter *filter, int input, const char *call)
{
    TRY(require(filter, true, call));
    if (input < 0 || input >= filter->stream.input_count)
        return FAIL(filter->stream.error, MOTTLE_ERROR_USAGE, "%s has no input %d",
                    filter->type->name, input);
    return MOTTLE_OK;
}

MottleStatus mottle_filter_expect(MottleFilter *filter, int input, int64_t frames)
{
    TRY(require_input(filter, input, __func__));
    filter->stream.expected[input] = CLAMPED(frames, 0, longest);
    return MOTTLE_OK;
}

MottleStatus mottle_filter_send_picture(MottleFilter *filter, int input,
                                        const MottlePicture *picture)
{
    TRY(require_input(filter, input, "mottle_filter_send"));
    Error *error = filter->stream.error;
    if (picture)
        TRY(frame_check_picture(&filter->lighting.given[input], picture, error));
    TRY(remember(filter, monitor_check(&filter->stream.host->monitor, error)));
    return remember(filter, lighting_send(&filter->lighting, input, picture));
}

MottleStatus mottle_filter_send(MottleFilter *filter, int input, const MottleFrame *frame)
{
    return mottle_filter_send_picture(filter, input, AS_PICTURE(frame));
}

MottleStatus mottle_filter_receive_picture(MottleFilter *filter, MottlePicture *picture)
{
    TRY(require(filter, true, "mottle_filter_receive"));
    Error *error = filter->stream.error;
    TRY(frame_check_picture(&filter->lighting.output, picture, error));
    TRY(remember(filter, monitor_check(&filter->stream.host->monitor, error)));
    Monitor *monitor = &filter->context->host.monitor;
    monitor->checkpoint = filter->uses_checkpoint ? filter->context->checkpoint : NULL;
    const MottleStatus status = lighting_receive(&filter->lighting, picture);
    monitor->checkpoint = NULL;
    return remember(filter, status);
}

MottleStatus mottle_filter_receive(MottleFilter *filter, MottleFrame *frame)
{
    MottlePicture *picture = AS_PICTURE(frame);
    const MottleStatus status = mottle_filter_receive_picture(filter, picture);
    if (picture)
        frame->time = picture->time;
    return status;
}

MottleStatus mottle_filter_seek(MottleFilter *filter, int64_t index)
{
    TRY(require(filter, true, __func__));
    if (!mottle_filter_traits(filter)->seeks)
        return FAIL(filter->stream.error, MOTTLE_ERROR_USAGE, "%s cannot seek", filter->type->name);
    if (index < 0 || index > longest)
        return FAIL(filter->stream.error, MOTTLE_ERROR_USAGE,
                    "%s has no frame %lld; give a number from 0 to %lld", filter->type->name,
                    (long long)index, (long long)longest);
    filter->type->seek(filter->state, index);
    filter->adapter.next = index;
    return MOTTLE_OK;
}

/* JSON cannot hold a file name that is not UTF-8, so its other bytes become question marks. */
static json_t *text_to_json(char *text)
{
    json_t *string = json_string(text);
    for (char *c = text; !string && *c; c++)
        *c = (char)(*c & 0x80 ? '?' : *c);
    return string ? string : json_string(text);
}

static json_t *option_to_json(MottleFilter *filter, const Option *option)
{
    const MottleOptionType kind = option->info.type;
    double number = 0;
    option_write(option, filter->state, filter->value);
    const char *end = text_read_real(filter->value, &number);
    if (kind == MOTTLE_OPTION_TEXT || !end || *end)
        return text_to_json(filter->value);
    return kind == MOTTLE_OPTION_REAL || kind == MOTTLE_OPTION_SPAN
               ? json_real(number)
               : json_integer((json_int_t)number);
}

const char *mottle_filter_report(MottleFilter *filter)
{
    if (!filter)
        return NULL;
    json_t *options = json_object();
    bool whole = true;
    for (const Option *option = filter->type->options; option->info.name; option++)
        whole &=
            json_object_set_new(options, option->info.name, option_to_json(filter, option)) == 0;
    json_t *report = json_pack("{s:s, s:o}", "filter", filter->type->name, "options", options);
    const Screen *screen = &filter->screen;
    if (screen->display && (screen->tables || screen_is_given(screen)))
        whole &= json_object_set_new(report, "display", display_describe(screen->display)) == 0;
    free(filter->report);
    filter->report = whole && report && filter->type->report(filter->state, report)
                         ? json_write(report, JSON_REAL_PRECISION(15))
                         : NULL;
    json_decref(report);
    return filter->report;
}

MottleStatus mottle_objective_create(MottleFilter *filter, int frames, MottleObjective **objective)
{
    if (objective)
        *objective = NULL;
    TRY(require(filter, true, __func__));
    NEED_PLACE(filter->stream.error, objective);
    if (!filter->type->create_evaluator)
        return FAIL(filter->stream.error, MOTTLE_ERROR_USAGE, "%s has no objective",
                    filter->type->name);
    if (filter->screen.tables)
        return FAIL(filter->stream.error, MOTTLE_ERROR_USAGE,
                    "%s: an objective cannot have light=linear; give it an exemplar and pictures "
                    "that are light already",
                    filter->type->name);
    MottleObjective *created = calloc(1, sizeof *created);
    if (!created)
        return FAIL_MEMORY(filter->stream.error);
    created->error = filter->stream.error;
    const MottleStatus status =
        filter->type->create_evaluator(filter->state, frames, &created->evaluator);
    if (status < 0)
        free(created);
    else
        *objective = created;
    return status;
}

void mottle_objective_destroy(MottleObjective *objective)
{
    if (objective)
        objective->evaluator->destroy(objective->evaluator);
    free(objective);
}

MottleStatus mottle_objective_evaluate(MottleObjective *objective, const float *picture,
                                       double *loss, float *gradient)
{
    NEED_HANDLE(objective);
    if (!picture || !loss)
        return FAIL(objective->error, MOTTLE_ERROR_USAGE,
                    "an evaluation needs a picture and a loss");
    return objective->evaluator->evaluate(objective->evaluator, picture, loss, gradient,
                                          objective->error);
}

const MottleObjectiveTerm *mottle_objective_term(const MottleObjective *objective, int index)
{
    const bool exists = objective && index >= 0 && index < objective->evaluator->term_count;
    return exists ? &objective->evaluator->terms[index] : NULL;
}

/* FFmpeg unescapes a filter's arguments twice: once out of the graph, where , ; [ ] are special,
 * and once into options, where : is. Its own tokenizers do both here. */
#include "av/script.h"

#include "av/offline.h"
#include "shared/filter_options.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_STEPS = 2000 };

static const char SPACES[] = " \n\t\r";
static const char CHAIN_SPECIALS[] = "[],;";

/* Our own copy of a name that is one of our filters', or NULL. */
static const char *our_filter(const char *name)
{
    for (int i = 0; mottle_filter_name(i); i++)
        if (strcmp(mottle_filter_name(i), name) == 0)
            return mottle_filter_name(i);
    return NULL;
}

static MottleStatus fail_to_read(const Script *self, const char *rest, Error *error)
{
    return FAIL(error, MOTTLE_ERROR_USAGE, "cannot read %s from '%.200s' on", self->option, rest);
}

/* Moves past spaces and [labels]. */
static MottleStatus read_labels(const Script *self, const char **cursor, Labels *labels,
                                Error *error)
{
    for (*cursor += strspn(*cursor, SPACES); **cursor == '['; *cursor += strspn(*cursor, SPACES)) {
        const size_t length = strcspn(*cursor + 1, "]");
        if (length == 0 || !(*cursor)[1 + length])
            return fail_to_read(self, *cursor, error);
        char *name = av_strndup(*cursor + 1, length);
        if (!name || av_dynarray_add_nofree((void *)&labels->names, &labels->count, name) < 0) {
            av_free(name);
            return FAIL_MEMORY(error);
        }
        *cursor += length + 2;
    }
    return MOTTLE_OK;
}

static void labels_clear(Labels *labels)
{
    for (int i = 0; i < labels->count; i++)
        av_free(labels->names[i]);
    av_free((void *)labels->names);
}

static MottleStatus read_name(const Script *self, const char **cursor, Step *step, Error *error)
{
    char kind[64];
    if (!(step->name = av_get_token(cursor, "=,;[")))
        return FAIL_MEMORY(error);
    /* What follows an @ names the instance. */
    av_strlcpy(kind, step->name, FFMIN(strcspn(step->name, "@") + 1, sizeof kind));
    step->filter = our_filter(kind);
    if (!*kind)
        return FAIL(error, MOTTLE_ERROR_USAGE, "a filter's name is missing in %s", self->option);
    step->kind = step->filter ? NULL : avfilter_get_by_name(kind);
    if (!step->filter && !step->kind)
        return FAIL(error, MOTTLE_ERROR_USAGE, "unknown filter '%s'; mottle -filters lists them",
                    kind);
    return MOTTLE_OK;
}

/* In one of ours, a label right after an equals sign is that option's value, as in mask=[m]. */
static MottleStatus read_arguments(const char **cursor, Step *step, Error *error)
{
    const char *start = *cursor;
    step->arguments = av_get_token(cursor, CHAIN_SPECIALS);
    while (step->arguments && step->filter && **cursor == '[' && *cursor > start &&
           (*cursor)[-1] == '=' && strchr(*cursor, ']')) {
        const char *label = *cursor + 1;
        const int length = (int)strcspn(label, "]");
        *cursor = label + length + 1;
        char *rest = av_get_token(cursor, CHAIN_SPECIALS);
        /* The quotes keep the colon of [1:v] from ending the value. */
        char *all = rest ? av_asprintf("%s'[%.*s]'%s", step->arguments, length, label, rest) : NULL;
        av_free(rest);
        av_free(step->arguments);
        step->arguments = all;
    }
    return step->arguments ? MOTTLE_OK : FAIL_MEMORY(error);
}

/* Reads one filter, up to the separator after it. */
static MottleStatus read_step(Script *self, const char **cursor, Error *error)
{
    if (self->count == MOST_STEPS)
        return FAIL(error, MOTTLE_ERROR_USAGE, "%s has more than %d filters", self->option,
                    MOST_STEPS);
    Step *steps = realloc(self->steps, ((size_t)self->count + 1) * sizeof *steps);
    if (!steps)
        return FAIL_MEMORY(error);
    self->steps = steps;
    Step *step = &steps[self->count++];
    *step = (Step){.joined = *cursor > self->text && (*cursor)[-1] == ','};
    TRY(read_labels(self, cursor, &step->inputs, error));
    step->start = (size_t)(*cursor - self->text);
    TRY(read_name(self, cursor, step, error));
    *cursor += **cursor == '=';
    TRY(read_arguments(cursor, step, error));
    step->end = (size_t)(*cursor - self->text);
    TRY(read_labels(self, cursor, &step->outputs, error));
    if (**cursor && !strchr(",;", **cursor))
        return fail_to_read(self, *cursor, error);
    return step->filter ? MOTTLE_OK
                        : offline_check_filter(step->kind->name, step->arguments, error);
}

MottleStatus script_parse(Script *script, const char *option, const char *text, Error *error)
{
    script->option = option;
    if (!text)
        return MOTTLE_OK;
    const char *cursor = script->text = av_strdup(text);
    if (!cursor)
        return FAIL_MEMORY(error);
    for (;; cursor++) {
        TRY(read_step(script, &cursor, error));
        if (!*cursor || (*cursor == ';' && !cursor[1 + strspn(cursor + 1, SPACES)]))
            return MOTTLE_OK;
    }
}

void script_clear(Script *script)
{
    for (Step *step = script->steps; script->count-- > 0; step++) {
        mottle_filter_destroy(step->instance);
        expressions_clear(&step->expressions);
        labels_clear(&step->inputs);
        labels_clear(&step->outputs);
        av_free(step->name);
        av_free(step->arguments);
    }
    free(script->steps);
    av_free(script->text);
    *script = (Script){0};
}

int script_first_ours(const Script *script)
{
    for (int i = 0; i < script->count; i++)
        if (script->steps[i].filter)
            return i;
    return -1;
}

/* Walks through "a:b:name=c". Values without a name follow the order of the filter's options. */
typedef struct Setting {
    const char *filter, *rest;
    int position;     /* of the next value without a name; -1 after a named one */
    const char *name; /* NULL for a value that has no option to go to */
    char *key, *value;
} Setting;

static void setting_clear(Setting *self)
{
    av_freep((void *)&self->key);
    av_freep((void *)&self->value);
}

/* Also MOTTLE_END. */
static MottleStatus setting_next(Setting *self, Error *error)
{
    setting_clear(self);
    if (!*self->rest)
        return MOTTLE_END;
    if (av_opt_get_key_value(&self->rest, "=", ":", AV_OPT_FLAG_IMPLICIT_KEY, &self->key,
                             &self->value) < 0)
        return FAIL_MEMORY(error);
    self->rest += *self->rest == ':';
    if (self->key)
        self->position = -1;
    const MottleOption *option =
        self->position >= 0 ? mottle_filter_option(self->filter, self->position++) : NULL;
    self->name = option ? option->name : self->key;
    if (!self->name)
        return FAIL(error, MOTTLE_ERROR_USAGE, "%s: '%s' needs an option's name, as in name=value",
                    self->filter, self->value);
    return MOTTLE_OK;
}

MottleStatus step_configure(Step *step, MottleContext *context, Error *error)
{
    Setting setting = {step->filter, step->arguments};
    mottle_filter_destroy(step->instance);
    expressions_clear(&step->expressions);
    MottleStatus status = mottle_filter_create(context, step->filter, &step->instance);
    step->expressions = (Expressions){step->filter, step->instance};
    while (status == MOTTLE_OK) {
        status = setting_next(&setting, error);
        if (status == MOTTLE_OK)
            status = expressions_set(&step->expressions, setting.name, setting.value, error);
    }
    setting_clear(&setting);
    return status == MOTTLE_END ? MOTTLE_OK : status;
}

bool step_sets(const Step *step, const char *option)
{
    Setting setting = {step->filter, step->arguments};
    bool found = false;
    while (!found && setting_next(&setting, &(Error){0}) == MOTTLE_OK)
        found = strcmp(setting.name, option) == 0;
    setting_clear(&setting);
    return found;
}

const char *step_option(const Step *step, MottleOptionRole role)
{
    const MottleOption *option = step->filter ? find_option_for(step->filter, role) : NULL;
    return option ? option->name : NULL;
}

static bool is_seed(const char *filter, const char *name)
{
    const MottleOption *option = find_option(filter, name);
    return option && option->type == MOTTLE_OPTION_SEED;
}

static bool write_filter(AVBPrint *text, const Step *step)
{
    Setting setting = {step->filter, step->arguments};
    Error error;
    AVBPrint options;
    MottleStatus status = MOTTLE_OK;
    av_bprint_init(&options, 0, AV_BPRINT_SIZE_UNLIMITED);
    while ((status = setting_next(&setting, &error)) == MOTTLE_OK) {
        const bool seeds = is_seed(step->filter, setting.name);
        av_bprintf(&options, "%s%s=", options.len ? ":" : "", setting.name);
        av_bprint_escape(&options,
                         seeds ? mottle_filter_get(step->instance, setting.name) : setting.value,
                         ":", AV_ESCAPE_MODE_BACKSLASH, 0);
    }
    setting_clear(&setting);
    av_bprintf(text, "%s%s", step->filter, options.len ? "=" : "");
    av_bprint_escape(text, options.str, CHAIN_SPECIALS, AV_ESCAPE_MODE_BACKSLASH, 0);
    /* Or an empty value would take the label after it. */
    av_bprintf(text, "%s",
               step->outputs.count && text->str[strlen(text->str) - 1] == '=' ? " " : "");
    const bool complete = status == MOTTLE_END && av_bprint_is_complete(&options);
    av_bprint_finalize(&options, NULL);
    return complete;
}

char *script_write(const Script *script)
{
    AVBPrint text;
    char *result = NULL;
    bool complete = true;
    size_t copied = 0;
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    for (int i = 0; i < script->count; i++) {
        const Step *step = &script->steps[i];
        if (!step->filter)
            continue;
        av_bprintf(&text, "%.*s", (int)(step->start - copied), script->text + copied);
        complete &= write_filter(&text, step);
        copied = step->end;
    }
    av_bprintf(&text, "%s", script->text ? script->text + copied : "");
    av_bprint_finalize(&text, complete && av_bprint_is_complete(&text) ? &result : NULL);
    return result;
}

const char *step_label_value(const Step *step, const MottleOption *option)
{
    if (option->role != MOTTLE_ROLE_FILE && option->role != MOTTLE_ROLE_EXEMPLARS)
        return NULL;
    const char *value = mottle_filter_get(step->instance, option->name);
    return *value == '[' && value[1] != ']' && strcspn(value, "]") == strlen(value) - 1 ? value
                                                                                        : NULL;
}

bool step_is(const Step *step, const char *names)
{
    return step->kind && av_match_name(step->kind->name, names);
}

void step_write(const Step *step, AVBPrint *text)
{
    av_bprint_escape(text, step->name, "=,;[", AV_ESCAPE_MODE_BACKSLASH, 0);
    av_bprintf(text, "%s", *step->arguments ? "=" : "");
    av_bprint_escape(text, step->arguments, CHAIN_SPECIALS, AV_ESCAPE_MODE_BACKSLASH, 0);
}

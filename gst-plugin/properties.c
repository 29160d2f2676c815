#include "gst-plugin/properties.h"

#include "gst-plugin/number_spec.h"

#include <string.h>

/* What stands for "auto" in a number or an enum. In flags it is 0. */
enum { AUTOMATIC = -1 };

static gboolean is_automatic(const MottleOption *option)
{
    return strcmp(option->initial, "auto") == 0;
}

static int count_choices(const MottleOption *option)
{
    return (int)g_strv_length((char **)option->choices);
}

static int find_choice(const MottleOption *option, const char *name)
{
    for (int i = 0; option->choices[i]; i++)
        if (strcmp(option->choices[i], name) == 0)
            return i;
    return AUTOMATIC;
}

/* As in GstMottleGramPreset. */
static const char *choices_type_name(const char *owner, const MottleOption *option)
{
    g_autoptr(GString) name = g_string_new(owner);
    for (const char *c = option->name; *c; c++)
        if (*c != '_')
            g_string_append_c(name, c == option->name || c[-1] == '_' ? g_ascii_toupper(*c) : *c);
    return g_intern_string(name->str);
}

static GType enum_type(const char *owner, const MottleOption *option)
{
    const int count = count_choices(option);
    GEnumValue *values = g_new0(GEnumValue, count + 2);
    GEnumValue *value = values;
    if (is_automatic(option) && find_choice(option, "auto") < 0)
        *value++ = (GEnumValue){AUTOMATIC, "auto", "auto"};
    for (int i = 0; i < count; i++)
        *value++ = (GEnumValue){i, option->choices[i], option->choices[i]};
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the type keeps its values
    return g_enum_register_static(choices_type_name(owner, option), values);
}

static GType flags_type(const char *owner, const MottleOption *option)
{
    const int count = count_choices(option);
    GFlagsValue *values = g_new0(GFlagsValue, count + 2);
    for (int i = 0; i < count; i++)
        values[i] = (GFlagsValue){1U << i, option->choices[i], option->choices[i]};
    if (is_automatic(option))
        values[count] = (GFlagsValue){0, "auto", "auto"};
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the type keeps its values
    return g_flags_register_static(choices_type_name(owner, option), values);
}

static guint flags_of(const MottleOption *option, const char *text)
{
    g_auto(GStrv) names = g_strsplit(text, "+", -1);
    guint flags = 0;
    for (int i = 0; names[i]; i++) {
        const int bit = find_choice(option, names[i]);
        flags |= bit < 0 ? 0 : 1U << bit;
    }
    return flags;
}

static GParamFlags access_flags(const MottleOption *option)
{
    return G_PARAM_READWRITE | (option->live ? GST_PARAM_MUTABLE_PLAYING : GST_PARAM_MUTABLE_READY);
}

/* The library's help is written for the command line. For g_free. */
static char *pipeline_help(const char *help)
{
    static const char *const phrases[][2] = {
        {"; each extra -i is one too", ""},
        {"; analyze lists", "; mottle analyze lists"},
        {"the option ", "the property "},
        {"the options ", "the properties "},
    };
    GString *text = g_string_new(help);
    for (size_t i = 0; i < G_N_ELEMENTS(phrases); i++)
        g_string_replace(text, phrases[i][0], phrases[i][1], 0);
    return g_string_free(text, FALSE);
}

static GParamSpec *number_spec(const MottleOption *option, const char *name, const char *words)
{
    const gboolean automatic = is_automatic(option);
    const double lowest = automatic ? AUTOMATIC : option->minimum;
    const double initial = automatic ? AUTOMATIC : g_ascii_strtod(option->initial, NULL);
    const GParamFlags flags = access_flags(option) | (option->live ? GST_PARAM_CONTROLLABLE : 0);
    g_autofree char *help = g_strconcat(words, automatic ? " (-1 is auto)" : "", NULL);
    if (option->type == MOTTLE_OPTION_REAL)
        return number_spec_double(name, help, lowest, option->maximum, initial, flags);
    return number_spec_int(name, help, (int)lowest, (int)option->maximum, (int)initial, flags);
}

static GParamSpec *option_spec(const char *owner, const MottleOption *option)
{
    g_autofree char *name = g_strdelimit(g_strdup(option->name), "_", '-');
    const GParamFlags flags = access_flags(option);
    g_autofree char *help = pipeline_help(option->help);
    switch (option->type) {
    case MOTTLE_OPTION_INTEGER:
    case MOTTLE_OPTION_REAL:
        return number_spec(option, name, help);
    case MOTTLE_OPTION_BOOLEAN:
        return g_param_spec_boolean(name, name, help, strcmp(option->initial, "1") == 0, flags);
    case MOTTLE_OPTION_CHOICE:
        return g_param_spec_enum(name, name, help, enum_type(owner, option),
                                 find_choice(option, option->initial), flags);
    case MOTTLE_OPTION_FLAGS:
        return g_param_spec_flags(name, name, help, flags_type(owner, option),
                                  flags_of(option, option->initial), flags);
    default:
        return g_param_spec_string(name, name, help, option->initial, flags);
    }
}

static GParamSpec *share_spec(const char *name, const char *help, double initial)
{
    return number_spec_double(name, help, 0, 1, initial,
                              G_PARAM_READWRITE | GST_PARAM_MUTABLE_PLAYING |
                                  GST_PARAM_CONTROLLABLE);
}

static void add(GArray *all, Property property)
{
    g_array_append_val(all, property);
}

static void add_alpha(GArray *all, const MottleOption *option)
{
    const int index = (int)all->len;
    GParamSpec *number = share_spec("alpha", "0 is the original and 1 is texture",
                                    g_ascii_strtod(option->initial, NULL));
    GParamSpec *curve =
        g_param_spec_string("alpha-curve", "alpha-curve", option->help, "", access_flags(option));
    add(all, (Property){number, option, FALSE, index + 1});
    add(all, (Property){curve, option, FALSE, index});
}

GParamSpec *choice_spec(GObjectClass *class, const char *name, const char *help,
                        const char *const *choices)
{
    const MottleOption option = {name, help, MOTTLE_OPTION_CHOICE, choices[0], .choices = choices};
    return option_spec(G_OBJECT_CLASS_NAME(class), &option);
}

static void add_choice(MottleOption *united, const char *choice)
{
    if (find_choice(united, choice) >= 0)
        return;
    const int count = count_choices(united);
    const char **choices = g_renew(const char *, (gpointer)united->choices, count + 2);
    choices[count] = choice;
    choices[count + 1] = NULL;
    united->choices = choices;
}

/* One option that takes whatever any filter's option of this name does. */
static const MottleOption *unite(const char *const *filters, const MottleOption *first)
{
    MottleOption *united = g_new(MottleOption, 1);
    g_autoptr(GString) owners = g_string_new(NULL);
    *united = *first;
    united->choices = g_new0(const char *, 1);
    for (int i = 0; filters[i]; i++) {
        const MottleOption *option = find_option(filters[i], first->name);
        if (!option)
            continue;
        const gboolean adds_auto = is_automatic(option) && !is_automatic(first);
        g_string_append_printf(owners, "%s%s", owners->len ? ", " : "", filters[i]);
        united->type = option->type == first->type ? united->type : MOTTLE_OPTION_TEXT;
        united->minimum = MIN(united->minimum, adds_auto ? AUTOMATIC : option->minimum);
        united->maximum = MAX(united->maximum, option->maximum);
        united->live |= option->live;
        for (int c = 0; option->choices && option->choices[c]; c++)
            add_choice(united, option->choices[c]);
        if (adds_auto && united->type == MOTTLE_OPTION_CHOICE)
            add_choice(united, "auto");
    }
    united->help = g_strdup_printf("%s [%s]", first->help, owners->str);
    return united;
}

gboolean filter_iterates(const char *filter)
{
    return find_option(filter, "iterations") != NULL;
}

static gboolean uses(const char *filter, const MottleOption *of_context)
{
    if (g_str_has_prefix(of_context->name, "checkpoint"))
        return filter_iterates(filter);
    return strcmp(of_context->name, "convolutions") != 0 || find_option(filter, "network");
}

/* A property that does nothing stays, since pipelines may set it. */
static GParamSpec *context_spec(GObjectClass *class, const char *const *filters,
                                const MottleOption *option)
{
    gboolean used = FALSE;
    for (int i = 0; filters[i]; i++)
        used |= uses(filters[i], option);
    MottleOption shown = *option;
    shown.help = used ? option->help : "has no effect in this element";
    GParamSpec *spec = option_spec(G_OBJECT_CLASS_NAME(class), &shown);
    spec->flags |= used ? 0 : G_PARAM_DEPRECATED;
    return spec;
}

static const PropertyTable *install(GObjectClass *class, const char *const *filters, GArray *all)
{
    const MottleOption *option = NULL;
    for (int i = 0; (option = mottle_context_option(i)); i++)
        if (!find_option(filters[0], option->name))
            add(all, (Property){context_spec(class, filters, option), option, TRUE, -1});
    PropertyTable *table = g_new(PropertyTable, 1);
    *table = (PropertyTable){filters, (int)all->len};
    table->properties = (Property *)g_array_free(all, FALSE);
    for (int i = 0; i < table->count; i++)
        g_object_class_install_property(class, FIRST_OPTION_PROPERTY + i,
                                        table->properties[i].spec);
    return table;
}

const PropertyTable *properties_install(GObjectClass *class, const char *filter)
{
    GArray *all = g_array_new(FALSE, FALSE, sizeof(Property));
    const char **filters = g_new0(const char *, 2);
    const MottleOption *option = NULL;
    filters[0] = filter;
    for (int i = 0; (option = mottle_filter_option(filter, i)); i++)
        if (strcmp(option->name, "alpha") == 0)
            add_alpha(all, option);
        else
            add(all,
                (Property){option_spec(G_OBJECT_CLASS_NAME(class), option), option, FALSE, -1});
    return install(class, filters, all);
}

const PropertyTable *properties_install_for_source(GObjectClass *class, const char *const *filters)
{
    static const char mix_help[] = "with two exemplars: 0 is the first, 1 the second";
    g_autoptr(GHashTable) names = g_hash_table_new(g_str_hash, g_str_equal);
    GArray *all = g_array_new(FALSE, FALSE, sizeof(Property));
    const MottleOption *option = NULL;
    for (int f = 0; filters[f]; f++) {
        for (int i = 0; (option = mottle_filter_option(filters[f], i)); i++) {
            if (option->role == MOTTLE_ROLE_SIZE || !g_hash_table_add(names, (char *)option->name))
                continue;
            const MottleOption *united = unite(filters, option);
            GParamSpec *spec = option->role == MOTTLE_ROLE_MIX
                                   ? share_spec(option->name, mix_help, 0.5)
                                   : option_spec(G_OBJECT_CLASS_NAME(class), united);
            add(all, (Property){spec, united, FALSE, -1});
        }
    }
    return install(class, filters, all);
}

void property_default(const Property *property, const char *filter, GValue *value)
{
    const MottleOption *own = find_option(filter, property->option->name);
    if (!own || property->of_context || own->role == MOTTLE_ROLE_MIX)
        return;
    const double number = is_automatic(own) ? AUTOMATIC : g_ascii_strtod(own->initial, NULL);
    if (G_VALUE_HOLDS_INT(value))
        g_value_set_int(value, (int)number);
    else if (G_VALUE_HOLDS_DOUBLE(value))
        g_value_set_double(value, number);
    else if (G_VALUE_HOLDS_BOOLEAN(value))
        g_value_set_boolean(value, number == 1);
    else if (G_VALUE_HOLDS_ENUM(value))
        g_value_set_enum(value, find_choice(property->option, own->initial));
    else if (G_VALUE_HOLDS_FLAGS(value))
        g_value_set_flags(value, flags_of(property->option, own->initial));
    else
        g_value_set_static_string(value, own->initial);
}

static char *flags_text(const MottleOption *option, guint flags)
{
    GString *text = g_string_new(flags ? "" : "auto");
    for (int i = 0; option->choices[i]; i++)
        if (flags & 1U << i)
            g_string_append_printf(text, "%s%s", text->len ? "+" : "", option->choices[i]);
    return g_string_free(text, FALSE);
}

static char *number_text(const MottleOption *option, double number)
{
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    if (number == AUTOMATIC && is_automatic(option))
        return g_strdup("auto");
    /* Short where that is exact, since it may come back in a message. */
    if (g_ascii_strtod(g_ascii_formatd(text, sizeof text, "%.15g", number), NULL) != number)
        g_ascii_dtostr(text, sizeof text, number);
    return g_strdup(text);
}

char *property_text(const Property *property, const MottleOption *own, const GValue *value)
{
    const MottleOption *option = property->option;
    switch (G_TYPE_FUNDAMENTAL(G_VALUE_TYPE(value))) {
    case G_TYPE_INT:
        return number_text(own, g_value_get_int(value));
    case G_TYPE_DOUBLE:
        return number_text(own, g_value_get_double(value));
    case G_TYPE_BOOLEAN:
        return g_strdup(g_value_get_boolean(value) ? "1" : "0");
    case G_TYPE_ENUM:
        return g_strdup(g_value_get_enum(value) < 0 ? "auto"
                                                    : option->choices[g_value_get_enum(value)]);
    case G_TYPE_FLAGS:
        return flags_text(option, g_value_get_flags(value));
    default:
        return g_value_dup_string(value);
    }
}

#include "base/options.h"

#include "base/system.h"
#include "base/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool allows_auto(const MottleOption *option)
{
    return option->type != MOTTLE_OPTION_TEXT && strcmp(option->initial, "auto") == 0;
}

static bool in_range(const MottleOption *option, double value)
{
    return value >= option->minimum && value <= option->maximum;
}

static bool read_number(const MottleOption *option, const char *text, double *value)
{
    const char *end = text_read_real(text, value);
    return end && !*end && in_range(option, *value) &&
           (option->type == MOTTLE_OPTION_REAL || option->type == MOTTLE_OPTION_SPAN ||
            *value == floor(*value));
}

static int find_word(const char *const *words, const char *text, size_t length)
{
    for (int i = 0; words[i]; i++)
        if (strlen(words[i]) == length && strncasecmp(words[i], text, length) == 0)
            return i;
    return -1;
}

static bool read_flags(const MottleOption *option, const char *text, int *field)
{
    int flags = 0;
    do {
        const size_t length = strcspn(text, "+");
        const int bit = find_word(option->choices, text, length);
        if (bit < 0)
            return false;
        flags |= 1 << bit;
        text += length;
    } while (*text++);
    *field = flags;
    return true;
}

static bool read_size(const MottleOption *option, const char *text, PictureSize *field)
{
    char width_text[16] = "";
    const size_t length = strcspn(text, "xX");
    double width = 0;
    double height = 0;
    if (!text[length] || length >= sizeof width_text)
        return false;
    memcpy(width_text, text, length);
    if (!read_number(option, width_text, &width) ||
        !read_number(option, text + length + 1, &height))
        return false;
    *field = (PictureSize){(int)width, (int)height};
    return true;
}

static bool read_span(const MottleOption *option, const char *text, Span *field)
{
    char from[64] = "";
    const char *dots = strstr(text, "..");
    const size_t length = dots ? (size_t)(dots - text) : strlen(text);
    Span span = {.given = *text != '\0'};
    if (length >= sizeof from)
        return false;
    snprintf(from, sizeof from, "%.*s", (int)length, text);
    if (span.given && !(read_number(option, from, &span.from) &&
                        read_number(option, dots ? dots + 2 : from, &span.to)))
        return false;
    *field = span;
    return true;
}

static void write_span(const Span *span, char text[OPTION_TEXT_SIZE])
{
    char to[32];
    text_write_real(to, sizeof to, span->to);
    if (span->given)
        text_write_real(text, OPTION_TEXT_SIZE, span->from);
    if (span->to != span->from)
        text_append(text, OPTION_TEXT_SIZE, "..%s", to);
}

static bool read_bytes(const MottleOption *option, const char *text, int64_t *field)
{
    static const char *const suffixes[] = {"",    "B", "",   "K",   "KB", "KiB", "M",   "MB",
                                           "MiB", "G", "GB", "GiB", "T",  "TB",  "TiB", NULL};
    double value = 0;
    const char *end = text_read_real(text, &value);
    const int suffix = end ? find_word(suffixes, end, strlen(end)) : -1;
    value = ldexp(value, 10 * (suffix / 3));
    if (suffix < 0 || !in_range(option, value))
        return false;
    *field = (int64_t)value;
    return true;
}

static bool read_seed(const MottleOption *option, const char *text, int64_t *field)
{
    double value = 0;
    uint32_t drawn = 0;
    if (strcmp(text, "random") == 0 && system_random(&drawn))
        value = drawn;
    else if (!read_number(option, text, &value))
        return false;
    *field = (int64_t)value;
    return true;
}

static bool read_word(const char *const *words, int modulus, const char *text, int *field)
{
    const int index = find_word(words, text, strlen(text));
    if (index >= 0)
        *field = modulus ? index % modulus : index;
    return index >= 0;
}

static bool read_value(const MottleOption *option, const char *text, void *field)
{
    static const char *const booleans[] = {"0", "1", "false", "true", "no", "yes", NULL};
    double value = 0;
    switch (option->type) {
    case MOTTLE_OPTION_INTEGER:
    case MOTTLE_OPTION_REAL:
        if (!read_number(option, text, &value))
            return false;
        if (option->type == MOTTLE_OPTION_REAL)
            *(double *)field = value;
        else
            *(int *)field = (int)value;
        return true;
    case MOTTLE_OPTION_BOOLEAN:
        return read_word(booleans, 2, text, field);
    case MOTTLE_OPTION_CHOICE:
        return read_word(option->choices, 0, text, field);
    case MOTTLE_OPTION_FLAGS:
        return read_flags(option, text, field);
    case MOTTLE_OPTION_SIZE:
        return read_size(option, text, field);
    case MOTTLE_OPTION_BYTES:
        return read_bytes(option, text, field);
    case MOTTLE_OPTION_SPAN:
        return read_span(option, text, field);
    case MOTTLE_OPTION_SEED:
        return read_seed(option, text, field);
    case MOTTLE_OPTION_TEXT:
        if (strlen(text) >= OPTION_TEXT_SIZE)
            return false;
        memmove(field, text, strlen(text) + 1);
        return true;
    }
    return false;
}

static void set_auto(const MottleOption *option, void *field)
{
    if (option->type == MOTTLE_OPTION_REAL)
        *(double *)field = OPTION_AUTO;
    else if (option->type == MOTTLE_OPTION_BYTES)
        *(int64_t *)field = OPTION_AUTO;
    else if (option->type == MOTTLE_OPTION_SIZE)
        *(PictureSize *)field = (PictureSize){OPTION_AUTO, OPTION_AUTO};
    else
        *(int *)field = OPTION_AUTO;
}

static bool is_auto(const MottleOption *option, const void *field)
{
    if (!allows_auto(option))
        return false;
    if (option->type == MOTTLE_OPTION_REAL)
        return *(const double *)field == OPTION_AUTO;
    if (option->type == MOTTLE_OPTION_BYTES)
        return *(const int64_t *)field == OPTION_AUTO;
    return *(const int *)field == OPTION_AUTO;
}

static void describe_values(const MottleOption *option, char *text, size_t size)
{
    static const char *const kinds[] = {
        [MOTTLE_OPTION_INTEGER] = "a whole number",
        [MOTTLE_OPTION_REAL] = "a number",
        [MOTTLE_OPTION_BOOLEAN] = "0 or 1",
        [MOTTLE_OPTION_CHOICE] = "one of",
        [MOTTLE_OPTION_FLAGS] = "one or more, joined by +, of",
        [MOTTLE_OPTION_SIZE] = "WIDTHxHEIGHT, each",
        [MOTTLE_OPTION_BYTES] = "a size such as 512M or 4G",
        [MOTTLE_OPTION_SEED] = "'random' or a whole number",
        [MOTTLE_OPTION_TEXT] = "shorter text",
        [MOTTLE_OPTION_SPAN] = "a number, or FROM..TO with each",
    };
    snprintf(text, size, "%s", kinds[option->type]);
    for (int i = 0; option->choices && option->choices[i]; i++)
        text_append(text, size, "%s %s", i ? "," : "", option->choices[i]);
    if (option->maximum > option->minimum && option->type != MOTTLE_OPTION_BYTES) {
        char low[32];
        char high[32];
        text_write_real(low, sizeof low, option->minimum);
        text_write_real(high, sizeof high, option->maximum);
        text_append(text, size, " from %s to %s", low, high);
    }
}

static bool assign(const Option *option, void *values, const char *text)
{
    void *field = (char *)values + option->offset;
    if (!allows_auto(&option->info) || strcmp(text, "auto") != 0)
        return read_value(&option->info, text, field);
    set_auto(&option->info, field);
    return true;
}

void options_reset(const Option *table, void *values)
{
    for (; table->info.name; table++)
        assign(table, values, table->info.initial);
}

MottleStatus options_set(const Option *table, void *values, const char *owner, const char *name,
                         const char *text, Error *error)
{
    char expected[512] = "";
    if (!name || !text)
        return FAIL(error, MOTTLE_ERROR_USAGE, "%s: an option needs a name and a value", owner);
    const Option *option = options_find(table, name);
    if (!option) {
        for (int i = 0; table[i].info.name; i++)
            text_append(expected, sizeof expected, "%s%s", i ? ", " : "", table[i].info.name);
        return FAIL(error, MOTTLE_ERROR_USAGE, "%s has no option '%.100s'; it has %s", owner, name,
                    expected);
    }
    if (assign(option, values, text))
        return MOTTLE_OK;
    describe_values(&option->info, expected, sizeof expected);
    return FAIL(error, MOTTLE_ERROR_USAGE, "%s: %s cannot be '%.100s'; give %s", owner, name, text,
                expected);
}

void option_write(const Option *option, const void *values, char text[OPTION_TEXT_SIZE])
{
    const MottleOption *info = &option->info;
    const void *field = (const char *)values + option->offset;
    text[0] = '\0';
    if (is_auto(info, field)) {
        text_append(text, OPTION_TEXT_SIZE, "auto");
        return;
    }
    switch (info->type) {
    case MOTTLE_OPTION_INTEGER:
    case MOTTLE_OPTION_BOOLEAN:
        text_append(text, OPTION_TEXT_SIZE, "%d", *(const int *)field);
        break;
    case MOTTLE_OPTION_REAL:
        text_write_real(text, OPTION_TEXT_SIZE, *(const double *)field);
        break;
    case MOTTLE_OPTION_CHOICE:
        text_append(text, OPTION_TEXT_SIZE, "%s", info->choices[*(const int *)field]);
        break;
    case MOTTLE_OPTION_FLAGS:
        for (int i = 0; info->choices[i]; i++)
            if (*(const int *)field & 1 << i)
                text_append(text, OPTION_TEXT_SIZE, "%s%s", text[0] ? "+" : "", info->choices[i]);
        break;
    case MOTTLE_OPTION_SIZE:
        text_append(text, OPTION_TEXT_SIZE, "%dx%d", ((const PictureSize *)field)->width,
                    ((const PictureSize *)field)->height);
        break;
    case MOTTLE_OPTION_BYTES:
    case MOTTLE_OPTION_SEED:
        text_append(text, OPTION_TEXT_SIZE, "%" PRId64, *(const int64_t *)field);
        break;
    case MOTTLE_OPTION_TEXT:
        text_append(text, OPTION_TEXT_SIZE, "%s", (const char *)field);
        break;
    case MOTTLE_OPTION_SPAN:
        write_span(field, text);
        break;
    }
}

const Option *options_find(const Option *table, const char *name)
{
    for (; name && table->info.name; table++)
        if (strcmp(table->info.name, name) == 0)
            return table;
    return NULL;
}

const MottleOption *options_at(const Option *table, int index)
{
    for (int i = 0; table[i].info.name; i++)
        if (i == index)
            return &table[i].info;
    return NULL;
}

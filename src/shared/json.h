/* Writes JSON whole or not at all. */
#ifndef SHARED_JSON_H
#define SHARED_JSON_H

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

/* As json_dumps, which leaves out part of a key, and says nothing, when memory runs short there.
 * For free; NULL when memory is short or `value` is NULL. */
static inline char *json_write(const json_t *value, size_t flags)
{
    const size_t length = json_dumpb(value, NULL, 0, flags);
    char *text = length ? calloc(length + 1, 1) : NULL;
    if (text && json_dumpb(value, text, length, flags) == length)
        return text;
    free(text);
    return NULL;
}

/* A JSON string even for text that is not UTF-8, whose other bytes become '?'. */
static inline json_t *json_text(const char *text)
{
    json_t *value = json_string(text);
    char *plain = value ? NULL : strdup(text);
    if (!plain)
        return value;
    for (char *c = plain; *c; c++)
        if ((unsigned char)*c > 127)
            *c = '?';
    value = json_string(plain);
    free(plain);
    return value;
}

#endif

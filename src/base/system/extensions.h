/* What the core takes from the GNU C library, and others lack. The Makefile puts this before every
 * file that it compiles for Windows or macOS. */
#ifndef BASE_SYSTEM_EXTENSIONS_H
#define BASE_SYSTEM_EXTENSIONS_H

#include <errno.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static inline void *reallocarray(void *memory, size_t count, size_t size)
{
    if (size == 0 || count <= SIZE_MAX / size)
        return realloc(memory, count * size);
    errno = ENOMEM;
    return NULL;
}

#ifdef _WIN32

/* MinGW's are 260 and none. A name has up to 255 characters, of up to 3 bytes. */
#undef PATH_MAX
#define PATH_MAX 4096
#define NAME_MAX 765

/* Formats go to MinGW's own printf, which unlike Microsoft's knows %zu. */
#define format(kind, text, first) format(gnu_##kind, text, first)

static inline char *stpcpy(char *target, const char *source)
{
    return (char *)mempcpy(target, source, strlen(source) + 1) - 1;
}

static inline char *strcasestr(const char *text, const char *part)
{
    for (const size_t length = strlen(part); strncasecmp(text, part, length) != 0; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

#else

#include <xlocale.h>

static inline void *mempcpy(void *target, const void *source, size_t bytes)
{
    return (char *)memcpy(target, source, bytes) + bytes;
}

#endif
#endif

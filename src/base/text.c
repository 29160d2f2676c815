#include "base/text.h"

#include "base/system.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *text_read_real(const char *text, double *value)
{
    char *end = NULL;
    void *previous = system_enter_c_locale();
    *value = strtod(text, &end);
    system_leave_c_locale(previous);
    const size_t length = (size_t)(end - text);
    const bool decimal = length > 0 && strspn(text, "+-.0123456789eE") >= length;
    return decimal && isfinite(*value) ? end : NULL;
}

void text_write_real(char *text, size_t size, double value)
{
    void *previous = system_enter_c_locale();
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, size, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    system_leave_c_locale(previous);
}

void text_write_bytes(char *text, size_t size, double bytes)
{
    static const char *const units[] = {"bytes", "KB", "MB", "GB", "TB"};
    int unit = 0;
    for (; unit < 4 && bytes >= 1024; unit++)
        bytes /= 1024;
    void *previous = system_enter_c_locale();
    snprintf(text, size, "%.*f %s", unit && bytes < 100, bytes, units[unit]);
    system_leave_c_locale(previous);
}

void text_append(char *text, size_t size, const char *format, ...)
{
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, size - used, format, arguments);
    va_end(arguments);
}

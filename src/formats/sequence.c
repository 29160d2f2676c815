#include "formats/sequence.h"

#include "base/system.h"
#include "formats/output_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* As FFmpeg reads a pattern: one %d or %0Nd, and %% for a per cent sign. */
bool sequence_name(const char *pattern, int64_t number, char name[PATH_MAX])
{
    long length = 0;
    int numbers = 0;
    for (const char *c = pattern; *c && length < PATH_MAX; c++) {
        const size_t digits = *c == '%' ? strspn(c + 1, "0123456789") : 0;
        const long width = digits ? strtol(c + 1, NULL, 10) : 0;
        const bool special = *c == '%';
        c += special + digits;
        if (!special || *c == '%')
            name[length++] = *c;
        else if (*c == 'd' && numbers++ == 0 && width < PATH_MAX)
            length += snprintf(name + length, (size_t)(PATH_MAX - length), "%0*lld", (int)width,
                               (long long)number);
        else
            return false;
    }
    if (length < PATH_MAX)
        name[length] = '\0';
    return length < PATH_MAX && numbers == 1 && number >= 0 && number <= INT_MAX;
}

/* The number that `pattern` turns into the file name `entry`, or -1. Other digits may touch the
 * number on both sides, so every run of digits within the name is tried. */
static int64_t number_in(const char *entry, const char *pattern)
{
    char name[PATH_MAX];
    for (const char *start = entry; *start; start++) {
        int64_t number = 0;
        for (const char *c = start; isdigit((unsigned char)*c) && number <= INT_MAX; c++) {
            number = number * 10 + (*c - '0');
            if (sequence_name(pattern, number, name) && path_names_agree(path_name(name), entry))
                return number;
        }
    }
    return -1;
}

int64_t sequence_find(const char *pattern, int64_t first)
{
    char name[PATH_MAX];
    int64_t lowest = -1;
    if (!sequence_name(pattern, first, name))
        return -1;
    *path_name(name) = '\0';
    Folder *folder = system_open_folder(*name ? name : ".");
    if (!folder)
        return -1;
    for (const char *entry = NULL; (entry = system_next_name(folder));) {
        const int64_t number = number_in(entry, pattern);
        if (number >= first && (lowest < 0 || number < lowest))
            lowest = number;
    }
    system_close_folder(folder);
    return lowest;
}

bool sequence_includes(const char *pattern, const char *path)
{
    char name[PATH_MAX];
    return sequence_name(pattern, number_in(path_name(path), pattern), name) &&
           paths_collide(name, path);
}

#include "base/path_list.h"

#include "base/system.h"

#include <string.h>

/* Appends the text up to the next bar that is not escaped. Returns what follows that, or NULL. */
static const char *append_piece(const char *list, char path[OPTION_TEXT_SIZE])
{
    size_t length = strlen(path);
    for (; *list && *list != '|'; list++) {
        list += list[0] == '\\' && list[1] == '|';
        if (length + 1 < OPTION_TEXT_SIZE)
            path[length++] = *list;
    }
    path[length] = '\0';
    return *list ? list + 1 : NULL;
}

static bool is_file(const char *path)
{
    FileFacts facts;
    return system_examine(path, &facts) && facts.kind != FILE_IS_FOLDER;
}

void path_list_next(const char **list, char path[OPTION_TEXT_SIZE])
{
    *path = '\0';
    const char *rest = *list = append_piece(*list, path);
    const size_t shortest = strlen(path);
    while (!is_file(path)) {
        const size_t length = strlen(path);
        if (!rest || length + 2 > OPTION_TEXT_SIZE) {
            path[shortest] = '\0';
            return;
        }
        memcpy(path + length, "|", 2);
        rest = append_piece(rest, path);
    }
    *list = rest;
}

int path_list_count(const char *list)
{
    char path[OPTION_TEXT_SIZE];
    int count = 0;
    for (list = *list ? list : NULL; list; count++)
        path_list_next(&list, path);
    return count;
}

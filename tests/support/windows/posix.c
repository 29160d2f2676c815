#include "base/system.h"

#ifdef _WIN32

#include "base/system/win32.h"

int make_folder(const char *path)
{
    wchar_t wide[PATH_MAX];
    return win32_path(path, wide) && CreateDirectoryW(wide, NULL) ? 0 : -1;
}

int remove_tree(const char *path)
{
    wchar_t wide[PATH_MAX];
    Folder *folder = system_open_folder(path);
    for (const char *name = NULL; folder && (name = system_next_name(folder));) {
        char inner[PATH_MAX];
        snprintf(inner, sizeof inner, "%s/%s", path, name);
        if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
            remove_tree(inner);
    }
    if (folder)
        system_close_folder(folder);
    return win32_path(path, wide) && (DeleteFileW(wide) || RemoveDirectoryW(wide)) ? 0 : -1;
}

FILE *open_binary(const char *path, const char *mode)
{
    wchar_t wide[PATH_MAX];
    const wchar_t binary[] = {*mode, L'b', strchr(mode, '+') ? L'+' : 0, 0};
    return win32_path(path, wide) ? _wfopen(wide, binary) : NULL;
}

char *mkdtemp(char *pattern)
{
    uint32_t drawn = 0;
    system_random(&drawn);
    snprintf(pattern + strlen(pattern) - 6, 7, "%06x", drawn >> 8);
    return make_folder(pattern) == 0 ? pattern : NULL;
}

double erand48(unsigned short seed[3])
{
    uint64_t state = 0;
    memcpy(&state, seed, 6);
    state = state * 0x5DEECE66D + 11;
    memcpy(seed, &state, 6);
    return (double)(state << 16) / 0x1p64;
}

int rand_r(unsigned *seed)
{
    *seed = *seed * 1103515245 + 12345;
    return (int)(*seed >> 16 & RAND_MAX);
}

char *strsep(char **rest, const char *separators)
{
    char *word = *rest;
    *rest = word ? strpbrk(word, separators) : NULL;
    if (*rest)
        *(*rest)++ = '\0';
    return word;
}

#endif

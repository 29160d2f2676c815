#include "kernels/check/passes.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#ifdef _WIN32
#define mkdir(path, permissions) mkdir(path)
#endif

/* A file holds its whole identity, so a cut one, or another with the same name, matches nothing. */
static bool name_file(const char *identity, char path[PATH_MAX])
{
    const char *cache = getenv("XDG_CACHE_HOME");
    const bool named = cache && cache[0] == '/';
    const char *base = named ? cache : getenv("HOME");
    return base && base[0] == '/' &&
           snprintf(path, PATH_MAX, "%s%s/mottle/gpu-%08lx", base, named ? "" : "/.cache",
                    crc32_z(0, (const Bytef *)identity, strlen(identity))) < PATH_MAX;
}

bool pass_is_remembered(const char *identity)
{
    char path[PATH_MAX];
    char kept[IDENTITY_SIZE];
    FILE *file = name_file(identity, path) ? fopen(path, "rb") : NULL;
    if (!file)
        return false;
    const size_t length = fread(kept, 1, sizeof kept, file);
    fclose(file);
    return length == strlen(identity) && memcmp(kept, identity, length) == 0;
}

/* The folder of the path, and the cache's own, but no more: no home is made up. */
static void make_way(char *path)
{
    char *inner = strrchr(path, '/');
    *inner = '\0';
    char *outer = strrchr(path, '/');
    *outer = '\0';
    mkdir(path, S_IRWXU);
    *outer = '/';
    mkdir(path, S_IRWXU);
    *inner = '/';
}

void pass_remember(const char *identity)
{
    char path[PATH_MAX];
    if (!name_file(identity, path))
        return;
    make_way(path);
    FILE *file = fopen(path, "wb");
    if (!file)
        return;
    fputs(identity, file);
    fclose(file);
}

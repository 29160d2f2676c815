#include "tests/support/scratch.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static char origin[PATH_MAX];
static char folder[PATH_MAX];

int scratch_enter(void **state)
{
    (void)state;
#ifdef _WIN32
    const char *parent = getenv("TEMP");
#else
    const char *parent = getenv("TMPDIR");
#endif
    snprintf(folder, sizeof folder, "%s/mottle-test-XXXXXX", parent && *parent ? parent : "/tmp");
    return getcwd(origin, sizeof origin) && mkdtemp(folder) ? chdir(folder) : -1;
}

#ifndef _WIN32
#include <ftw.h>

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about, (void)kind, (void)place;
    return remove(path);
}

static int remove_tree(const char *path)
{
    return nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}
#endif

int scratch_leave(void **state)
{
    (void)state;
    return chdir(origin) == 0 ? remove_tree(folder) : -1;
}

const char *scratch_origin(void)
{
    return origin;
}

int scratch_count_files(void)
{
    DIR *entries = opendir(".");
    int count = -2; /* . and .. */
    while (entries && readdir(entries))
        count++;
    if (entries)
        closedir(entries);
    return count;
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

void file_write(const char *path, const void *data, size_t size)
{
    FILE *file = fopen(path, "wb");
    const bool written = file && fwrite(data, 1, size, file) == size;
    assert_true(file && fclose(file) == 0 && written);
}

char *file_read(const char *path, size_t *size)
{
    struct stat about = {0};
    FILE *file = stat(path, &about) == 0 ? fopen(path, "rb") : NULL;
    char *data = calloc((size_t)about.st_size + 1, 1);
    const size_t length = file && data ? fread(data, 1, (size_t)about.st_size, file) : 0;
    if (!file || fclose(file) != 0 || length != (size_t)about.st_size)
        fail_msg("cannot read %s", path);
    if (size)
        *size = length;
    return data;
}

bool files_are_equal(const char *first, const char *second)
{
    size_t sizes[2];
    char *a = file_read(first, &sizes[0]);
    char *b = file_read(second, &sizes[1]);
    const bool equal = sizes[0] == sizes[1] && memcmp(a, b, sizes[0]) == 0;
    free(a);
    free(b);
    return equal;
}

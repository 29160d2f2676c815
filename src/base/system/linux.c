/* The core's calls that only Linux has, and beside them what macOS needs. macOS is untried. */
#include "base/system.h"

#ifndef _WIN32

#include "base/common.h"
#include "base/system/pipe.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Its address lies in the same file as this code. */
static const char landmark = 1;

#ifndef __APPLE__

#include <link.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { LINE = 4096 };

/* Copies the rest of the first line of a file that holds `key`. */
static bool read_after(const char *path, const char *key, char rest[LINE])
{
    FILE *file = fopen(path, "re");
    const char *found = NULL;
    while (file && !found && fgets(rest, LINE, file))
        found = strstr(rest, key);
    if (file)
        fclose(file);
    if (found) {
        found += strlen(key);
        memmove(rest, found, strlen(found) + 1);
        rest[strcspn(rest, "\n")] = '\0';
    }
    return found != NULL;
}

static size_t read_number(const char *path, const char *key, size_t unit, size_t missing)
{
    char text[LINE];
    char *end = text;
    const size_t number = read_after(path, key, text) ? strtoull(text, &end, 10) : 0;
    return end > text ? number * unit : missing;
}

static size_t remainder_of(size_t limit, size_t used)
{
    return limit - LESSER(limit, used);
}

/* The tightest limit from this process's group up to the root. Cached files give way, so only
 * the anonymous memory in use counts against it. */
static size_t group_room(const char *mount, const char *key, const char *limit_file,
                         const char *usage_key)
{
    char group[LINE];
    size_t room = SIZE_MAX;
    if (!read_after("/proc/self/cgroup", key, group))
        return room;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char path[2 * LINE];
        *end = '\0';
        snprintf(path, sizeof path, "%s%s/%s", mount, group, limit_file);
        const size_t limit = read_number(path, "", 1, SIZE_MAX);
        snprintf(path, sizeof path, "%s%s/memory.stat", mount, group);
        const size_t here = remainder_of(limit, read_number(path, usage_key, 1, 0));
        room = LESSER(room, here);
    }
    return room;
}

size_t memory_addressable(void)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return SIZE_MAX;
    return remainder_of(limit.rlim_cur, read_number("/proc/self/statm", "", page, 0));
}

size_t memory_available(void)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t rooms[] = {
        read_number("/proc/meminfo", "MemAvailable:", 1024, page * (size_t)sysconf(_SC_PHYS_PAGES)),
        group_room("/sys/fs/cgroup", "0::", "memory.max", "anon "),
        group_room("/sys/fs/cgroup/memory", ":memory:", "memory.limit_in_bytes", "total_rss "),
        memory_addressable(),
    };
    size_t room = SIZE_MAX;
    for (int i = 0; i < COUNT_OF(rooms); i++)
        room = LESSER(room, rooms[i]);
    return room;
}

void system_prefer_huge_pages(void *memory, size_t bytes)
{
    madvise(memory, bytes, MADV_HUGEPAGE);
}

bool system_flush(int file)
{
    return fdatasync(file) == 0 || errno == EINVAL;
}

bool pipe_make_pair(int ends[2])
{
    return pipe2(ends, O_CLOEXEC) == 0;
}

bool system_own_file(char path[PATH_MAX])
{
    Dl_info info;
    struct link_map *own = NULL;
    return dladdr1(&landmark, &info, (void **)&own, RTLD_DL_LINKMAP) &&
           realpath(own->l_name[0] ? own->l_name : "/proc/self/exe", path);
}

#else

size_t memory_addressable(void)
{
    return SIZE_MAX;
}

/* macOS compresses and swaps as it needs to, so what is free says little. */
size_t memory_available(void)
{
    return (size_t)sysconf(_SC_PAGESIZE) * (size_t)sysconf(_SC_PHYS_PAGES) / 4 * 3;
}

void system_prefer_huge_pages(void *memory, size_t bytes)
{
    (void)memory, (void)bytes;
}

/* fsync leaves the data in the drive's cache. */
bool system_flush(int file)
{
    return fcntl(file, F_FULLFSYNC) != -1 || fsync(file) == 0 || errno == EINVAL;
}

bool pipe_make_pair(int ends[2])
{
    return pipe(ends) == 0 && fcntl(ends[0], F_SETFD, FD_CLOEXEC) != -1 &&
           fcntl(ends[1], F_SETFD, FD_CLOEXEC) != -1;
}

bool system_own_file(char path[PATH_MAX])
{
    Dl_info info;
    return dladdr(&landmark, &info) && realpath(info.dli_fname, path);
}

#endif
#endif

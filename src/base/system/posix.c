/* What Linux and macOS do alike. */
#include "base/system.h"

#ifndef _WIN32

#include <dirent.h>
#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return (char *)(slash ? slash + 1 : path);
}

bool path_is_absolute(const char *path)
{
    return *path == '/';
}

bool path_names_agree(const char *first, const char *second)
{
    return strcmp(first, second) == 0;
}

char *system_follow_links(const char *path)
{
    enum { MOST_LINKS = 40 };
    char *current = strdup(path);
    for (int i = 0; current && i < MOST_LINKS; i++) {
        char link[PATH_MAX] = "";
        char *next = NULL;
        if (readlink(current, link, sizeof link - 1) < 0)
            break;
        const int folder = path_is_absolute(link) ? 0 : (int)(path_name(current) - current);
        const bool joined = asprintf(&next, "%.*s%s", folder, current, link) >= 0;
        free(current);
        current = joined ? next : NULL;
    }
    return current;
}

bool system_resolve(const char *path, char resolved[PATH_MAX])
{
    return realpath(path, resolved) != NULL;
}

static bool take_facts(const struct stat *about, FileFacts *facts)
{
    const FileKind kind = S_ISREG(about->st_mode)    ? FILE_IS_REGULAR
                          : S_ISDIR(about->st_mode)  ? FILE_IS_FOLDER
                          : S_ISFIFO(about->st_mode) ? FILE_IS_PIPE
                                                     : FILE_IS_OTHER;
    *facts = (FileFacts){kind, about->st_size, about->st_dev, about->st_ino, about->st_mode & 0777};
    return true;
}

bool system_examine(const char *path, FileFacts *facts)
{
    struct stat about;
    return stat(path, &about) == 0 && take_facts(&about, facts);
}

bool system_examine_open(int file, FileFacts *facts)
{
    struct stat about;
    return fstat(file, &about) == 0 && take_facts(&about, facts);
}

bool system_can_write(const char *path)
{
    return access(path, W_OK) == 0;
}

int system_open(const char *path, int flags)
{
    /* What is both read and written should be a regular file, so no device is waited for. */
    const int at_once = (flags & O_ACCMODE) == O_RDWR ? O_NONBLOCK : 0;
    return open(path, flags | at_once | O_CLOEXEC | O_NOCTTY, 0666);
}

FILE *system_open_to_read(const char *path)
{
    return fopen(path, "rbe");
}

int system_duplicate_output(void)
{
    return fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
}

bool system_create(const char *path, const FileFacts *like)
{
    const int file = system_open(path, O_WRONLY | O_CREAT | O_EXCL);
    if (file < 0)
        return false;
    /* Some file systems have no permissions to keep, and that is no failure. */
    if (like)
        fchmod(file, like->permissions);
    close(file);
    return true;
}

bool system_rename(const char *path, const char *new_path)
{
    return rename(path, new_path) == 0;
}

void system_remove(const char *path)
{
    unlink(path);
}

int64_t system_read_at(int file, void *data, size_t bytes, int64_t offset)
{
    return pread(file, data, bytes, offset);
}

int64_t system_write_at(int file, const void *data, size_t bytes, int64_t offset)
{
    return pwrite(file, data, bytes, offset);
}

bool system_resize(int file, int64_t bytes)
{
    return ftruncate(file, bytes) == 0;
}

bool system_lock(int file)
{
    return flock(file, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

Folder *system_open_folder(const char *path)
{
    return (Folder *)opendir(path);
}

const char *system_next_name(Folder *folder)
{
    const struct dirent *entry = readdir((DIR *)folder);
    return entry ? entry->d_name : NULL;
}

void system_close_folder(Folder *folder)
{
    closedir((DIR *)folder);
}

void *system_enter_c_locale(void)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain ? uselocale(plain) : NULL;
}

void system_leave_c_locale(void *previous)
{
    if (previous)
        freelocale(uselocale(previous));
}

bool system_begin_capture(Capture *capture)
{
    *capture = (Capture){0};
    capture->stream = open_memstream(&capture->text, &capture->bytes);
    return capture->stream != NULL;
}

char *system_end_capture(Capture *capture)
{
    const bool complete = !ferror(capture->stream);
    if (fclose(capture->stream) == 0 && complete && capture->text)
        return capture->text;
    free(capture->text);
    errno = ENOMEM;
    return NULL;
}

void *system_allocate(size_t alignment, size_t bytes)
{
    void *memory = NULL;
    return posix_memalign(&memory, alignment, bytes) == 0 ? memory : NULL;
}

void system_release(void *memory)
{
    free(memory);
}

bool system_random(uint32_t *number)
{
    return getentropy(number, sizeof *number) == 0;
}

#endif

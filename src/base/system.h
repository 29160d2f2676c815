/* All that the core asks of the operating system beyond C, threads and pipes.
 *
 * system/posix*.c serves Linux and macOS, system/linux.c has the calls in which those two differ,
 * and system/windows*.c serves Windows. Paths are UTF-8 there, and files are binary. A function
 * that fails gives false, NULL or -1, and sets errno. No descriptor passes to a child process. */
#ifndef BASE_SYSTEM_H
#define BASE_SYSTEM_H

#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* ---- Paths ---- */

/* The part after the folder, which may be empty. */
char *path_name(const char *path);
bool path_is_absolute(const char *path);
/* Whether two names in one folder stand for one file. */
bool path_names_agree(const char *first, const char *second);

/* For free. It also follows a link to a file that does not exist yet. */
char *system_follow_links(const char *path);
/* The absolute path, with '/' between its folders. */
bool system_resolve(const char *path, char resolved[PATH_MAX]);

/* ---- Files ---- */

typedef enum FileKind { FILE_IS_REGULAR, FILE_IS_FOLDER, FILE_IS_PIPE, FILE_IS_OTHER } FileKind;

typedef struct FileFacts {
    FileKind kind;
    int64_t bytes;
    uint64_t device, number; /* together they tell one file from another */
    unsigned permissions;
} FileFacts;

bool system_examine(const char *path, FileFacts *facts);
bool system_examine_open(int file, FileFacts *facts);
bool system_can_write(const char *path);

static inline bool system_exists(const char *path)
{
    return system_examine(path, &(FileFacts){0});
}

/* Takes O_RDONLY, O_WRONLY or O_RDWR, and O_CREAT, O_EXCL and O_TRUNC. */
int system_open(const char *path, int flags);
FILE *system_open_to_read(const char *path);
int system_duplicate_output(void);
/* Makes a new, empty file, with the permissions of `like` unless that is NULL. */
bool system_create(const char *path, const FileFacts *like);
/* Replaces any file of the new name. */
bool system_rename(const char *path, const char *new_path);
void system_remove(const char *path);

/* These may move fewer bytes than they are asked to. */
int64_t system_read_at(int file, void *data, size_t bytes, int64_t offset);
int64_t system_write_at(int file, const void *data, size_t bytes, int64_t offset);
bool system_resize(int file, int64_t bytes);
/* Waits until the file is on the disk, if its file system can tell. */
bool system_flush(int file);
/* Until the file is closed. It fails only if another holds it: some file systems have no locks. */
bool system_lock(int file);

typedef struct Folder Folder;

Folder *system_open_folder(const char *path);
/* The next entry's name, in no order, or NULL. */
const char *system_next_name(Folder *folder);
void system_close_folder(Folder *folder);

/* ---- Text ---- */

/* This thread reads and writes numbers with a decimal point, until it hands the result back. */
void *system_enter_c_locale(void);
void system_leave_c_locale(void *previous);

/* A stream whose text is kept. It must not move while it is open. */
typedef struct Capture {
    FILE *stream;
    char *text;
    size_t bytes;
} Capture;

bool system_begin_capture(Capture *capture);
/* Closes the stream, and gives its text for free. */
char *system_end_capture(Capture *capture);

/* ---- The process ---- */

/* The bytes that this process can still take: the least of what the machine has free, what its
 * control groups allow, and `ulimit -v`. */
size_t memory_available(void);
/* By `ulimit -v` alone, which also counts memory that is never touched. */
size_t memory_addressable(void);

/* For system_release. */
void *system_allocate(size_t alignment, size_t bytes);
void system_release(void *memory);
void system_prefer_huge_pages(void *memory, size_t bytes);

bool system_random(uint32_t *number);

#ifndef _WIN32
/* The library or the program that holds this code. */
bool system_own_file(char path[PATH_MAX]);
#endif

#endif

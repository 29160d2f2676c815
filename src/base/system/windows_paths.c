/* Paths and folders on Windows, whose own calls take UTF-16. */
#include "base/system.h"

#ifdef _WIN32

#include "base/system/win32.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

/* Beyond this length a path needs one of the prefixes. */
enum { LONGEST_PLAIN_PATH = MAX_PATH - 13 };
static const wchar_t drive_prefix[] = L"\\\\?\\", share_prefix[] = L"\\\\?\\UNC\\";

static bool is_separator(char c)
{
    return c == '/' || c == '\\';
}

static bool has_drive(const char *path)
{
    return (path[0] | ' ') >= 'a' && (path[0] | ' ') <= 'z' && path[1] == ':';
}

char *path_name(const char *path)
{
    const char *name = has_drive(path) ? path + 2 : path;
    for (const char *c = name; *c; c++)
        name = is_separator(*c) ? c + 1 : name;
    return (char *)name;
}

bool path_is_absolute(const char *path)
{
    return is_separator(*path) || has_drive(path);
}

bool win32_is_pipe(const char *path)
{
    return is_separator(path[0]) && is_separator(path[1]) && path[2] == '.' &&
           is_separator(path[3]) && strncasecmp(path + 4, "pipe", 4) == 0 && is_separator(path[8]);
}

static bool widen(const char *text, wchar_t wide[PATH_MAX])
{
    return MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, wide, PATH_MAX) ||
           win32_fail();
}

static bool narrow(const wchar_t *wide, char *text, int size)
{
    return WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, size, NULL, NULL) || win32_fail();
}

bool path_names_agree(const char *first, const char *second)
{
    wchar_t a[PATH_MAX];
    wchar_t b[PATH_MAX];
    return widen(first, a) && widen(second, b) &&
           CompareStringOrdinal(a, -1, b, -1, TRUE) == CSTR_EQUAL;
}

/* Leaves room for a prefix, and for the pattern that lists a folder. */
static bool full_path(const char *path, wchar_t full[PATH_MAX])
{
    enum { ROOM = PATH_MAX - 16 };
    wchar_t given[PATH_MAX];
    if (!widen(path, given))
        return false;
    const DWORD length = GetFullPathNameW(given, ROOM, full, NULL);
    errno = length ? ENAMETOOLONG : ENOENT;
    return length > 0 && length < ROOM;
}

bool win32_path(const char *path, wchar_t wide[PATH_MAX])
{
    if (!full_path(path, wide))
        return false;
    const size_t length = wcslen(wide);
    const bool shared = wide[0] == L'\\';
    if (length <= LONGEST_PLAIN_PATH || (shared && (wide[2] == L'?' || wide[2] == L'.')))
        return true;
    const wchar_t *prefix = shared ? share_prefix : drive_prefix;
    const size_t dropped = shared ? 2 : 0;
    wmemmove(wide + wcslen(prefix), wide + dropped, length + 1 - dropped);
    wmemcpy(wide, prefix, wcslen(prefix));
    return true;
}

bool system_resolve(const char *path, char resolved[PATH_MAX])
{
    wchar_t full[PATH_MAX];
    if (!full_path(path, full) || !narrow(full, resolved, PATH_MAX))
        return false;
    for (char *c = strchr(resolved, '\\'); c; c = strchr(c, '\\'))
        *c = '/';
    return true;
}

/* A link to a file that does not exist yet is taken for the file. */
char *system_follow_links(const char *path)
{
    wchar_t wide[PATH_MAX];
    char target[PATH_MAX];
    const DWORD attributes = !win32_is_pipe(path) && win32_path(path, wide)
                                 ? GetFileAttributesW(wide)
                                 : INVALID_FILE_ATTRIBUTES;
    if (attributes == INVALID_FILE_ATTRIBUTES || !(attributes & FILE_ATTRIBUTE_REPARSE_POINT))
        return strdup(path);
    HANDLE file = CreateFileW(wide, 0, 0, NULL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL);
    if (file == INVALID_HANDLE_VALUE)
        return strdup(path);
    const DWORD length = GetFinalPathNameByHandleW(file, wide, PATH_MAX, 0);
    CloseHandle(file);
    return strdup(length && length < PATH_MAX && narrow(wide, target, PATH_MAX) ? target : path);
}

struct Folder {
    HANDLE search;
    WIN32_FIND_DATAW found;
    bool given;
    char name[NAME_MAX + 1];
};

Folder *system_open_folder(const char *path)
{
    wchar_t pattern[PATH_MAX];
    Folder *self = win32_path(path, pattern) ? calloc(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    wcscat(pattern, pattern[wcslen(pattern) - 1] == L'\\' ? L"*" : L"\\*");
    self->search = FindFirstFileW(pattern, &self->found);
    if (self->search != INVALID_HANDLE_VALUE)
        return self;
    win32_fail();
    free(self);
    return NULL;
}

const char *system_next_name(Folder *folder)
{
    if (folder->given && !FindNextFileW(folder->search, &folder->found))
        return NULL;
    folder->given = true;
    return narrow(folder->found.cFileName, folder->name, sizeof folder->name) ? folder->name : "";
}

void system_close_folder(Folder *folder)
{
    FindClose(folder->search);
    free(folder);
}

#endif

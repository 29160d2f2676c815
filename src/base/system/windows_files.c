/* Files on Windows. The C runtime's own calls take neither UTF-8 nor long paths. */
#include "base/system.h"

#ifdef _WIN32

#include "base/common.h"
#include "base/system/win32.h"

#include <errno.h>
#include <io.h>

static HANDLE handle_of(int file)
{
    return (HANDLE)_get_osfhandle(file);
}

/* As on Linux, others may use and remove a file while it is open. */
static HANDLE open_handle(const char *path, DWORD access, DWORD disposition, DWORD flags)
{
    const DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    wchar_t wide[PATH_MAX];
    if (!win32_path(path, wide))
        return NULL;
    HANDLE handle = CreateFileW(wide, access, sharing, NULL, disposition, flags, NULL);
    return handle != INVALID_HANDLE_VALUE || win32_fail() ? handle : NULL;
}

static bool take_facts(HANDLE handle, FileFacts *facts)
{
    BY_HANDLE_FILE_INFORMATION about;
    const DWORD type = GetFileType(handle);
    *facts = (FileFacts){type == FILE_TYPE_PIPE ? FILE_IS_PIPE : FILE_IS_OTHER};
    if (type != FILE_TYPE_DISK)
        return true;
    if (!GetFileInformationByHandle(handle, &about))
        return win32_fail();
    *facts = (FileFacts){
        about.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? FILE_IS_FOLDER : FILE_IS_REGULAR,
        (int64_t)about.nFileSizeHigh << 32 | about.nFileSizeLow, about.dwVolumeSerialNumber,
        (uint64_t)about.nFileIndexHigh << 32 | about.nFileIndexLow};
    return true;
}

bool system_examine(const char *path, FileFacts *facts)
{
    /* To open a pipe is to connect to it. */
    if (win32_is_pipe(path)) {
        *facts = (FileFacts){FILE_IS_PIPE};
        return true;
    }
    HANDLE handle =
        open_handle(path, FILE_READ_ATTRIBUTES, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
    const bool known = handle && take_facts(handle, facts);
    if (handle)
        CloseHandle(handle);
    return known;
}

bool system_examine_open(int file, FileFacts *facts)
{
    return take_facts(handle_of(file), facts);
}

/* Trying it also finds, before the work is done, that Excel has the table open. */
bool system_can_write(const char *path)
{
    if (win32_is_pipe(path))
        return true;
    HANDLE handle = open_handle(path, GENERIC_WRITE, OPEN_EXISTING, 0);
    return handle && CloseHandle(handle);
}

int win32_descriptor(HANDLE handle)
{
    const int file = _open_osfhandle((intptr_t)handle, O_BINARY | O_NOINHERIT);
    if (file < 0)
        CloseHandle(handle);
    return file;
}

int system_open(const char *path, int flags)
{
    const DWORD access =
        (flags & O_WRONLY ? 0 : GENERIC_READ) | (flags & (O_WRONLY | O_RDWR) ? GENERIC_WRITE : 0);
    const DWORD disposition = flags & O_EXCL    ? CREATE_NEW
                              : flags & O_CREAT ? OPEN_ALWAYS
                                                : OPEN_EXISTING;
    FileFacts facts;
    HANDLE handle = open_handle(path, access, disposition, FILE_ATTRIBUTE_NORMAL);
    if (!handle) {
        const int cause = errno;
        errno = system_examine(path, &facts) && facts.kind == FILE_IS_FOLDER ? EISDIR : cause;
        return -1;
    }
    if (flags & O_TRUNC && GetFileType(handle) == FILE_TYPE_DISK && !SetEndOfFile(handle)) {
        win32_fail();
        CloseHandle(handle);
        return -1;
    }
    return win32_descriptor(handle);
}

FILE *system_open_to_read(const char *path)
{
    const int file = system_open(path, O_RDONLY);
    FILE *stream = file >= 0 ? fdopen(file, "rb") : NULL;
    if (file >= 0 && !stream)
        close(file);
    return stream;
}

bool win32_duplicate(DWORD standard, HANDLE *copy)
{
    HANDLE process = GetCurrentProcess();
    return DuplicateHandle(process, GetStdHandle(standard), process, copy, 0, FALSE,
                           DUPLICATE_SAME_ACCESS) ||
           win32_fail();
}

int system_duplicate_output(void)
{
    HANDLE copy = NULL;
    return win32_duplicate(STD_OUTPUT_HANDLE, &copy) ? win32_descriptor(copy) : -1;
}

/* The folder gives a new file its permissions. */
bool system_create(const char *path, const FileFacts *like)
{
    (void)like;
    HANDLE handle = open_handle(path, GENERIC_WRITE, CREATE_NEW, FILE_ATTRIBUTE_NORMAL);
    return handle && CloseHandle(handle);
}

/* Virus scanners and indexers hold a file for a moment after it is written. */
bool system_rename(const char *path, const char *new_path)
{
    enum { TRIES = 20, PAUSE_MS = 50 };
    wchar_t from[PATH_MAX];
    wchar_t to[PATH_MAX];
    if (!win32_path(path, from) || !win32_path(new_path, to))
        return false;
    for (int i = 1; !MoveFileExW(from, to, MOVEFILE_REPLACE_EXISTING); i++) {
        win32_fail();
        if (errno != EACCES || i == TRIES)
            return false;
        Sleep(PAUSE_MS);
    }
    return true;
}

void system_remove(const char *path)
{
    wchar_t wide[PATH_MAX];
    if (win32_path(path, wide))
        DeleteFileW(wide);
}

static OVERLAPPED place_at(int64_t offset)
{
    return (OVERLAPPED){.Offset = (DWORD)offset, .OffsetHigh = (DWORD)(offset >> 32)};
}

int64_t system_read_at(int file, void *data, size_t bytes, int64_t offset)
{
    OVERLAPPED place = place_at(offset);
    DWORD moved = 0;
    const bool done = ReadFile(handle_of(file), data, LESSER(bytes, INT_MAX), &moved, &place) ||
                      GetLastError() == ERROR_HANDLE_EOF || win32_fail();
    return done ? (int64_t)moved : -1;
}

int64_t system_write_at(int file, const void *data, size_t bytes, int64_t offset)
{
    OVERLAPPED place = place_at(offset);
    DWORD moved = 0;
    const bool done =
        WriteFile(handle_of(file), data, LESSER(bytes, INT_MAX), &moved, &place) || win32_fail();
    return done ? (int64_t)moved : -1;
}

bool system_resize(int file, int64_t bytes)
{
    FILE_END_OF_FILE_INFO end = {.EndOfFile.QuadPart = bytes};
    return SetFileInformationByHandle(handle_of(file), FileEndOfFileInfo, &end, sizeof end) ||
           win32_fail();
}

bool system_flush(int file)
{
    return FlushFileBuffers(handle_of(file)) || GetLastError() == ERROR_INVALID_FUNCTION ||
           win32_fail();
}

/* A lock keeps even readers from its bytes, so it lies far beyond the end. */
bool system_lock(int file)
{
    const DWORD flags = LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY;
    OVERLAPPED place = place_at(INT64_MAX / 2);
    return LockFileEx(handle_of(file), flags, 0, 1, 0, &place) ||
           GetLastError() != ERROR_LOCK_VIOLATION;
}

#endif

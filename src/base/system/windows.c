/* Errors, text and memory on Windows. */
#include "base/system.h"

#ifdef _WIN32

#include "base/common.h"
#include "base/system/win32.h"

#include <errno.h>
#include <io.h>
#include <locale.h>
#include <malloc.h>
#include <ntsecapi.h>
#include <stdlib.h>

bool win32_fail(void)
{
    static const struct {
        int number;
        DWORD codes[5];
    } causes[] = {
        {ENOENT,
         {ERROR_FILE_NOT_FOUND, ERROR_PATH_NOT_FOUND, ERROR_INVALID_DRIVE, ERROR_BAD_NETPATH,
          ERROR_BAD_NET_NAME}},
        {EACCES, {ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION}},
        {EROFS, {ERROR_WRITE_PROTECT}},
        {EEXIST, {ERROR_FILE_EXISTS, ERROR_ALREADY_EXISTS}},
        {ENOSPC, {ERROR_DISK_FULL, ERROR_HANDLE_DISK_FULL}},
        {ENOMEM, {ERROR_NOT_ENOUGH_MEMORY, ERROR_OUTOFMEMORY}},
        {ENAMETOOLONG, {ERROR_FILENAME_EXCED_RANGE, ERROR_INSUFFICIENT_BUFFER}},
        {EILSEQ, {ERROR_NO_UNICODE_TRANSLATION}},
        {EINVAL, {ERROR_INVALID_NAME, ERROR_BAD_PATHNAME, ERROR_INVALID_PARAMETER}},
        {EBADF, {ERROR_INVALID_HANDLE}},
    };
    const DWORD code = GetLastError();
    errno = EIO;
    for (int i = 0; i < COUNT_OF(causes); i++)
        for (int j = 0; j < COUNT_OF(causes[i].codes) && causes[i].codes[j]; j++)
            if (code == causes[i].codes[j])
                errno = causes[i].number;
    return false;
}

/* MinGW's C runtime has no locale for one thread. But its printf and strtod are linked in, and ask
 * localeconv for the decimal point, so the linker is told to send them here. */
struct lconv *__wrap_localeconv(void);
struct lconv *__wrap_localeconv(void)
{
    static const struct lconv plain = {.decimal_point = ".", .thousands_sep = "", .grouping = ""};
    return (struct lconv *)&plain;
}

void *system_enter_c_locale(void)
{
    return NULL;
}

void system_leave_c_locale(void *previous)
{
    (void)previous;
}

/* Not tmpfile, which writes to the root of the drive. A temporary file stays in memory. */
bool system_begin_capture(Capture *capture)
{
    wchar_t folder[MAX_PATH + 1];
    wchar_t path[MAX_PATH + 1];
    *capture = (Capture){0};
    if (!GetTempPathW(COUNT_OF(folder), folder) || !GetTempFileNameW(folder, L"mot", 0, path))
        return win32_fail();
    HANDLE handle = CreateFileW(path, GENERIC_READ | GENERIC_WRITE, 0, NULL, CREATE_ALWAYS,
                                FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, NULL);
    if (handle == INVALID_HANDLE_VALUE) {
        win32_fail();
        DeleteFileW(path);
        return false;
    }
    const int file = win32_descriptor(handle);
    capture->stream = file >= 0 ? fdopen(file, "w+b") : NULL;
    if (file >= 0 && !capture->stream)
        close(file);
    return capture->stream != NULL;
}

char *system_end_capture(Capture *capture)
{
    FILE *stream = capture->stream;
    const int64_t bytes = fflush(stream) == 0 && !ferror(stream) ? ftello(stream) : -1;
    char *text = bytes >= 0 ? calloc(bytes + 1, 1) : NULL;
    rewind(stream);
    const bool whole = text && fread(text, 1, bytes, stream) == (size_t)bytes;
    fclose(stream);
    if (whole)
        return text;
    free(text);
    return NULL;
}

size_t memory_available(void)
{
    MEMORYSTATUSEX memory = {sizeof memory};
    return GlobalMemoryStatusEx(&memory) ? LESSER(memory.ullAvailPhys, memory.ullAvailPageFile)
                                         : SIZE_MAX;
}

size_t memory_addressable(void)
{
    return SIZE_MAX;
}

void *system_allocate(size_t alignment, size_t bytes)
{
    return _aligned_malloc(GREATER(bytes, 1), alignment);
}

void system_release(void *memory)
{
    _aligned_free(memory);
}

/* They need a privilege that users do not have. */
void system_prefer_huge_pages(void *memory, size_t bytes)
{
    (void)memory, (void)bytes;
}

bool system_random(uint32_t *number)
{
    return RtlGenRandom(number, sizeof *number);
}

#endif

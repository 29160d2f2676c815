/* What the files for Windows share. */
#ifndef BASE_SYSTEM_WIN32_H
#define BASE_SYSTEM_WIN32_H

#define WIN32_LEAN_AND_MEAN
#include <limits.h>
#include <stdbool.h>
#include <windows.h>

/* Sets errno from GetLastError, and gives false. */
bool win32_fail(void);

/* A path as Windows takes it, whatever its length. */
bool win32_path(const char *path, wchar_t wide[PATH_MAX]);
bool win32_is_pipe(const char *path);

/* The descriptor then owns the handle, which is closed on failure. */
int win32_descriptor(HANDLE handle);
bool win32_duplicate(DWORD standard, HANDLE *copy);

#endif

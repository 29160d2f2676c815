/* The POSIX that the tests use, on Windows. The Makefile puts this before each of their files. */
#ifndef SUPPORT_WINDOWS_POSIX_H
#define SUPPORT_WINDOWS_POSIX_H

#include <direct.h>
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <sys/stat.h>

#define O_CLOEXEC O_NOINHERIT
#define pipe2(ends, flags) _pipe(ends, 1 << 16, (flags) | O_BINARY)
#define mkdir(path, mode) make_folder(path)
#define fopen(path, mode) open_binary(path, mode)
/* Only the tool is ever killed, and those cases are skipped. */
#define kill(process, signal) fail()

/* These take UTF-8. */
int make_folder(const char *path);
int remove_tree(const char *path);
FILE *open_binary(const char *path, const char *mode);

char *mkdtemp(char *pattern);
double erand48(unsigned short seed[3]);
int rand_r(unsigned *seed);
char *strsep(char **rest, const char *separators);

#endif

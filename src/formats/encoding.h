/* Text in the encodings that tables come in, as UTF-8. Windows has no iconv. */
#ifndef FORMATS_ENCODING_H
#define FORMATS_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

/* No encoding takes more than this many times its bytes as UTF-8. */
enum { MOST_GROWTH = 3 };

/* UTF-16 or UTF-32, whose units have 2 or 4 bytes. Text of single bytes has 0. */
typedef struct WideEncoding {
    int unit_bytes;
    bool big_endian;
} WideEncoding;

/* From the first bytes of a file. */
WideEncoding encoding_detect(const char *start, size_t count);

/* Decodes the whole characters from `*in` to `end`, and moves both pointers past them. It gives
 * false where it stops at something that is no character. */
bool encoding_decode_wide(WideEncoding encoding, const char **in, const char *end, char **out);

bool encoding_is_utf8(const char *text, size_t length);

/* Gives the end of what it wrote. */
char *encoding_decode_windows_1252(const char *text, size_t length, char *out);

#endif

#include "formats/table_lines.h"

#include "base/common.h"
#include "base/system.h"
#include "formats/encoding.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { BLOCK = 1 << 18 };

struct Lines {
    const char *path;
    const Monitor *monitor;
    gzFile file;
    LineSource live; /* in place of the file */
    void *user;
    WideEncoding wide;
    bool started, ended, guessed;
    long long number;
    size_t raw_count, first, end;
    char raw[BLOCK];
    char text[LONGEST_LINE + 2 + MOST_GROWTH * BLOCK + 1]; /* decoded; unread from first to end */
    char line[MOST_GROWTH * LONGEST_LINE + 1];
};

void lines_record(const Lines *lines, Error *error, const char *format, ...)
{
    char cause[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    error_record(error, MOTTLE_ERROR_INPUT, "'%.300s', line %lld: %.680s", lines->path,
                 GREATER(lines->number, 1), cause);
}

static bool begins(const Lines *lines, const char *bytes, size_t count)
{
    return lines->raw_count >= count && memcmp(lines->raw, bytes, count) == 0;
}

static MottleStatus choose_encoding(Lines *lines, Error *error)
{
    if (begins(lines, "PK\3\4", 4) || begins(lines, "\xD0\xCF\x11\xE0", 4))
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%.300s' is a workbook or an archive; save the table as CSV", lines->path);
    if (begins(lines, "SR_RESEARCH", 11))
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%.300s' is EyeLink's binary EDF; convert it with edf2asc", lines->path);
    lines->wide = encoding_detect(lines->raw, lines->raw_count);
    return MOTTLE_OK;
}

static MottleStatus decode_block(Lines *lines, Error *error)
{
    const char *in = lines->raw;
    const char *const end = in + lines->raw_count;
    char *const start = lines->text + lines->end;
    char *out = start;
    bool broken = false;
    if (lines->wide.unit_bytes) {
        broken = !encoding_decode_wide(lines->wide, &in, end, &out) || (in < end && lines->ended);
        lines->raw_count = (size_t)(end - in);
        memmove(lines->raw, in, lines->raw_count);
    } else {
        out = mempcpy(out, in, lines->raw_count);
        lines->raw_count = 0;
    }
    *out = '\0';
    lines->end += (size_t)(out - start);
    if (broken || memchr(start, '\0', (size_t)(out - start)))
        return FAIL(error, MOTTLE_ERROR_INPUT, "'%.300s' is not a text file, or is damaged",
                    lines->path);
    return MOTTLE_OK;
}

static bool has_lines_ahead(const Lines *lines, int count)
{
    const char *text = lines_ahead(lines);
    for (; count > 0; count--) {
        text += strcspn(text, "\r\n");
        if (!*text)
            return false;
        text += strspn(text, "\r\n");
    }
    return true;
}

static MottleStatus read_block(Lines *lines, Error *error)
{
    char *room = lines->raw + lines->raw_count;
    const int most = BLOCK - (int)lines->raw_count;
    const int count =
        lines->live ? lines->live(lines->user, room, most) : gzread(lines->file, room, most);
    int code = count < 0 ? Z_ERRNO : Z_OK;
    if (!lines->live)
        gzerror(lines->file, &code);
    if (count < 0 || code != Z_OK)
        return FAIL(error, MOTTLE_ERROR_INPUT, "cannot read '%.300s': %s", lines->path,
                    code == Z_ERRNO ? strerror(errno) : "its gzip data are cut or damaged");
    lines->raw_count += (size_t)count;
    lines->ended = count == 0;
    return MOTTLE_OK;
}

/* Afterwards a whole line and its ending lie ahead, unless that is too long. Live text is read no
 * further than to have `wanted` lines. */
static MottleStatus refill(Lines *lines, int wanted, Error *error)
{
    while (!lines->ended && lines->end - lines->first < LONGEST_LINE + 2 &&
           !(lines->live && has_lines_ahead(lines, wanted))) {
        if (lines->monitor)
            TRY(monitor_check(lines->monitor, error));
        lines->end -= lines->first;
        memmove(lines->text, lines->text + lines->first, lines->end);
        lines->first = 0;
        TRY(read_block(lines, error));
        if (!lines->started)
            TRY(choose_encoding(lines, error));
        lines->started = true;
        TRY(decode_block(lines, error));
    }
    /* Files that were joined have a mark at the start of each part. */
    while (strncmp(lines->text + lines->first, "\xEF\xBB\xBF", 3) == 0)
        lines->first += 3;
    return MOTTLE_OK;
}

/* Reading up to the limit takes a while, so a file whose start and size show that it is far beyond
 * is refused at once. */
static MottleStatus check_size(const Lines *lines, Error *error)
{
    FileFacts facts;
    double count = 0;
    if (lines->ended || !gzdirect(lines->file) || !system_examine(lines->path, &facts))
        return MOTTLE_OK;
    for (size_t i = 0; i < lines->end; i++)
        count += lines->text[i] == '\n';
    count *= (double)facts.bytes / (double)gztell(lines->file);
    if (count < 2.0 * MOST_LINES)
        return MOTTLE_OK;
    return FAIL(error, MOTTLE_ERROR_INPUT,
                "'%.300s' has about %.0f million lines, and the limit is %d million; split it",
                lines->path, count / 1e6, MOST_LINES / 1000000);
}

MottleStatus lines_open(Lines **lines, const char *path, Error *error)
{
    Lines *self = *lines = calloc(1, sizeof *self);
    if (!self)
        return FAIL_MEMORY(error);
    self->path = path;
    const int file = system_open(path, O_RDONLY);
    if (file < 0)
        return FAIL(error, MOTTLE_ERROR_INPUT, "cannot open '%.300s': %s", path, strerror(errno));
    self->file = gzdopen(file, "rb");
    if (!self->file) {
        close(file);
        return FAIL_MEMORY(error);
    }
    TRY(refill(self, 1, error));
    return check_size(self, error);
}

MottleStatus lines_open_live(Lines **lines, const char *path, LineSource read, void *user,
                             Error *error)
{
    Lines *self = *lines = calloc(1, sizeof *self);
    if (!self)
        return FAIL_MEMORY(error);
    self->path = path;
    self->live = read;
    self->user = user;
    return refill(self, 2, error);
}

void lines_watch(Lines *lines, const Monitor *monitor)
{
    lines->monitor = monitor;
}

void lines_close(Lines *lines)
{
    if (!lines)
        return;
    if (lines->file)
        gzclose(lines->file);
    free(lines);
}

static void decode_line(Lines *lines, const char *text, size_t length)
{
    const bool plain = encoding_is_utf8(text, length);
    char *end = plain ? mempcpy(lines->line, text, length)
                      : encoding_decode_windows_1252(text, length, lines->line);
    *end = '\0';
    lines->guessed |= !plain;
}

MottleStatus lines_next(Lines *lines, char **line, Error *error)
{
    if (lines->live)
        TRY(refill(lines, 1, error));
    char *start = lines->text + lines->first;
    /* DOS marked the end of a file with Ctrl-Z. */
    if (!*start || strcmp(start, "\x1A") == 0)
        return MOTTLE_END;
    const size_t length = strcspn(start, "\r\n");
    if (++lines->number > MOST_LINES && !lines->live)
        return FAIL_LINE(lines, error, "the limit is %d million lines; split the file",
                         MOST_LINES / 1000000);
    if (length >= LONGEST_LINE)
        return FAIL_LINE(lines, error, "it is longer than the limit of %d bytes", LONGEST_LINE);
    decode_line(lines, start, length);
    const size_t returns = strspn(start + length, "\r");
    lines->first += length + (start[length + returns] == '\n' ? returns + 1 : returns > 0);
    *line = lines->line;
    return refill(lines, 0, error);
}

const char *lines_ahead(const Lines *lines)
{
    return lines->text + lines->first;
}

bool lines_all_ahead(const Lines *lines)
{
    return lines->ended;
}

const char *lines_path(const Lines *lines)
{
    return lines->path;
}

long long lines_number(const Lines *lines)
{
    return lines->number;
}

bool lines_guessed_code_page(const Lines *lines)
{
    return lines->guessed;
}

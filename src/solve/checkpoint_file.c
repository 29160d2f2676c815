#include "solve/checkpoint_file.h"

#include "base/common.h"
#include "base/system.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char signature[] = "mottle checkpoint ";
enum { FORMAT_VERSION = 1, LONGEST_QUOTE = 200 };

MottleStatus checkpoint_file_status(const Serializer *serializer, const char *path, Error *error)
{
    const bool reads = serializer->task == SERIALIZE_RESTORE;
    TRY(device_wait(serializer->device, error));
    if (!serializer->failure)
        return MOTTLE_OK;
    return FAIL(error, reads ? MOTTLE_ERROR_INPUT : MOTTLE_ERROR_OUTPUT,
                "cannot %s the checkpoint '%.300s': %s", reads ? "read" : "write", path,
                strerror(serializer->failure));
}

static void quote_line(char quoted[LONGEST_QUOTE], const char *line)
{
    const int length = (int)strcspn(line, "\n");
    snprintf(quoted, LONGEST_QUOTE, "%.*s", length ? length : INT16_MAX,
             length ? line : "no further filter");
}

static MottleStatus refuse(const char *path, const char *found, const char *wanted, Error *error)
{
    char theirs[LONGEST_QUOTE];
    char ours[LONGEST_QUOTE];
    size_t line = 0;
    if (strncmp(found, signature, strlen(signature)) != 0)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%.300s' exists and is not a checkpoint; name another file", path);
    for (size_t i = 0; found[i] && found[i] == wanted[i]; i++)
        line = found[i] == '\n' ? i + 1 : line;
    quote_line(theirs, found + line);
    quote_line(ours, wanted + line);
    return FAIL(error, MOTTLE_ERROR_INPUT,
                "the checkpoint '%.300s' was made with %s, and this job has %s; remove it to "
                "start afresh",
                path, theirs, ours);
}

static MottleStatus agree_on_text(Serializer *serializer, const char *path, char *text,
                                  size_t file_bytes, Error *error)
{
    const size_t length = strlen(text);
    /* Enough to quote a line that is longer than ours. */
    const size_t known = LESSER(file_bytes, length + LONGEST_QUOTE);
    char *found = calloc(known + 1, 1);
    if (!found)
        return FAIL_MEMORY(error);
    serializer->task = SERIALIZE_RESTORE;
    serialize_bytes(serializer, found, known);
    MottleStatus status = checkpoint_file_status(serializer, path, error);
    if (status == MOTTLE_OK && memcmp(found, text, LESSER(known, length)) != 0)
        status = refuse(path, found, text, error);
    free(found);
    TRY(status);
    /* A new file, or one whose job was killed while it wrote this. */
    serializer->task = known < length ? SERIALIZE_SAVE : SERIALIZE_MEASURE;
    serializer->offset = 0;
    serialize_bytes(serializer, text, length);
    return checkpoint_file_status(serializer, path, error);
}

MottleStatus checkpoint_file_open(Serializer *serializer, const char *path, const char *lines,
                                  Error *error)
{
    FileFacts facts;
    char *text = NULL;
    serializer->file = system_open(path, O_RDWR | O_CREAT);
    if (serializer->file >= 0 && !system_lock(serializer->file))
        return FAIL(error, MOTTLE_ERROR_OUTPUT, "another job is using the checkpoint '%.300s'",
                    path);
    if (serializer->file < 0 || !system_examine_open(serializer->file, &facts)) {
        serializer->failure = errno;
        return checkpoint_file_status(serializer, path, error);
    }
    if (facts.kind != FILE_IS_REGULAR)
        return FAIL(error, MOTTLE_ERROR_OUTPUT, "the checkpoint '%.300s' is not a regular file",
                    path);
    if (asprintf(&text, "%sformat %d\nversion %s\nbackend %s\n%s\n", signature, FORMAT_VERSION,
                 MOTTLE_VERSION, serializer->device->kernels->name, lines) < 0)
        return FAIL_MEMORY(error);
    const MottleStatus status = agree_on_text(serializer, path, text, (size_t)facts.bytes, error);
    free(text);
    return status;
}

#include "formats/output_file.h"

#include "base/system.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct OutputFile {
    char *path;   /* as it was given */
    char *target; /* with links followed; NULL for a direct file */
    char *draft;  /* NULL for a direct file, and once committed */
    FILE *stream;
    bool overwrite, replaces;
};

static MottleStatus fail_to_write(const char *path, Error *error)
{
    if (errno == EINTR)
        return FAIL(error, MOTTLE_ERROR_CANCELLED, "interrupted");
    if (errno == ENOMEM)
        return FAIL_MEMORY(error);
    return FAIL(error, MOTTLE_ERROR_OUTPUT, "cannot write '%.900s': %s", path,
                strerror(errno ? errno : EIO));
}

static MottleStatus fail_as_existing(const char *path, Error *error)
{
    return FAIL(error, MOTTLE_ERROR_OUTPUT, "'%s' already exists; -y replaces it", path);
}

static int folder_length(const char *path)
{
    return (int)(path_name(path) - path);
}

/* The file `name` in the folder of `path`. For free; NULL when memory is short. */
static char *beside(const char *path, const char *name)
{
    const size_t size = strlen(path) + strlen(name) + 1;
    char *joined = malloc(size);
    if (joined)
        snprintf(joined, size, "%.*s%s", folder_length(path), path, name);
    return joined;
}

/* The file itself may well be writable, so "permission denied" would point at the wrong thing. */
static MottleStatus fail_to_create(const OutputFile *self, Error *error)
{
    const int length = folder_length(self->target);
    const int cause = errno;
    if (cause != EACCES && cause != EROFS && cause != EPERM)
        return fail_to_write(self->path, error);
    return FAIL(error, MOTTLE_ERROR_OUTPUT,
                "cannot write '%s': the folder '%.*s' is read-only (%s)", self->path,
                length > 1 ? length - 1 : 1, length ? self->target : ".", strerror(cause));
}

static MottleStatus create_draft(OutputFile *self, const FileFacts *replaced, Error *error)
{
    char name[32];
    uint32_t drawn = 0;
    if (!system_random(&drawn))
        drawn = (uint32_t)(uintptr_t)self;
    snprintf(name, sizeof name, ".mottle-%08x%08x.part", (unsigned)getpid(), drawn);
    self->target = system_follow_links(self->path);
    char *draft = self->target ? beside(self->target, name) : NULL;
    if (!draft)
        return FAIL_MEMORY(error);
    if (!system_create(draft, replaced)) {
        const MottleStatus status = fail_to_create(self, error);
        free(draft);
        return status;
    }
    self->draft = draft;
    return MOTTLE_OK;
}

MottleStatus output_file_create(const char *path, bool overwrite, OutputFile **file, Error *error)
{
    OutputFile *self = *file = calloc(1, sizeof *self);
    if (!self)
        return FAIL_MEMORY(error);
    self->overwrite = overwrite;
    self->path = strdup(path);
    if (!self->path)
        return FAIL_MEMORY(error);
    if (strcmp(path, "-") == 0)
        return MOTTLE_OK;
    FileFacts existing;
    if (!system_examine(path, &existing))
        return errno == ENOENT && *path ? create_draft(self, NULL, error)
                                        : fail_to_write(path, error);
    if (existing.kind == FILE_IS_FOLDER)
        return FAIL(error, MOTTLE_ERROR_OUTPUT, "cannot write '%s': it is a folder", path);
    self->replaces = existing.kind == FILE_IS_REGULAR;
    if (self->replaces && !overwrite)
        return fail_as_existing(path, error);
    if (!system_can_write(path))
        return fail_to_write(path, error);
    return self->replaces ? create_draft(self, &existing, error) : MOTTLE_OK;
}

void output_file_destroy(OutputFile *file)
{
    if (!file)
        return;
    if (file->stream)
        fclose(file->stream);
    if (file->draft)
        system_remove(file->draft);
    free(file->path);
    free(file->target);
    free(file->draft);
    free(file);
}

const char *output_file_draft(const OutputFile *file)
{
    return file->draft ? file->draft : file->path;
}

bool output_file_is_direct(const OutputFile *file)
{
    return !file->target;
}

bool output_file_replaces(const OutputFile *file)
{
    return file->replaces;
}

MottleStatus output_file_open(OutputFile *file, FILE **stream, Error *error)
{
    const int descriptor = strcmp(file->path, "-") == 0
                               ? system_duplicate_output()
                               : system_open(output_file_draft(file), O_WRONLY | O_TRUNC);
    *stream = file->stream = descriptor >= 0 ? fdopen(descriptor, "wb") : NULL;
    if (*stream)
        return MOTTLE_OK;
    const MottleStatus status = fail_to_write(file->path, error);
    if (descriptor >= 0)
        close(descriptor);
    return status;
}

MottleStatus output_file_close(OutputFile *file, Error *error)
{
    FILE *stream = file->stream;
    if (!stream)
        return MOTTLE_OK;
    file->stream = NULL;
    const bool failed = ferror(stream);
    return fclose(stream) != 0 || failed ? fail_to_write(file->path, error) : MOTTLE_OK;
}

/* Without this, a power cut just after the rename could lose both the old file and the new. */
static MottleStatus flush_to_disk(const OutputFile *self, Error *error)
{
    const int descriptor = system_open(self->draft, O_WRONLY);
    if (descriptor < 0)
        return fail_to_write(self->path, error);
    const MottleStatus status =
        system_flush(descriptor) ? MOTTLE_OK : fail_to_write(self->path, error);
    close(descriptor);
    return status;
}

MottleStatus output_file_commit(OutputFile *file, Error *error)
{
    TRY(output_file_close(file, error));
    if (!file->draft)
        return MOTTLE_OK;
    /* Another job may have taken the name while this one was solving. */
    if (!file->overwrite && system_exists(file->target))
        return fail_as_existing(file->path, error);
    if (file->replaces)
        TRY(flush_to_disk(file, error));
    if (!system_rename(file->draft, file->target))
        return fail_to_write(file->path, error);
    free(file->draft);
    file->draft = NULL;
    return MOTTLE_OK;
}

static bool is_draft(const char *name, int process)
{
    char start[32];
    const char *ending = strrchr(name, '.');
    snprintf(start, sizeof start, process ? ".mottle-%08x" : ".mottle-", (unsigned)process);
    return strncmp(name, start, strlen(start)) == 0 && strcmp(ending, ".part") == 0;
}

void output_file_remove_drafts(const char *path, int process)
{
    char *target = system_follow_links(path);
    char *place = target ? beside(target, ".") : NULL;
    Folder *folder = place ? system_open_folder(place) : NULL;
    for (const char *name = NULL; folder && (name = system_next_name(folder));) {
        char *draft = is_draft(name, process) ? beside(target, name) : NULL;
        if (draft)
            system_remove(draft);
        free(draft);
    }
    if (folder)
        system_close_folder(folder);
    free(place);
    free(target);
}

static bool examine_folder(const char *path, FileFacts *folder)
{
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%.*s.", folder_length(path), path);
    return system_examine(name, folder);
}

bool paths_collide(const char *first, const char *second)
{
    FileFacts a;
    FileFacts b;
    if (strcmp(first, "-") == 0 || strcmp(second, "-") == 0)
        return false;
    if (system_examine(first, &a) && system_examine(second, &b))
        return a.kind == FILE_IS_REGULAR && a.device == b.device && a.number == b.number;
    return path_names_agree(path_name(first), path_name(second)) && examine_folder(first, &a) &&
           examine_folder(second, &b) && a.device == b.device && a.number == b.number;
}

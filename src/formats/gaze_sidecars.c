#include "formats/gaze_sidecars.h"

#include "base/system.h"
#include "formats/table_lines.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

/* The root, a subject, a session and a type of data. */
enum { MOST_FOLDERS = 4 };

static MottleStatus load_json(json_t **object, const char *path, Error *error)
{
    Lines *lines = NULL;
    json_error_t fault;
    MottleStatus status = lines_open(&lines, path, error);
    errno = 0;
    *object = status == MOTTLE_OK ? json_loads(lines_ahead(lines), 0, &fault) : NULL;
    if (status == MOTTLE_OK && !*object)
        status = errno == ENOMEM ? FAIL_MEMORY(error)
                                 : FAIL(error, MOTTLE_ERROR_INPUT, "'%.300s', line %d: %s", path,
                                        fault.line, fault.text);
    lines_close(lines);
    return status;
}

MottleStatus sidecar_merge(json_t *merged, const char *path, Error *error)
{
    json_t *object = NULL;
    MottleStatus status = load_json(&object, path, error);
    if (status == MOTTLE_OK && json_is_object(object) &&
        json_object_update_recursive(merged, object) != 0)
        status = FAIL_MEMORY(error);
    json_decref(object);
    return status;
}

/* An entity, such as "task-dots_", is given with its underscore. */
static bool has_entity(const char *name, const char *entity, size_t length)
{
    for (; strchr(name, '_'); name = strchr(name, '_') + 1)
        if (strncmp(name, entity, length) == 0)
            return true;
    return false;
}

static bool applies(const char *sidecar, const char *name, const char *suffix)
{
    for (const char *end = strchr(sidecar, '_'); end; end = strchr(sidecar, '_')) {
        if (!has_entity(name, sidecar, (size_t)(end + 1 - sidecar)))
            return false;
        sidecar = end + 1;
    }
    return strcmp(sidecar, suffix) == 0;
}

/* The more general name is the shorter. */
static bool comes_before(const char *first, const char *second)
{
    const int longer = (int)strlen(first) - (int)strlen(second);
    return (longer ? longer : strcmp(first, second)) < 0;
}

/* Replaces `sidecar` with the next that applies. It gives MOTTLE_END after the last. */
static MottleStatus find_next(char sidecar[NAME_MAX + 1], const char *path, const char *name,
                              const char *suffix, Error *error)
{
    char next[NAME_MAX + 1] = "";
    Folder *folder = system_open_folder(path);
    if (!folder)
        return errno == ENOMEM ? FAIL_MEMORY(error) : MOTTLE_END;
    for (const char *entry = NULL; (entry = system_next_name(folder));)
        if (applies(entry, name, suffix) && comes_before(sidecar, entry) &&
            (!*next || comes_before(entry, next)))
            snprintf(next, sizeof next, "%s", entry);
    system_close_folder(folder);
    memcpy(sidecar, next, sizeof next);
    return *next ? MOTTLE_OK : MOTTLE_END;
}

static MottleStatus merge_folder(json_t *merged, const char *folder, const char *name,
                                 const char *suffix, Error *error)
{
    char sidecar[NAME_MAX + 1] = "";
    MottleStatus status = MOTTLE_OK;
    while ((status = find_next(sidecar, folder, name, suffix, error)) == MOTTLE_OK) {
        char path[PATH_MAX + NAME_MAX + 2];
        snprintf(path, sizeof path, "%.*s/%s", PATH_MAX, folder, sidecar);
        TRY(sidecar_merge(merged, path, error));
    }
    return status < 0 ? status : MOTTLE_OK;
}

static bool is_described(const char *folder)
{
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%.*s/dataset_description.json", PATH_MAX, folder);
    return system_exists(path);
}

/* Fills in the folders above the first, up to the root, and counts them all. The root has the data
 * set's description or the subjects' folders. Outside a data set there is only the first. */
static int find_folders(char folders[MOST_FOLDERS][PATH_MAX])
{
    for (int i = 0; i < MOST_FOLDERS; i++) {
        if (is_described(folders[i]) ||
            (i > 0 && strncmp(path_name(folders[i - 1]), "sub-", 4) == 0))
            return i + 1;
        const char *slash = strrchr(folders[i], '/');
        if (!slash || i + 1 == MOST_FOLDERS)
            break;
        *(char *)mempcpy(folders[i + 1], folders[i], (size_t)(slash - folders[i])) = '\0';
    }
    return 1;
}

MottleStatus sidecars_inherit(json_t *merged, const char *data_path, const char *suffix,
                              Error *error)
{
    char folders[MOST_FOLDERS][PATH_MAX];
    char given[PATH_MAX];
    const char *name = path_name(data_path);
    /* The file itself may be a link into git-annex's store, so only its folder is resolved. */
    snprintf(given, sizeof given, "%.*s.", (int)(name - data_path), data_path);
    if (!system_resolve(given, folders[0]))
        return errno == ENOMEM ? FAIL_MEMORY(error) : MOTTLE_OK;
    for (int i = find_folders(folders) - 1; i >= 0; i--)
        TRY(merge_folder(merged, folders[i], name, suffix, error));
    return MOTTLE_OK;
}

/* BIDS physio files: a table without a header, and JSON sidecars, beside it or in the folders
 * above, that describe its columns. The table or the sidecar beside it may be the one named. */
#include "formats/gaze_recording.h"

#include "base/common.h"
#include "base/system.h"
#include "base/text.h"
#include "formats/gaze_columns.h"
#include "formats/gaze_sidecars.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* The name with another ending in place of .json, .tsv or .tsv.gz; false if there is no such file.
 */
static bool find_sibling(char sibling[PATH_MAX], const char *path, const char *ending)
{
    static const char *const endings[] = {".gz", ".tsv", ".json"};
    size_t length = strlen(path);
    for (int i = 0; i < COUNT_OF(endings); i++) {
        const size_t size = strlen(endings[i]);
        if (length >= size && strncmp(path + length - size, endings[i], size) == 0)
            length -= size;
    }
    snprintf(sibling, PATH_MAX, "%.*s%s", (int)length, path, ending);
    return system_exists(sibling);
}

static bool is_json(const Lines *lines)
{
    const char *text = lines_ahead(lines);
    return text[strspn(text, " \t\r\n")] == '{';
}

bool gaze_is_bids(const Lines *lines)
{
    char sidecar[PATH_MAX];
    const char *text = lines_ahead(lines);
    const bool headless = *text && strspn(text, "0123456789+-.eEn/a\t ") >= strcspn(text, "\r\n");
    const bool named = strstr(path_name(lines_path(lines)), "_physio.tsv") && *text &&
                       strchr("0123456789-", *text);
    return is_json(lines) || named ||
           (headless && find_sibling(sidecar, lines_path(lines), ".json"));
}

static const char *text_of(const json_t *value)
{
    return json_is_string(value) ? json_string_value(value) : "";
}

static const char *units_of(const json_t *sidecar, const char *column)
{
    return text_of(json_object_get(json_object_get(sidecar, column), "Units"));
}

static MottleStatus read_screen(Recording *recording, const json_t *object, const char *path,
                                Error *error)
{
    const json_t *shown = json_object_get(object, "StimulusPresentation");
    const json_t *size = json_object_get(shown, "ScreenResolution");
    const json_t *origin = json_object_get(shown, "ScreenOrigin");
    const double width = json_number_value(json_array_get(size, 0));
    const double height = json_number_value(json_array_get(size, 1));
    recording_set_screen(recording, width, height);
    if (!origin || recording->settings->origin != OPTION_AUTO)
        return MOTTLE_OK;
    char corner[64];
    snprintf(corner, sizeof corner, "%.20s %.20s", text_of(json_array_get(origin, 0)),
             text_of(json_array_get(origin, 1)));
    static const char *const corners[] = {[GAZE_TOP_LEFT] = "top left",
                                          [GAZE_BOTTOM_LEFT] = "bottom left",
                                          [GAZE_CENTRE] = "center center"};
    for (int i = 0; i < COUNT_OF(corners); i++)
        if (strcmp(corner, corners[i]) == 0) {
            recording->origin = i;
            return MOTTLE_OK;
        }
    return FAIL(error, MOTTLE_ERROR_INPUT,
                "'%.300s' has a ScreenOrigin that is not known; set track_origin", path);
}

static MottleStatus read_rows(Recording *recording, Lines *lines, Table *table, double rate,
                              Error *error)
{
    const int time_column = table_column(table, "timestamp");
    MottleStatus status = MOTTLE_OK;
    for (size_t row = 0; (status = table_next(table, error)) == MOTTLE_OK; row++) {
        double time = time_column < 0 ? (double)row / rate : 0;
        GazePoint eyes[2] = {{0}, {NAN, NAN}};
        if (time_column >= 0)
            TRY(table_number(table, time_column, &time, error));
        TRY(table_number(table, table_column(table, "x_coordinate"), &eyes[0].x, error));
        TRY(table_number(table, table_column(table, "y_coordinate"), &eyes[0].y, error));
        TRY(recording_add(recording, lines, time, eyes, error));
    }
    return status;
}

static MottleStatus read_described(Recording *recording, Lines *lines, const json_t *sidecar,
                                   const char *path, Error *error)
{
    char header[1 << 14] = "";
    char names[400] = "";
    const json_t *columns = json_object_get(sidecar, "Columns");
    const char *system = text_of(json_object_get(sidecar, "SampleCoordinateSystem"));
    const char *unit = units_of(sidecar, "x_coordinate");
    const double rate = json_number_value(json_object_get(sidecar, "SamplingFrequency"));
    for (size_t i = 0; i < json_array_size(columns); i++) {
        const char *name = text_of(json_array_get(columns, i));
        text_append(header, sizeof header, "%s\t", name);
        text_append(names, sizeof names, "%s'%.*s'", i ? ", " : "", (int)strcspn(name, "\r\n"),
                    name);
    }
    const bool timed = strstr(header, "timestamp\t");
    if (!strstr(header, "x_coordinate\t") || !strstr(header, "y_coordinate\t") ||
        (!timed && rate <= 0))
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "the sidecars of '%.300s' describe no gaze: their Columns need timestamp, "
                    "x_coordinate and y_coordinate, and have %.400s",
                    path, *names ? names : "nothing");
    recording->time_unit =
        timed ? gaze_time_unit_named(units_of(sidecar, "timestamp")) : GAZE_SECONDS;
    recording->unit = gaze_unit_named(unit);
    const bool on_screen = !*system || strcmp(system, "gaze-on-screen") == 0;
    if (recording->settings->unit == OPTION_AUTO &&
        (!on_screen || (*unit && recording->unit == OPTION_AUTO)))
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%.300s' has positions in '%.40s', which is ambiguous on a screen; set "
                    "track_unit and track_origin",
                    path, on_screen ? unit : system);
    const json_t *start = json_object_get(sidecar, "StartTime");
    recording->track->start = json_number_value(start);
    if (start && !json_is_number(start))
        gaze_warn(recording->track, "StartTime is no number of seconds, so the first sample is "
                                    "taken as time 0; set track_offset if the film began later");
    if (!recording_is_wanted(recording))
        return MOTTLE_OK;
    Table *table = NULL;
    MottleStatus status = table_open_named(&table, lines, header, error);
    if (status == MOTTLE_OK)
        status = read_rows(recording, lines, table, rate, error);
    table_close(table);
    return status;
}

/* The screen is described with the run's events, which all of its recordings share. */
static MottleStatus read_table(Recording *recording, Lines *lines, json_t *events, json_t *sidecar,
                               Error *error)
{
    char own[PATH_MAX];
    const char *path = lines_path(lines);
    if (!events || !sidecar)
        return FAIL_MEMORY(error);
    TRY(sidecars_inherit(events, path, "events.json", error));
    TRY(sidecars_inherit(sidecar, path, "physio.json", error));
    if (find_sibling(own, path, ".json"))
        TRY(sidecar_merge(sidecar, own, error));
    if (json_object_size(sidecar) == 0)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%.300s' has no header, and no _physio.json beside it or above it in its data "
                    "set names its columns",
                    path);
    TRY(read_screen(recording, events, path, error));
    TRY(read_screen(recording, sidecar, path, error));
    return read_described(recording, lines, sidecar, path, error);
}

MottleStatus gaze_read_bids(Recording *recording, Lines *lines, Error *error)
{
    char table[PATH_MAX];
    const char *path = lines_path(lines);
    const bool named_sidecar = is_json(lines);
    recording->track->kind = "BIDS";
    recording->track->trials = 1;
    recording->from_tracker = true;
    if (named_sidecar && !find_sibling(table, path, ".tsv.gz") &&
        !find_sibling(table, path, ".tsv"))
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "'%.300s' is JSON, and no BIDS .tsv.gz of the same name lies beside it", path);
    json_t *events = json_object();
    json_t *sidecar = json_object();
    Lines *samples = NULL;
    MottleStatus status = named_sidecar ? lines_open(&samples, table, error) : MOTTLE_OK;
    if (samples)
        lines_watch(samples, recording->settings->monitor);
    if (status == MOTTLE_OK)
        status = read_table(recording, samples ? samples : lines, events, sidecar, error);
    lines_close(samples);
    json_decref(sidecar);
    json_decref(events);
    return status;
}

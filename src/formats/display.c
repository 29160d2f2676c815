#include "formats/display.h"

#include "base/common.h"
#include "base/frame.h"
#include "base/system.h"
#include "base/text.h"
#include "formats/photometer.h"
#include "formats/table.h"
#include "shared/json.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const double least_power = 0.25, most_power = 4;

#define FIELD(name) offsetof(DisplayProfile, name)

static const Option keys[] = {
    {{"size", "", MOTTLE_OPTION_SIZE, "auto", 1, MAX_SIDE}, FIELD(size)},
    {{"rate", "", MOTTLE_OPTION_REAL, "auto", 1, 10000}, FIELD(rate)},
    {{"bits", "", MOTTLE_OPTION_INTEGER, "auto", 8, 10}, FIELD(bits)},
    {{"width_cm", "", MOTTLE_OPTION_REAL, "auto", 0.1, 10000}, FIELD(width_cm)},
    {{"distance_cm", "", MOTTLE_OPTION_REAL, "auto", 0.1, 10000}, FIELD(distance_cm)},
    {{"gamma", "", MOTTLE_OPTION_TEXT, ""}, FIELD(gamma)},
    {{0}},
};

static bool read_number(const char *text, double *value)
{
    const char *end = text_read_real(text, value);
    return end && !*end;
}

const char *display_profile_table(const DisplayProfile *profile)
{
    const char *gamma = profile->gamma;
    return *gamma && strcasecmp(gamma, "srgb") != 0 && !read_number(gamma, &(double){0}) ? gamma
                                                                                         : NULL;
}

static MottleStatus set_key(DisplayProfile *self, const char *key, const char *value, Error *error)
{
    char quotient[32];
    double above = 0;
    double below = 0;
    /* A rate may be a fraction, such as 60000/1001. */
    const char *slash = strcmp(key, "rate") == 0 ? text_read_real(value, &above) : NULL;
    if (slash && *slash == '/' && read_number(slash + 1, &below) && below > 0) {
        text_write_real(quotient, sizeof quotient, above / below);
        value = quotient;
    }
    if (!*value)
        return FAIL(error, MOTTLE_ERROR_USAGE, "display: %.100s needs a value", key);
    return options_set(keys, self, "display", key, value, error);
}

static MottleStatus set_json_key(DisplayProfile *self, const char *key, const json_t *value,
                                 Error *error)
{
    static const char *const remarks[] = {"name", "comment", "notes", "description", "date", NULL};
    char text[OPTION_TEXT_SIZE];
    double sides[2];
    if (table_name_among(key, remarks) || json_is_null(value))
        return MOTTLE_OK;
    if (json_is_string(value))
        snprintf(text, sizeof text, "%s", json_string_value(value));
    else if (json_is_number(value))
        text_write_real(text, sizeof text, json_number_value(value));
    else if (json_unpack((json_t *)value, "[FF!]", &sides[0], &sides[1]) == 0)
        snprintf(text, sizeof text, "%gx%g", sides[0], sides[1]);
    else
        return FAIL(error, MOTTLE_ERROR_USAGE, "display: %.100s must be a number or a text", key);
    TRY(set_key(self, key, text, error));
    /* A table lies beside the file that names it. */
    const int folder = (int)(path_name(self->file) - self->file);
    if (strcmp(key, "gamma") == 0 && display_profile_table(self) && folder &&
        !path_is_absolute(text)) {
        *self->gamma = '\0';
        text_append(self->gamma, sizeof self->gamma, "%.*s%s", folder, self->file, text);
    }
    return MOTTLE_OK;
}

static MottleStatus read_json(DisplayProfile *self, const char *text, Error *error)
{
    json_error_t fault;
    const char *key = NULL;
    const json_t *value = NULL;
    if (text[strspn(text, " \t\r\n")] != '{')
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "display: '%.300s' holds no JSON object; a photometer's table is given as "
                    "gamma=%.300s",
                    self->file, self->file);
    errno = 0;
    json_t *object = json_loads(text, JSON_REJECT_DUPLICATES, &fault);
    if (!object)
        return errno == ENOMEM ? FAIL_MEMORY(error)
                               : FAIL(error, MOTTLE_ERROR_INPUT, "display: '%.300s', line %d: %s",
                                      self->file, fault.line, fault.text);
    Error cause;
    MottleStatus status = MOTTLE_OK;
    json_object_foreach(object, key, value)
    {
        if (status == MOTTLE_OK)
            status = set_json_key(self, key, value, &cause);
    }
    json_decref(object);
    return status < 0 ? FAIL(error, MOTTLE_ERROR_INPUT, "'%.300s': %s", self->file, cause.message)
                      : MOTTLE_OK;
}

static MottleStatus read_file(DisplayProfile *self, const char *path, Error *error)
{
    Lines *lines = NULL;
    Error cause;
    snprintf(self->file, sizeof self->file, "%s", path);
    MottleStatus status = lines_open(&lines, path, &cause);
    status = status < 0 ? FAIL(error, status, "display: %s", cause.message)
                        : read_json(self, lines_ahead(lines), error);
    lines_close(lines);
    return status;
}

/* A colon ends a value only where a key follows, so that a path may have one. */
static size_t piece_length(const char *text)
{
    for (const char *colon = strchr(text, ':'); colon; colon = strchr(colon + 1, ':'))
        if (!colon[1] || colon[1 + strcspn(colon + 1, ":=/\\")] == '=')
            return (size_t)(colon - text);
    return strlen(text);
}

static MottleStatus read_pieces(DisplayProfile *self, const char *text, Error *error)
{
    for (bool first = true; *text; first = false) {
        char piece[OPTION_TEXT_SIZE];
        const size_t length = piece_length(text);
        snprintf(piece, sizeof piece, "%.*s", (int)length, text);
        text += length + (text[length] == ':');
        char *equals = strchr(piece, '=');
        if (first && (!equals || system_exists(piece))) {
            TRY(read_file(self, piece, error));
        } else if (equals) {
            *equals = '\0';
            TRY(set_key(self, piece, equals + 1, error));
        }
    }
    return MOTTLE_OK;
}

MottleStatus display_profile_read(DisplayProfile *profile, const char *text, Error *error)
{
    double power = 1;
    *profile->file = '\0';
    options_reset(keys, profile);
    TRY(read_pieces(profile, text, error));
    const bool near = profile->distance_cm > 0;
    if (profile->bits == 9)
        return FAIL(error, MOTTLE_ERROR_USAGE, "display: bits cannot be '9'; give 8 or 10");
    if (near != (profile->width_cm > 0) || (near && profile->size.width < 0))
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "display: degrees need size, width_cm and distance_cm, and %s is missing",
                    !near                   ? "distance_cm"
                    : profile->width_cm < 0 ? "width_cm"
                                            : "size");
    if (read_number(profile->gamma, &power) && (power < least_power || power > most_power))
        return FAIL(error, MOTTLE_ERROR_USAGE,
                    "display: gamma cannot be '%.100s'; give a power from %g to %g, srgb, or a "
                    "photometer's table",
                    profile->gamma, least_power, most_power);
    return MOTTLE_OK;
}

static MottleStatus find_response(Display *self, const Monitor *monitor, Error *error)
{
    const char *table = display_profile_table(&self->profile);
    double power = 1;
    Error cause;
    memcpy(self->shares, (const double[]){0.2126, 0.7152, 0.0722}, sizeof self->shares);
    if (table) {
        const MottleStatus status = photometer_read(self, table, monitor, &cause);
        if (status < 0)
            return FAIL(error, status, "display: gamma: %s", cause.message);
    } else if (read_number(self->profile.gamma, &power)) {
        response_of_power(&self->guns[GUN_GREY], power);
    } else {
        response_of_srgb(&self->guns[GUN_GREY]);
    }
    for (int gun = 0; !self->per_gun && gun < GUN_GREY; gun++)
        self->guns[gun] = self->guns[GUN_GREY];
    return MOTTLE_OK;
}

MottleStatus display_open(Display **display, const char *text, const Monitor *monitor, Error *error)
{
    Display *self = calloc(1, sizeof *self);
    MottleStatus status =
        self ? display_profile_read(&self->profile, text, error) : FAIL_MEMORY(error);
    if (status >= 0)
        status = find_response(self, monitor, error);
    if (status < 0)
        free(self);
    *display = status < 0 ? NULL : self;
    return status;
}

static double distance_in_pixels(const Display *self)
{
    return self->profile.distance_cm * self->profile.size.width / self->profile.width_cm;
}

double display_pixels(const Display *display, double degrees)
{
    return distance_in_pixels(display) * tan(degrees * PI / 180);
}

double display_degrees(const Display *display, double pixels)
{
    return atan(pixels / distance_in_pixels(display)) * 180 / PI;
}

double display_ppd(const Display *display)
{
    return distance_in_pixels(display) * PI / 180;
}

json_t *display_describe(const Display *display)
{
    const DisplayProfile *profile = &display->profile;
    const double *shares = display->shares;
    double power = 1;
    json_t *object = json_object();
    int failed = json_object_set_new(object, "gamma",
                                     read_number(profile->gamma, &power)
                                         ? json_real(power)
                                         : json_text(*profile->gamma ? profile->gamma : "srgb"));
    if (profile->size.width > 0)
        failed |= json_object_set_new(object, "size",
                                      json_pack("[ii]", profile->size.width, profile->size.height));
    if (profile->rate > 0)
        failed |= json_object_set_new(object, "rate", json_real(profile->rate));
    if (profile->bits > 0)
        failed |= json_object_set_new(object, "bits", json_integer(profile->bits));
    if (display_has_degrees(display))
        failed |= json_object_update_new(
            object, json_pack("{sf sf sf sf}", "width_cm", profile->width_cm, "distance_cm",
                              profile->distance_cm, "ppd", display_ppd(display), "width_degrees",
                              2 * display_degrees(display, profile->size.width / 2.0)));
    if (display->measured)
        failed |= json_object_update_new(
            object, json_pack("{sf sf s[fff]}", "black_cd_m2", display->black, "white_cd_m2",
                              display->white, "shares", shares[0], shares[1], shares[2]));
    if (failed)
        json_decref(object);
    return failed ? NULL : object;
}

#include "solve/checkpoint.h"

#include "base/common.h"
#include "base/system.h"
#include "solve/checkpoint_file.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

/* By default a state is saved after this many seconds, or this many times what saving takes. */
static const double least_interval = 2, work_for_each_save = 50;
/* Until a save has been timed. */
static const double guessed_bytes_a_second = 500e6;

/* A disk writes this much whole or not at all. */
enum { SECTOR = 512 };

/* One solve. Data are written where they overwrite nothing in use, and count only once this
 * points at them. Room for the result follows it, and the states lie after that. */
typedef struct Entry {
    int64_t offset, bytes;
    uint32_t sum;      /* of those bytes */
    uint32_t problem;  /* the sum of the description and the first state */
    uint32_t finished; /* the bytes are a result */
    uint32_t own_sum;
} Entry;

struct Checkpoint {
    char *path, *description;
    double interval;
    int file;
    Error failure;

    bool solving, resumed;
    int64_t solves; /* that are finished */
    int64_t place;  /* of the entry in hand */
    Entry entry;
    double saved_at, seconds_a_byte;
    uint8_t chunk[SERIALIZE_CHUNK];
};

Checkpoint *checkpoint_create(const char *path, double interval)
{
    Checkpoint *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->path = strdup(path);
    self->description = strdup("");
    self->interval = interval;
    self->file = -1;
    self->seconds_a_byte = 1 / guessed_bytes_a_second;
    if (self->path && self->description)
        return self;
    checkpoint_destroy(self);
    return NULL;
}

void checkpoint_destroy(Checkpoint *checkpoint)
{
    if (!checkpoint)
        return;
    if (checkpoint->file >= 0)
        close(checkpoint->file);
    free(checkpoint->path);
    free(checkpoint->description);
    free(checkpoint);
}

bool checkpoint_describe(Checkpoint *checkpoint, const char *owner, const char *name,
                         const char *value)
{
    char *longer = NULL;
    if (asprintf(&longer, "%s%s %s=%s\n", checkpoint->description, owner, name, value) < 0)
        return false;
    free(checkpoint->description);
    checkpoint->description = longer;
    return true;
}

static Serializer serializer_at(Checkpoint *self, Device *device, SerializeTask task,
                                int64_t offset)
{
    return (Serializer){task, device, self->chunk, self->file, offset};
}

static int64_t measure(Serializable saved)
{
    Serializer serializer = {SERIALIZE_MEASURE};
    saved.serialize(saved.user, &serializer);
    return serializer.offset;
}

static uint32_t sum_of_entry(const Entry *entry)
{
    return (uint32_t)crc32_z(0, (const Bytef *)entry, offsetof(Entry, own_sum));
}

static int64_t result_offset(const Checkpoint *self)
{
    return self->place + (int64_t)sizeof(Entry);
}

static void flush(Serializer *serializer)
{
    if (!serializer->failure && !system_flush(serializer->file))
        serializer->failure = errno;
}

/* A brief solve is not worth waiting for the disk: if a power cut spoils it, its sum shows that. */
static MottleStatus save(Checkpoint *self, Device *device, Serializable saved, int64_t offset,
                         Error *error)
{
    const bool finished = offset == result_offset(self);
    const bool durable = !finished || self->entry.bytes > 0;
    Serializer serializer = serializer_at(self, device, SERIALIZE_SAVE, offset);
    saved.serialize(saved.user, &serializer);
    if (durable)
        flush(&serializer);
    self->entry =
        (Entry){offset, serializer.offset - offset, serializer.sum, self->entry.problem, finished};
    self->entry.own_sum = sum_of_entry(&self->entry);
    serializer.offset = self->place;
    SERIALIZE(&serializer, self->entry);
    if (durable)
        flush(&serializer);
    if (finished && !serializer.failure && !system_resize(self->file, offset + self->entry.bytes))
        serializer.failure = errno;
    return checkpoint_file_status(&serializer, self->path, error);
}

static MottleStatus save_when_due(Checkpoint *self, Device *device, Serializable state,
                                  Serializable result, Error *error)
{
    const double start = seconds_now();
    const int64_t bytes = measure(state);
    const double cost = self->seconds_a_byte * (double)bytes;
    if (start - self->saved_at <
        (self->interval >= 0 ? self->interval : fmax(least_interval, work_for_each_save * cost)))
        return MOTTLE_OK;
    const Entry *before = &self->entry;
    const int64_t first = result_offset(self) + measure(result);
    const bool fits = before->bytes == 0 || first + bytes <= before->offset;
    TRY(save(self, device, state, fits ? first : before->offset + before->bytes, error));
    self->saved_at = seconds_now();
    self->seconds_a_byte = (self->saved_at - start) / (double)bytes;
    return MOTTLE_OK;
}

/* Fills in the entry in hand from the file, if that has a sound one. */
static MottleStatus find_entry(Checkpoint *self, Device *device, Error *error)
{
    Entry found = {0};
    Serializer serializer = serializer_at(self, device, SERIALIZE_RESTORE, self->place);
    SERIALIZE(&serializer, found);
    if (serializer.failure && serializer.failure != ENODATA)
        return checkpoint_file_status(&serializer, self->path, error);
    if (serializer.failure || found.own_sum == 0)
        return MOTTLE_OK;
    const bool sound = found.own_sum == sum_of_entry(&found) && found.bytes > 0 &&
                       found.offset >= result_offset(self) && found.offset < INT64_MAX / 2;
    if (sound && found.problem != self->entry.problem)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "the checkpoint '%.300s' was made from other inputs, or with another build, "
                    "kind of processor, -vector or -transforms; remove it to start afresh",
                    self->path);
    serializer.offset = found.offset;
    serializer_sum_file(&serializer, sound ? found.bytes : 0);
    if (serializer.failure != ENODATA)
        TRY(checkpoint_file_status(&serializer, self->path, error));
    if (sound && !serializer.failure && serializer.sum == found.sum)
        self->entry = found;
    else
        monitor_log(device->monitor, MOTTLE_LOG_WARNING,
                    "the checkpoint '%s' is damaged at solve %lld, so the work is done again from "
                    "there",
                    self->path, (long long)self->solves + 1);
    return MOTTLE_OK;
}

static MottleStatus begin(Checkpoint *self, Device *device, Serializable state, Serializable result,
                          Error *error)
{
    Serializer serializer = serializer_at(self, device, SERIALIZE_SUM, 0);
    if (self->file < 0) {
        const MottleStatus status =
            checkpoint_file_open(&serializer, self->path, self->description, error);
        self->file = serializer.file;
        self->place = ROUND_UP(serializer.offset, SECTOR);
        TRY(status);
        serializer = serializer_at(self, device, SERIALIZE_SUM, 0);
    }
    serialize_bytes(&serializer, self->description, strlen(self->description));
    state.serialize(state.user, &serializer);
    TRY(device_wait(device, error));
    self->entry = (Entry){.problem = serializer.sum};
    self->saved_at = seconds_now();
    TRY(find_entry(self, device, error));
    if (self->entry.bytes == 0)
        return MOTTLE_OK;
    if (!self->resumed)
        monitor_log(device->monitor, MOTTLE_LOG_INFO, "going on from the checkpoint '%s'",
                    self->path);
    self->resumed = true;
    const Serializable kept = self->entry.finished ? result : state;
    serializer = serializer_at(self, device, SERIALIZE_RESTORE, self->entry.offset);
    kept.serialize(kept.user, &serializer);
    if (!serializer.failure && serializer.offset - self->entry.offset != self->entry.bytes)
        serializer.failure = EBADMSG;
    TRY(checkpoint_file_status(&serializer, self->path, error));
    return self->entry.finished ? MOTTLE_END : MOTTLE_OK;
}

MottleStatus checkpoint_pause(Checkpoint *checkpoint, Device *device, Serializable state,
                              Serializable result, Error *error)
{
    const bool first = !checkpoint->solving;
    if (checkpoint->failure.status != MOTTLE_OK) {
        *error = checkpoint->failure;
        return error->status;
    }
    checkpoint->solving = true;
    return (first ? begin : save_when_due)(checkpoint, device, state, result, error);
}

MottleStatus checkpoint_finish(Checkpoint *checkpoint, Device *device, Serializable result,
                               MottleStatus status, Error *error)
{
    if (!checkpoint->solving)
        return status;
    checkpoint->solving = false;
    if (status >= 0 && !checkpoint->entry.finished)
        status = save(checkpoint, device, result, result_offset(checkpoint), error);
    /* Another filter's solve must not take this one's place. */
    if (status < 0) {
        checkpoint->failure = *error;
        return status;
    }
    checkpoint->place = ROUND_UP(result_offset(checkpoint) + checkpoint->entry.bytes, SECTOR);
    checkpoint->solves++;
    return status;
}

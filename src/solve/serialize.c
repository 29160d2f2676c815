#include "solve/serialize.h"

#include "base/common.h"
#include "base/system.h"

#include <errno.h>
#include <zlib.h>

static void transfer(Serializer *serializer, uint8_t *data, size_t bytes)
{
    for (size_t done = 0; done < bytes && !serializer->failure;) {
        const int64_t offset = serializer->offset + (int64_t)done;
        const int64_t moved =
            serializer->task == SERIALIZE_SAVE
                ? system_write_at(serializer->file, data + done, bytes - done, offset)
                : system_read_at(serializer->file, data + done, bytes - done, offset);
        if (moved > 0)
            done += (size_t)moved;
        else if (moved == 0 || errno != EINTR)
            serializer->failure = moved == 0 ? ENODATA : errno;
    }
}

void serialize_bytes(Serializer *serializer, void *data, size_t bytes)
{
    if (serializer->task == SERIALIZE_SAVE || serializer->task == SERIALIZE_RESTORE)
        transfer(serializer, data, bytes);
    if (serializer->task == SERIALIZE_SAVE || serializer->task == SERIALIZE_SUM)
        serializer->sum = (uint32_t)crc32_z(serializer->sum, data, bytes);
    serializer->offset += (int64_t)bytes;
}

static bool goes_on(Serializer *serializer)
{
    if (device_wait(serializer->device, NULL) != MOTTLE_OK)
        serializer->failure = ECANCELED;
    return !serializer->failure;
}

void serialize_buffer(Serializer *serializer, Buffer buffer, size_t bytes)
{
    if (serializer->task == SERIALIZE_MEASURE) {
        serializer->offset += (int64_t)bytes;
        return;
    }
    for (size_t done = 0; done < bytes; done += SERIALIZE_CHUNK) {
        const size_t size = LESSER(bytes - done, (size_t)SERIALIZE_CHUNK);
        const Buffer part = buffer_after_bytes(buffer, done);
        if (serializer->task != SERIALIZE_RESTORE)
            device_download(serializer->device, serializer->chunk, part, size);
        if (!goes_on(serializer))
            return;
        serialize_bytes(serializer, serializer->chunk, size);
        if (serializer->task == SERIALIZE_RESTORE)
            device_upload(serializer->device, part, serializer->chunk, size);
    }
}

void serialize_count(Serializer *serializer, int *count, int most)
{
    SERIALIZE(serializer, *count);
    if (*count < 0 || *count > most) {
        *count = 0;
        serializer->failure = EBADMSG;
    }
}

void serializer_sum_file(Serializer *serializer, int64_t bytes)
{
    for (; bytes > 0 && goes_on(serializer); bytes -= SERIALIZE_CHUNK) {
        const size_t size = (size_t)LESSER(bytes, (int64_t)SERIALIZE_CHUNK);
        transfer(serializer, serializer->chunk, size);
        serializer->sum = (uint32_t)crc32_z(serializer->sum, serializer->chunk, size);
        serializer->offset += (int64_t)size;
    }
}

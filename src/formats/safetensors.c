#include "formats/safetensors.h"

#include "base/common.h"
#include "base/frame.h"
#include "base/system.h"
#include "shared/json.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LENGTH_BYTES = 8, LONGEST_HEADER = 100000000 };
static const char metadata_key[] = "__metadata__";

/* 0 for a type that is not known here. */
static int type_bytes(const char *type)
{
    static const char *const types[4][5] = {{"BOOL", "U8", "I8", "F8_E4M3", "F8_E5M2"},
                                            {"U16", "I16", "F16", "BF16"},
                                            {"U32", "I32", "F32"},
                                            {"U64", "I64", "F64", "C64"}};
    for (int i = 0; i < COUNT_OF(types); i++)
        for (int j = 0; j < COUNT_OF(types[i]) && types[i][j]; j++)
            if (strcmp(type, types[i][j]) == 0)
                return 1 << i;
    return 0;
}

static MottleStatus refuse_truncated(const Safetensors *self, int64_t needed, Error *error)
{
    return FAIL(error, MOTTLE_ERROR_INPUT,
                "'%s' is truncated: it has %" PRId64 " bytes, and needs at least %" PRId64,
                self->path, self->file_bytes, needed);
}

static MottleStatus read_header(Safetensors *self, FILE *stream, Error *error)
{
    uint8_t start[LENGTH_BYTES + 1];
    uint64_t length = 0;
    if (fread(start, 1, sizeof start, stream) < sizeof start)
        return refuse_truncated(self, sizeof start, error);
    for (int i = 0; i < LENGTH_BYTES; i++)
        length |= (uint64_t)start[i] << 8 * i;
    if (start[LENGTH_BYTES] != '{' || length < 2 || length > LONGEST_HEADER)
        return FAIL(error, MOTTLE_ERROR_INPUT, "'%s' is not a safetensors file", self->path);
    self->data_start = LENGTH_BYTES + (int64_t)length;
    if (self->data_start > self->file_bytes)
        return refuse_truncated(self, self->data_start, error);
    char *text = malloc(length);
    if (!text)
        return FAIL_MEMORY(error);
    text[0] = '{';
    errno = 0;
    self->header =
        json_loadb(text, 1 + fread(text + 1, 1, length - 1, stream), JSON_REJECT_DUPLICATES, NULL);
    const bool starved = errno == ENOMEM;
    free(text);
    if (!self->header && starved)
        return FAIL_MEMORY(error);
    if (!self->header)
        return FAIL(error, MOTTLE_ERROR_INPUT, "'%s' is damaged: its header is not valid JSON",
                    self->path);
    return MOTTLE_OK;
}

MottleStatus safetensors_open(Safetensors *file, const char *path, Error *error)
{
    FileFacts facts;
    file->path = path;
    const bool exists = system_examine(path, &facts);
    if (exists && facts.kind != FILE_IS_REGULAR)
        return FAIL(error, MOTTLE_ERROR_INPUT, "'%s' is not a regular file", path);
    FILE *stream = exists ? system_open_to_read(path) : NULL;
    if (!stream)
        return errno == ENOMEM ? FAIL_MEMORY(error)
                               : FAIL(error, MOTTLE_ERROR_INPUT, "cannot open '%.900s': %s", path,
                                      strerror(errno));
    file->file_bytes = facts.bytes;
    const MottleStatus status = read_header(file, stream, error);
    fclose(stream);
    return status;
}

void safetensors_close(Safetensors *file)
{
    json_decref(file->header);
    file->header = NULL;
}

const char *safetensors_metadata(const Safetensors *file, const char *key)
{
    return json_string_value(json_object_get(json_object_get(file->header, metadata_key), key));
}

bool safetensors_find(const Safetensors *file, const char *name, Tensor *tensor)
{
    /* Not json_unpack, which allocates, so that a lack of memory would pass for damage. */
    const json_t *entry = json_object_get(file->header, name);
    const json_t *shape = json_object_get(entry, "shape");
    const json_t *offsets = json_object_get(entry, "data_offsets");
    const json_int_t first = json_integer_value(json_array_get(offsets, 0));
    const json_int_t end = json_integer_value(json_array_get(offsets, 1));
    *tensor = (Tensor){name, json_string_value(json_object_get(entry, "dtype"))};
    if (!tensor->type || json_array_size(offsets) != 2 ||
        !json_is_integer(json_array_get(offsets, 0)) ||
        !json_is_integer(json_array_get(offsets, 1)) || !json_is_array(shape) ||
        json_array_size(shape) > MAX_RANK || first < 0 || end < first || end > INT64_MAX / 2)
        return false;
    tensor->rank = (int)json_array_size(shape);
    tensor->start = file->data_start + first;
    tensor->bytes = end - first;
    for (int i = 0; i < tensor->rank; i++) {
        const json_t *side = json_array_get(shape, (size_t)i);
        tensor->shape[i] = json_integer_value(side);
        if (!json_is_integer(side) || tensor->shape[i] < 0)
            return false;
    }
    return true;
}

/* A double, since a damaged shape may overflow anything else. */
static double shape_bytes(const Tensor *tensor)
{
    double bytes = type_bytes(tensor->type);
    for (int i = 0; i < tensor->rank; i++)
        bytes *= (double)tensor->shape[i];
    return bytes;
}

MottleStatus safetensors_check(const Safetensors *file, Error *error)
{
    const char *name = NULL;
    const json_t *entry = NULL;
    int64_t end = 0;
    json_object_foreach(file->header, name, entry)
    {
        Tensor tensor;
        if (strcmp(name, metadata_key) == 0)
            continue;
        if (!safetensors_find(file, name, &tensor))
            return FAIL(
                error, MOTTLE_ERROR_INPUT,
                "'%s' is inconsistent: tensor '%.100s' has no valid type, shape and offsets",
                file->path, name);
        if (type_bytes(tensor.type) && shape_bytes(&tensor) != (double)tensor.bytes)
            return FAIL(error, MOTTLE_ERROR_INPUT,
                        "'%s' is inconsistent: the shape of tensor '%.100s' takes %.0f bytes, and "
                        "it has %" PRId64,
                        file->path, name, shape_bytes(&tensor), tensor.bytes);
        end = GREATER(end, tensor.start + tensor.bytes);
    }
    return end > file->file_bytes ? refuse_truncated(file, end, error) : MOTTLE_OK;
}

static float float_from_half(unsigned bits)
{
    const int exponent = (int)(bits >> 10 & 31);
    const unsigned fraction = bits & 1023;
    const float size = exponent == 31 ? (fraction ? NAN : INFINITY)
                       : exponent     ? ldexpf((float)(1024 + fraction), exponent - 25)
                                      : ldexpf((float)fraction, -24);
    return bits >> 15 ? -size : size;
}

/* In place, and so from the end. */
static void widen(float *values, size_t count, const char *type)
{
    const uint8_t *bytes = (const uint8_t *)values;
    const bool whole = type_bytes(type) == 4;
    const bool half = strcmp(type, "F16") == 0;
    for (size_t i = count; i-- > 0;) {
        const uint8_t *high = bytes + (whole ? 4 * i + 2 : 2 * i);
        const uint32_t upper = high[0] | (uint32_t)high[1] << 8;
        const uint32_t bits = upper << 16 | (whole ? high[-2] | (uint32_t)high[-1] << 8 : 0);
        memcpy(&values[i], &bits, sizeof bits);
        if (half)
            values[i] = float_from_half(upper);
    }
}

MottleStatus safetensors_read_floats(const Safetensors *file, const Tensor *tensor, float *values,
                                     Error *error)
{
    const char *type = tensor->type;
    const size_t bytes = (size_t)tensor->bytes;
    const int size = strcmp(type, "F32") == 0                                ? 4
                     : strcmp(type, "F16") == 0 || strcmp(type, "BF16") == 0 ? 2
                                                                             : 0;
    if (size == 0)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "tensor '%.100s' of '%.300s' is %.20s, and must be F32, F16 or BF16",
                    tensor->name, file->path, type);
    FILE *stream = system_open_to_read(file->path);
    const bool whole = stream && fseeko(stream, tensor->start, SEEK_SET) == 0 &&
                       fread(values, 1, bytes, stream) == bytes;
    if (stream)
        fclose(stream);
    if (!whole)
        return FAIL(error, MOTTLE_ERROR_INPUT, "cannot read tensor '%.100s' of '%.300s'",
                    tensor->name, file->path);
    widen(values, bytes / size, type);
    return MOTTLE_OK;
}

MottleStatus safetensors_write_header(FILE *stream, json_t *metadata, const Tensor *tensors,
                                      int count, Error *error)
{
    json_t *header = json_pack("{sO}", metadata_key, metadata);
    json_int_t offset = 0;
    int failures = 0;
    for (const Tensor *tensor = tensors; tensor < tensors + count; tensor++) {
        const json_int_t end = offset + (json_int_t)shape_bytes(tensor);
        json_t *shape = json_array();
        for (int i = 0; i < tensor->rank; i++)
            failures |= json_array_append_new(shape, json_integer(tensor->shape[i]));
        failures |= json_object_set_new(header, tensor->name,
                                        json_pack("{ss so s[II]}", "dtype", tensor->type, "shape",
                                                  shape, "data_offsets", offset, end));
        offset = end;
    }
    char *text = failures ? NULL : json_write(header, JSON_COMPACT);
    json_decref(header);
    if (!text)
        return FAIL_MEMORY(error);
    /* Spaces at the end align the tensors. */
    const uint64_t length = ROUND_UP(strlen(text), LENGTH_BYTES);
    safetensors_write_values(stream, &length, sizeof length, 1);
    fprintf(stream, "%-*s", (int)length, text);
    free(text);
    return MOTTLE_OK;
}

void safetensors_write_values(FILE *stream, const void *values, size_t size, size_t count)
{
    if (!BIG_ENDIAN_MACHINE)
        fwrite(values, size, count, stream);
    for (size_t i = 0; BIG_ENDIAN_MACHINE && i < size * count; i++)
        fputc(((const uint8_t *)values)[i ^ (size - 1)], stream);
}

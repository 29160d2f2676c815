#include "api/adapter.h"

#include "base/common.h"
#include "filters/masking.h"

#include <stdlib.h>

void adapter_start(Adapter *adapter, int64_t learnt)
{
    const Stream *stream = adapter->stream;
    const MottleVideoInfo *input = &stream->info;
    if (adapter->type->send_picture) {
        adapter->made = adapter->output = stream->reframed.width ? stream->reframed : *input;
        return;
    }
    MottleVideoInfo packed = info_of_video(&stream->output);
    packed.colour = input->colour;
    packed.colour.range = MOTTLE_RANGE_FULL;
    packed.aspect_width = input->aspect_width;
    packed.aspect_height = input->aspect_height;
    adapter->made = adapter->output = packed;
    adapter->alpha = passed_alpha_create(input, &stream->output, learnt);
    if (adapter->alpha.fits) {
        MottleComponent alpha = adapter->alpha.info.format.components[0];
        alpha.plane = 1;
        adapter->made.format.components[MOTTLE_ALPHA] = alpha;
        /* The caller gets it after each pixel's colours, and as deep as they are. */
        MottleComponent *components = adapter->output.format.components;
        alpha = components[0];
        alpha.offset = alpha.step;
        components[MOTTLE_ALPHA] = alpha;
        for (int i = 0; i < COMPONENTS; i++)
            components[i].step += component_bytes(&components[i]);
    }
    /* Kept pixels can keep their bits only in the format in which they came. */
    const bool keeps =
        stream->masking && stream->input_count > 0 && stream->input.format == stream->output.format;
    if (keeps)
        adapter->output = *input;
}

void adapter_clear(Adapter *adapter)
{
    for (int i = 0; i < MAX_EXEMPLARS; i++)
        unpacker_clear(&adapter->inputs[i]);
    passed_alpha_clear(&adapter->alpha);
    free(adapter->pixels);
}

MottleStatus adapter_send(Adapter *adapter, int input, const MottlePicture *picture)
{
    const FilterType *type = adapter->type;
    Stream *stream = adapter->stream;
    Unpacker *unpacker = &adapter->inputs[input];
    if (type->send_picture) {
        if (picture)
            TRY(unpacker_check(unpacker, picture, &stream->host->monitor, stream->error));
        return type->send_picture(adapter->state, picture);
    }
    if (picture)
        TRY(unpacker_take(unpacker, picture, &stream->host->monitor, stream->error));
    stream->alpha = picture ? unpacker->alpha : NULL;
    stream->picture = picture;
    if (picture && input == 0)
        TRY(passed_alpha_keep(&adapter->alpha, type->name, stream, picture));
    const MottleFrame *frame = picture ? &unpacker->frame : NULL;
    const MottleStatus status = type->send_to(adapter->state, input, frame);
    /* What comes after the end is not learnt. */
    if (input == 0 && (!picture || status == MOTTLE_END))
        adapter->alpha.most = adapter->alpha.count;
    return status;
}

static MottleStatus receive_as_made(Adapter *adapter, MottlePicture *picture)
{
    if (adapter->type->receive_picture)
        return adapter->type->receive_picture(adapter->state, picture);
    MottleFrame frame = {picture->planes[0], picture->strides[0], picture->time};
    const MottleStatus status = adapter->type->receive(adapter->state, &frame);
    picture->time = frame.time;
    return status;
}

MottleStatus adapter_receive(Adapter *adapter, MottlePicture *picture)
{
    Error *error = adapter->stream->error;
    const bool direct =
        !adapter->alpha.fits && frame_formats_agree(&adapter->made, &adapter->output);
    if (!direct && !adapter->pixels &&
        !(adapter->pixels = malloc(frame_layout_size(&adapter->made))))
        return FAIL_MEMORY(error);
    MottlePicture made = direct ? *picture : frame_layout(&adapter->made, adapter->pixels);
    Conversion *conversion = &adapter->stream->conversion;
    *conversion = (Conversion){&adapter->output, direct || adapter->alpha.fits ? NULL : picture};
    const MottleStatus status = receive_as_made(adapter, &made);
    conversion->picture = NULL;
    if (status != MOTTLE_OK)
        return status;
    picture->time = made.time;
    if (adapter->alpha.fits)
        made.planes[1] = (void *)passed_alpha_at(&adapter->alpha, adapter->type->name,
                                                 adapter->stream, adapter->next);
    const int64_t index = adapter->next++;
    if (!direct && !conversion->done)
        TRY(frame_convert(&adapter->made, &made, &adapter->output, picture, error));
    Masking *masking = adapter->stream->masking;
    return masking ? masking_restore(masking, index, &adapter->output, picture) : MOTTLE_OK;
}

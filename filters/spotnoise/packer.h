/* Rounds planes on the device, and brings them into a caller's frame. */
#ifndef FILTERS_SPOTNOISE_PACKER_H
#define FILTERS_SPOTNOISE_PACKER_H

#include "filters/filter.h"
#include "operators/fourier.h"

typedef struct Packer {
    Device *device;
    MottleVideoInfo packed;
    PackPixelsArgs args;
    Buffer yuv;      /* on a device with memory of its own */
    uint8_t *rows;   /* for planes whose own rows are padded */
    int32_t *counts; /* of each row's clipped pixels */
    /* Of the frame that is on its way: its planes arrive in the caller's, or else in `rows`. */
    const MottleVideoInfo *info;
    MottlePicture target, arrival;
    int64_t pixels, clipped;
} Packer;

/* The planes of `shape` are at least as large as the video's frames. */
Packer packer_create(Arena *arena, const MottleVideo *video, Shape shape);

/* Queues a frame's way to the host. A `conversion` is optional, and needs `yuv`. */
void packer_send(Packer *packer, Buffer planes, const MottleFrame *frame, Conversion *conversion);
/* Waits for that frame, but not for work that was queued after it. */
MottleStatus packer_collect(Packer *packer, Error *error);

#endif

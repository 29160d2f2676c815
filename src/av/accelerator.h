/* Decodes on a GPU, through FFmpeg, where that gives the frames that software would. */
#ifndef AV_ACCELERATOR_H
#define AV_ACCELERATOR_H

#include "av/host.h"

/* The device of -hwaccel and -hwaccel_device, which may be NULL. Gives NULL for software, after a
 * warning if the device is not to be had. */
AVBufferRef *accelerator_open(const char *name, const char *device, const char *path,
                              const MediaHost *host);

/* Before the codec is opened. It may still decode in software. False when memory is short. */
bool accelerator_attach(AVBufferRef *device, AVCodecContext *codec);

/* Replaces a frame on a device by one in memory, in the format that software gives. */
MottleStatus accelerator_fetch(AVFrame *frame, enum AVPixelFormat software, Error *error);

#endif

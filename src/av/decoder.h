/* Turns a demuxer's video packets into frames, and notes what was wrong with the file. */
#ifndef AV_DECODER_H
#define AV_DECODER_H

#include "av/demuxer.h"

#include <libavutil/fifo.h>

/* A pipe can be read only once, so packets wait here for those who want them. */
typedef struct Subscription {
    int stream;      /* -1 once it has ended */
    AVFifo *packets; /* NULL until there is one */
} Subscription;

typedef struct Decoder {
    Demuxer demuxer;
    const InputSettings *settings;
    const MediaHost *host;
    AVCodecContext *codec;
    AVPacket *packet;
    Subscription *subscriptions;
    int subscription_count;
    AVFifo *backlog;   /* for those who have yet to subscribe */
    bool settled;      /* there are no more of them */
    AVFifo *ahead;     /* the video's packets, met on the way to others */
    double reached;    /* seconds: where the latest packet ends */
    int64_t last_byte; /* and where it does in the file */
    bool ended;        /* every packet has been read */
    bool damaged;
    bool accelerated; /* the latest frame was decoded on a device */
    bool upside_down; /* as the codec gives its frames */
    int64_t pages;    /* of TIFFs, so far */
    int64_t packets;  /* of the video, so far */
    int64_t flawed;   /* frames that the codec has patched up */
} Decoder;

/* Fills a zeroed Decoder, which is to be closed after a failure too. `settings` outlives it. */
MottleStatus decoder_open(Decoder *decoder, const InputSettings *settings, const MediaHost *host,
                          Error *error);
void decoder_close(Decoder *decoder);

/* The next frame as it is stored, or MOTTLE_END. What cannot be decoded is skipped. */
MottleStatus decoder_next(Decoder *decoder, AVFrame *frame, Error *error);

/* With keeps_packets: asks for all packets of a stream other than the video, from the first on. */
MottleStatus decoder_subscribe(Decoder *decoder, int stream, int *subscription, Error *error);
void decoder_unsubscribe(Decoder *decoder, int subscription);
/* No one else will subscribe. */
void decoder_settle(Decoder *decoder);

typedef enum ReadingOn { READ_NO_FURTHER, READ_AND_KEEP_VIDEO, READ_AND_DROP_VIDEO } ReadingOn;

/* Replaces the contents of `packet`. Also MOTTLE_END, and with READ_NO_FURTHER, MOTTLE_AGAIN. */
MottleStatus decoder_take_packet(Decoder *decoder, int subscription, ReadingOn reading,
                                 AVPacket *packet, Error *error);

#endif

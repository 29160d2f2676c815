/* What the public handles share. */
#ifndef API_CONTEXT_H
#define API_CONTEXT_H

#include "filters/filter.h"

struct MottleContext {
    Host host;
    char display[OPTION_TEXT_SIZE]; /* for filters and analyses that name none */
    Error error;
    Checkpoint *checkpoint; /* shared by the filters that have started with one, while any lasts */
    int checkpoint_users;
    char value[OPTION_TEXT_SIZE];
};

/* For a filter that is about to start: makes it a user of the checkpoint, if the context has one.
 * Gives MOTTLE_END when it has none. */
MottleStatus context_join_checkpoint(MottleContext *context, const FilterType *type,
                                     const void *state, const Display *display, int64_t length);
void context_leave_checkpoint(MottleContext *context);

/* Without a handle there is nowhere to put a message. */
#define NEED_HANDLE(handle) TRY((handle) ? MOTTLE_OK : MOTTLE_ERROR_USAGE)
/* Refuses NULL where a result is to go. */
#define NEED_PLACE(error, place)                                                                   \
    TRY((place) ? MOTTLE_OK                                                                        \
                : FAIL(error, MOTTLE_ERROR_USAGE, "%s has nowhere to put its " #place, __func__))

/* The released calls' arguments as the newer calls take them, until the block ends. NULL stays. */
#define AS_INFO(video) ((video) ? (const MottleVideoInfo[]){info_of_video(video)} : NULL)
#define AS_PICTURE(frame) ((frame) ? (MottlePicture[]){picture_of_frame(frame)} : NULL)

#define check_video(video, error) frame_check_info(AS_INFO(video), error)
#define check_frame(video, frame, error)                                                           \
    frame_check_picture(AS_INFO(video), AS_PICTURE(frame), error)

/* False for a filter that sets no mean and contrast. */
bool filter_luma_target(const MottleFilter *filter, LumaTarget *target);
/* Whether its GPU would convert the output to YUV. That is known after the first frame. */
bool filter_makes_yuv(const MottleFilter *filter);
/* Whether its GPU would move one frame while it works on another. That too is known then. */
bool filter_overlaps_frames(const MottleFilter *filter);

/* An option's value in `text`, or NULL when the table has no such name. */
const char *read_option(const Option *table, const void *values, const char *name,
                        char text[OPTION_TEXT_SIZE]);

#endif

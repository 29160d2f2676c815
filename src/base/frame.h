/* Pictures in any pixel format: their layout, and the one place that unpacks and packs them. */
#ifndef BASE_FRAME_H
#define BASE_FRAME_H

#include "base/error.h"

#include <stdbool.h>

enum { MAX_SIDE = 16384, COMPONENTS = 4, FLOAT_DEPTH = 32 };
enum { BIG_ENDIAN_MACHINE = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ };

/* ---- Descriptions ---- */

bool pixel_format_find(const char *name, MottlePixelFormat *format);

/* Refuses a format, or tags, that the functions below cannot take. */
MottleStatus frame_check_format(const MottleVideoInfo *info, Error *error);
/* Refuses a size or a rate that no filter takes. */
MottleStatus frame_check_limits(const MottleVideoInfo *info, Error *error);
MottleStatus frame_check_picture(const MottleVideoInfo *info, const MottlePicture *picture,
                                 Error *error);

static inline MottleStatus frame_check_info(const MottleVideoInfo *info, Error *error)
{
    if (!info)
        return FAIL(error, MOTTLE_ERROR_USAGE, "an input needs a description of its frames");
    TRY(frame_check_format(info, error));
    return frame_check_limits(info, error);
}

static inline int component_bytes(const MottleComponent *component)
{
    return (component->depth + component->shift + 7) / 8;
}

static inline bool frame_has_alpha(const MottleVideoInfo *info)
{
    return info->format.components[MOTTLE_ALPHA].depth > 0;
}

static inline bool frame_is_chroma(const MottleVideoInfo *info, int component)
{
    return info->format.model == MOTTLE_MODEL_YUV && (component == 1 || component == 2);
}

bool frame_is_limited(const MottleVideoInfo *info);
/* Whether equal bytes mean equal pixels in both. */
bool frame_formats_agree(const MottleVideoInfo *a, const MottleVideoInfo *b);

/* Of one component, in samples. */
typedef struct PlaneSize {
    int width, height;
} PlaneSize;
PlaneSize frame_extent(const MottleVideoInfo *info, int component);
/* Of one plane, with the width in bytes; zero for a plane that is not used. */
PlaneSize frame_plane_extent(const MottleVideoInfo *info, int plane);

/* Where chroma sample 0 lies along axis 0 (x) or 1 (y), in pixels from the centre of pixel 0. */
double frame_chroma_position(const MottleVideoInfo *info, int axis);

/* A sample is zero + unit * value, where luma and RGB run from 0 to 1, and chroma from -0.5 to 0.5.
 */
typedef struct SampleScale {
    float zero, unit, largest;
} SampleScale;
SampleScale frame_scale(const MottleVideoInfo *info, int component);

/* From the components' values to R, G and B, and back. */
void frame_decoding(const MottleVideoInfo *info, double matrix[3][3]);
void frame_encoding(const MottleVideoInfo *info, double matrix[3][3]);

/* Planes without padding, one after another. */
size_t frame_layout_size(const MottleVideoInfo *info);
MottlePicture frame_layout(const MottleVideoInfo *info, void *memory);
void frame_copy(const MottleVideoInfo *info, const MottlePicture *target,
                const MottlePicture *source);

/* The alpha of the same pictures, as grey ones. */
MottleVideoInfo frame_alpha_info(const MottleVideoInfo *info);

/* ---- Packed RGB and grey, which is what the filters that learn work on ---- */

int format_bytes(MottleFormat format);
bool format_is_grey(MottleFormat format);

/* An unknown format gives a description that the checks refuse. */
MottleVideoInfo info_of_video(const MottleVideo *video);
/* The packed format that keeps the depth and the colours. */
MottleVideo video_of_info(const MottleVideoInfo *info);

static inline MottlePicture picture_of_frame(const MottleFrame *frame)
{
    return (MottlePicture){{frame->data}, {frame->stride}, frame->time};
}

/* Gives dense R, G and B planes from 0 to 1. */
void frame_to_planes(const MottleVideo *video, const MottleFrame *frame, float *planes);

/* Rounds the top left of R, G and B planes into a frame, and counts the pixels that it clipped. */
int64_t frame_from_planes(const MottleVideo *video, const MottleFrame *frame, const float *planes,
                          size_t row_stride, size_t plane_stride);

/* ---- Rows ---- */

/* One row of a component, as (sample - zero) * gain. */
void frame_unpack_row(const MottleVideoInfo *info, const MottlePicture *picture, int component,
                      int y, float zero, float gain, float *row);

/* One row of each component whose `rows` entry is not NULL, as value * gain + zero. Whole samples
 * are rounded and held to their bits. Padding is set where the rest of its plane is written. */
typedef struct PackedRows {
    const float *rows[COMPONENTS];
    float gains[COMPONENTS], zeros[COMPONENTS];
} PackedRows;
void frame_pack_rows(const MottleVideoInfo *info, const MottlePicture *picture, int y,
                     const PackedRows *rows);

static inline uint8_t *frame_sample(const MottleVideoInfo *info, const MottlePicture *picture,
                                    int component, int x, int y)
{
    const MottleComponent *own = &info->format.components[component];
    return (uint8_t *)picture->planes[own->plane] + y * picture->strides[own->plane] +
           (ptrdiff_t)x * own->step + own->offset;
}

/* One sample alone, as it is stored; writing rounds it and holds it to its bits. */
float frame_get_level(const MottleVideoInfo *info, const MottlePicture *picture, int component,
                      int x, int y);
void frame_set_level(const MottleVideoInfo *info, const MottlePicture *picture, int component,
                     int x, int y, float level);

/* ---- Whole pictures ---- */

/* As mottle_picture_convert has it, for descriptions and pictures that have passed the checks. */
MottleStatus frame_convert(const MottleVideoInfo *from_info, const MottlePicture *from,
                           const MottleVideoInfo *to_info, const MottlePicture *to, Error *error);

/* Dense R, G and B planes from 0 to 1, as frame_convert gives them. */
MottleStatus frame_read_planes(const MottleVideoInfo *info, const MottlePicture *picture,
                               float *planes, Error *error);

/* Adds dense planes of changes in R, G and B to a picture, and counts the pixels that it clipped. A
 * sample whose pixels do not change keeps its bits. */
int64_t frame_add_planes(const MottleVideoInfo *info, const MottlePicture *picture,
                         const float *changes);

bool frame_is_transparent(const MottleVideoInfo *info, const MottlePicture *picture);

/* Widens `range` to the picture's floats. False when one is not finite. */
bool frame_float_range(const MottleVideoInfo *info, const MottlePicture *picture, float range[2]);

/* The baseline instructions cannot shuffle bytes. Without fused multiply-adds, both versions give
 * the same values. It is for static functions, as others would be exported, and clang needs their
 * names to be unique across files. Only the GNU C library can choose between the versions. */
#if defined __x86_64__ && defined __GLIBC__
#define WIDE_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WIDE_VECTORS
#endif

#endif

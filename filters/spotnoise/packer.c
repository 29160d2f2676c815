#include "filters/spotnoise/packer.h"

#include "base/clip.h"
#include "base/common.h"
#include "base/cubic.h"

#include <string.h>

Packer packer_create(Arena *arena, const MottleVideo *video, Shape shape)
{
    const int colours = format_is_grey(video->format) ? 1 : 3;
    const int bytes = format_bytes(video->format) / colours;
    const bool converts = !arena->device->info.shares_memory && colours == 3 && bytes <= 2;
    const size_t room = clip_frame_bytes(video) * (converts && bytes == 1 ? 2 : 1);
    return (Packer){
        .device = arena->device,
        .packed = info_of_video(video),
        .args = {.target = arena_bytes(arena, clip_frame_bytes(video)),
                 .clipped = arena_bytes(arena, video->height * sizeof(int32_t)),
                 .grid = shape.grid,
                 .box = {video->height, video->width},
                 .plane_stride = shape.colours == 1 ? 0 : grid_area(shape.grid),
                 .colours = colours,
                 .sample_bytes = bytes,
                 .target_pitch = (ptrdiff_t)video->width * colours * bytes},
        .yuv = converts ? arena_bytes(arena, room) : (Buffer){0},
        .rows = arena_host(arena, room, 1),
        .counts = ARENA_NEW(arena, int32_t, video->height),
    };
}

/* Planar or with its chroma interleaved, and subsampled by at most 2. */
static bool kernels_make(const MottleVideoInfo *info)
{
    const MottlePixelFormat *format = &info->format;
    const MottleComponent *c = format->components;
    const int bytes = component_bytes(c);
    bool can = format->model == MOTTLE_MODEL_YUV && !frame_has_alpha(info) && bytes <= 2 &&
               (bytes == 1 || !format->big_endian == !BIG_ENDIAN_MACHINE) &&
               format->log2_chroma_width <= 1 && format->log2_chroma_height <= 1;
    for (int i = 0; i < 3; i++)
        can &= c[i].depth == c->depth && c[i].shift == c->shift && c[i].offset % bytes == 0 &&
               c[i].step == (i && c[1].plane == c[2].plane ? 2 : 1) * bytes &&
               (i == 0 || c[i].plane != c->plane);
    return can;
}

/* As frame_convert has it. */
static AxisFilter chroma_filter(const MottleVideoInfo *info, int axis)
{
    const double centre = frame_chroma_position(info, axis);
    AxisFilter filter = {2, (int)floor(centre) - MOST_CHROMA_TAPS / 2 + 1, MOST_CHROMA_TAPS};
    for (int k = 0; k < filter.count; k++)
        filter.weights[k] = (float)(catmull_rom((filter.first + k - centre) / 2) / 2);
    return filter;
}

/* Makes the plane of one component, with any other that lies there. */
static void convert_plane(const Packer *packer, int component, Buffer target)
{
    const MottleVideoInfo *info = packer->info;
    const MottleComponent *c = info->format.components;
    const AxisFilter none = {1, 0, 1, {1}};
    const int bytes = component_bytes(c);
    ConvertPlaneArgs args = {
        target,
        packer->args.target,
        packer->args.box,
        packer->args.sample_bytes,
        bytes,
        c[component].step / bytes,
        c->shift,
        frame_scale(info, component).largest,
        .across = component && info->format.log2_chroma_width ? chroma_filter(info, 0) : none,
        .down = component && info->format.log2_chroma_height ? chroma_filter(info, 1) : none};
    double encoding[3][3];
    frame_encoding(info, encoding);
    for (int i = component; i < component + args.components; i++) {
        const SampleScale scale = frame_scale(info, i);
        const int place = c[i].offset / bytes;
        args.zeros[place] = scale.zero;
        for (int k = 0; k < 3; k++)
            args.gains[place][k] =
                (float)(encoding[i][k] * scale.unit / frame_scale(&packer->packed, k).unit);
    }
    device_convert_plane(packer->device, &args);
}

/* `start` is the plane's place in `rows`. Returns its size. */
static size_t download_plane(Packer *packer, int plane, Buffer source, size_t start)
{
    const PlaneSize size = frame_plane_extent(packer->info, plane);
    const size_t bytes = (size_t)size.width * size.height;
    if (packer->target.strides[plane] != size.width)
        packer->arrival.planes[plane] = packer->rows + start;
    device_download(packer->device, packer->arrival.planes[plane], source, bytes);
    return bytes;
}

/* Each plane crosses the bus while the next is made. */
static void send_yuv(Packer *packer)
{
    const MottleComponent *c = packer->info->format.components;
    size_t start = 0;
    for (int i = 0; i < (c[1].plane == c[2].plane ? 2 : 3); i++) {
        const Buffer plane = buffer_after_bytes(packer->yuv, start);
        convert_plane(packer, i, plane);
        start += download_plane(packer, c[i].plane, plane, start);
    }
}

void packer_send(Packer *packer, Buffer planes, const MottleFrame *frame, Conversion *conversion)
{
    PackPixelsArgs args = packer->args;
    const bool converts = conversion && conversion->picture && kernels_make(conversion->info);
    /* A caller's samples of several bytes need not be aligned. */
    const bool direct =
        packer->device->info.shares_memory &&
        ((uintptr_t)frame->data | (uintptr_t)frame->stride) % args.sample_bytes == 0;
    packer->info = converts ? conversion->info : &packer->packed;
    packer->target = packer->arrival = converts ? *conversion->picture : picture_of_frame(frame);
    args.planes = planes;
    if (direct) {
        args.target = device_borrow(packer->device, frame->data, args.target);
        args.target_pitch = frame->stride;
    }
    device_pack_pixels(packer->device, &args);
    device_download(packer->device, packer->counts, args.clipped,
                    args.box.height * sizeof *packer->counts);
    if (converts) {
        send_yuv(packer);
        conversion->done = true;
    } else if (!direct) {
        download_plane(packer, 0, args.target, 0);
    }
}

MottleStatus packer_collect(Packer *packer, Error *error)
{
    const MottlePicture *target = &packer->target;
    TRY(device_collect(packer->device, error));
    for (int plane = 0; plane < MOTTLE_MAX_PLANES; plane++) {
        const PlaneSize size = frame_plane_extent(packer->info, plane);
        const uint8_t *rows = packer->arrival.planes[plane];
        for (ptrdiff_t y = 0; rows != target->planes[plane] && y < size.height; y++)
            memcpy((uint8_t *)target->planes[plane] + y * target->strides[plane],
                   rows + y * size.width, (size_t)size.width);
    }
    for (int y = 0; y < packer->args.box.height; y++)
        packer->clipped += packer->counts[y];
    packer->pixels += (int64_t)grid_area(packer->args.box);
    return MOTTLE_OK;
}

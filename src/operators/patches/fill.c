#include "operators/patches/fill.h"

#include "operators/patches/synthesis.h"

#include <string.h>

typedef struct Filling {
    Clip *clip;
    Device device;
    PatchSynthesis synthesis;
    uint8_t *mask, *made;
} Filling;

static MottleStatus give_visible(void *user, int64_t index, MottleFrame *kept, const uint8_t **mask)
{
    const Filling *self = user;
    const uint8_t *alpha = self->clip->alpha[index];
    for (size_t i = 0; i < (size_t)self->clip->video.width * self->clip->video.height; i++)
        self->mask[i] = alpha && alpha[i] < UINT8_MAX ? UINT8_MAX : 0;
    *kept = clip_frame(self->clip, (int)index);
    *mask = self->mask;
    return MOTTLE_OK;
}

static MottleStatus fill(Filling *self, const Host *host, Error *error)
{
    Clip *clip = self->clip;
    const size_t pixel = (size_t)format_bytes(clip->video.format);
    const size_t area = clip_frame_bytes(&clip->video) / pixel;
    const PatchRequest request = {.owner = "filling transparent pixels",
                                  .clips = clip,
                                  .count = 1,
                                  .output = clip->video,
                                  .length = clip->frames,
                                  .patch = USUAL_PATCH_SIDE,
                                  .backdrop = {give_visible, self}};
    PatchPlan plan;
    MottleStatus status = patch_plan(&plan, &request, error);
    if (status == MOTTLE_OK)
        status = host_open_device(host,
                                  (Demand){clip_bytes(clip), patch_plan_bytes(&plan),
                                           "use fewer or smaller frames",
                                           .seconds = patch_plan_seconds(&plan)},
                                  &self->device, error);
    if (status == MOTTLE_OK)
        status = patch_synthesis_open(&self->synthesis, &plan, &self->device, error);
    if (status != MOTTLE_OK)
        return status == MOTTLE_ERROR_INPUT ? MOTTLE_END : status;
    self->mask = ARENA_NEW(&self->synthesis.arena, uint8_t, area);
    self->made = arena_host(&self->synthesis.arena, area, pixel);
    TRY(device_wait(&self->device, error));
    for (int t = 0; t < clip->frames; t++) {
        const MottleFrame made = {self->made, clip_frame(clip, t).stride};
        TRY(patch_synthesis_next(&self->synthesis, &made, error));
        for (size_t i = 0; clip->alpha[t] && i < area; i++)
            if (clip->alpha[t][i] < UINT8_MAX)
                memcpy(clip->data[t] + i * pixel, self->made + i * pixel, pixel);
    }
    return MOTTLE_OK;
}

MottleStatus patches_fill_hidden(Clip *clip, const Host *host, Error *error)
{
    Filling self = {clip};
    const MottleStatus status = clip->alpha ? fill(&self, host, error) : MOTTLE_OK;
    patch_synthesis_close(&self.synthesis);
    device_close(&self.device);
    return status;
}

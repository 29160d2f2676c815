#include "operators/convolver.h"

#include "base/common.h"
#include "kernels/tap_words.h"
#include "operators/periodic.h"

enum { SLICES = CONVOLVED_FRAMES };

static size_t tile_count(const ConvolverLayout *layout)
{
    return CEIL_DIV(layout->length, TAP_TILE);
}

/* A tile is read from all of a ring's frames at once. An odd number of pages and one more tile
 * keep them in different sets of a cache. */
static size_t ring_pitch(size_t floats)
{
    enum { PAGE = 1024 };
    return (CEIL_DIV(floats, PAGE) | 1) * PAGE + TAP_TILE;
}

static size_t frame_pitch(const ConvolverLayout *layout)
{
    return ring_pitch(layout->length * layout->colours);
}

static size_t table_words(const ConvolverLayout *layout)
{
    return tap_run(tile_count(layout), layout->colours, 0, layout->taps);
}

static size_t ring_floats(const ConvolverLayout *layout)
{
    return ring_pitch(layout->length) * noise_ring(layout->taps);
}

Convolver convolver_create(Arena *arena, ConvolverLayout layout, DrawNoise draw, void *user)
{
    Convolver self = {arena->device, layout, draw, user, .ready = -1};
    for (int output = 0; output < layout.outputs; output++) {
        self.bases[output] = arena_floats(arena, layout.length * layout.colours);
        if (layout.taps == 0)
            continue;
        self.frames[output] = arena_floats(arena, CONVOLVED_FRAMES * frame_pitch(&layout));
        for (int noise = 0; noise < layout.noises; noise++)
            self.filters[output][noise] =
                (TimeFilter){arena_bytes(arena, table_words(&layout) * sizeof(uint32_t)), 1};
    }
    for (int noise = 0; layout.taps > 0 && noise < layout.noises; noise++)
        self.rings[noise] = arena_floats(arena, ring_floats(&layout));
    return self;
}

double convolver_bytes(ConvolverLayout layout)
{
    const double moving = layout.outputs * (CONVOLVED_FRAMES * (double)frame_pitch(&layout) +
                                            layout.noises * (double)table_words(&layout)) +
                          layout.noises * (double)ring_floats(&layout);
    return sizeof(float) *
           ((double)layout.length * layout.outputs * layout.colours + (layout.taps ? moving : 0));
}

void convolver_set_tap(const Convolver *convolver, int output, int noise, int tap, Buffer planes)
{
    const ConvolverLayout *layout = &convolver->layout;
    device_store_tap(convolver->device,
                     &(StoreTapArgs){convolver->filters[output][noise].taps, planes, layout->length,
                                     layout->colours, layout->taps, tap});
}

/* Under a bell, so that only slow changes are taken out. Each tap makes up for the rounding of the
 * one before. */
static void remove_sum(uint32_t *words, int taps)
{
    double sum = 0;
    double weight = 0;
    double owed = 0;
    for (int k = 0; k < taps; k++) {
        sum += tap_value(words[(size_t)k * TAP_WORDS], 0);
        weight += periodic_fade(k, taps, 0.5);
    }
    for (int k = 0; k < taps; k++, words += TAP_WORDS) {
        owed += tap_value(*words, 0) - sum / weight * periodic_fade(k, taps, 0.5);
        *words = tap_word((float)owed, tap_value(*words, 1));
        owed -= tap_value(*words, 0);
    }
}

void convolver_hold_mean(const Convolver *convolver, int output, int noise)
{
    const ConvolverLayout *layout = &convolver->layout;
    const size_t count = tap_run(1, layout->colours, 0, layout->taps);
    Arena scratch = {convolver->device};
    uint32_t *tile = ARENA_NEW(&scratch, uint32_t, count);
    device_download(scratch.device, tile, convolver->filters[output][noise].taps,
                    count * sizeof *tile);
    const bool arrived = device_wait(scratch.device, NULL) == MOTTLE_OK && tile;
    for (int c = 0; arrived && c < layout->colours; c++)
        remove_sum(tile + tap_run(0, layout->colours, c, layout->taps), layout->taps);
    device_upload(scratch.device, convolver->filters[output][noise].taps, tile,
                  count * sizeof *tile);
    arena_clear(&scratch);
}

static void draw_noises(const Convolver *self, int64_t frame)
{
    const ConvolverLayout *layout = &self->layout;
    const size_t start = (size_t)(frame % noise_ring(layout->taps)) * ring_pitch(layout->length);
    for (int noise = 0; noise < layout->noises; noise++)
        self->draw(self->user, buffer_after(self->rings[noise], start), noise,
                   layout->period ? frame % layout->period : frame);
}

/* Makes the frames from `frame` on, in the slices from `first` up to `end`. */
static void convolve_slices(const Convolver *self, int64_t frame, size_t first, size_t end)
{
    const ConvolverLayout *layout = &self->layout;
    const size_t start = tile_count(layout) * first / SLICES;
    ConvolveFramesArgs args = {.length = layout->length,
                               .first_tile = start,
                               .tile_count = tile_count(layout) * end / SLICES - start,
                               .colours = layout->colours,
                               .tap_count = layout->taps,
                               .first = (int)(frame % CONVOLVED_FRAMES),
                               .oldest = (int)(frame % noise_ring(layout->taps)),
                               .real = layout->real,
                               .frame_pitch = frame_pitch(layout),
                               .noise_pitch = ring_pitch(layout->length)};
    for (int output = 0; output < layout->outputs; output++)
        for (int noise = 0; noise < layout->noises; noise++) {
            const TimeFilter filter = self->filters[output][noise];
            args.target = self->frames[output];
            args.base = self->bases[output];
            args.taps = filter.taps;
            args.scale = filter.scale;
            args.noise = self->rings[noise];
            args.accumulate = noise > 0;
            device_convolve_frames(self->device, &args);
        }
}

static void reach_frame(Convolver *self, int64_t frame)
{
    const int ring = noise_ring(self->layout.taps);
    if (self->ready < 0 || frame < self->ready || frame - self->ready > SLICES) {
        for (int i = 0; i < ring; i++)
            draw_noises(self, frame + i);
        convolve_slices(self, frame, 0, SLICES);
        self->ready = frame;
    }
    while (self->ready < frame) {
        const size_t slice = (size_t)(++self->ready % SLICES);
        draw_noises(self, self->ready + ring - 1);
        convolve_slices(self, self->ready, slice, slice + 1);
    }
}

void convolver_frame(Convolver *convolver, int64_t frame, Buffer outputs[MAX_OUTPUTS])
{
    const ConvolverLayout *layout = &convolver->layout;
    const size_t start = (size_t)(frame % CONVOLVED_FRAMES) * frame_pitch(layout);
    if (layout->taps > 0)
        reach_frame(convolver, frame);
    for (int output = 0; output < layout->outputs; output++)
        outputs[output] = layout->taps > 0 ? buffer_after(convolver->frames[output], start)
                                           : convolver->bases[output];
}

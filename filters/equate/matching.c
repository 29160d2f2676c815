#include "filters/equate/matching.h"

#include "base/common.h"
#include "filters/equate/trimmer.h"
#include "filters/report.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum { WHITE = 255, MOST_TURNS = 10, MOST_TRIMS = 30 };

/* In dB from the target, so that any two files agree within twice as much. */
static const double tolerance = 0.125;

static Shape shape_of(const Matching *self, int64_t frames)
{
    const MottleVideo *input = &self->set.stream->input;
    return (Shape){(int)LESSER(frames, INT_MAX), 1, {input->height, input->width}};
}

static bool matches_bands(const Matching *self)
{
    return !(self->set.match & MATCH_SPECTRUM);
}

static int weight_planes(const Matching *self, int frames)
{
    const LumaRule *rule = self->set.rule;
    if (frame_has_alpha(&self->set.stream->info) || (rule->mask && rule->mask->frames > 1))
        return frames;
    return rule->mask || rule->circle;
}

Demand matching_demand(const Matching *matching, int64_t frames)
{
    const Shape shape = shape_of(matching, frames);
    const double planes = (double)shape.frames + weight_planes(matching, shape.frames) + 1;
    Demand demand = {(double)frames * (double)frame_layout_size(&matching->set.stream->info),
                     .advice = "shorten, crop or scale the clip, or give equate per=frame"};
    if (matching->set.match)
        demand.wanted = planes * (double)grid_area(shape.grid) * sizeof(float) + sizeof(Ranks);
    if (like_is_spectral(&matching->set))
        demand.wanted +=
            amplitudes_bytes(shape, matches_bands(matching)) + octave_meter_bytes(shape.grid);
    demand.seconds =
        5e-7 * (double)grid_area(shape.grid) * (double)matching->set.stream->expected[0];
    return demand;
}

static MottleStatus make_room(Matching *self, int64_t frames)
{
    const Stream *stream = self->set.stream;
    const Shape shape = shape_of(self, frames);
    const size_t area = grid_area(shape.grid);
    const int weights = weight_planes(self, shape.frames);
    Arena *arena = &self->arena;
    TRY(host_open_device(stream->host, matching_demand(self, frames), &self->device,
                         stream->error));
    arena->device = &self->device;
    self->block = (LumaBlock){shape.frames, area, ARENA_NEW(arena, float, pixel_floats(shape)),
                              weights ? ARENA_NEW(arena, float, area *(size_t)weights) : NULL,
                              weights > 1 ? area : 0};
    if (self->set.match & MATCH_HISTOGRAM)
        self->ranks = ARENA_NEW(arena, Ranks, 1);
    if (like_is_spectral(&self->set)) {
        self->amplitudes =
            amplitudes_create(arena, shape, matches_bands(self), self->set.per_frame);
        self->meter = octave_meter_create(arena, shape.grid);
        self->shown = ARENA_NEW(arena, float, area);
    }
    return device_wait(&self->device, stream->error);
}

MottleStatus matching_open(Matching *matching, int64_t frames, Luma *target)
{
    const bool spectral = like_is_spectral(&matching->set);
    const bool stretched = target->mean != OPTION_AUTO || target->contrast != OPTION_AUTO;
    double variance = 0;
    Luma theirs;
    if (matching->set.match)
        TRY(make_room(matching, frames));
    TRY(like_measure(&matching->set, spectral ? &matching->amplitudes : NULL, matching->ranks,
                     &theirs));
    if (spectral) {
        amplitudes_powers(&matching->amplitudes, matching->powers);
        for (int part = 0; part < PARTS; part++)
            variance += matching->powers[part];
        theirs.contrast = WHITE * sqrt(variance);
    }
    /* A histogram fixes the contrast, and the spectrum is scaled to that. */
    if (matching->ranks)
        theirs = ranks_finish(matching->ranks);
    *target = (Luma){target->mean == OPTION_AUTO ? theirs.mean : target->mean,
                     target->contrast == OPTION_AUTO ? theirs.contrast : target->contrast};
    if (matching->ranks && stretched)
        ranks_stretch(matching->ranks, *target);
    matching->target = *target;
    matching->scale = variance > 1e-12 ? target->contrast / WHITE / sqrt(variance) : 0;
    for (int part = 0; part < PARTS; part++)
        matching->powers[part] *= square(matching->scale);
    return MOTTLE_OK;
}

void matching_clear(Matching *matching)
{
    arena_clear(&matching->arena);
    device_close(&matching->device);
    *matching = (Matching){0};
}

static LumaSums block_sums(const LumaBlock *block)
{
    LumaSums sums = {0};
    for (int t = 0; t < block->frames; t++)
        block_add_frame(block, t, &sums);
    return sums;
}

/* Gives the block the target's mean and contrast, which is all that pixels outside a mask get. A
 * noise far below any level gives a phase to the frequencies that it lacks. */
static void normalise(const Matching *self)
{
    const Luma own = luma_of(self->before);
    const float centre = (float)(own.mean / WHITE);
    const float level = (float)(self->target.mean / WHITE);
    const float gain = own.contrast > 1e-3 ? (float)(self->target.contrast / own.contrast) : 0;
    float *luma = self->block.luma;
    for (size_t i = 0; i < self->block.area * (size_t)self->block.frames; i++)
        luma[i] = level + gain * (luma[i] - centre) + 1e-5F * (mixed_unit((uint32_t)i) - 0.5F);
}

static void shift_mean(const LumaBlock *block, double mean)
{
    const float shift = (float)((mean - luma_of(block_sums(block)).mean) / WHITE);
    for (size_t i = 0; i < block->area * (size_t)block->frames; i++)
        block->luma[i] += shift;
}

static MottleStatus meter_shown(Matching *self, int t)
{
    if (t == 0) {
        memset(self->meter.sums, 0, sizeof self->meter.sums);
        self->meter.weight = 0;
    }
    return octave_meter_add(&self->meter, self->shown, block_weights(&self->block, t),
                            self->set.stream->error);
}

/* In dB above the target. What is below a fiftieth of a level counts as nothing. */
static double excess(const Matching *self, int part, double power)
{
    const double nothing = square(0.02 / WHITE);
    return 10 * log10((power + nothing) / (self->powers[part] + nothing));
}

static double octave_excess(const Matching *self, int octave)
{
    return self->meter.weight > 0 ? excess(self, octave, octave_meter_power(&self->meter, octave))
                                  : 0;
}

static int worst_octave(const Matching *self)
{
    int worst = 0;
    for (int octave = 1; octave < MAX_OCTAVES; octave++)
        if (fabs(octave_excess(self, octave)) > fabs(octave_excess(self, worst)))
            worst = octave;
    return worst;
}

/* The frames of the block in hand, and how they are rounded. */
typedef struct Trial {
    Matching *matching;
    Strip *strip;
    const Waiting *first;
    int64_t index;
    Toning toning;
} Trial;

/* Makes the block's real pixels, for the meter and for their mean and contrast. */
static MottleStatus try_block(const Trial *trial, Luma *luma)
{
    Matching *self = trial->matching;
    const Waiting *waiting = trial->first;
    Toned toned = {.luma = self->shown};
    for (int t = 0; t < self->block.frames; t++, waiting = waiting->next) {
        const Original original = {&waiting->picture, trial->index + t, matching_luma(self, t)};
        tone_frame(trial->strip, &trial->toning, original, NULL, &toned);
        TRY(meter_shown(self, t));
    }
    *luma = luma_of(toned.sums);
    return MOTTLE_OK;
}

/* Finds each part's excess. Gives the worst of an octave or of the whole variance. */
static double find_excesses(const Matching *self, Luma got, double excesses[PARTS])
{
    double flicker = square(got.contrast / WHITE);
    /* Flicker that is next to none of the variance is not worth a trim. */
    const double slight = 0.002 * square(self->target.contrast / WHITE);
    for (int part = 0; part < FLICKER; part++) {
        excesses[part] = octave_excess(self, part);
        flicker -= octave_meter_power(&self->meter, part);
    }
    excesses[FLICKER] =
        10 * log10((fmax(flicker, 0) + slight + 1e-12) / (self->powers[FLICKER] + slight + 1e-12));
    return fmax(fabs(octave_excess(self, worst_octave(self))),
                fabs(20 * log10((got.contrast + 0.02) / (self->target.contrast + 0.02))));
}

static MottleStatus begin_pass(Matching *self, int pass, Error *error)
{
    const double done = (double)pass / (MOST_TURNS + MOST_TRIMS);
    self->passes = GREATER(self->passes, pass + 1);
    return self->set.per_frame ? monitor_check(self->device.monitor, error)
                               : monitor_progress(self->device.monitor,
                                                  (MottleProgress){"matching", done, -1}, error);
}

static void end_pass(const Matching *self, double mean)
{
    if (self->ranks)
        ranks_impose(self->ranks, &self->block);
    else
        shift_mean(&self->block, mean);
}

/* Imposes the limits of black and white, the spectrum and any histogram in turn, for as long as
 * that brings them closer. */
static MottleStatus take_turns(Matching *self, int *passes, Error *error)
{
    const LumaBlock *block = &self->block;
    double distance = INFINITY;
    for (bool settled = false; !settled && *passes < MOST_TURNS; ++*passes) {
        const double earlier = distance;
        TRY(begin_pass(self, *passes, error));
        for (size_t i = 0; *passes > 0 && i < block->area * (size_t)block->frames; i++)
            block->luma[i] = CLAMPED(block->luma[i], 0.0F, 1.0F);
        TRY(amplitudes_impose(&self->amplitudes, block, (float)self->scale, &distance, error));
        end_pass(self, self->target.mean);
        settled = distance < 0.01 || distance > 0.9 * earlier;
    }
    return MOTTLE_OK;
}

/* Clipping, a histogram, a mask and rounding all leave the spectrum a little off, so at the end
 * each octave is trimmed by what real pixels miss by. */
static MottleStatus iterate(void *user, Error *error)
{
    const Trial *trial = user;
    Matching *self = trial->matching;
    double mean = self->target.mean;
    Trimmer trimmer = {0};
    int turns = 0;
    TRY(take_turns(self, &turns, error));
    for (int trim = 0; trim < MOST_TRIMS; trim++) {
        double excesses[PARTS];
        float gains[PARTS];
        Luma got;
        TRY(try_block(trial, &got));
        const double mean_miss = self->ranks ? 0 : got.mean - self->target.mean;
        if (find_excesses(self, got, excesses) < tolerance / 4 && fabs(mean_miss) < 0.1)
            break;
        TRY(begin_pass(self, turns + trim, error));
        trimmer_step(&trimmer, excesses, gains);
        TRY(amplitudes_trim(&self->amplitudes, &self->block, gains, error));
        mean -= mean_miss;
        end_pass(self, mean);
    }
    return MOTTLE_OK;
}

MottleStatus matching_solve(Matching *matching, Strip *strip, const Waiting *first, int64_t index,
                            Toning rounding)
{
    const LumaBlock *block = &matching->block;
    const Waiting *waiting = first;
    for (int t = 0; t < block->frames; t++, waiting = waiting->next)
        read_luma(strip, (Original){&waiting->picture, index + t}, block_luma(block, t),
                  block_weights(block, t));
    matching->before = block_sums(block);
    if (matching->before.count == 0)
        return MOTTLE_OK;
    if (!like_is_spectral(&matching->set)) {
        ranks_impose(matching->ranks, block);
        matching->passes = 1;
        return MOTTLE_OK;
    }
    normalise(matching);
    rounding.stretch = (Stretch){.gain = 1};
    return device_run(&matching->device, iterate, &(Trial){matching, strip, first, index, rounding},
                      matching->set.stream->error);
}

MottleStatus matching_judge(Matching *matching, int64_t frame)
{
    if (!matching->shown)
        return MOTTLE_OK;
    TRY(meter_shown(matching, (int)frame));
    if (frame + 1 < matching->block.frames)
        return MOTTLE_OK;
    const int octave = worst_octave(matching);
    const double miss = octave_excess(matching, octave);
    const double lowest = octave_lowest_frequency(octave);
    matching->worst = fmax(matching->worst, fabs(miss));
    if (fabs(miss) > tolerance && !matching->missed)
        monitor_log(matching->device.monitor, MOTTLE_LOG_WARNING,
                    "equate misses the spectrum of like by %+.2f dB, in the octave from %.3g to "
                    "%.3g cycles a pixel; try a lower contrast, %sor more bits, as with "
                    "format=gbrp16le before equate",
                    miss, lowest, 2 * lowest, matching->ranks ? "no histogram, " : "");
    matching->missed |= fabs(miss) > tolerance;
    return MOTTLE_OK;
}

bool matching_report(const Matching *matching, json_t *report)
{
    if (!matching->block.luma)
        return true;
    if (matching->shown && json_object_set_new(json_object_get(report, "errors"), "octave_db",
                                               json_real(matching->worst)) != 0)
        return false;
    return report_work(report, &matching->device,
                       json_pack("{si sO}", "passes", matching->passes, "timings",
                                 json_object_get(report, "timings")));
}

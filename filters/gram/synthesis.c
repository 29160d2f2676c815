#include "filters/gram/synthesis.h"

#include "analysis/collect.h"
#include "base/common.h"

#include <limits.h>
#include <math.h>
#include <string.h>

static bool is_flat(const GramPlan *plan)
{
    return plan->shape.colours == 0;
}

static bool is_solved_for(const GramPlan *plan)
{
    return plan->options.iterations > 0;
}

static double rough_seconds(const GramPlan *plan, double exemplar_pixels)
{
    const double evaluations = (plan->options.iterations + 1.0) * (double)plan->blocks;
    const double solved = evaluations * (double)grid_area(plan->shape.grid) * plan->shape.frames;
    return (exemplar_pixels + solved) * (plan->options.network ? 8e-6 : 2e-7);
}

Demand synthesis_demand(const GramPlan *plan, const Prior *prior)
{
    double held = 0;
    int pixel_bytes = 0;
    for (int i = 0; i < plan->mixture.count; i++) {
        const Clip *clip = plan->mixture.clips[i];
        held += (double)clip_frame_bytes(&clip->video) * clip->frames;
        pixel_bytes = GREATER(pixel_bytes, format_bytes(clip->video.format));
    }
    const double frame = picture_bytes((Shape){1, 3, plan->shape.grid});
    const double samples = frame / 12 * pixel_bytes;
    double measuring = 0;
    double solving = 0;
    if (!is_flat(plan))
        gram_objective_bytes(plan, is_solved_for(plan), &measuring, &solving);
    /* Besides the solver's vectors: the block, the preconditioner, and its making. */
    const int vectors = solver_vector_count(plan->options.solver, plan->history) + 2;
    solving +=
        starter_bytes(plan) + picture_bytes(plan->shape) * (is_solved_for(plan) ? vectors : 0);
    solving += 5 * frame + samples * plan->shape.frames;
    if (plan->start == START_FILE)
        solving += samples * (double)plan->length;
    return (Demand){held, fmax(measuring, solving + prior_bytes(prior) + coarse_bytes(plan)),
                    "lower gram's size or learn, or crop or scale the exemplar",
                    plan->options.network != NULL, rough_seconds(plan, held / pixel_bytes)};
}

static MottleStatus load_start_file(Synthesis *synthesis, const Host *host, Error *error)
{
    const GramPlan *plan = &synthesis->plan;
    const int64_t needed = plan->shape.frames == 1 ? 1 : plan->length;
    Clip *clip = &synthesis->start_file;
    const MottleStatus status =
        collect_file(clip, plan->options.init, (int)LESSER(needed, INT_MAX), host, error);
    if (status < 0)
        return FAIL(error, status, "gram: init is not noise, spotnoise or a usable file: %s",
                    error->message);
    if (clip->video.width != synthesis->video.width ||
        clip->video.height != synthesis->video.height)
        return FAIL(error, MOTTLE_ERROR_INPUT, "gram: init '%.300s' is %dx%d, and the output %dx%d",
                    plan->options.init, clip->video.width, clip->video.height,
                    synthesis->video.width, synthesis->video.height);
    if (clip->frames < needed)
        return FAIL(error, MOTTLE_ERROR_INPUT,
                    "gram: init '%.300s' has %d frames, which is fewer than the output",
                    plan->options.init, clip->frames);
    return MOTTLE_OK;
}

static MottleStatus prepare_solve(void *user, Error *error)
{
    Synthesis *synthesis = user;
    const GramPlan *plan = &synthesis->plan;
    TRY(block_solver_open(&synthesis->solver, &synthesis->arena, plan,
                          synthesis->scene.means ? &synthesis->scene_course : NULL, error));
    const bool patched = plan->start == START_PATCHES;
    if (patched)
        TRY(prior_open(&synthesis->prior, &synthesis->arena, error));
    synthesis->starter =
        starter_create(&synthesis->arena, &synthesis->solver,
                       patched ? &synthesis->prior.frames : &synthesis->start_file);
    return coarse_open(&synthesis->coarse, &synthesis->arena, &synthesis->solver, error);
}

MottleStatus synthesis_open(Synthesis *synthesis, const Host *host, Error *error)
{
    const GramPlan *plan = &synthesis->plan;
    const double start = seconds_now();
    const size_t frame = 3 * grid_area(plan->shape.grid);
    Arena *arena = &synthesis->arena;
    TRY(host_open_device(host, synthesis_demand(plan, &synthesis->prior), &synthesis->device,
                         error));
    arena->device = &synthesis->device;
    if (plan->start == START_FILE)
        TRY(load_start_file(synthesis, host, error));
    if (is_flat(plan))
        monitor_log(&host->monitor, MOTTLE_LOG_WARNING,
                    synthesis->scene.means
                        ? "gram: nothing moves in the exemplar, so layout=keep copies it"
                        : "gram: the exemplar is one flat colour, and so is the output");
    else
        TRY(device_run(&synthesis->device, prepare_solve, synthesis, error));
    synthesis->rgb = arena_floats(arena, frame);
    synthesis->planes = ARENA_NEW(arena, float, frame);
    synthesis->ready =
        arena_host(arena, (size_t)plan->shape.frames, clip_frame_bytes(&synthesis->video));
    synthesis->record.measuring_seconds = seconds_now() - start;
    return device_wait(&synthesis->device, error);
}

void synthesis_close(Synthesis *synthesis)
{
    prior_close(&synthesis->prior);
    arena_clear(&synthesis->arena);
    device_close(&synthesis->device);
    clip_clear(&synthesis->start_file);
    scene_clear(&synthesis->scene);
    course_clear(&synthesis->scene_course);
    block_solver_clear(&synthesis->solver);
}

static MottleFrame ready_frame(const Synthesis *synthesis, int index)
{
    const size_t bytes = clip_frame_bytes(&synthesis->video);
    return (MottleFrame){synthesis->ready + index * bytes,
                         (ptrdiff_t)bytes / synthesis->video.height};
}

static ShownPlanes shown_planes(const Synthesis *synthesis)
{
    return (ShownPlanes){synthesis->planes,
                         synthesis->plan.shape.grid,
                         {synthesis->video.height, synthesis->video.width},
                         synthesis->scene.gains};
}

/* A scene's contrast is mostly that of what stands still, which must not be stretched; the solve
 * has held that of what moves. */
static bool holds_shown_contrast(const Synthesis *synthesis)
{
    return synthesis->plan.shape.frames > 1 && !synthesis->scene.means;
}

/* Cropping, clipping and a scene's layout all move a frame's levels after the solve has held them.
 * A single picture cannot flash, so it is left as it was solved, but for the mean of a crop. */
static void hold_shown_levels(const Synthesis *synthesis, int index)
{
    const GramPlan *plan = &synthesis->plan;
    const ShownPlanes shown = shown_planes(synthesis);
    const bool single = plan->shape.frames == 1 && plan->blocks == 1;
    if (single && grid_area(shown.box) == grid_area(shown.grid))
        return;
    FrameLevels wanted = synthesis->scene.means
                             ? course_at(&synthesis->scene_course, synthesis->block.first + index)
                             : block_solver_levels(&synthesis->solver, index);
    double *contrast = &wanted.of[LEVEL_CONTRAST];
    *contrast = holds_shown_contrast(synthesis) ? synthesis->shown_contrast * *contrast : -1;
    if (synthesis->scene.means) {
        /* The scene has the brightness already, and a strong tint would be a colour never shown. */
        const double most_tint = 3.0 / 255;
        const FrameLevels found = frame_levels_measure(&shown);
        double largest = most_tint;
        for (int c = 0; c < 3; c++)
            largest = fmax(largest, fabs(wanted.of[c] - found.of[c]));
        for (int c = 0; c < 3; c++)
            wanted.of[c] = found.of[c] + (wanted.of[c] - found.of[c]) * most_tint / largest;
    }
    frame_levels_impose(&shown, wanted);
}

/* Brings a frame of the solved block to the host's planes. */
static MottleStatus fetch_frame(Synthesis *synthesis, int index, Error *error)
{
    const Shape one = {1, synthesis->plan.shape.colours, synthesis->plan.shape.grid};
    const ColourSpace space = block_solver_space(&synthesis->solver, index);
    const Buffer pixels =
        buffer_after(synthesis->solver.objective.sum.picture.pixels, index * pixel_floats(one));
    const MixColoursArgs to_rgb = colour_space_to_rgb(&space, one, synthesis->rgb, pixels);
    device_mix_colours(&synthesis->device, &to_rgb);
    device_download(&synthesis->device, synthesis->planes, synthesis->rgb,
                    3 * grid_area(one.grid) * sizeof(float));
    TRY(device_wait(&synthesis->device, error));
    if (synthesis->scene.means) {
        const FrameLevels wanted =
            course_at(&synthesis->scene_course, synthesis->block.first + index);
        scene_restore(&synthesis->scene, synthesis->planes, wanted.of);
    }
    return MOTTLE_OK;
}

/* Stretching every frame to win back what clipping takes from all of them would only clip more. */
static MottleStatus measure_shown_contrast(Synthesis *synthesis, Error *error)
{
    const ShownPlanes shown = shown_planes(synthesis);
    double found = 0;
    double wanted = 0;
    for (int t = 0; t < synthesis->plan.shape.frames; t++) {
        TRY(fetch_frame(synthesis, t, error));
        found += frame_levels_measure(&shown).of[LEVEL_CONTRAST];
        wanted += block_solver_levels(&synthesis->solver, t).of[LEVEL_CONTRAST];
    }
    synthesis->shown_contrast = found > 0 && wanted > 0 ? found / wanted : 1;
    return MOTTLE_OK;
}

static void round_frame(Synthesis *synthesis, int index)
{
    const Grid grid = synthesis->plan.shape.grid;
    const MottleFrame frame = ready_frame(synthesis, index);
    synthesis->record.clipped += frame_from_planes(&synthesis->video, &frame, synthesis->planes,
                                                   (size_t)grid.width, grid_area(grid));
    synthesis->record.pixels += (int64_t)synthesis->video.width * synthesis->video.height;
}

static MottleStatus round_block(Synthesis *synthesis, Error *error)
{
    const int frames = synthesis->plan.shape.frames;
    if (synthesis->record.blocks == 0 && holds_shown_contrast(synthesis))
        TRY(measure_shown_contrast(synthesis, error));
    for (int t = synthesis->block.head; t < frames - synthesis->block.tail; t++) {
        TRY(fetch_frame(synthesis, t, error));
        hold_shown_levels(synthesis, t);
        round_frame(synthesis, t);
    }
    return MOTTLE_OK;
}

/* Measures the block as it is once clipped. */
static MottleStatus measure_block(Synthesis *synthesis, Error *error)
{
    const Shape shape = synthesis->plan.shape;
    const Shape one = {1, shape.colours, shape.grid};
    Device *device = &synthesis->device;
    Objective *sum = &synthesis->solver.objective.sum;
    for (int t = 0; t < shape.frames; t++) {
        const Buffer pixels = buffer_after(sum->picture.pixels, t * frame_pixel_floats(shape));
        const ColourSpace space = block_solver_space(&synthesis->solver, t);
        MixColoursArgs to_rgb = colour_space_to_rgb(&space, one, synthesis->rgb, pixels);
        const MixColoursArgs from_rgb = colour_space_from_rgb(&space, one, pixels, synthesis->rgb);
        to_rgb.clamp = true;
        device_mix_colours(device, &to_rgb);
        device_mix_colours(device, &from_rgb);
    }
    fourier_to_spectra(&sum->fourier, sum->picture.spectra, sum->picture.pixels);
    const double loss = objective_evaluate(sum, false);
    TRY(device_wait(device, error));
    if (!isfinite(loss))
        return FAIL(error, MOTTLE_ERROR_INPUT, "gram: the solve did not stay finite");
    for (int i = 0; i < sum->term_count; i++)
        synthesis->record.errors[i] = fmax(synthesis->record.errors[i], sum->terms[i]->error);
    synthesis->solver.error = objective_error(sum);
    return MOTTLE_OK;
}

static MottleStatus solve_block(void *user, Error *error)
{
    Synthesis *synthesis = user;
    const GramPlan *plan = &synthesis->plan;
    BlockSolver *solver = &synthesis->solver;
    solver->error = -1;
    solver->solves_before = synthesis->record.blocks;
    TRY(block_solver_progress(solver, 0, error));
    if (plan->start == START_PATCHES)
        TRY(prior_advance(&synthesis->prior, synthesis->block, error));
    block_solver_choose(solver, synthesis->block);
    starter_begin(&synthesis->starter, synthesis->record.blocks, solver->spectra);
    TRY(coarse_improve(&synthesis->coarse, error));
    TRY(block_solver_run(solver, plan->options.iterations, error));
    TRY(round_block(synthesis, error));
    TRY(measure_block(synthesis, error));
    gram_warn(&synthesis->warnings, solver, synthesis->record.clipped, synthesis->record.pixels);
    return block_solver_progress(solver, 1, error);
}

static void fill_flat_block(Synthesis *synthesis)
{
    const size_t area = grid_area(synthesis->plan.shape.grid);
    for (int t = synthesis->block.head; t < synthesis->plan.shape.frames - synthesis->block.tail;
         t++) {
        for (size_t i = 0; i < 3 * area; i++)
            synthesis->planes[i] = (float)synthesis->plan.exemplar.space.centre[i / area];
        scene_restore(&synthesis->scene, synthesis->planes, NULL);
        round_frame(synthesis, t);
    }
}

MottleStatus synthesis_next(Synthesis *synthesis, MottleFrame *frame, Error *error)
{
    const GramPlan *plan = &synthesis->plan;
    SynthesisRecord *record = &synthesis->record;
    if (synthesis->emitted == plan->length)
        return MOTTLE_END;
    /* A still is its one frame for as long as the output lasts. */
    const int64_t wanted = plan->shape.frames == 1 && plan->blocks == 1 ? 0 : synthesis->emitted;
    if (record->blocks == 0 || wanted >= synthesis->block.first + plan->shape.frames) {
        const double start = seconds_now();
        synthesis->block = gram_block(plan, record->blocks);
        if (is_flat(plan))
            fill_flat_block(synthesis);
        else
            TRY(device_run(&synthesis->device, solve_block, synthesis, error));
        record->blocks++;
        record->solving_seconds += seconds_now() - start;
    }
    const MottleFrame ready = ready_frame(synthesis, (int)(wanted - synthesis->block.first));
    for (ptrdiff_t y = 0; y < synthesis->video.height; y++)
        memcpy((uint8_t *)frame->data + y * frame->stride, (uint8_t *)ready.data + y * ready.stride,
               (size_t)ready.stride);
    frame->time = (double)synthesis->emitted++ / synthesis->video.frame_rate;
    return MOTTLE_OK;
}

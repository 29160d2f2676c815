#include "terms/objective.h"

#include "base/common.h"

#include <math.h>

/* Without a wait, the terms of one view are done before the next view is made. In a solve the
 * volume can then lie where the pixels will. */
static Picture create_views(const Objective *objective, Arena *arena, const TermSetting *setting)
{
    const unsigned both = VIEW_PIXELS | VIEW_VOLUME;
    const bool shared =
        setting->gradients && !objective->waits && (objective->views & both) == both;
    Picture picture =
        picture_create(arena, setting->shape,
                       VIEW_SPECTRA | (shared ? VIEW_VOLUME : objective->views | VIEW_PIXELS));
    if (shared)
        picture.pixels = picture.volume;
    return picture;
}

void objective_prepare(Objective *objective, Arena *arena, const TermSetting *setting)
{
    _Static_assert(2 * MAX_TERMS < MAX_LOSS_PARTS, "each term has two parts");
    LossParts *parts = &objective->parts;
    parts->count = 2 * objective->term_count + 1;
    parts->sums = arena_bytes(arena, parts->count * sizeof(double));
    for (int i = 0; i < parts->count; i++)
        parts->weights[i] = 1;
    for (int i = 0; i < objective->term_count; i++) {
        Term *term = objective->terms[i];
        objective->views |= term->type->views;
        objective->waits |= !term->resident;
        term->sums = buffer_after_bytes(parts->sums, i * sizeof(double[2]));
    }
    objective->fourier = fourier_create(arena, setting->shape);
    objective->picture = create_views(objective, arena, setting);
    if (setting->gradients)
        objective->gradient = create_views(objective, arena, setting);
}

/* Queues the terms that read any of `views`, and gives the loss of those that are not resident. */
static double queue_terms(Objective *objective, unsigned views, const Picture *gradient)
{
    const Fourier *fourier = &objective->fourier;
    const Picture *picture = &objective->picture;
    const bool pixels = objective->views & views & VIEW_PIXELS;
    const bool volume = objective->views & views & VIEW_VOLUME;
    Device *device = fourier->device;
    if (pixels)
        fourier_to_pixels(fourier, picture->pixels, picture->spectra);
    if (volume)
        fourier_to_volume(fourier, picture->volume, picture->spectra);
    if (gradient && pixels)
        device_zero(device, gradient->pixels, pixel_floats(fourier->shape));
    if (gradient && volume)
        device_zero(device, gradient->volume, spectrum_floats(fourier->shape));

    for (size_t i = 0; i < (size_t)objective->term_count; i++) {
        Term *term = objective->terms[i];
        if (term->type->views & views)
            term->type->begin(term, picture, gradient);
        objective->parts.weights[2 * i] = term->scale;
    }
    if (objective->waits && device_wait(device, NULL) != MOTTLE_OK)
        return 0;
    double loss = 0;
    for (int i = 0; i < objective->term_count; i++) {
        Term *term = objective->terms[i];
        if (!term->resident)
            loss += objective->losses[i] = term->type->finish(term, picture, gradient);
    }

    if (gradient && pixels)
        fourier_to_pixels_adjoint(fourier, gradient->spectra, gradient->pixels);
    if (gradient && volume)
        fourier_to_volume_adjoint(fourier, gradient->spectra, gradient->volume);
    return loss;
}

double objective_queue(Objective *objective, bool gradients)
{
    static const unsigned in_turn[] = {VIEW_VOLUME, VIEW_SPECTRA, VIEW_PIXELS};
    const Picture *gradient = gradients ? &objective->gradient : NULL;
    Device *device = objective->fourier.device;
    device_zero(device, objective->parts.sums, 2 * (size_t)objective->parts.count);
    if (gradient)
        device_zero(device, gradient->spectra, spectrum_floats(objective->fourier.shape));
    if (objective->waits)
        return queue_terms(objective, objective->views, gradient);
    for (int i = 0; i < COUNT_OF(in_turn); i++)
        queue_terms(objective, in_turn[i], gradient);
    return 0;
}

Buffer objective_extra_loss(const Objective *objective)
{
    return buffer_after_bytes(objective->parts.sums, objective->term_count * sizeof(double[2]));
}

double objective_collect(Objective *objective)
{
    const double *sums = objective->found;
    double loss = 0;
    for (int i = 0; i < objective->term_count; i++, sums += 2) {
        Term *term = objective->terms[i];
        if (term->resident) {
            objective->losses[i] = term->scale * sums[0] + sums[1];
            term->error = sqrt(fabs(sums[0]) / term->norm);
        }
        loss += objective->losses[i];
    }
    return loss;
}

double objective_evaluate(Objective *objective, bool gradients)
{
    Device *device = objective->fourier.device;
    objective_queue(objective, gradients);
    device_download(device, objective->found, objective->parts.sums,
                    objective->parts.count * sizeof(double));
    return device_wait(device, NULL) == MOTTLE_OK ? objective_collect(objective) : 0;
}

double objective_error(const Objective *objective)
{
    double error = 0;
    for (int i = 0; i < objective->term_count; i++)
        error = fmax(error, objective->terms[i]->error);
    return error;
}

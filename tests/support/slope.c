#include "tests/support/slope.h"

#include <math.h>

double slope_ratio(Arena *arena, LossFunction loss, void *term, Buffer point, size_t count,
                   float step)
{
    const Buffer gradient = arena_floats(arena, count);
    const Buffer direction = rig_noise(arena, count, 4);
    loss(term, point, gradient);
    /* Noise alone would lie almost across the gradient. */
    device_add(arena->device, direction,
               (float)sqrt((double)count / rig_dot(arena, gradient, gradient, count)), gradient,
               count);
    device_add(arena->device, point, step, direction, count);
    const double ahead = loss(term, point, (Buffer){0});
    device_add(arena->device, point, -2 * step, direction, count);
    const double behind = loss(term, point, (Buffer){0});
    return (ahead - behind) / (2 * step) / rig_dot(arena, gradient, direction, count);
}

/* Prints the rates of plane transforms on one thread, from pixels to spectra and back: with
 * `-transforms own` and `fftw` at each vector level, and by FFTW at its best, which is on whole
 * planes with measured plans. `auto` takes our own only for as long as they are the fastest. */
#include "base/common.h"
#include "kernels/cpu/cpu.h"
#include "operators/fourier.h"

#include <fftw3.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { COLOURS = 3, ROUNDS = 5, ROUND_PIXELS = 4 << 20 };

typedef struct Runner {
    Device device;
    Arena arena;
    Fourier fourier;
    Picture picture;
    fftwf_plan forward, inverse; /* in place of the device */
    double seconds;
} Runner;

static double thread_seconds(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void run_round(Runner *runner, int calls)
{
    const Picture *picture = &runner->picture;
    const double start = thread_seconds();
    for (int call = 0; call < calls && runner->forward; call++) {
        fftwf_execute(runner->forward);
        fftwf_execute(runner->inverse);
    }
    for (int call = 0; call < calls && !runner->forward; call++) {
        fourier_to_spectra(&runner->fourier, picture->spectra, picture->pixels);
        fourier_to_pixels(&runner->fourier, picture->pixels, picture->spectra);
    }
    runner->seconds = fmin(runner->seconds, thread_seconds() - start);
}

/* They take turns, since a shared machine's speed drifts. */
static void print_rates(Runner *runners, int count, Grid grid, const char *level)
{
    const double area = (double)grid_area(grid);
    const int calls = (int)ceil(ROUND_PIXELS / (COLOURS * area));
    for (int i = 0; i < count; i++)
        runners[i].seconds = INFINITY;
    for (int round = 0; round < count * ROUNDS; round++)
        run_round(&runners[round % count], calls);
    printf("%dx%d %s", grid.width, grid.height, level);
    for (int i = 0; i < count; i++)
        printf(" %.1f", 5 * area * log2(area) * COLOURS * calls / 1e9 / runners[i].seconds);
    printf("\n");
}

/* Zeros take as long as any other numbers, and FFTW's unscaled round trips leave them finite. */
static MottleStatus open_runner(Runner *runner, Shape shape, BackendSettings settings, Error *error)
{
    TRY(device_open(&runner->device, &cpu_kernels, &settings, 0, error));
    runner->arena = (Arena){&runner->device};
    runner->fourier = fourier_create(&runner->arena, shape);
    runner->picture = picture_create(&runner->arena, shape, VIEW_PIXELS | VIEW_SPECTRA);
    device_zero(&runner->device, runner->picture.pixels, pixel_floats(shape));
    return device_wait(&runner->device, error);
}

static MottleStatus race(Shape shape, int level, Runner measured, Error *error)
{
    Runner runners[] = {[TRANSFORMS_FFTW + 1] = measured};
    MottleStatus status = MOTTLE_OK;
    for (int i = TRANSFORMS_OWN; i <= TRANSFORMS_FFTW && status == MOTTLE_OK; i++)
        status =
            open_runner(&runners[i], shape, (BackendSettings){1, level, .transforms = i}, error);
    if (status == MOTTLE_OK)
        print_rates(runners, COUNT_OF(runners), shape.grid, vector_level_names[level]);
    for (int i = TRANSFORMS_OWN; i <= TRANSFORMS_FFTW; i++) {
        arena_clear(&runners[i].arena);
        device_close(&runners[i].device);
    }
    return status;
}

static MottleStatus race_at_each_level(Grid grid, Error *error)
{
    const Shape shape = {1, COLOURS, grid};
    const int sides[2] = {grid.height, grid.width};
    const int area = (int)grid_area(grid);
    const int sites = (int)grid_sites(grid);
    float *pixels = fftwf_alloc_real(pixel_floats(shape));
    fftwf_complex *spectra = fftwf_alloc_complex(spectrum_floats(shape) / 2);
    const Runner measured = {
        .forward = fftwf_plan_many_dft_r2c(2, sides, COLOURS, pixels, NULL, 1, area, spectra, NULL,
                                           1, sites, FFTW_MEASURE),
        .inverse = fftwf_plan_many_dft_c2r(2, sides, COLOURS, spectra, NULL, 1, sites, pixels, NULL,
                                           1, area, FFTW_MEASURE)};
    MottleStatus status = MOTTLE_OK;
    memset(pixels, 0, pixel_floats(shape) * sizeof *pixels);
    /* The library's plans must not profit from what those have learned. */
    fftwf_forget_wisdom();
    for (int level = 0; level <= (int)cpu_best_level() && status == MOTTLE_OK; level++)
        status = race(shape, level, measured, error);
    fftwf_destroy_plan(measured.forward);
    fftwf_destroy_plan(measured.inverse);
    fftwf_free(pixels);
    fftwf_free(spectra);
    return status;
}

int main(void)
{
    static const Grid grids[] = {{256, 256}, {251, 257},  {288, 352},
                                 {576, 720}, {720, 1280}, {1080, 1920}};
    Error error = {0};
    for (int i = 0; i < COUNT_OF(grids); i++)
        if (race_at_each_level(grids[i], &error) < 0) {
            fprintf(stderr, "%s\n", error.message);
            return 1;
        }
    return 0;
}

#include "kernels/cpu/fftw.h"

#include "kernels/cpu/transform.h"

#include <stdlib.h>

/* As in fftw3.h. Measured plans would change the last bits, and so the pixels, from run to run. */
enum { SIGN_FORWARD = -1, MAY_DESTROY_INPUT = 1, ESTIMATED = 1 << 6 };

typedef struct Fftw {
    void *(*plan_many_dft)(int rank, const int *sides, int count, float *in, const int *in_sides,
                           int in_stride, int in_distance, float *out, const int *out_sides,
                           int out_stride, int out_distance, int sign, unsigned flags);
    void (*execute_dft)(void *plan, float *in, float *out);
    void (*destroy_plan)(void *plan);
    void (*make_planner_thread_safe)(void);
} Fftw;

struct FftwLines {
    const Loops *loops;
    int length;
    Fftw library;
    void *plan;
};

#if __has_include(<dlfcn.h>)
#include <dlfcn.h>

/* Only the library for threads can lock the planner, which the whole process shares. It brings in
 * the library of transforms. */
#ifdef __APPLE__
#define LIBRARY_FILE "libfftw3f_threads.3.dylib"
#else
#define LIBRARY_FILE "libfftw3f_threads.so.3"
#endif

/* It stays loaded, since its planner holds memory that others in the process may be using. */
static MottleStatus load(Fftw *library, Error *error)
{
    void *handle = dlopen(LIBRARY_FILE, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
#define LOOK_UP(name) (library->name = dlsym(handle, "fftwf_" #name))
    const bool whole = handle && LOOK_UP(plan_many_dft) && LOOK_UP(execute_dft) &&
                       LOOK_UP(destroy_plan) && LOOK_UP(make_planner_thread_safe);
#undef LOOK_UP
    if (whole)
        library->make_planner_thread_safe();
    else
        error_record(error, MOTTLE_ERROR_DEVICE,
                     "FFTW cannot be loaded (%s); install libfftw3-single3, or use -transforms own",
                     dlerror());
    if (handle)
        dlclose(handle);
    return whole ? MOTTLE_OK : MOTTLE_ERROR_DEVICE;
}
#else
static MottleStatus load(Fftw *library, Error *error)
{
    (void)library;
    return FAIL(error, MOTTLE_ERROR_DEVICE, "this system cannot load FFTW; use -transforms own");
}
#endif

MottleStatus fftw_probe(Error *error)
{
    Fftw library;
    return load(&library, error);
}

static size_t array_floats(const FftwLines *self)
{
    return ROUND_UP(line_floats(self->loops) * self->length, LINE_FLOATS);
}

size_t fftw_lines_spare_floats(const FftwLines *self)
{
    return 2 * array_floats(self) + LINE_FLOATS;
}

/* A plan runs only on arrays that are aligned as those that it was made for. */
static float *aligned(float *spare)
{
    return spare + -(uintptr_t)spare % CACHE_LINE / sizeof(float);
}

/* FFTW is quickest on interleaved pairs, out of place. It gets a column in each vector lane. */
FftwLines *fftw_lines_create(const Loops *loops, int length)
{
    FftwLines *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (FftwLines){loops, length};
    float *spare = malloc(fftw_lines_spare_floats(self) * sizeof *spare);
    if (spare && load(&self->library, &(Error){0}) == MOTTLE_OK)
        self->plan = self->library.plan_many_dft(
            1, &length, loops->strip, aligned(spare), NULL, loops->strip, 1,
            aligned(spare) + array_floats(self), NULL, loops->strip, 1, SIGN_FORWARD,
            ESTIMATED | MAY_DESTROY_INPUT);
    free(spare);
    if (self->plan)
        return self;
    free(self);
    return NULL;
}

void fftw_lines_destroy(FftwLines *self)
{
    if (self)
        self->library.destroy_plan(self->plan);
    free(self);
}

void fftw_lines_run(const FftwLines *self, float *lines, const int32_t *places, float *spare)
{
    const size_t line = line_floats(self->loops);
    float *results = aligned(spare) + array_floats(self);
    Runs pairs = {.data = aligned(spare),
                  .step = (ptrdiff_t)line,
                  .count = self->length,
                  .columns = self->loops->strip,
                  .scale = 1};
    self->loops->store_lines(&pairs, NULL, lines, places);
    self->library.execute_dft(self->plan, pairs.data, results);
    pairs.data = results;
    self->loops->load_lines(lines, line, &pairs);
}

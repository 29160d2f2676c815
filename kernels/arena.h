/* Owns host memory, buffers and plans that share one lifetime, within the device's budget.
 *
 * A request that fails gives NULL or 0 and fails the device. Only host pointers need a check,
 * since a failed device ignores every operation. */
#ifndef KERNELS_ARENA_H
#define KERNELS_ARENA_H

#include "kernels/device.h"

typedef struct Holding Holding;

/* Starts as {device}. */
typedef struct Arena {
    Device *device;
    Holding *latest;
} Arena;

/* Frees everything, after the queued work that may still use it. The arena can be used again. */
void arena_clear(Arena *arena);

/* Zeroed. */
void *arena_host(Arena *arena, size_t count, size_t size);
#define ARENA_NEW(arena, Type, count) ((Type *)arena_host((arena), (size_t)(count), sizeof(Type)))

/* Not initialised. */
Buffer arena_bytes(Arena *arena, size_t bytes);
Buffer arena_floats(Arena *arena, size_t count);
Buffer arena_upload(Arena *arena, const void *source, size_t bytes);
/* The host's memory itself where the back end can work on it, and otherwise a copy. Either way,
 * device_upload and device_download keep the two alike. NULL gives 0. */
Buffer arena_share(Arena *arena, const void *memory, size_t bytes);
/* The same without the first copy. */
Buffer arena_twin(Arena *arena, const void *memory, size_t bytes);

/* Floats that matter only while their user runs, and are not initialised. Each call of
 * arena_reuse_workspace begins another user, which never runs together with an earlier one, and so
 * gets the same memory as far as that goes. */
Buffer arena_workspace(Arena *arena, size_t count);
void arena_reuse_workspace(Arena *arena);

Plan *arena_bank(Arena *arena, const BankLayout *layout);
Plan *arena_timeline(Arena *arena, int frames, size_t columns);
Convolution *arena_convolution(Arena *arena, const ConvolutionLayout *layout);

/* What a convolution counts for in the budget. */
size_t convolution_bytes(int inputs, int outputs);

#endif

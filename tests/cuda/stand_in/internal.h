/* What the files of the stand-in share. */
#ifndef STAND_IN_INTERNAL_H
#define STAND_IN_INTERNAL_H

#include "tests/cuda/stand_in/stand_in.h"

#include <cuda_runtime.h>

[[noreturn]] void rule_broken(const char *function, const char *rule);
#define REQUIRE(rule) ((rule) ? (void)0 : rule_broken(__func__, #rule))

/* Counts a call, and tells whether it is the one to fail. */
bool call_fails(const char *function);
void count_allocation();

/* Whether the bytes lie inside one live allocation on the current GPU. */
bool is_on_device(const void *memory, size_t bytes);
void enqueue(cudaStream_t stream, std::function<void()> work);

/* While a stream is captured: whether a call fails for that, and whether the work is kept. */
bool capture_refuses(const char *function, bool fails);
bool capture_takes(cudaStream_t stream, const std::function<void()> &work);

/* Runs each thread of a grid of one dimension. With a `kernel_runner`, that does it instead. */
void run_grid(unsigned blocks, unsigned threads, const KernelCall &call);
extern void (*kernel_runner)(unsigned blocks, unsigned threads, const KernelCall &call);

#endif

/* Lets the stand-in run nvcc's PTX in place of the kernels that the host's compiler made.
 *
 * Each instruction is translated into steps that work on a whole warp. Every access is checked for
 * its alignment, its space and the bounds of its variable or allocation. */
#ifndef TESTS_CUDA_PTX_PTX_H
#define TESTS_CUDA_PTX_PTX_H

#ifdef __cplusplus
extern "C" {
#endif

/* From now on, launches run this text. NULL goes back to the host's kernels. */
void ptx_use(const char *text);

/* The first thing that went wrong since then, with its line, or "". No kernel runs after it. */
const char *ptx_fault(void);

/* Runs one block of a kernel that has no parameters. */
void ptx_run(const char *kernel, unsigned threads);
const void *ptx_variable(const char *name);

typedef struct PtxCoverage {
    int kernels, instructions, reached;
    char unused[1024]; /* the kernels that have never been launched */
} PtxCoverage;

PtxCoverage ptx_coverage(void);

#ifdef __cplusplus
}
#endif

#endif

/* Makes one row's output and its record, in a child process. */
#ifndef CLI_BATCH_WORKER_H
#define CLI_BATCH_WORKER_H

#include "cli/batch/batch.h"
#include "cli/batch/share.h"

/* What a row leaves behind in its process. */
typedef struct Aftermath {
    bool done, used_gpu;
} Aftermath;

/* A row's own failure goes into its record. This fails only where that cannot be written. */
MottleStatus worker_run(const Batch *batch, const Row *row, Share share, Aftermath *aftermath,
                        Error *error);

/* For a row whose process gave no record. `warnings` may be NULL. */
MottleStatus worker_record_failure(const Batch *batch, const Row *row, const Error *failure,
                                   json_t *warnings, Error *error);

#endif

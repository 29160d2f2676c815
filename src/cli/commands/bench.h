/* mottle devices -bench: one page on how a machine's GPU does, for its user to send us. */
#ifndef CLI_COMMANDS_BENCH_H
#define CLI_COMMANDS_BENCH_H

#include "cli/program.h"

/* The page is printed whole even when something on it fails. It changes the context's back end. */
MottleStatus bench_print(MottleContext *context, int shrink, Error *error);

#endif

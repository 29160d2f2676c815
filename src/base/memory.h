/* Refusing a job for which there is too little memory. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include "base/error.h"
#include "base/system.h"

#include <stdbool.h>
#include <stddef.h>

/* Refuses a job that needs more bytes than the machine, or else the option max_memory, allows.
 * `advice` says how to lower them. */
MottleStatus memory_refuse(double needed, double allowed, bool by_option, const char *advice,
                           Error *error);
/* The same, if the machine cannot spare this many more. */
MottleStatus memory_check(double wanted, const char *advice, Error *error);

#endif

/* Remembers which GPUs have passed their first-use check, in the user's cache folder.
 *
 * It only saves time, so a folder that cannot be read or written is no error. A failure is never
 * kept: the next process checks again. */
#ifndef KERNELS_CHECK_PASSES_H
#define KERNELS_CHECK_PASSES_H

#include <stdbool.h>

enum { IDENTITY_SIZE = 4096 };

/* `identity` describes the card, the driver and the build. */
bool pass_is_remembered(const char *identity);
void pass_remember(const char *identity);

#endif

/* Sets the stand-in up from the environment, where the tool loads it as its CUDA module. */
#include "tests/cuda/stand_in/stand_in.h"

#include <stdio.h>
#include <stdlib.h>

static long setting(const char *name, long otherwise)
{
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : otherwise;
}

__attribute__((constructor)) static void start(void)
{
    stand_in_reset(256 << 20);
    stand_in.gpus = (int)setting("STAND_IN_GPUS", 1);
    stand_in.driver = (int)setting("STAND_IN_DRIVER", stand_in.driver);
    stand_in.failing_call = setting("STAND_IN_FAILING_CALL", 0);
    /* The stand-in has hidden the user's own. */
    const char *cache = getenv("STAND_IN_CACHE");
    if (cache)
        setenv("XDG_CACHE_HOME", cache, 1);
    FILE *starts = getenv("STAND_IN_STARTS") ? fopen(getenv("STAND_IN_STARTS"), "a") : NULL;
    if (!starts)
        return;
    fputs("started\n", starts);
    fclose(starts);
}

__attribute__((destructor)) static void end(void)
{
    FILE *counts = getenv("STAND_IN_COUNTS") ? fopen(getenv("STAND_IN_COUNTS"), "w") : NULL;
    if (!counts)
        return;
    fprintf(counts, "%zu\n", stand_in.counts.overlapped_downloads);
    fclose(counts);
}

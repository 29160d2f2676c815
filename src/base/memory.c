#include "base/memory.h"

#include "base/text.h"

MottleStatus memory_refuse(double needed, double allowed, bool by_option, const char *advice,
                           Error *error)
{
    char figures[2][32];
    text_write_bytes(figures[0], sizeof figures[0], needed);
    text_write_bytes(figures[1], sizeof figures[1], allowed);
    return FAIL(error, MOTTLE_ERROR_MEMORY, "the job needs about %s of memory, and %s %s; %s",
                figures[0], by_option ? "max_memory allows" : "this machine can spare", figures[1],
                advice);
}

MottleStatus memory_check(double wanted, const char *advice, Error *error)
{
    const double room = (double)memory_available();
    return wanted <= room ? MOTTLE_OK : memory_refuse(wanted, room, false, advice, error);
}

#include "base/text_stream.h"

#include "base/system.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static MottleStatus fail_to_capture(Error *error)
{
    return errno == ENOMEM ? FAIL_MEMORY(error)
                           : FAIL(error, MOTTLE_ERROR_OUTPUT, "cannot write a temporary file: %s",
                                  strerror(errno));
}

MottleStatus text_capture(char **text, TextWriter write, const void *user, Error *error)
{
    Capture capture;
    *text = NULL;
    if (!system_begin_capture(&capture))
        return fail_to_capture(error);
    void *previous = system_enter_c_locale();
    const MottleStatus status = write(user, capture.stream, error);
    system_leave_c_locale(previous);
    char *written = system_end_capture(&capture);
    if (status < 0) {
        free(written);
        return status;
    }
    *text = written;
    return written ? MOTTLE_OK : fail_to_capture(error);
}

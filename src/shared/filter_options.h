/* Looks up a filter's options. Each gives NULL if the filter has no such option. */
#ifndef SHARED_FILTER_OPTIONS_H
#define SHARED_FILTER_OPTIONS_H

#include <mottle.h>
#include <string.h>

static inline const MottleOption *find_option(const char *filter, const char *name)
{
    const MottleOption *option = NULL;
    for (int i = 0; (option = mottle_filter_option(filter, i)); i++)
        if (strcmp(option->name, name) == 0)
            break;
    return option;
}

static inline const MottleOption *find_option_for(const char *filter, MottleOptionRole role)
{
    const MottleOption *option = NULL;
    for (int i = 0; (option = mottle_filter_option(filter, i)); i++)
        if (option->role == role)
            break;
    return option;
}

#endif

/* The library's options as GObject properties, and their values as the library's text. */
#ifndef GST_PLUGIN_PROPERTIES_H
#define GST_PLUGIN_PROPERTIES_H

#include "shared/filter_options.h"

#include <gst/gst.h>

/* Property ids from here up are generated; those below are an element's own. */
enum { FIRST_OPTION_PROPERTY = 16 };

typedef struct Property {
    GParamSpec *spec;
    const MottleOption *option; /* or the union of several filters' options of one name */
    gboolean of_context;        /* rather than of the filter */
    /* A controller needs a number, so an option that also takes curves has two properties. This is
     * the index of the other, or -1. */
    int twin;
} Property;

/* Lasts as long as the class, which is for ever. */
typedef struct PropertyTable {
    const char *const *filters; /* ends with NULL */
    int count;
    Property *properties;
} PropertyTable;

const PropertyTable *properties_install(GObjectClass *class, const char *filter);
/* Has the options of all these filters, and the defaults of the first. The caps stand in for the
 * size, and the mix is a number since there is no end to morph towards. */
const PropertyTable *properties_install_for_source(GObjectClass *class, const char *const *filters);

/* An enum of these names, numbered from 0. */
GParamSpec *choice_spec(GObjectClass *class, const char *name, const char *help,
                        const char *const *choices);

/* Whether it has a solver, which is what takes long and what a checkpoint keeps. */
gboolean filter_iterates(const char *filter);

/* Gives `value` that filter's own default, if it has the option. */
void property_default(const Property *property, const char *filter, GValue *value);

/* For g_free, and for `own`: the option of the filter in use. The same in every locale. */
char *property_text(const Property *property, const MottleOption *own, const GValue *value);

#endif

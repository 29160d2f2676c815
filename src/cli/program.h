/* What every command shares, and the commands themselves. */
#ifndef CLI_PROGRAM_H
#define CLI_PROGRAM_H

#include "cli/pipeline/progress.h"
#include "shared/json.h"

enum { OPTION_AUTO = -1, OPTION_TEXT_SIZE = 4096 };

/* One of a command's own options. The field at `offset` is an int, for an integer or a boolean, or
 * a char[OPTION_TEXT_SIZE]. A table ends with {0}. */
typedef struct Option {
    MottleOption info;
    size_t offset;
} Option;

typedef struct Command Command;

typedef struct Program {
    const char *name;   /* as it was typed */
    char *const *words; /* after the command's name; ends with NULL */
    const Command *command;
    MottleContext *context;
    Progress progress;
} Program;

struct Command {
    const char *name; /* one word or two; NULL for the one that needs none */
    const char *usage;
    const char *help;
    MottleStatus (*run)(Program *program, Error *error);
    const Option *options; /* its own, or NULL; they go to the Arguments' own_values */
    int flags;             /* its FOR_ value */
    const MottleOption *(*library_option)(int index); /* those that it passes on, or NULL */
};

extern const Command convert_command, analyze_command, compare_command, devices_command,
    verify_command;
extern const Command rank_command, mlds_plan_command, mlds_simulate_command, mlds_fit_command,
    batch_command;
extern const Command abx_plan_command, abx_simulate_command, abx_fit_command;

/* In order; NULL past the last. */
const Command *command_at(int index);
/* Likewise the options that only this command has. */
const MottleOption *command_option(const Command *command, int index);
/* NULL when the list has no such name. */
const MottleOption *option_find(const MottleOption *(*option_at)(int index), const char *name);
MottleStatus option_set(const Command *command, const Option *option, const char *text,
                        void *values, Error *error);

/* Fills a zeroed Program, and from then on SIGINT and SIGTERM cancel its work. */
MottleStatus program_open(Program *program, Error *error);
void program_close(Program *program);
/* Fails with MOTTLE_ERROR_CANCELLED once such a signal has come. */
MottleStatus check_interrupt(Error *error);
/* The context's -threads; 0 for one a core. */
int program_threads(const Program *program);

/* Passes on the status of a call into the library, and on failure records its message. */
MottleStatus library_status(const MottleContext *context, MottleStatus status, Error *error);

/* null for what is not finite. */
json_t *json_figure(double value);
/* Takes both, and gives the longer list; or NULL when memory is short, or was for either. */
json_t *json_with(json_t *list, json_t *item);
/* Takes the value, which is NULL when memory was short. The stream's owner checks the writes. */
MottleStatus json_print(json_t *value, FILE *stream, Error *error);

#endif

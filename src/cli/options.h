/* The command line. */
#ifndef PHIMIX_CLI_OPTIONS_H
#define PHIMIX_CLI_OPTIONS_H

#include <phimix.h>
#include <stdbool.h>

#include "exit.h"

enum {
    MOST_VECTORS = 101,
    ENGINES = PHIMIX_ENGINE_CHEBYSHEV + 1,
    PRECISIONS = PHIMIX_PRECISION_BFLOAT16 + 1
};

typedef enum {
    COMMAND_NONE,
    COMMAND_EXPV,
    COMMAND_PHIV,
    COMMAND_COMPARE,
    COMMAND_HELP,
    COMMAND_VERSION
} command;

typedef struct {
    command command;
    const char *matrix, *mass, *output;
    const char *vector[MOST_VECTORS];
    int vectors;
    int order;   /* of the highest phi function, or -1 if it is not given */
    bool paired; /* plain columns are real and imaginary parts in turn */
    int64_t times;
    phimix_complex *time; /* must be freed, also after a failure */
    double rtol, atol;
    phimix_engine engine;
    phimix_precision precision;
    int threads;
    int device; /* -1 for none */
    bool entrywise, quiet;
} cli_options;

extern const char usage[];
extern const char *const engine_names[ENGINES], *const precision_names[PRECISIONS];

exit_status options_parse(int argc, char **argv, cli_options *options);

#endif

/* Writing the result. */
#ifndef PHIMIX_CLI_OUTPUT_H
#define PHIMIX_CLI_OUTPUT_H

#include "problem.h"

/* Whether `path` could be written, so that no long computation is wasted. NULL is standard output.
 */
exit_status output_check(const char *path);

/* A file appears whole or not at all. */
exit_status output_write(const char *path, const cli_problem *problem, const double *w);

#endif

/* The table of all precisions on one problem. */
#ifndef PHIMIX_CLI_COMPARE_H
#define PHIMIX_CLI_COMPARE_H

#include "problem.h"

/* `w` has room for a result. */
exit_status compare(const cli_options *options, const cli_problem *problem, double *w);

#endif

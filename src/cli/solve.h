/* One computation, with a progress bar if it is long and someone is watching. */
#ifndef PHIMIX_CLI_SOLVE_H
#define PHIMIX_CLI_SOLVE_H

#include "problem.h"

typedef struct {
    phimix_status status;
    phimix_engine engine;
    double seconds, estimate;
    bool met_tolerance;
    int64_t factorisations, solves, on_device;
    int64_t products, by_format[3]; /* in double, in single, and below */
} cli_outcome;

/* On a new solver. A `work_limit` of 0 is the default. */
cli_outcome solve(const cli_options *options, const cli_problem *problem, int64_t work_limit,
                  double *w);

/* A line on the matrix and what is asked of it. */
void describe(FILE *stream, const cli_options *options, const cli_problem *problem);

#endif

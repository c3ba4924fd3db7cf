/* Callers that have only a routine, beside those that have the matrix or its pattern. Each race
 * takes the names of its problems, prints a table, and tells whether all results were right. */
#ifndef PHIMIX_BENCHMARK_ROUTINES_H
#define PHIMIX_BENCHMARK_ROUTINES_H

#include <phimix.h>
#include <stdbool.h>

#include "../clock.h"
#include "support/allocate.h"
#include "support/problems.h"

enum {
    REPEATS = 5 /* of which the best counts */
};

bool race_loops(int count, char *const *names);
bool race_single_calls(int count, char *const *names);
bool race_stiff(int count, char *const *names);

/* No names select all. */
bool is_selected(const char *name, int count, char *const *names);

/* |x - y| / |y|. */
double relative_gap(int64_t n, const double *x, const double *y);

#endif

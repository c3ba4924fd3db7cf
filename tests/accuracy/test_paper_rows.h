/* What a row of the paper's tables must satisfy under the KIOPS controller. */
#ifndef PHIMIX_TESTS_TEST_PAPER_ROWS_H
#define PHIMIX_TESTS_TEST_PAPER_ROWS_H

#include "paper/table_problems.h"

/* These come from an independent implementation of the method in NumPy. */
typedef struct {
    double entrywise;    /* a bound for Table II */
    int last_basis;      /* in Table II, give or take 3 */
    bool near_published; /* every low format is within a factor 3 of the paper */
} row_bounds;

/* Checks both tables with simulated formats, or skips if the matrix is missing. */
void check_row(table_row_name name, row_bounds bounds);

#endif

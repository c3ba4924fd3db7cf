/* The search for a sparse matrix, along its diagonals if it is a stencil, and in all other rows by
 * rounds of classes (classes.h). Known entries are subtracted, so each round sees only what has
 * collided in the earlier ones. */
#ifndef PHIMIX_RECOVERY_SEARCH_H
#define PHIMIX_RECOVERY_SEARCH_H

#include "recovery/glance.h"

typedef struct {
    phimix_glance glance;
    int64_t most_entries;
    double most_probes;
    phimix_known_product product;
} phimix_search;

typedef struct {
    phimix_rows rows; /* in order, and without repeats */
    bool has_exact_values;
    phimix_dense_rows dense;
} phimix_findings;

/* The entries of a linear map give its product with x, to the noise. Any other gets a pattern, with
 * a guess for the rows that are left over or dense.
 *
 * PHIMIX_ERROR_WORK_LIMIT if it gives up. The rows' block must be released, also after that. */
phimix_status phimix_search_for(const phimix_probed *map, const phimix_search *search,
                                phimix_findings *findings);

#endif

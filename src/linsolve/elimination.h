/* An order of diagonal pivots for a pattern that is far from symmetric, as in chemistry and
 * depletion, and the exact fill that it gives. */
#ifndef PHIMIX_LINSOLVE_ELIMINATION_H
#define PHIMIX_LINSOLVE_ELIMINATION_H

#include "kernels/elimination.h"
#include "linsolve/rows.h"

enum {
    PHIMIX_MOST_ELIMINATED = 8192 /* unknowns, since the search takes two bits for each pair */
};

/* Start from all zeros, and release the block afterwards. */
typedef struct {
    phimix_buffer block;
    phimix_elimination pattern;
    double updates;      /* the multiplications in a factorisation, but for those by the pivots */
    double most_updates; /* beyond which the search gives PHIMIX_ERROR_WORK_LIMIT, if above 0 */
} phimix_elimination_plan;

/* For the identity plus a matrix of this pattern. Each pivot is the one that can fill the least, by
 * Markowitz's count. */
phimix_status phimix_plan_elimination(const phimix_rows *a, phimix_elimination_plan *plan);

#endif

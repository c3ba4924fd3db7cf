/* Sparse LU factors of M - gamma A with the pivots on the diagonal, so that their pattern is found
 * once for all values. For an integrator that is safe: a pivot can be poor only in a long step,
 * whose error estimate then has it shortened, until M dominates. */
#ifndef PHIMIX_LINSOLVE_STATIC_LU_H
#define PHIMIX_LINSOLVE_STATIC_LU_H

#include "linsolve/rows.h"

/* Start from all zeros. */
typedef struct {
    phimix_buffer analysis, factors;
    int32_t n;
    double entries, flops; /* of L, which has the pattern of U's transpose; of a factorisation */

    int64_t *link_start;
    int32_t *link;          /* the graph of the matrix */
    int32_t *order, *place; /* the unknown of each pivot, and the reverse */
    int32_t *parent, *seen; /* the elimination tree, and scratch */
    int64_t *l_start, *u_start;
    double *work;

    int32_t *l_column, *u_column; /* ascending in each row */
    double *l, *u, *inverse;      /* each row is divided by its pivot */
} phimix_static_lu;

/* Orders the unknowns, unless they are to stay as they are, and counts the factors. It stops beyond
 * `most_entries`, and leaves that count infinite. */
phimix_status phimix_static_lu_analyse(phimix_static_lu *lu, phimix_shifted_rows w, bool reorder,
                                       double most_entries);

/* PHIMIX_ERROR_NONFINITE, with no message, for a pivot of zero. */
phimix_status phimix_static_lu_factor(phimix_static_lu *lu, phimix_shifted_rows w);

void phimix_static_lu_solve(const phimix_static_lu *lu, double *x);
void phimix_static_lu_release(phimix_static_lu *lu);

#endif

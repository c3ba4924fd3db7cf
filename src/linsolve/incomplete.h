/* An incomplete factorisation of W = M - gamma A, kept in single: (D + L) inverse(D) (D + U).
 *
 * D has a block for each cell of a grid, with the reactions of its species, and is inverted
 * exactly. L and U are the rest of W. With one unknown in a cell, this is ILU(0) on the usual
 * stencils. The arithmetic is in double, so the preconditioner is linear to rounding however stiff
 * W is. */
#ifndef PHIMIX_LINSOLVE_INCOMPLETE_H
#define PHIMIX_LINSOLVE_INCOMPLETE_H

#include "linsolve/rows.h"

/* Start from all zeros. Unknowns are placed cell by cell. */
typedef struct {
    phimix_buffer block;
    int32_t n, species;
    bool linked; /* or else L and U are left out */
    int32_t *order, *place;
    int64_t *start; /* of row k's entries in L, at 2 k, and in U, at 2 k + 1 */
    int32_t *column;
    int64_t *mirror; /* for an entry of L, its transpose in U, or -1 */
    float *value;
    float *inverse;     /* of each block, by columns */
    double *row_scale;  /* which brings the entries into single's range */
    double *y, *matrix; /* scratch: a vector, and a block with a column */
    int *pivot;
} phimix_incomplete;

/* Finds the cells, whose species may be adjacent or lie in whole arrays one after another. */
phimix_status phimix_incomplete_analyse(phimix_incomplete *p, phimix_shifted_rows w);

/* For unknowns that are multiplied by their weights. False if a block is singular. */
bool phimix_incomplete_factor(phimix_incomplete *p, phimix_shifted_rows w, const double *weight);

/* x, in the units of a product with W, becomes roughly inverse(W) x times the weights. */
void phimix_incomplete_solve(const phimix_incomplete *p, double *x);

#endif

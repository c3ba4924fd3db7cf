/* LU factors of a small or full real matrix, with row exchanges. */
#ifndef PHIMIX_LINSOLVE_FULL_LU_H
#define PHIMIX_LINSOLVE_FULL_LU_H

#include "base/memory.h"

/* Start from all zeros. */
typedef struct {
    phimix_buffer block;
    int n;
    double *a;     /* by columns: the matrix, and then its factors with the pivots inverted */
    double *scale; /* of each row */
    int *pivot;
} phimix_full_lu;

bool phimix_full_lu_reserve(phimix_full_lu *lu, int n);

/* Of the values that the caller has put in `a`. Pivots are chosen as if each row were multiplied by
 * its weight, so the units of the unknowns do not matter. False if the matrix is singular. */
bool phimix_full_lu_factor(phimix_full_lu *lu, const double *weight);

void phimix_full_lu_solve(const phimix_full_lu *lu, double *x);

/* The same two steps without LAPACK, scaling or memory of their own. */
bool phimix_eliminate(int n, double *a, int *pivot);
void phimix_substitute(int n, const double *a, const int *pivot, double *x);

#endif

/* LU factors of an n x n column-major matrix, with row exchanges. */
#ifndef PHIMIX_DENSE_LU_H
#define PHIMIX_DENSE_LU_H

#include <stdbool.h>
#include <stdint.h>

#include "phimix/scalars.h"

/* In place, with the pivots inverted. Step k exchanges rows k and pivot[k], which has room for 2 n.
 * False if the matrix is singular. */
bool phimix_dense_eliminate(int64_t n, double *a, int *pivot);
bool phimix_dense_eliminate_z(int64_t n, phimix_complex *a, int *pivot);

/* x <- inverse(a) x, from such real factors. */
void phimix_dense_substitute(int64_t n, const double *a, const int *pivot, double *x);

#endif

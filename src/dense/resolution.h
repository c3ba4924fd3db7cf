/* Whether double can resolve a matrix exponential at all. */
#ifndef PHIMIX_DENSE_RESOLUTION_H
#define PHIMIX_DENSE_RESOLUTION_H

#include "dense/scalar.h"

/* True if rounding may move an eigenvalue of x that matters by more than about 1e-3.
 * `work` has room for 2 n doubles. */
bool DENSE(beyond_double)(int n, const scalar *x, double *work);

#endif

/* How near a matrix is to its adjoint, entry by entry. */
#ifndef PHIMIX_LINSOLVE_HERMITIAN_H
#define PHIMIX_LINSOLVE_HERMITIAN_H

#include "linsolve/rows.h"

/* Clears `hermitian` unless A is, to the rounding of each entry, and sets `skew` to a bound on the
 * norm of its skew-Hermitian part. `work` has room for 3 n doubles. */
phimix_status phimix_compare_with_adjoint(const phimix_rows *a, double *work, bool *hermitian,
                                          double *skew);

#endif

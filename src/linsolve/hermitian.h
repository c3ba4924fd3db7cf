/* How far a matrix is from its adjoint, which bounds the imaginary parts of its eigenvalues. */
#ifndef PHIMIX_LINSOLVE_HERMITIAN_H
#define PHIMIX_LINSOLVE_HERMITIAN_H

#include "linsolve/rows.h"

typedef struct {
    bool is_hermitian; /* to the rounding of each entry */
    double skew;       /* a bound on the norm of its skew-Hermitian part, with the rows' factors */
} phimix_adjoint_gap;

/* `factor` is that of each row, for a mass matrix. If it is NULL, the skew part is that in moderate
 * units of the unknowns, where those lower it: rows that were divided by a lumped mass have none.
 * `work` has room for 4 n numbers. */
phimix_status phimix_compare_with_adjoint(const phimix_rows *a, const double *factor, double *work,
                                          phimix_adjoint_gap *gap);

#endif

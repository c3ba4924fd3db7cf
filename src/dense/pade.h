/* The Pade approximant to the exponential, with the degree and scaling of Al-Mohy and Higham
 * (SIAM J. Matrix Anal. Appl. 31, 2009, and for its derivative 30, 2009). */
#ifndef PHIMIX_DENSE_PADE_H
#define PHIMIX_DENSE_PADE_H

#include <stdint.h>

#include "dense/matrix.h"

enum {
    PHIMIX_PADE_MATRICES = 6,       /* of workspace, each with any derivative */
    PHIMIX_PADE_VECTORS = 2,        /* arrays of n after them */
    PHIMIX_PADE_NORM_EXPONENT = 100 /* powers cannot overflow while the norm is below 2^this */
};

/* a <- exp(a / 2^s) - I, and returns s, or -1 on a breakdown. `norm` is the 1-norm of a. The
 * truncation error is that of a change in a by 2^-guard_bits of a rounding error. */
int DENSE(pade)(const matrix_kind *kind, scalar *a, double norm, int guard_bits, scalar *work);

#endif

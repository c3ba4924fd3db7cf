/* A linear part that is diagonal, as in spectral codes. Its phi functions are numbers, which are
 * kept for the nodes of the method while the step stays the same. */
#ifndef PHIMIX_INTEGRATE_EXPONENTIAL_DIAGONAL_H
#define PHIMIX_INTEGRATE_EXPONENTIAL_DIAGONAL_H

#include "integrate/exponential/state.h"

/* Looks at any linear part, unless its values are those of the latest look. */
phimix_status phimix_find_diagonal(phimix_exponential *self);

/* Result i = sum over k of c[i]^k phi_k(c[i] h L) v[k - 1]. NULL is zero. */
phimix_status phimix_diagonal_phi(phimix_exponential *self,
                                  const double *const v[PHIMIX_HIGHEST_PHI], int times,
                                  const double *c);

#endif

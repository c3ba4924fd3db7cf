/* Sums of phi functions of a small Jacobian, for all the calls of a step from one scaling and
 * squaring. The squares are kept, so a call only multiplies them with a few vectors. */
#ifndef PHIMIX_INTEGRATE_EXPONENTIAL_DENSE_PHI_H
#define PHIMIX_INTEGRATE_EXPONENTIAL_DENSE_PHI_H

#include "integrate/exponential/state.h"

/* Whether the step's dense J, times its length, has few enough squares to keep. */
bool phimix_can_keep_squares(const phimix_exponential *self);

/* Result i = sum over k of c[i]^k phi_k(c[i] h J) v[k - 1], for c from 0 to 1. NULL is zero. */
phimix_status phimix_dense_phi(phimix_exponential *self, const double *const v[PHIMIX_HIGHEST_PHI],
                               int times, const double *c);

#endif

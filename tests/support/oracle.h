/* Reference solutions by a method that has nothing in common with the library's. */
#ifndef PHIMIX_TESTS_ORACLE_H
#define PHIMIX_TESTS_ORACLE_H

#include <stdint.h>

#include "support/csr.h"

/* w = sum over k = 0..p of t^k phi_k(t A) b(:, k), where b is n x (p + 1), by Taylor
 * steps in long double. It costs 1 to 12 products per unit of the norm of t A, and
 * gives NaN for a matrix that is not finite. w may be b. */
void oracle_phiv(const csr_matrix *a, double t, int p, const double *b, double *w);

/* w = exp(t A) v for a small A so stiff that those steps would take minutes: by squaring
 * exp(X) - I in long double. The norm of t A is at least 1, and w is not v. */
void oracle_by_squaring(const csr_matrix *a, double t, const double *v, double *w);

/* w = exp(t A) v for t, v and the entries off the diagonal at least 0: by the series of A shifted
 * to be nonnegative. Nothing cancels, so each entry is right, however small. */
void oracle_by_positive_series(const csr_matrix *a, double t, const double *v, double *w);

/* |w - exact|_2 / |exact|_2 at any scale: 0 if the two are equal, infinity if only
 * `exact` is zero, and NaN if either is not finite. */
double relative_error(int64_t n, const double *w, const double *exact);

#endif

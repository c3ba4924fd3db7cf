/* The exponential of a small dense matrix, by scaling and squaring. */
#ifndef PHIMIX_DENSE_EXPM_H
#define PHIMIX_DENSE_EXPM_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "dense/multiplier.h"

/* Doubles of workspace for order n, pivots included. */
int64_t phimix_dense_exp_workspace(int n);

/* a <- exp(2^doublings a), where the product itself need not fit; doublings >= 0. a is n x n by
 * columns. Allocates nothing and records no message. False, with a overwritten, if the input or the
 * result is not finite. Adds the number of its squarings to `squarings`. */
bool phimix_dense_exp(phimix_multiplier by, int n, double *a, int doublings, double *work,
                      int *squarings);

/* The same for complex matrices, whose workspace is counted in complex numbers. */
int64_t phimix_dense_exp_workspace_z(int n);
bool phimix_dense_exp_z(phimix_multiplier by, int n, double _Complex *a, int doublings,
                        double _Complex *work, int *squarings);

/* The same for a kind of matrix (matrix.h). With a derivative, a is followed by a direction d,
 * which becomes 2^derivative_exponent times the derivative of exp(2^doublings a + s d) by s. */
struct matrix_kind;
int64_t phimix_dense_workspace_for(const struct matrix_kind *kind);
int64_t phimix_dense_workspace_for_z(const struct matrix_kind *kind);
bool phimix_dense_exp_for(const struct matrix_kind *kind, double *a, int doublings,
                          int derivative_exponent, double *work, int *squarings);
bool phimix_dense_exp_for_z(const struct matrix_kind *kind, double _Complex *a, int doublings,
                            int derivative_exponent, double _Complex *work, int *squarings);

/* phimix_expm and phimix_expm_z, which also add to `squarings`. */
phimix_status phimix_expm_counting(int64_t n, double t, const double *a, int64_t lda, double *e,
                                   int64_t lde, int *squarings) PHIMIX_BACKEND(expm_counting);
phimix_status phimix_expm_counting_z(int64_t n, double _Complex t, const double _Complex *a,
                                     int64_t lda, double _Complex *e, int64_t lde, int *squarings)
    PHIMIX_BACKEND(expm_counting_z);

#endif

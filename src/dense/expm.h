/* The exponential of a small dense matrix, by scaling and squaring. */
#ifndef PHIMIX_DENSE_EXPM_H
#define PHIMIX_DENSE_EXPM_H

#include <stdbool.h>
#include <stdint.h>

/* Doubles of workspace for order n, pivots included. */
int64_t phimix_dense_exp_workspace(int n);

/* a <- exp(a), n x n column-major with leading dimension n. Allocates nothing and records no
 * message. False, with a overwritten, if the input or the result is not finite. */
bool phimix_dense_exp(int n, double *a, double *work);

/* The same for exp(2^doublings a), where the product itself need not fit. doublings >= 0. */
bool phimix_dense_exp_doubled(int n, double *a, int doublings, double *work);

/* The same for complex matrices, whose workspace is counted in complex numbers. */
int64_t phimix_dense_exp_workspace_z(int n);
bool phimix_dense_exp_z(int n, double _Complex *a, double _Complex *work);
bool phimix_dense_exp_doubled_z(int n, double _Complex *a, int doublings, double _Complex *work);

#endif

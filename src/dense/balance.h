/* Diagonal similarities by powers of two, which change no digit of an entry. */
#ifndef PHIMIX_DENSE_BALANCE_H
#define PHIMIX_DENSE_BALANCE_H

#include <stdint.h>

#include "dense/scalar.h"

/* a <- D^-1 a D with D = diag(2^exponent), if that lowers the 1-norm, `norm`, by enough to save
 * work. Returns log2 of D's condition number, which is 0 if a was left alone. `work` has room
 * for a matrix. */
int DENSE(balance)(int64_t n, scalar *a, double norm, int *exponent, scalar *work);

/* a <- 2^-common D^-1 a D, and returns the `common` that leaves its largest entry near 1. Here and
 * in the next, NULL exponents stand for D = I. */
int DENSE(balance_alike)(int64_t n, scalar *a, const int *exponent);

/* a <- 2^common D a D^-1. */
void DENSE(unbalance)(int64_t n, scalar *a, const int *exponent, int common);

#endif

/* Arithmetic on n x n column-major matrices with leading dimension n. */
#ifndef PHIMIX_DENSE_MATRIX_H
#define PHIMIX_DENSE_MATRIX_H

#include <stdint.h>

#include "dense/multiplier.h"
#include "dense/scalar.h"

/* The 1-norm. It is not finite if an entry is not, or if a column's sum overflows. */
double DENSE(norm)(int64_t n, const scalar *a);

bool DENSE(all_finite)(int64_t n, const scalar *a);

/* a <- 2^exponent a, for |exponent| <= 1022. */
void DENSE(scale)(int64_t n, scalar *a, int exponent);

void DENSE(transpose)(int64_t n, scalar *a);

/* c <- a b, and c <- c + a b. c overlaps neither factor. */
void DENSE(multiply)(phimix_multiplier by, int64_t n, const scalar *a, const scalar *b, scalar *c);
void DENSE(multiply_add)(phimix_multiplier by, int64_t n, const scalar *a, const scalar *b,
                         scalar *c);

/* y <- a x, which does not overlap x. */
void DENSE(times_vector)(int64_t n, const scalar *a, const scalar *x, scalar *y);

/* b <- b q^-1. Overwrites q and up to 2 n pivots. False if q is singular. */
bool DENSE(divide)(phimix_multiplier by, int64_t n, scalar *b, scalar *q, int *pivots);

#endif

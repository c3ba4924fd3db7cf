/* Two diagonals of a triangular matrix's exponential have closed forms. */
#ifndef PHIMIX_DENSE_TRIANGLE_H
#define PHIMIX_DENSE_TRIANGLE_H

#include <stdint.h>

#include "dense/scalar.h"

typedef enum {
    NO_TRIANGLE,
    UPPER_TRIANGLE, /* which a diagonal matrix counts as */
    LOWER_TRIANGLE
} triangle;

/* The diagonal and its neighbour, with room for n in each. */
typedef struct {
    triangle shape;
    scalar *diagonal, *beside;
} bidiagonal;

triangle DENSE(triangle)(int64_t n, const scalar *a);

/* Fills b from factor a. This and the next do nothing unless b's shape is a triangle. */
void DENSE(take_bidiagonal)(int64_t n, scalar factor, const scalar *a, const bidiagonal *b);

/* Sets those entries of exp(2^level b) in f, or with units in f + diag(unit) as in squaring.h. */
void DENSE(set_known_entries)(int64_t n, const bidiagonal *b, int level, scalar *f, double *unit);

#endif

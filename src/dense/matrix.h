/* Arithmetic on n x n column-major matrices with leading dimension n. */
#ifndef PHIMIX_DENSE_MATRIX_H
#define PHIMIX_DENSE_MATRIX_H

#include <stdint.h>

#include "dense/multiplier.h"
#include "dense/scalar.h"
#include "kernels/kernels.h"

typedef enum {
    UNSYMMETRIC,
    SYMMETRIC,
    HERMITIAN,
    SKEW /* a is minus its conjugate transpose, so its even powers are Hermitian */
} symmetry;

/* What the matrices of one computation have in common. All are functions of one matrix. */
typedef struct matrix_kind {
    phimix_multiplier by;
    int64_t n;
    symmetry symmetry;   /* of that one; UNSYMMETRIC if there is a derivative */
    bool has_derivative; /* each matrix is followed by its derivative in some direction */
} matrix_kind;

/* 2 for a matrix with its derivative, and else 1. */
static inline int parts_of(const matrix_kind *kind)
{
    return 1 + kind->has_derivative;
}

static inline int64_t entries_of(const matrix_kind *kind)
{
    return parts_of(kind) * kind->n * kind->n;
}

static inline const phimix_kernels *dense_kernels(void)
{
    return BY_TYPE(phimix_kernels_for, phimix_complex_kernels_for)(phimix_best_isa(), PHIMIX_DOUBLE,
                                                                   PHIMIX_DOUBLE);
}

/* The 1-norm. It is not finite if an entry is not, or if a column's sum overflows. */
double DENSE(norm)(int64_t n, const scalar *a);

bool DENSE(all_finite)(int64_t n, const scalar *a);

/* a <- 2^exponent a, for |exponent| <= 1022. */
void DENSE(scale)(int64_t entries, scalar *a, int exponent);

void DENSE(transpose)(int64_t n, scalar *a);

/* The first of the symmetries that a has exactly. */
symmetry DENSE(symmetry)(int64_t n, const scalar *a);

/* Makes a symmetric or Hermitian, if that is wanted, from its lower triangle. */
void DENSE(mirror)(int64_t n, symmetry wanted, scalar *a);

/* c <- a b, and c <- c + a b. c overlaps neither factor. */
void DENSE(multiply)(const matrix_kind *kind, const scalar *a, const scalar *b, scalar *c);
void DENSE(multiply_add)(const matrix_kind *kind, const scalar *a, const scalar *b, scalar *c);

/* y <- a x, which does not overlap x. */
void DENSE(times_vector)(int64_t n, const scalar *a, const scalar *x, scalar *y);

/* next <- row |a|, for entries whose squares fit a double. */
void DENSE(times_magnitudes)(int64_t n, const double *row, const scalar *a, double *next);

/* b <- b q^-1. Overwrites q and up to 2 n pivots. False if q is singular. */
bool DENSE(divide)(const matrix_kind *kind, scalar *b, scalar *q, int *pivots);

#endif

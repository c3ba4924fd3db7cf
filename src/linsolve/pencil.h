/* A and M by columns, on one pattern that has the whole diagonal. */
#ifndef PHIMIX_LINSOLVE_PENCIL_H
#define PHIMIX_LINSOLVE_PENCIL_H

#include "base/complex_number.h"
#include "operator/matrix.h"

/* Start from all zeros. */
typedef struct {
    phimix_buffer block;
    int n, width, entries;
    int *start, *row; /* the rows of a column ascend */
    double *a, *m;    /* `m` is NULL for the identity */
    double *shifted;  /* room for complex values, to be factorised */
    double scale;     /* of `a` */
    double skew;      /* a bound on the norm of the skew-Hermitian part of `a` */
    bool hermitian;   /* both are, to the rounding of each entry */
} phimix_pencil;

/* `mass` may be NULL. `same_pattern` tells whether the pattern is that which the pencil had. */
phimix_status phimix_form_pencil(phimix_pencil *pencil, const phimix_matrix *a,
                                 const phimix_matrix *mass, bool *same_pattern);

/* Sets `shifted` to weight M - gamma A, in scalars of this width. */
void phimix_shift_pencil(const phimix_pencil *pencil, double weight, double complex gamma,
                         int width);

/* The factors of one matrix. Start from all zeros. */
typedef struct {
    double complex gamma;
    int width;          /* 0 if they are not valid */
    bool pivoting;      /* was allowed */
    bool positive;      /* the pivots were on the diagonal, and above 0 */
    phimix_buffer band; /* LAPACK's, and then its pivots */
    bool by_cholesky;
    void *sparse; /* KLU's */
    int sparse_width;
    int64_t sparse_bytes;
} phimix_factors;

#endif

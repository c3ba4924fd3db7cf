/* The inside of an operator. */
#ifndef PHIMIX_OPERATOR_OPERATOR_H
#define PHIMIX_OPERATOR_OPERATOR_H

#include "operator/matrix.h"
#include "phimix/operator.h"

struct phimix_operator {
    int64_t n;
    phimix_matrix *matrix; /* NULL if the operator is matrix-free */
    phimix_apply_fn apply;
    phimix_apply_single_fn apply_single;
    void *context;
    phimix_symmetry hint;
};

/* Wraps a matrix, which is destroyed on failure. */
phimix_status phimix_operator_adopt(phimix_matrix *matrix, phimix_operator **a);

/* What phimix_operator_from_csr asks of a pattern. */
phimix_status phimix_check_csr(int64_t n, const int64_t *row_start, const int64_t *column,
                               int base);

phimix_symmetry phimix_operator_symmetry(const phimix_operator *a);

/* y = A x by the user's routine for `format`, double or single. */
phimix_status phimix_operator_call(const phimix_operator *a, phimix_format format, const void *x,
                                   void *y);

#endif

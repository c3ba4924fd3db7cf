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
    phimix_apply_z_fn apply_z;
    phimix_apply_single_z_fn apply_single_z;
    void *context;
    phimix_symmetry hint;
};

/* Wraps a matrix, which is destroyed on failure. */
phimix_status phimix_operator_adopt(phimix_matrix *matrix, phimix_operator **a);

/* What phimix_operator_from_csr asks of a pattern. */
phimix_status phimix_check_csr(int64_t n, const int64_t *row_start, const int64_t *column,
                               int base);

/* Of an entry: 2 if the operator is complex, else 1. */
int phimix_operator_width(const phimix_operator *a);

/* PHIMIX_ERROR_ARGUMENT for a complex operator with real vectors. */
phimix_status phimix_check_width(const phimix_operator *a, int width);

/* Whether it has a routine in single for vectors of this width. */
bool phimix_has_single_routine(const phimix_operator *a, int width);

/* General, or symmetric for Hermitian, or skew for skew-Hermitian. */
phimix_symmetry phimix_operator_symmetry(const phimix_operator *a);

/* y = A x by the user's routine for `format`, double or single. A real routine takes complex
 * vectors one part at a time, which needs `spare` room for 2 n doubles. */
phimix_status phimix_operator_call(const phimix_operator *a, phimix_format format, int width,
                                   const void *x, void *y, double *spare);

#endif

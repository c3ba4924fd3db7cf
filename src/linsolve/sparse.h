/* Sparse matrices by SuiteSparse's KLU, if the library is built with it. Failures are
 * PHIMIX_ERROR_MEMORY, or PHIMIX_ERROR_NONFINITE for a singular matrix, with no message. */
#ifndef PHIMIX_LINSOLVE_SPARSE_H
#define PHIMIX_LINSOLVE_SPARSE_H

#include "linsolve/pencil.h"

extern const bool phimix_has_klu;

/* The ordering of a pattern, and the factors that it predicts. Start from all zeros. */
typedef struct {
    void *symbolic;
    double flops, entries;
} phimix_analysis;

phimix_status phimix_sparse_analyse(const phimix_pencil *pencil, phimix_analysis *analysis);
void phimix_release_analysis(phimix_analysis *analysis);

/* An order of a graph's nodes that keeps the fill low. Without KLU, `order` is left as it is. */
phimix_status phimix_sparse_order(int n, int *start, int *link, int *order);

/* Of the pencil's shifted values. */
phimix_status phimix_sparse_factor(const phimix_analysis *analysis, const phimix_pencil *pencil,
                                   int width, bool pivoting, phimix_factors *factors);
void phimix_sparse_solve(const phimix_analysis *analysis, int n, const phimix_factors *factors,
                         double *x);
void phimix_sparse_release(phimix_factors *factors);

#endif

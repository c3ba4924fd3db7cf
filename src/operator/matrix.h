/* A stored matrix: its pattern, its values in double and single, and what is known about them. */
#ifndef PHIMIX_OPERATOR_MATRIX_H
#define PHIMIX_OPERATOR_MATRIX_H

#include "base/memory.h"
#include "kernels/kernels.h"
#include "operator/bounds.h"
#include "operator/pattern.h"

typedef struct {
    phimix_pattern pattern;
    int64_t *source; /* where each entry, counted by rows, is in the user's values; NULL for CSR */

    /* The entries outside runs, then each distinct run. */
    double *value;
    float *single;
    int64_t stored; /* values in use: whole slices */
    double scale;   /* of `value`: 1, unless the entries are near the ends of double's range */
    double unit;    /* a power of two near the largest of `value`; `single` is in this unit */
    phimix_bounds bounds;
    uint64_t stamp; /* differs for every set of values in the process */

    /* Scratch, so that new values allocate nothing. */
    double *filling, *column_sums;
    uint32_t *seen;
    int seen_bits;
} phimix_matrix;

/* Takes over `source`, also on failure. The values are still to be set. */
phimix_status phimix_matrix_create(int64_t n, phimix_indices row_start, phimix_indices column,
                                   int64_t *source, phimix_matrix **matrix);
phimix_status phimix_matrix_set_values(phimix_matrix *matrix, const double *value);
void phimix_matrix_destroy(phimix_matrix *matrix);

/* The values in double or single, for the kernels. */
phimix_sliced phimix_matrix_view(const phimix_matrix *matrix, phimix_format format);

/* y = A x for vectors without padding. */
void phimix_matrix_apply(const phimix_matrix *matrix, const double *x, double *y);

#endif

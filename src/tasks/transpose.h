/* The transpose of a real stored matrix on one process, and how far it lies from the matrix. */
#ifndef PHIMIX_TASKS_TRANSPOSE_H
#define PHIMIX_TASKS_TRANSPOSE_H

#include "operator/operator.h"

typedef struct {
    phimix_operator *a; /* NULL if the matrix is symmetric to the last bit */
    double skew;        /* the largest sum of |a_ij - a_ji| / 2 along a row */
    double drift;       /* as in sample.h, but the largest of any row */
} phimix_transpose;

/* Its operator must be destroyed, also after a failure. */
phimix_status phimix_find_transpose(const phimix_matrix *m, phimix_transpose *found);

#endif

/* The pattern of sparse LU factors with their pivots on the diagonal. It serves all values. */
#ifndef PHIMIX_KERNELS_ELIMINATION_H
#define PHIMIX_KERNELS_ELIMINATION_H

#include <stdint.h>

/* Rows and columns of the factors are numbered by their pivots. Neither has the diagonal. */
typedef struct {
    int32_t n;
    int32_t *order, *place; /* the unknown of each pivot, and the reverse */
    int64_t *l_start, *u_start;
    int32_t *l_column, *u_column; /* ascending in each row */
} phimix_elimination;

#endif

/* What a few columns show of a matrix, and so what a search for its entries would take. */
#ifndef PHIMIX_RECOVERY_GLANCE_H
#define PHIMIX_RECOVERY_GLANCE_H

#include "recovery/patterns.h"

enum {
    PHIMIX_MOST_DIAGONALS = 64
};

typedef struct {
    double length;           /* of a column; infinite if they are dense, or cannot be read */
    int32_t dense_rows;      /* which the rest leaves out of account */
    phimix_dense_rows dense; /* those, if they are few */

    /* Of a stencil, in rising order. There are none if the entries lie elsewhere too. */
    int diagonals;
    int32_t offset[PHIMIX_MOST_DIAGONALS];

    int32_t modulus; /* to start with, for which no two of those collide */
    double probes;   /* that the search is likely to take */
} phimix_glance;

/* A dense matrix takes one product, and any other a handful. */
phimix_status phimix_glance_at(const phimix_probed *map, phimix_glance *glance);

/* The least from `wanted` that has no factor in common with the others; or n, where it is better to
 * probe each column alone. */
int32_t phimix_modulus_from(const phimix_probed *map, double wanted, const int32_t *others,
                            int count);

#endif

/* Combinations of a real matrix's rows that vanish: the conservation laws of a Jacobian, or the
 * constraints of a singular mass matrix.
 *
 * Each connected part of the matrix is eliminated on its own. In a part too large for that, only
 * rows of zeros are found, and the plain sum of the others, which stands for a total mass or a
 * floating net of capacitors. */
#ifndef PHIMIX_LINSOLVE_NULL_VECTORS_H
#define PHIMIX_LINSOLVE_NULL_VECTORS_H

#include <float.h>

#include "linsolve/rows.h"

enum {
    PHIMIX_LARGEST_PART = 256
};

/* Of the terms of a product: what a sum of them may be off by. */
#define PHIMIX_ROUNDING_OF_TERMS (16 * DBL_EPSILON)

/* Those of one part follow each other, and share their rows. */
typedef struct {
    int32_t own; /* a row in which it is 1, and all the others are 0 */
    int32_t length;
    const int32_t *row;
    double *coefficient, *spare; /* the second is as long, and free for the caller */
} phimix_null_vector;

/* Start from all zeros. */
typedef struct {
    phimix_buffer parts, values;
    int32_t count;
    bool may_lack_some; /* since a part was too large to eliminate */
    phimix_null_vector *vector;
} phimix_null_vectors;

typedef struct {
    const phimix_rows *a;
    const double *column; /* one more, that must vanish too; or NULL */
    const double *weight; /* of each row, for the pivots; or NULL */
    double cancelled;     /* the share of its terms at which an entry is zero */
    int largest_part;     /* to eliminate, up to the limit above */

    /* If `a` is the Jacobian of the column at this state, the column has the rounding of their
     * product. Entries from differences have it too, over the `perturbation` times their scale. */
    const double *state, *inverse_scale; /* or NULL */
    double perturbation;
} phimix_null_search;

phimix_status phimix_find_null_vectors(phimix_null_search search, phimix_null_vectors *found);
void phimix_release_null_vectors(phimix_null_vectors *found);

#endif

/* M u' = A u + b with a singular M, as a problem of the same size with a regular one.
 *
 * A left null vector z of M gives the constraint c = z'(A u + b) = 0. It takes the place of one row
 * as s c' = -c, where s makes that row as large as the others. So the new problem has the same
 * solution from a consistent start, and what rounding does to a constraint dies away. */
#ifndef PHIMIX_LINSOLVE_CONSTRAINTS_H
#define PHIMIX_LINSOLVE_CONSTRAINTS_H

#include "linsolve/null_vectors.h"
#include "linsolve/reduced.h"

/* Start from all zeros. */
typedef struct {
    uint64_t stamp[2]; /* of A and M */
    int direction;
    phimix_operator *a; /* the new one, with its mass matrix */
    phimix_null_vectors null;
    phimix_rows rows; /* of the given A */
    phimix_pencil pencil;
    phimix_reduced reduced;
    phimix_solve_counts counts;
    phimix_buffer vectors;
} phimix_constraints;

/* The direction is that of time, or 0 if it goes both ways. */
phimix_status phimix_regularise(phimix_constraints *self, const phimix_operator *a, int direction);

/* The start and the p sources of the new problem, one after another. The start has the same M u as
 * b[0]. A vector of b may be NULL for zero. */
phimix_status phimix_constrain_vectors(phimix_constraints *self, int width, int p,
                                       const double *const *b, const double **vectors);

void phimix_release_constraints(phimix_constraints *self);

#endif

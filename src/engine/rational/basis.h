/* An orthonormal basis of the Krylov space of the resolvent. */
#ifndef PHIMIX_ENGINE_RATIONAL_BASIS_H
#define PHIMIX_ENGINE_RATIONAL_BASIS_H

#include "engine/rational/projected.h"
#include "engine/rational/resolvent.h"

typedef struct {
    phimix_resolvent resolvent;
    phimix_projected projected;
    int capacity;
    bool exhausted; /* the space is invariant */

    /* A stiff A lets a source feed the head far less than its own size. So tails count with this
     * weight, and the state then has the norm `start`. */
    double tail_weight, start;

    phimix_vector *vector;          /* one more than the capacity */
    double complex *tail;           /* p for each, weighted */
    double *inexactness, *exposure; /* of each one's solve, and room for its weight */
    double *sums, *coefficient;
} phimix_rational_basis;

void phimix_rational_basis_lay_out(phimix_rational_basis *basis, phimix_problem *problem,
                                   int capacity, phimix_arena *arena);

/* From the state. The resolvent is open. */
phimix_status phimix_start_basis(phimix_rational_basis *basis);

phimix_status phimix_extend_basis(phimix_rational_basis *basis);

/* Of the head of V y, relative to the state, without forming it. */
double phimix_size_of_head(const phimix_rational_basis *basis);

/* That head, where the latest product would be. */
phimix_scaled phimix_form_head(const phimix_rational_basis *basis);

/* In cycles: making a vector orthogonal to so many. */
double phimix_orthogonalisation_cost(const phimix_problem *problem, double vectors);

#endif

/* A few steps of a three-term recurrence in two long vectors: Lanczos's, if A is Hermitian. */
#ifndef PHIMIX_PROBLEM_LANCZOS_H
#define PHIMIX_PROBLEM_LANCZOS_H

#include "base/complex_number.h"
#include "problem/problem.h"

enum {
    PHIMIX_LANCZOS_STEPS = 16, /* of a usual sample */
    PHIMIX_MOST_LANCZOS_STEPS = 128
};

/* It stays in place. */
typedef struct {
    phimix_problem *problem;
    int steps;
    bool is_invariant; /* the subspace, so that there is no further step */

    /* Column j of the tridiagonal matrix of tA. An entry below that is lost in rounding is a bound.
     */
    double complex above[PHIMIX_MOST_LANCZOS_STEPS], on[PHIMIX_MOST_LANCZOS_STEPS];
    double below[PHIMIX_MOST_LANCZOS_STEPS];

    phimix_image image; /* the latest product */
    phimix_vector room[2], earlier[2];
    phimix_sweep sweep;
    double c[4], norm_before;
} phimix_lanczos;

/* From a vector that is not 0. The two padded vectors set the format. */
void phimix_start_lanczos(phimix_lanczos *l, phimix_problem *problem, const phimix_scaled *start,
                          const phimix_vector room[2]);

/* Until it has so many steps, or an invariant subspace. */
phimix_status phimix_extend_lanczos(phimix_lanczos *l, int steps);

/* What the steps show of the part of the spectrum that the vector holds. */
typedef struct {
    int steps;
    phimix_box box;  /* around the Ritz values, which approach from inside */
    double capacity; /* the geometric mean of the entries below the diagonal */
    bool is_flat;    /* the matrix is Hermitian or skew, to rounding in double */
} phimix_ritz;

phimix_ritz phimix_ritz_of(const phimix_lanczos *l);

/* tA times x over its norm, by way of the operand. It is where the latest product is, and its norm
 * is not set. */
phimix_status phimix_multiply_alone(phimix_problem *problem, const phimix_scaled *x,
                                    phimix_scaled *product);

#endif

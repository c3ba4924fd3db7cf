/* The augmented system as dense arrays, whole on every process. */
#ifndef PHIMIX_ENGINE_DENSE_AUGMENTED_H
#define PHIMIX_ENGINE_DENSE_AUGMENTED_H

#include "problem/problem.h"

/* Arrays of doubles hold scalars: those of `a` are of the operator's type, and the rest of the
 * vectors'. */
typedef struct {
    phimix_problem *problem;
    int n, order;    /* of A, and with the tail */
    const double *a; /* NULL until it is formed */
    double *formed;
    double *m;                 /* phase M, by columns */
    double *x;                 /* the state, with norm 1 */
    double *unit;              /* of each row, if the system is balanced */
    double norm;               /* of tA */
    double rate_two, rate_one; /* at which exp(s phase tA) can grow, in the 2-norm and the 1-norm */
} phimix_augmented;

void phimix_augmented_lay_out(phimix_augmented *system, phimix_problem *problem,
                              phimix_arena *arena);

/* Fills m and the bounds for the present span. The first time, it forms A from n products. */
phimix_status phimix_form_augmented(phimix_augmented *system);

void phimix_gather_state(const phimix_augmented *system);

/* A bound on the 2-norm of exp(s (m - shift)). With a tail, the shift is 0. */
double phimix_growth_bound(const phimix_augmented *system, double shift, double s);

#endif

/* inverse(I - g phase M) for the augmented matrix M, by solves with the problem's own matrices. */
#ifndef PHIMIX_ENGINE_RATIONAL_RESOLVENT_H
#define PHIMIX_ENGINE_RATIONAL_RESOLVENT_H

#include "engine/engine.h"

/* Whether solves are refined. The first few are checked, unless a bound says that they need not be.
 */
typedef struct {
    double accuracy; /* that is wanted, relative to the solution */
    int checks;      /* still to be made */
    bool refining;
    double error; /* the largest so far */

    /* For an inexact solve: the error that its vector may have, and what it has had. */
    double allowed, inexactness;
} phimix_refinement;

typedef struct {
    phimix_problem *problem;
    int slot, width; /* of the factors */
    double complex g;
    phimix_refinement *refinement;
    bool may_be_inexact, is_inexact;
} phimix_resolvent;

/* What keeps either method from a problem, if its solves have this width; or NULL. */
const char *phimix_rational_why_unsupported(const phimix_problem *problem, int width);

/* In cycles: a solve with all that goes with it. */
double phimix_resolvent_cost(const phimix_problem *problem, phimix_solve_plan cost, int width);

/* The same work as products, which the work limit counts. */
phimix_cost phimix_cost_of_cycles(const phimix_problem *problem, double cycles);
phimix_status phimix_spend_cycles(phimix_problem *problem, double cycles);

/* For factors of this g. */
phimix_refinement phimix_start_refinement(const phimix_problem *problem, int width, double g,
                                          double accuracy);

phimix_status phimix_open_resolvent(phimix_resolvent *resolvent, bool pivoting);

/* x gets the head of the result, in scalars of the factors' width, and the tail is replaced. */
phimix_status phimix_apply_resolvent(phimix_resolvent *resolvent, const double *head,
                                     double complex *tail, double *x);

#endif

/* Solves by conjugate residuals, with factors that only precondition. */
#ifndef PHIMIX_LINSOLVE_ITERATIVE_ITERATE_H
#define PHIMIX_LINSOLVE_ITERATIVE_ITERATE_H

#include "linsolve/solver.h"

/* In cycles: an iteration without its preconditioner. */
double phimix_iteration_step_cost(const phimix_linear_system *system);

/* What factors for this gamma and their solves would cost, to go by the latest; or 0. */
double phimix_cost_as_latest(const phimix_linsolve *ls, double complex gamma);

/* For new factors, of which `plan` is the cost. */
phimix_status phimix_start_iteration(phimix_linsolve *ls, const phimix_factors *factors,
                                     phimix_apply_factors_fn *apply, phimix_solve_plan plan);

phimix_status phimix_iterate(phimix_linsolve *ls, phimix_solve_goal goal, double *x);

#endif

/* Solves with M - gamma J for the stages of a Rosenbrock step: by full or sparse factors, or where
 * those cost more, by preconditioned iteration. */
#ifndef PHIMIX_INTEGRATE_STAGE_SOLVES_H
#define PHIMIX_INTEGRATE_STAGE_SOLVES_H

#include "integrate/state.h"

/* The cycles that all the solves of a step would take, if any iteration converges quickly. It is
 * infinite where there is nothing to precondition with. */
double phimix_stage_solves_cost(const phimix_ode *ode);

/* Whether that is the cost of complete factors. */
bool phimix_expects_direct_solves(const phimix_ode *ode);

phimix_status phimix_prepare_stages(phimix_ode *ode, double gamma);

/* x <- inverse(M - gamma J) x */
phimix_status phimix_solve_stage(phimix_ode *ode, double *x);

/* For a new pattern of J or M, or for good. */
void phimix_release_stage_solves(phimix_stage_solves *solves);

#endif

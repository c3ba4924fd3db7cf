/* Solves with M - gamma J for the stages of a Rosenbrock step. */
#ifndef PHIMIX_INTEGRATE_ROSENBROCK_SOLVES_H
#define PHIMIX_INTEGRATE_ROSENBROCK_SOLVES_H

#include "integrate/rosenbrock/state.h"

/* The cycles that all the solves of a step would take. It is infinite where there is nothing to
 * precondition with. */
double phimix_stage_solves_cost(phimix_rosenbrock *self, double gamma, bool *iterates);

phimix_status phimix_prepare_stages(phimix_rosenbrock *self, double gamma);

/* x <- inverse(M - gamma J) x */
phimix_status phimix_solve_stage(phimix_rosenbrock *self, double *x);

#endif

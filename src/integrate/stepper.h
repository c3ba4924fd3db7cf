/* Runs any method's engine calls for one step, and for output within it. */
#ifndef PHIMIX_INTEGRATE_STEPPER_H
#define PHIMIX_INTEGRATE_STEPPER_H

#include "integrate/ode.h"

/* Fills the step's increment, given its length and linearisation. `error` is the weighted norm of
 * the estimate, or 0 for a fixed step; above 1 the increment is not finished. */
phimix_status phimix_run_step(phimix_ode *ode, double *error);

/* The defect of the increment z at node c, where the user's routine gives `rhs`. It may replace z.
 */
phimix_status phimix_find_defect(phimix_ode *ode, double c, const double *z, const double *rhs,
                                 double *defect);

/* Roughly the weighted norm of what a defect, in a stage's register, adds to u in the time c h. */
phimix_status phimix_weigh_forcing(phimix_ode *ode, int stage, double c, double *norm);

/* The state at a time within the latest step. */
phimix_status phimix_dense_output(phimix_ode *ode, double t, double *u);

/* The root mean square of x times the weights. */
double phimix_weighted_norm(const phimix_ode *ode, const double *x);

#endif

/* Runs an exponential method's engine calls for one step, and gives any step's dense output. */
#ifndef PHIMIX_INTEGRATE_STEPPER_H
#define PHIMIX_INTEGRATE_STEPPER_H

#include "integrate/state.h"

/* Fills the step's increment, given its length and linearisation. `error` is the weighted norm of
 * the estimate, or 0 for a fixed step; above 1 the increment is not finished. */
phimix_status phimix_run_step(phimix_ode *ode, double *error);

/* The defect of the increment z at node c, where the user's routine gives `rhs`. It may replace z.
 */
phimix_status phimix_find_defect(phimix_ode *ode, double c, const double *z, const double *rhs,
                                 double *defect);

/* Roughly the weighted norm of what a defect adds to u in the time c h. */
phimix_status phimix_weigh_forcing(phimix_ode *ode, const double *defect, double c, double *norm);

/* The state at a time within the latest step. Unless that is its end, the step's preview is left
 * holding the increment. */
phimix_status phimix_dense_output(phimix_ode *ode, double t, double *u);

#endif

/* The linearly implicit method: each stage is one solve with M - gamma h J. */
#ifndef PHIMIX_INTEGRATE_ROSENBROCK_H
#define PHIMIX_INTEGRATE_ROSENBROCK_H

#include "integrate/state.h"

/* Fills the step's increment. `error` is the weighted norm of the estimate, or 0 for a fixed step.
 */
phimix_status phimix_rosenbrock_step(phimix_ode *ode, double *error);

/* Sets the step's preview to the increment at time t. */
void phimix_rosenbrock_preview(phimix_ode *ode, double t);

/* The weighted norm of the error of that interpolant at t, by its defect there, if the defect lasts
 * for this share of the step. A stiff step can be right at its end and far off within. */
phimix_status phimix_rosenbrock_defect(phimix_ode *ode, double t, double stretch, double *error);

#endif

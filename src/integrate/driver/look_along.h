/* Looking along a step that has passed its estimate, for what its stages may have missed.
 *
 * - Stiffness that has vanished, since the estimate is damped by the Jacobian at the start. It is
 * tested at the end, and if f depends on t, also within.
 * - A jump in f after the last stage.
 * - A stop or a cap between the stages. The step is cut into panels that resolve the solution, and
 * f is taken at their ends and wherever a component turns, which is where it grazes a limit.
 * - A dense output that is far off, if it will be used. */
#ifndef PHIMIX_INTEGRATE_DRIVER_LOOK_ALONG_H
#define PHIMIX_INTEGRATE_DRIVER_LOOK_ALONG_H

#include "integrate/driver/driver.h"

/* Why a step has failed, and what may do instead. */
typedef struct {
    double error;  /* over the tolerance */
    double length; /* or 0 to go by that */
} phimix_step_verdict;

/* For an adaptive step with f known at its end. PHIMIX_ERROR_TOLERANCE rejects it. */
phimix_status phimix_look_along_step(phimix_ode *ode, bool will_interpolate,
                                     phimix_step_verdict *verdict);

/* After it has been accepted. Returns the longest step that can be looked along. */
double phimix_keep_look(phimix_ode *ode);

/* Only that part of it, for a step whose dense output will not be used. */
phimix_status phimix_look_at_end(phimix_ode *ode, phimix_step_verdict *verdict);

#endif

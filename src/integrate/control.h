/* Step control: how long a step is, and what follows when it fails. */
#ifndef PHIMIX_INTEGRATE_CONTROL_H
#define PHIMIX_INTEGRATE_CONTROL_H

#include "integrate/state.h"

/* Takes one step from the end of the latest. `output` is where the user wants the state; the step
 * is not shortened for it. After a failure the integrator stands where it stood. */
phimix_status phimix_take_ode_step(phimix_ode *ode, double output);

#endif

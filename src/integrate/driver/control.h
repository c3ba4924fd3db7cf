/* Step control: how long a step is, and what follows when it fails.
 *
 * Only the first steps after a start may be too short to move t; together they shift the solution
 * by at most about 1,000 of t's last digits. */
#ifndef PHIMIX_INTEGRATE_DRIVER_CONTROL_H
#define PHIMIX_INTEGRATE_DRIVER_CONTROL_H

#include "integrate/driver/driver.h"

/* Makes sure of f at the end of the latest step, and of any constraints there. */
phimix_status phimix_settle(phimix_ode *ode);

/* Takes one step from there. `output` is where the user wants the state; the step is not shortened
 * for it. `is_open` says that any time within the step may be asked for. After a failure the
 * integrator stands where it stood. */
phimix_status phimix_take_ode_step(phimix_ode *ode, double output, bool is_open);

#endif

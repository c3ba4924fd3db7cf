/* Where a step ends, given its length, the stop time and the digits of t. */
#ifndef PHIMIX_INTEGRATE_DRIVER_PLACING_H
#define PHIMIX_INTEGRATE_DRIVER_PLACING_H

#include "integrate/driver/driver.h"

/* `output` is the time at which the state is wanted. */
void phimix_place_step(phimix_ode *ode, double length, double output);

/* Makes that the stop time, if the step passes it. */
void phimix_end_at_output(phimix_ode *ode);

#endif

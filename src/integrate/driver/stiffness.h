/* Whether the default takes explicit steps.
 *
 * It goes over to them where the fastest rate leaves them a length at which they cost less than the
 * steps in use. It leaves them when they reach the edge of stability, and now and then to try the
 * others, which can take far longer steps on a problem that is nearly linear. */
#ifndef PHIMIX_INTEGRATE_DRIVER_STIFFNESS_H
#define PHIMIX_INTEGRATE_DRIVER_STIFFNESS_H

#include "integrate/driver/driver.h"

/* Before a step whose weights are set, and whose planned length it may change. */
phimix_status phimix_judge_stiffness(phimix_ode *ode, double *length);

#endif

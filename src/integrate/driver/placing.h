/* Where a step ends, given its length, the stop time and the digits of t. */
#ifndef PHIMIX_INTEGRATE_DRIVER_PLACING_H
#define PHIMIX_INTEGRATE_DRIVER_PLACING_H

#include "integrate/driver/driver.h"

/* Where f is taken for the end of a step h at the stop time t, since it may jump there. */
static inline double phimix_just_before(double t, double h)
{
    const double early = DIGITS_BEFORE_STOP * DBL_EPSILON * phimix_larger(fabs(t), fabs(h));
    return t - copysign(phimix_smaller(early, 1e-3 * fabs(h)), h);
}

/* `output` is the time at which the state is wanted. */
void phimix_place_step(phimix_ode *ode, double length, double output);

/* Makes that the stop time, if the step passes it. */
void phimix_end_at_output(phimix_ode *ode);

#endif

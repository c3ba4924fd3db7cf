/* Derivatives of f at the base of the step, by finite differences. */
#ifndef PHIMIX_INTEGRATE_DIFFERENCES_H
#define PHIMIX_INTEGRATE_DIFFERENCES_H

#include "integrate/state.h"

/* Sets the typical size of each component, for the two calls below. */
void phimix_scale_differences(phimix_ode *ode);

/* J v. It is central if asked, or if the tolerance needs it. */
phimix_status phimix_difference_product(phimix_ode *ode, bool central, const double *v, double *jv);

/* Fills the values of the coloured pattern. */
phimix_status phimix_difference_values(phimix_ode *ode);

/* Fills df/dt, from times within the step. */
phimix_status phimix_difference_in_time(phimix_ode *ode);

#endif

/* Units for unknowns of very different sizes. A Krylov vector has a norm of 1, so without them its
 * entries for the small unknowns are far too large for a difference of f, and the perturbation that
 * suits those is lost in the rounding of the large ones. */
#ifndef PHIMIX_INTEGRATE_UNITS_H
#define PHIMIX_INTEGRATE_UNITS_H

#include "integrate/state.h"

/* Decides whether a step with its weights is scaled. */
void phimix_choose_units(phimix_ode *ode);

/* Takes a stored Jacobian into those units, if it is. */
phimix_status phimix_scale_jacobian(phimix_ode *ode);

/* From the user's units, and back. `to` may be `from`. */
void phimix_to_units(const phimix_ode *ode, const double *from, double *to);
void phimix_from_units(const phimix_ode *ode, const double *from, double *to);

#endif

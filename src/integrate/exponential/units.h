/* Units for unknowns of very different sizes. A Krylov vector has a norm of 1, so without them its
 * entries for the small unknowns are far too large for a difference of f, and the perturbation that
 * suits those is lost in the rounding of the large ones. */
#ifndef PHIMIX_INTEGRATE_EXPONENTIAL_UNITS_H
#define PHIMIX_INTEGRATE_EXPONENTIAL_UNITS_H

#include "integrate/exponential/state.h"

/* Decides whether a step is scaled, and if so takes a stored Jacobian into those units. */
phimix_status phimix_choose_units(phimix_exponential *self);

/* From the user's units, and back. `to` may be `from`. */
void phimix_to_units(const phimix_exponential *self, const double *from, double *to);
void phimix_from_units(const phimix_exponential *self, const double *from, double *to);

#endif

/* Conservation laws of stiff systems, such as those of atoms and charge in chemistry.
 *
 * A step keeps a linear invariant only to the rounding of h J times the increment. That is harmless
 * beside the unknowns at the time, but it stays, while they may decay by many orders. */
#ifndef PHIMIX_INTEGRATE_DRIVER_INVARIANTS_H
#define PHIMIX_INTEGRATE_DRIVER_INVARIANTS_H

#include "integrate/driver/driver.h"

/* Takes that drift out of the step, for each invariant whose coefficients are small whole numbers
 * and that f keeps to its last digits; and also what has been `clipped` off it. */
phimix_status phimix_keep_invariants(phimix_ode *ode, bool clipped);

#endif

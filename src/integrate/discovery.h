/* The pattern of the Jacobian, where the user has given f alone.
 *
 * It takes a call of f for each unknown, so the default method looks for it only once the steps
 * have cost more than that. With it, J comes from coloured differences and can be factorised.
 * An entry that appears later makes that J rough, and the pattern is then found again. */
#ifndef PHIMIX_INTEGRATE_DISCOVERY_H
#define PHIMIX_INTEGRATE_DISCOVERY_H

#include "integrate/state.h"

/* For a step whose Jacobian is about to be updated. */
phimix_status phimix_discover_pattern(phimix_ode *ode);

#endif

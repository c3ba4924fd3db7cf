/* A Jacobian that is only rough, as when its pattern leaves entries out.
 *
 * The adaptive methods lose their order with it, and their estimates miss much of the loss. So it
 * is compared with differences of f now and then. If it is off by enough to matter, those
 * differences take its place in products, and it serves only to precondition. */
#ifndef PHIMIX_INTEGRATE_ROUGHNESS_H
#define PHIMIX_INTEGRATE_ROUGHNESS_H

#include "integrate/state.h"

/* For a step whose Jacobian has just been updated. A fixed step takes the user's on trust. */
phimix_status phimix_watch_jacobian(phimix_ode *ode);

#endif

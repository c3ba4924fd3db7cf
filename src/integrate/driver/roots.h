/* Finding where the user's functions change sign, along the dense output.
 *
 * An exponential step can be exact over many oscillations, so its ends alone would miss roots. The
 * functions are sampled with a spacing of their own, which follows their curvature. */
#ifndef PHIMIX_INTEGRATE_DRIVER_ROOTS_H
#define PHIMIX_INTEGRATE_DRIVER_ROOTS_H

#include "integrate/driver/driver.h"

/* Searches on to `until`, within the latest step. At a root, stops with roots.left.t there. */
phimix_status phimix_search_roots(phimix_ode *ode, double until, bool *found);

#endif

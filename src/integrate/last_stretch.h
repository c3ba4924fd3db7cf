/* The error from the stretch of a step that follows its last stage. The embedded estimate never
 * sees f there, and so would miss a jump or a kink in it. */
#ifndef PHIMIX_INTEGRATE_LAST_STRETCH_H
#define PHIMIX_INTEGRATE_LAST_STRETCH_H

#include "integrate/state.h"

/* For an adaptive step with f known at its end. `error` is a weighted norm, and 0 if that value of
 * f is as the stages foretell. */
phimix_status phimix_check_last_stretch(phimix_ode *ode, double *error);

#endif

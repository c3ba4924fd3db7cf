/* The error from parts of an adaptive step where no stage samples f. The embedded estimate would
 * miss a jump, a kink or a pulse there. Each `error` is a weighted norm, and 0 if f is as the
 * stages foretell. */
#ifndef PHIMIX_INTEGRATE_UNSAMPLED_H
#define PHIMIX_INTEGRATE_UNSAMPLED_H

#include "integrate/state.h"

/* Dense output is less accurate than a step's end, so only this many tolerances undo a step. */
static const double phimix_output_slack = 10;

/* After the last stage, for a step with f known at its end. */
phimix_status phimix_check_last_stretch(phimix_ode *ode, double *error);

/* From the time `since` to an output at t, both within the latest step. It calls f there. */
phimix_status phimix_check_output(phimix_ode *ode, double since, double t, double *error);

#endif

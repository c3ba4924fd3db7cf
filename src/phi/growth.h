/* The rate at which errors really grow or decay. The solution does not show that if it holds only a
 * faint share of the fastest modes, and Gershgorin's bound can be far too high. A random vector
 * holds a fair share of every mode, so its final rate tells. */
#ifndef PHIMIX_PHI_GROWTH_H
#define PHIMIX_PHI_GROWTH_H

#include "phi/call.h"

/* What the solver has kept of that rate, in the span's time. Minus infinity if the solution's own
 * serves, and NaN if nothing is known. The workspace's engine has opened the span. */
double phimix_recall_error_rate(const phimix_call *call);

/* Sets the call's rate by following a random vector, if nothing else tells it. This overwrites the
 * state. */
phimix_status phimix_find_error_rate(phimix_call *call, phimix_time_span *span);

#endif

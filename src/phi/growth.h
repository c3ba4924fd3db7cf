/* How fast errors can grow under a stored symmetric or Hermitian matrix. The solution does not
 * show that if it holds only a faint share of the growing modes, and Gershgorin's bound can be far
 * too high. A random vector holds a fair share of every mode, so its final growth rate tells. */
#ifndef PHIMIX_PHI_GROWTH_H
#define PHIMIX_PHI_GROWTH_H

#include "phi/call.h"

/* The rate in the span's time; 0 for other operators, and where the bounds leave no room for
 * growth. The workspace's engine has opened the span. This overwrites the state. */
phimix_status phimix_find_growth(phimix_call *call, phimix_time_span *span, double *rate);

#endif

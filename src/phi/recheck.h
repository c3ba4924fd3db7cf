/* Where the estimates cannot be trusted, the error is measured: the run is repeated with other
 * rounding errors, and in ever safer ways, until two results agree. */
#ifndef PHIMIX_PHI_RECHECK_H
#define PHIMIX_PHI_RECHECK_H

#include "phi/attempt.h"

/* The attempt has ended with `status`, which is passed on if there is no reason for doubt. Else the
 * course is left at the end of the best run, and the verdict is on that. */
phimix_status phimix_recheck(phimix_attempt *m, phimix_status status);

#endif

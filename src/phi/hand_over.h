/* Solves a time span. Where the choice is automatic, the span goes to another engine if the first
 * proves dearer than forecast, or cannot meet the tolerance. */
#ifndef PHIMIX_PHI_HAND_OVER_H
#define PHIMIX_PHI_HAND_OVER_H

#include "phi/call.h"

/* Outputs at the last time are written only with PHIMIX_OK or PHIMIX_ERROR_TOLERANCE. Updates the
 * call's engine and estimate. */
phimix_status phimix_solve_span(phimix_call *call, phimix_time_span *span);

#endif

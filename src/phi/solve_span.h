/* Solves a time span: surveys it, forecasts each engine's cost, and loops over attempts. */
#ifndef PHIMIX_PHI_SOLVE_SPAN_H
#define PHIMIX_PHI_SOLVE_SPAN_H

#include "phi/call.h"

/* Outputs at the last time are written only with PHIMIX_OK or PHIMIX_ERROR_TOLERANCE. Updates the
 * call's engine and estimate. */
phimix_status phimix_solve_span(phimix_call *call, phimix_time_span *span);

#endif

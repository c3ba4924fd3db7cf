/* Runs one engine over a span until its result meets the tolerance, or plainly cannot. */
#ifndef PHIMIX_PHI_CONTROLLER_H
#define PHIMIX_PHI_CONTROLLER_H

#include "phi/call.h"
#include "phi/global_error.h"

/* With PHIMIX_OK, the state has the outputs at the last time, and the verdict is on all. */
phimix_status phimix_control(phimix_call *call, const phimix_engine_table *engine,
                             phimix_time_span *span, phimix_verdict *verdict);

#endif

/* One run of an engine from time 0 through a span's outputs. */
#ifndef PHIMIX_PHI_RUN_H
#define PHIMIX_PHI_RUN_H

#include "phi/judge.h"

/* The engine is the workspace's, and has opened the span. Outputs at the last time are not written,
 * but left in the state. The others go through `comparison` if they are checked, or withheld from a
 * receiver. */
phimix_status phimix_run_span(phimix_call *call, phimix_time_span *span,
                              const phimix_attempt *attempt, phimix_comparison *comparison,
                              phimix_run_result *result);

#endif

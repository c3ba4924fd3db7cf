/* Where the estimates cannot be trusted, the error is measured: the run is repeated with other
 * rounding errors, and in ever safer ways, until two results agree. */
#ifndef PHIMIX_PHI_RECHECK_H
#define PHIMIX_PHI_RECHECK_H

#include "phi/run.h"

/* Whether a run that ended with `status` gives reason for that. */
bool phimix_needs_recheck(const phimix_call *call, const phimix_run_result *first,
                          phimix_status status);

/* Follows that run, which had this strictness. Leaves the span at the end of the best run, and
 * gives the verdict on it. */
phimix_status phimix_recheck(phimix_call *call, phimix_time_span *span,
                             const phimix_run_result *first, double strictness,
                             phimix_status status, phimix_verdict *verdict);

#endif

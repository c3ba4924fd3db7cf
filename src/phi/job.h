/* The state of the work on one span, and the choice of its next attempt. */
#ifndef PHIMIX_PHI_JOB_H
#define PHIMIX_PHI_JOB_H

#include "phi/call.h"
#include "phi/comparison.h"

/* What lasts from one attempt on a span to the next. */
typedef struct {
    phimix_call *call;
    phimix_time_span *span;
    phimix_kept_survey *kept; /* NULL until it is known to be this operator's */
    phimix_forecast forecast;
    phimix_attempts history;
    phimix_algorithm opened; /* on the span */
    double inexactness;
    phimix_comparison comparison;
} phimix_job;

/* What must be alike for one call to learn from another. */
phimix_call_kind phimix_kind_of(const phimix_call *call, const phimix_time_span *span);

/* Works out the costs up to `worth`, after analysing the matrix if asked to. */
void phimix_update_forecast(phimix_job *job, double worth, bool analyses);

/* False if there is no more to do. Collective. */
bool phimix_choose(phimix_job *job, phimix_attempt *next);

#endif

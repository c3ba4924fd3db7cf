/* Carries out one attempt on a span, and tells how it ended. */
#ifndef PHIMIX_PHI_PERFORM_H
#define PHIMIX_PHI_PERFORM_H

#include "phi/call.h"
#include "phi/comparison.h"

/* What lasts from one attempt on a span to the next. */
typedef struct {
    phimix_call *call;
    phimix_time_span *span;
    phimix_forecast forecast;
    phimix_attempts history;
    phimix_algorithm opened; /* on the span */
    double inexactness;
    phimix_comparison comparison;
} phimix_job;

phimix_record phimix_perform(phimix_job *job, phimix_attempt attempt);

/* What must be alike for one call to learn from another. */
phimix_call_kind phimix_kind_of(const phimix_call *call, const phimix_time_span *span);

/* Works out the costs up to `worth`, after analysing the matrix if asked to. */
void phimix_update_forecast(phimix_job *job, double worth, bool analyses);

#endif

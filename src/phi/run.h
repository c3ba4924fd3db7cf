/* One run of an engine from time 0 through a span's outputs, with the verdict on its errors. */
#ifndef PHIMIX_PHI_RUN_H
#define PHIMIX_PHI_RUN_H

#include "phi/call.h"
#include "phi/comparison.h"
#include "phi/nonnormal.h"

typedef struct {
    double strictness;                    /* the working tolerance over the user's */
    const phimix_plan *plan;              /* for the first step; may be NULL */
    double pause;                         /* a time at which a step must end, or 0 */
    bool may_stop;                        /* to ask for the rate at which errors grow */
    const phimix_tolerance *random_start; /* if not NULL, it follows a random vector to this */
    bool only_double;                     /* this and the next two are as in the goal */
    double truncation_safety;
    int variant;
    phimix_comparison *comparison; /* with the run before, if this one is to check that */
} phimix_run_options;

typedef struct {
    phimix_verdict verdict;
    bool watched;               /* for signs of a matrix that is far from normal */
    phimix_amplified amplified; /* by those signs */
    bool overflow_may_be_error; /* they say that errors can outgrow the result */
    bool lost_in_norm; /* the result, or a mode that grows to matter, is near the rounding of the
                          norm */
    bool wants_rate;   /* it has stopped for that, so nothing else here holds */
    double final_rate, mean_rate; /* of the solution's growth */
    double hidden_gain;           /* by the signs; this and the rates are set for a random start */
    phimix_plan first_step;
} phimix_run_result;

/* The engine is the workspace's, and has opened the span. Outputs at the last time are not written,
 * but left in the state. */
phimix_status phimix_run_span(phimix_call *call, phimix_time_span *span,
                              const phimix_run_options *options, phimix_run_result *result);

#endif

/* The state of a run, and the verdict on its errors at each output: their estimate, and any doubt
 * of that. */
#ifndef PHIMIX_PHI_JUDGE_H
#define PHIMIX_PHI_JUDGE_H

#include "phi/call.h"
#include "phi/comparison.h"
#include "phi/nonnormal.h"

/* Balancing evens out neighbours, but may leave the units of distant unknowns far apart. An error
 * that travels between those is taken to gain this factor. */
#define PHIMIX_GAIN_BY_UNITS 8.0

typedef struct {
    phimix_verdict verdict;
    phimix_doubt doubt;
    double inexactness;       /* the relative error that a callback's own may have caused */
    phimix_followed followed; /* if that was the purpose */
    phimix_plan first_step;
} phimix_run_result;

typedef struct {
    phimix_call *call;
    phimix_time_span *span;
    const phimix_engine_table *engine;
    const phimix_attempt *attempt;
    phimix_comparison *comparison;
    phimix_run_result *result;
    phimix_tolerance tolerance;
    bool watched; /* for signs of a matrix that is far from normal */
    double gain;  /* of truncation, on its way into the user's units */
    phimix_goal goal;
    phimix_step step;          /* the latest */
    phimix_global_error error; /* of those before it */
    phimix_signs signs;        /* up to its end, or while its outputs are written, to its start */
    double first_head, first_tail; /* relative to the state at time 0 */
    double error_sum;              /* in the user's units */
} phimix_run_state;

static inline bool phimix_follows(const phimix_run_state *r)
{
    return r->attempt->purpose == PHIMIX_TO_FOLLOW;
}

/* With atol relative to the state. Nothing can be asked of what underflows. */
phimix_tolerance phimix_relative_tolerance(const phimix_run_state *r);

void phimix_raise_doubt(const phimix_run_state *r, phimix_doubt doubt);

/* The step, or part of one, and the signs end at an output. `head` is in the user's units. */
phimix_status phimix_judge_output(const phimix_run_state *r, const phimix_step *step,
                                  const phimix_scaled *head, const phimix_signs *signs);

#endif

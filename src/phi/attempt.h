/* One Krylov run from time 0 through a course's outputs, with the verdict of the estimates on it.
 */
#ifndef PHIMIX_PHI_ATTEMPT_H
#define PHIMIX_PHI_ATTEMPT_H

#include "phi/doubt.h"
#include "phi/step.h"

typedef struct {
    phimix_course course;
    const phimix_options *options;
    phimix_stepper stepper;
    bool wary; /* of a matrix that is far from normal */

    /* What the next run is to do. */
    double strictness; /* the working tolerance over the user's */
    double pause;      /* a time at which a step must end, or 0 */

    /* What the latest has found. */
    phimix_plan first_step;
    phimix_ledger ledger;
    phimix_signs signs;
    phimix_doubt doubt;
    phimix_verdict verdict;
} phimix_attempt;

/* The outputs are as for a course. */
void phimix_prepare_attempt(phimix_attempt *m, phimix_call *call, const phimix_output *output,
                            int64_t outputs);

/* Leaves the last outputs' value in the state. `first_step` may be NULL. */
phimix_status phimix_run_attempt(phimix_attempt *m, const phimix_plan *first_step);

#endif

/* Substeps from time 0 through a run of outputs, repeated if the result misses its tolerance. */
#ifndef PHIMIX_PHI_MARCH_H
#define PHIMIX_PHI_MARCH_H

#include "phi/step.h"

/* A call whose arguments are checked and whose sources are in the workspace. */
typedef struct {
    phimix_solver *solver;
    phimix_schedule schedule;
    double unit; /* of time, for A alone */
    const double *b0;
    double b0_largest;
    phimix_effort effort;
    double share; /* of the call's progress that the next march makes */
} phimix_call;

/* The outputs' times have one sign and grow in magnitude. Those at the last time are written only
 * with PHIMIX_OK or PHIMIX_ERROR_TOLERANCE. Raises the solver's estimate to theirs. */
phimix_status phimix_march(phimix_call *call, const phimix_output *output, int64_t outputs);

#endif

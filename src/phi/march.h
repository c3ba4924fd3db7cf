/* The default controller: substeps to a relative tolerance, repeated if the result misses it. */
#ifndef PHIMIX_PHI_MARCH_H
#define PHIMIX_PHI_MARCH_H

#include "phi/course.h"

/* Runs one course. Outputs at its last time are written only with PHIMIX_OK or
 * PHIMIX_ERROR_TOLERANCE. Raises the solver's estimate to the outputs'. */
phimix_status phimix_march(phimix_call *call, const phimix_output *output, int64_t outputs);

#endif

/* Computes a request as it is given: loads its problem, and runs each of its time spans. */
#ifndef PHIMIX_PHI_COMPUTE_H
#define PHIMIX_PHI_COMPUTE_H

#include "phi/recovery.h"

/* Leaves its report with the solver. `dealing` is NULL unless the operator is a routine whose
 * entries may be, or have been, found. */
phimix_status phimix_compute(phimix_solver *solver, const phimix_request *given,
                             phimix_dealing *dealing);

#endif

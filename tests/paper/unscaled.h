/* ERE and RERE as a code without scaling has them: h, J f and the sum of phi functions are stored
 * in single or half as they come. The library never does that, so the step is written out here. */
#ifndef PHIMIX_PAPER_UNSCALED_H
#define PHIMIX_PAPER_UNSCALED_H

#include "trial.h"

/* For an autonomous problem. Leaves the final state in u. */
bool integrate_unscaled(phimix_solver *solver, ode_problem *problem, const trial *t, double *u);

#endif

/* The controller of KIOPS (Gaudreault, Rainwater and Tokman), as Balos, Roberts and Gardner use it:
 * an absolute tolerance, and a basis that grows to its limit before the step shrinks. */
#ifndef PHIMIX_PHI_KIOPS_H
#define PHIMIX_PHI_KIOPS_H

#include "phi/course.h"

/* Like phimix_march. Needs p >= 1. */
phimix_status phimix_kiops(phimix_call *call, const phimix_output *output, int64_t outputs);

#endif

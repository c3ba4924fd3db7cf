/* The start of a differential-algebraic system.
 *
 * For a tiny gamma, P = inverse(M - gamma J) M keeps what M u holds and drops the rest, if the
 * index is 1. So I - P picks out the algebraic unknowns without any null space being known, and
 * Newton's method moves those alone. At a higher index P grows as gamma shrinks, and I - P keeps
 * that part. */
#ifndef PHIMIX_INTEGRATE_ROSENBROCK_CONSISTENT_H
#define PHIMIX_INTEGRATE_ROSENBROCK_CONSISTENT_H

#include "integrate/rosenbrock/state.h"

phimix_status phimix_make_consistent(void *state);

#endif

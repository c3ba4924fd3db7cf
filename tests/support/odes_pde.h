/* The discretised PDEs behind ode_problem_make, which completes what these return. */
#ifndef PHIMIX_TESTS_ODES_PDE_H
#define PHIMIX_TESTS_ODES_PDE_H

#include "support/odes.h"

ode_problem ode_adr(int64_t side);
ode_problem ode_brusselator(void);
ode_problem ode_brusselator2d(int64_t side);
ode_problem ode_parabolic(void);

#endif

/* The state at the final time, by a method that no contender uses. */
#ifndef PHIMIX_BENCHMARK_ODE_REFERENCE_H
#define PHIMIX_BENCHMARK_ODE_REFERENCE_H

#include "support/odes.h"

/* Fills u from the cache, or else by classical Runge-Kutta with ever more steps. False, with a
 * message, if that does not settle or disagrees with values that are known. */
bool reference_find(const char *cache_folder, const char *name, ode_problem *problem, double *u);

/* max |u - exact| / max |exact|, or NaN if u is not finite. */
double max_norm_error(int64_t n, const double *u, const double *exact);

/* Gershgorin's bound for the Jacobian, whose entries are left in `values`. */
double spectral_radius_bound(ode_problem *problem, double t, const double *u, double *values);

#endif

/* The paper's simulated formats: a product is formed in double, and only its result is rounded. */
#ifndef PHIMIX_PROBLEM_SIMULATION_H
#define PHIMIX_PROBLEM_SIMULATION_H

#include "kernels/sweep.h"

/* As phimix_run_sweep, but `scale` times z is rounded to `format` before the dot products. */
void phimix_run_simulated_sweep(const phimix_team *team, const phimix_sweep *sweep,
                                phimix_format format, double scale, double *sums);

#endif

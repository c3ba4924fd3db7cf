/* The phi functions of a small system, from a dense exponential.
 *
 * A Krylov basis mixes fast and slow components, so its rounding errors grow with |hJ|. Chemistry
 * reaches 1e14 there. The dense exponential keeps the matrix's grading, and on a few unknowns it is
 * also faster. Several processes each keep the whole of such a system. */
#ifndef PHIMIX_INTEGRATE_DENSE_H
#define PHIMIX_INTEGRATE_DENSE_H

#include "integrate/ode.h"

/* In doubles; 0 for a system that is too large. */
int64_t phimix_dense_system_room(int64_t n);

/* Whether a call with these options is better done densely. */
bool phimix_prefers_dense(const phimix_ode *ode, const phimix_options *options);

/* J v, with the matrix that the latest dense call of this step formed. */
void phimix_dense_times(const phimix_ode *ode, const double *v, double *jv);

/* Like phimix_run_engine. */
phimix_status phimix_run_dense(phimix_ode *ode, const double *const *v, int times, const double *c);

#endif

/* The integrator's calls of the engine. */
#ifndef PHIMIX_INTEGRATE_ENGINE_H
#define PHIMIX_INTEGRATE_ENGINE_H

#include "integrate/ode.h"

/* Result i = sum over k of c[i]^k phi_k(c[i] h J) v[k - 1], under these options. A NULL v is zero.
 */
phimix_status phimix_run_engine(phimix_ode *ode, const phimix_options *options,
                                const double *const *v, int times, const double *c);

/* The solver's options, with the schedule of call `index` of the method, counted from 0. */
phimix_options phimix_options_of_call(const phimix_ode *ode, int index);

static inline double *phimix_engine_result(const phimix_ode *ode, int i)
{
    return ode->result + i * phimix_round_up(ode->n, 8);
}

#endif

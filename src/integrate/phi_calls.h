/* The integrator's requests for sums of phi functions. */
#ifndef PHIMIX_INTEGRATE_PHI_CALLS_H
#define PHIMIX_INTEGRATE_PHI_CALLS_H

#include "integrate/state.h"

typedef struct {
    phimix_settings settings;
    bool local; /* the tolerance is for the local error, which leaves growth out of account */
    const double *v[PHIMIX_HIGHEST_PHI]; /* NULL is zero */
    int times;
    const double *c;
} phimix_phi_call;

/* Result i = sum over k of c[i]^k phi_k(c[i] h J) v[k - 1]. */
phimix_status phimix_call_phi(phimix_ode *ode, const phimix_phi_call *call);

/* The solver's settings, with the schedule of call `index` of the method, counted from 0. */
phimix_settings phimix_settings_of_call(const phimix_ode *ode, int index);

static inline double *phimix_phi_result(const phimix_ode *ode, int i)
{
    return ode->result + i * phimix_round_up(ode->n, 8);
}

#endif

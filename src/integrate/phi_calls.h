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

/* Whether the user has asked for no engine, narrow format or controller in particular. */
static inline bool phimix_leaves_engine_open(const phimix_settings *s)
{
    return s->engine == PHIMIX_ENGINE_AUTO && !s->scheduled &&
           s->precision <= PHIMIX_PRECISION_DOUBLE && s->controller != PHIMIX_CONTROLLER_KIOPS;
}

/* Roughly the cycles that the calls of the default method would take in the step in hand. */
double phimix_exponential_step_cost(const phimix_ode *ode);

#endif

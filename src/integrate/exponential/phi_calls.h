/* The integrator's requests for sums of phi functions. */
#ifndef PHIMIX_INTEGRATE_EXPONENTIAL_PHI_CALLS_H
#define PHIMIX_INTEGRATE_EXPONENTIAL_PHI_CALLS_H

#include "integrate/exponential/state.h"

typedef struct {
    phimix_settings settings;
    bool local; /* the tolerance is for the local error, which leaves growth out of account */
    const double *v[PHIMIX_HIGHEST_PHI]; /* NULL is zero */
    int times;
    const double *c;
} phimix_phi_call;

/* Result i = sum over k of c[i]^k phi_k(c[i] h J) v[k - 1]. */
phimix_status phimix_call_phi(phimix_exponential *self, const phimix_phi_call *call);

/* The callback of the matrix-free Jacobian. */
int phimix_jacobian_callback(const double *v, double *jv, void *self);

/* Roughly the cycles that the calls of the default method would take in the step in hand. */
double phimix_exponential_step_cost(const phimix_exponential *self);

#endif

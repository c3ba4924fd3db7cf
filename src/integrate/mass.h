/* The mass matrix of M u' = f(t, u). Without one, each of these treats it as the identity. */
#ifndef PHIMIX_INTEGRATE_MASS_H
#define PHIMIX_INTEGRATE_MASS_H

#include "integrate/state.h"

static inline bool phimix_has_mass(const phimix_ode *ode)
{
    return ode->mass.given.m;
}

/* Whether its diagonal is no place for pivots. */
static inline bool phimix_mass_needs_pivoting(const phimix_ode *ode)
{
    return isinf(ode->mass.given.spread);
}

/* Roughly the norm of its inverse. */
static inline double phimix_inverse_mass_size(const phimix_ode *ode)
{
    return phimix_has_mass(ode) ? ode->mass.inverse_size : 1;
}

/* x <- M x */
void phimix_multiply_by_mass(const phimix_ode *ode, double *x);

/* Roughly x <- inverse(M) x, by the sums of the magnitudes in its rows. */
void phimix_divide_by_lumped_mass(const phimix_ode *ode, double *x);

/* Roughly the weighted norm of inverse(M) f. */
double phimix_rate_norm(const phimix_ode *ode, const double *f);

/* Sets the mass matrix, or removes it. After a failure it is as it was. */
phimix_status phimix_replace_mass(phimix_ode *ode, const phimix_operator *mass);

void phimix_release_ode_mass(phimix_ode_mass *mass);

#endif

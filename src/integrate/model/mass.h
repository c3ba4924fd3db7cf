/* The mass matrix of M u' = f(t, u). Without one, each of these treats it as the identity. */
#ifndef PHIMIX_INTEGRATE_MODEL_MASS_H
#define PHIMIX_INTEGRATE_MODEL_MASS_H

#include "integrate/model/model.h"

static inline bool phimix_has_mass(const phimix_model *model)
{
    return model->mass.given.m;
}

static inline bool phimix_has_constraints(const phimix_model *model)
{
    return model->mass.given.is_singular;
}

/* Whether its diagonal is no place for pivots. */
static inline bool phimix_mass_needs_pivoting(const phimix_model *model)
{
    return isinf(model->mass.given.spread) || phimix_has_constraints(model);
}

/* Roughly the norm of its inverse. */
static inline double phimix_inverse_mass_size(const phimix_model *model)
{
    return phimix_has_mass(model) ? model->mass.inverse_size : 1;
}

/* x <- M x */
void phimix_multiply_by_mass(const phimix_model *model, double *x);

/* Roughly x <- inverse(M) x, by the sums of the magnitudes in its rows. A row of zeros
 * counts as the lightest of the others. */
void phimix_divide_by_lumped_mass(const phimix_model *model, double *x);

/* Roughly the weighted squares and norm of inverse(M) f. */
double phimix_rate_squares(const phimix_model *model, const double *f);

static inline double phimix_rate_norm(const phimix_model *model, const double *f)
{
    return phimix_root_mean(model, phimix_rate_squares(model, f));
}

/* Sets the mass matrix, or removes it. After a failure it is as it was. */
phimix_status phimix_replace_mass(phimix_model *model, const phimix_operator *mass);

void phimix_release_ode_mass(phimix_ode_mass *mass);

#endif

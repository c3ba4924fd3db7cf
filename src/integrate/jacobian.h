/* The linearisation of f at the base of the step, however the user gives it. */
#ifndef PHIMIX_INTEGRATE_JACOBIAN_H
#define PHIMIX_INTEGRATE_JACOBIAN_H

#include "integrate/state.h"

/* Fills the point's `rhs`, and f. */
phimix_status phimix_evaluate_point(phimix_ode *ode, phimix_point *point);

phimix_status phimix_update_jacobian(phimix_ode *ode);
phimix_status phimix_update_time_derivative(phimix_ode *ode);

/* Whether products with J are the user's routine's. */
static inline bool phimix_multiplies_by_user(const phimix_ode *ode)
{
    return ode->jacobian.product && !ode->jacobian.inexact;
}

/* Of phimix_jacobian_times, in cycles. */
double phimix_jacobian_product_cost(const phimix_ode *ode);

/* Gives the engines this step's J, unless they have it. */
phimix_status phimix_load_jacobian(phimix_ode *ode);

/* J, for the engines, once it is loaded. */
const phimix_operator *phimix_jacobian_operator(const phimix_ode *ode);

/* J v outside the engine, in double. */
phimix_status phimix_jacobian_times(phimix_ode *ode, const double *v, double *jv);

/* Forms the whole of J, on every process, unless this step has it already. */
phimix_status phimix_form_jacobian(phimix_ode *ode);

/* The callback of the integrator's matrix-free operator. */
int phimix_jacobian_callback(const double *v, double *jv, void *ode);

/* Gives `made` a copy of this pattern, and a colouring if it has no routine to fill it. Collective.
 */
phimix_status phimix_make_jacobian(const phimix_ode *ode, const int64_t *row_start,
                                   const int64_t *column, int base, phimix_jacobian *made);

void phimix_jacobian_release(phimix_jacobian *jacobian);

#endif

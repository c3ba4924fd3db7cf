/* Making an integrator, with the defaults and checks that cells share. */
#ifndef PHIMIX_INTEGRATE_ODE_H
#define PHIMIX_INTEGRATE_ODE_H

#include "base/error.h"
#include "base/group.h"

/* The defaults. */
#define PHIMIX_ODE_RTOL 1e-6
#define PHIMIX_ODE_ATOL 1e-9
#define PHIMIX_ODE_STEP_LIMIT 1000000

static inline phimix_status phimix_check_steps(int64_t steps, int64_t limit, double t)
{
    return steps < limit
               ? PHIMIX_OK
               : PHIMIX_FAIL(PHIMIX_ERROR_WORK_LIMIT,
                             "reached the step limit of %" PRId64 " at t = %.15g", limit, t);
}

/* With a stride of 0, one atol serves all n components. */
phimix_status phimix_check_ode_tolerances(int64_t n, double rtol, const double *atol,
                                          int64_t stride);

typedef struct {
    int64_t n;
    phimix_rhs_fn rhs;
    phimix_rhs_z_fn rhs_z;
    void *context;
    phimix_group *group;
    int width_if_linear; /* of a problem that has terms in the place of a routine; else 0 */
} phimix_ode_problem;

/* An integrator on a group whose opening gave this status. Takes over that group. */
phimix_status phimix_ode_in_group(phimix_status opened, phimix_ode_problem problem,
                                  phimix_ode **ode) PHIMIX_BACKEND(ode_in_group);

#endif

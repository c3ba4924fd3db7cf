/* Making an integrator. */
#ifndef PHIMIX_INTEGRATE_ODE_H
#define PHIMIX_INTEGRATE_ODE_H

#include "base/group.h"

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

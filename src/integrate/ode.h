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

/* The unknown, from 1, with the largest weighted error estimate in the latest attempt at an
 * adaptive step; or 0 if there is none. For DVODE's IMXER. */
int64_t phimix_ode_worst_component(const phimix_ode *ode) PHIMIX_BACKEND(ode_worst_component);

/* For a caller that makes a new integrator for each stretch, and never asks for a time within a
 * step: the distance from its own start to the time that it wants. */
void phimix_ode_set_span(phimix_ode *ode, double span) PHIMIX_BACKEND(ode_set_span);

#endif

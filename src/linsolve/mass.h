/* Taking in a mass matrix, and finding out what it is.
 *
 * Scaled by its diagonal, the mass matrix of finite elements has a condition number of a few tens
 * on any mesh. So conjugate gradients solve with it, which need no factors and work across ranks.
 */
#ifndef PHIMIX_LINSOLVE_MASS_H
#define PHIMIX_LINSOLVE_MASS_H

#include "linsolve/jacobi.h"
#include "operator/operator.h"

static inline phimix_jacobi_system phimix_system_of_mass(const phimix_mass *mass, int width,
                                                         const phimix_team *like)
{
    return (phimix_jacobi_system){mass->m->matrix,        NULL,  0,   true,
                                  mass->inverse_diagonal, width, like};
}

/* In cycles, by conjugate gradients and to rounding level; 0 if those do not suit it. */
double phimix_cost_of_mass_solve(const phimix_mass *mass, int width);

/* Checks a mass matrix for an operator with so many rows, and copies it. Collective. */
phimix_status phimix_make_mass(const phimix_operator *m, phimix_group *group, int64_t n, int width,
                               phimix_mass *mass);

#endif

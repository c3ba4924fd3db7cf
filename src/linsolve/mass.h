/* Solves with a mass matrix by conjugate gradients.
 *
 * Scaled by its diagonal, the mass matrix of finite elements has a condition number of a few tens
 * on any mesh. So this needs no factors, and works across ranks. */
#ifndef PHIMIX_LINSOLVE_MASS_H
#define PHIMIX_LINSOLVE_MASS_H

#include "operator/operator.h"

enum {
    PHIMIX_MASS_VECTORS = 3 /* of workspace */
};

/* x <- inverse(M) x, to rounding level, for a mass matrix whose `iterations` is not 0. Collective.
 */
phimix_status phimix_iterate_on_mass(const phimix_mass *mass, int width, double *x, double *work);

/* Checks a mass matrix for an operator with so many rows, and copies it. Collective. */
phimix_status phimix_make_mass(const phimix_operator *m, phimix_group *group, int64_t n, int width,
                               phimix_mass *mass);

#endif

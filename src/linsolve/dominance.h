/* A proof that tA has no eigenvalue in a region.
 *
 * The comparison matrix has the distance of each diagonal entry from the region on its diagonal,
 * and minus the magnitudes of the other entries elsewhere. If its inverse is positive, then
 * z I - tA has an inverse throughout the region, whose entries are no larger. Unlike Gershgorin's
 * discs this does not depend on the units, and it sees that fast links in a slow cycle are
 * harmless. */
#ifndef PHIMIX_LINSOLVE_DOMINANCE_H
#define PHIMIX_LINSOLVE_DOMINANCE_H

#include "linsolve/pencil.h"

/* The region is where Re z >= rate, and where Re z >= -decay and |Im z| >= frequency. Sets the
 * gain to the largest row sum of that inverse, or to infinity if there is no proof. For a pencil
 * with no mass matrix. */
phimix_status phimix_exclude_eigenvalues(phimix_pencil *pencil, phimix_exclusion *region);

#endif

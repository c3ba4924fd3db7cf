/* Requests whose mass matrix is singular. */
#ifndef PHIMIX_PHI_CONSTRAINTS_H
#define PHIMIX_PHI_CONSTRAINTS_H

#include "phi/request.h"
#include "phi/workspace.h"

/* Rewrites the request as one with a regular mass matrix, whose vectors are listed in b. */
phimix_status phimix_constrain_request(phimix_workspace *space, phimix_request *r,
                                       const double **b);

#endif

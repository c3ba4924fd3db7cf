/* Sparse matrices by SuiteSparse's KLU, if the library is built with it. */
#ifndef PHIMIX_LINSOLVE_KLU_H
#define PHIMIX_LINSOLVE_KLU_H

#include "linsolve/solver.h"
#include "linsolve/suitesparse.h"

void phimix_klu_release_analysis(phimix_klu_analysis *analysis);
void phimix_klu_release_factors(phimix_factors *factors);

/* Static factors are quicker where they may serve, and no need has a use for both analyses. */
static inline bool phimix_needs_klu(phimix_solve_need need)
{
    return need.width == 2 || need.pivots == PHIMIX_PIVOTS_NEEDED ||
           (need.pivots == PHIMIX_PIVOTS_HARMFUL && phimix_has_klu);
}

#endif

/* Iterative refinement. Forming M - gamma A rounds away M's last digits, so that a solve can be off
 * by 2^-53 |gamma A|; yet on a graded matrix it is far better. Only a residual tells which. */
#ifndef PHIMIX_LINSOLVE_REFINE_H
#define PHIMIX_LINSOLVE_REFINE_H

#include "linsolve/pencil.h"

typedef struct {
    double first, last; /* relative errors: of the plain solve, and after the corrections */
} phimix_solve_errors;

/* As phimix_pencil_solve, by factors of the library's own, with at least one correction, and then
 * more until the error is within `accuracy` or no longer falls. */
phimix_status phimix_solve_and_refine(phimix_pencil *pencil, int slot, double accuracy, double *x,
                                      phimix_solve_errors *errors);

#endif

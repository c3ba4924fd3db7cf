/* An operator and its mass matrix, as the rational engine solves with them: by the user's routine,
 * or else from their entries. The analysis and the factors are kept while the values stay the same.
 */
#ifndef PHIMIX_LINSOLVE_PENCIL_H
#define PHIMIX_LINSOLVE_PENCIL_H

#include "linsolve/pencil_plan.h"

/* Starts a call, and drops what does not hold for its operator. */
void phimix_pencil_attach(phimix_pencil *pencil, phimix_pencil_call call);
void phimix_pencil_release(phimix_pencil *pencil);

/* Makes room, and sorts and analyses the matrix where that pays. This and all below are
 * collective. */
phimix_status phimix_pencil_prepare(phimix_pencil *pencil, int width);

/* Makes the rows, if a prepared pencil has done without them. */
phimix_status phimix_sort_pencil(phimix_pencil *pencil);

/* Those of a slot if they are for these values of A, or else NULL. */
const phimix_factors *phimix_pencil_factors(const phimix_pencil *pencil, int slot);

/* Whether the slot has these factors already. */
bool phimix_is_factorised(const phimix_pencil *pencil, int slot, double complex gamma, int width);

/* Without `pivoting`, a sparse factorisation keeps to the diagonal. A singular matrix gives
 * PHIMIX_ERROR_NONFINITE. */
phimix_status phimix_factorise(phimix_pencil *pencil, int slot, double complex gamma, int width,
                               bool pivoting);

/* The same without pivoting, for the real m - a on the pencil's pattern. */
phimix_status phimix_factorise_rows(phimix_pencil *pencil, int slot, const phimix_rows *a,
                                    const phimix_rows *m);

/* x <- inverse(M - gamma A) x, in scalars of the slot's width. Factors that iterate give only half
 * of the digits; see refine.h. */
phimix_status phimix_pencil_solve(phimix_pencil *pencil, int slot, double *x);

#endif

/* Real solves with a stored pencil by Jacobi's iteration (jacobi.h), each only as accurate as is
 * asked. They serve shift-and-invert where factors would fill, as in three dimensions. */
#ifndef PHIMIX_LINSOLVE_INEXACT_H
#define PHIMIX_LINSOLVE_INEXACT_H

#include "linsolve/pencil.h"

/* Sets them up for this gamma if they are the cheapest way, and tells whether. The pencil is
 * prepared. */
phimix_status phimix_open_inexact(phimix_pencil *pencil, double gamma, bool *is_open);

typedef struct {
    bool is_done; /* or else x is as it was, and the solves must be opened again */
    double cycles;
    double error,
        rounding; /* as errors of inverse(M) x: the part that effort lowers, and the rest */
} phimix_inexact_solve;

/* x <- inverse(M - gamma A) x */
phimix_inexact_solve phimix_solve_inexactly(phimix_pencil *pencil, double error, double *x);

/* Tells whether M - gamma (A + A') / 2 proves positive definite, so that no solution grows faster
 * than at the rate 1 / gamma. It closes the solves. */
phimix_status phimix_try_definite(phimix_pencil *pencil, double gamma, bool *is_definite);

#endif

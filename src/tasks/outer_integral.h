/* The integral over s from 0 to 1 of y(1 - s) x(s)' at the entries of A, where x(s) = exp(s t A) v
 * and y(s) = exp(s t A') c. Both are found at all nodes of a quadrature, each by one request.
 *
 * The error is that of the engines times the size of the integrand, plus the last Legendre
 * coefficients of each panel. Those count less where A's drift proves that no lasting mode
 * oscillates. */
#ifndef PHIMIX_TASKS_OUTER_INTEGRAL_H
#define PHIMIX_TASKS_OUTER_INTEGRAL_H

#include "tasks/composite.h"
#include "tasks/transpose.h"

typedef struct {
    const phimix_operator *a; /* in its own numbering, as are the vectors */
    const phimix_transpose *transpose;
    double t;
    const double *v, *c;
    phimix_tolerance tolerance; /* of the integral */
    int64_t held;               /* bytes */

    /* The results: one for each entry, counted by rows; and y(1). */
    double *integral, *last_y;
    double size, error, error_of_last_y;
} phimix_outer_integral;

phimix_status phimix_integrate_outer(phimix_composite *call, phimix_outer_integral *job);

#endif

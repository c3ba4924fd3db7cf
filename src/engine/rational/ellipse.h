/* A region that holds the spectrum of a real, stored tA, however far it is from normal.
 *
 * Chebyshev's polynomials of the interval from 0 to the leftmost disc multiply a mode beyond it by
 * a known factor, and a random vector seldom lacks any mode. So the norm of the last term bounds an
 * ellipse about the interval. Near 0, that lies within the parabola Re sqrt(z) = sqrt(rate). */
#ifndef PHIMIX_ENGINE_RATIONAL_ELLIPSE_H
#define PHIMIX_ENGINE_RATIONAL_ELLIPSE_H

#include "problem/problem.h"

/* Aims at the `wanted` rate, within so many cycles. The pencil is prepared, and keeps the result.
 * The problem's two vectors for products are overwritten. */
phimix_status phimix_enclose_spectrum(phimix_problem *problem, double wanted, double cycles,
                                      double *rate);

#endif

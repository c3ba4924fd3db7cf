/* The controller of last resort: short steps of the Taylor series, in double.
 *
 * A Krylov basis leaves errors that are small in norm alone, and a matrix that is far from normal
 * can amplify those past the result. Here every entry gets errors in proportion to its own terms.
 * The price is some ten products for each unit of the norm of tA. */
#ifndef PHIMIX_PHI_TAYLOR_H
#define PHIMIX_PHI_TAYLOR_H

#include "phi/course.h"

/* About how many products a run takes, if each step spans `reach` in the norm of tA. */
double phimix_taylor_products(const phimix_course *course, double reach);

/* Runs from time 0, and leaves the last outputs' value in the state. The basis must have room for
 * a vector in double. */
phimix_status phimix_taylor(phimix_course *course, double reach);

#endif

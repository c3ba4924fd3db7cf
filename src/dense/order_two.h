/* The exponential of a 2 x 2 matrix in closed form, which spares it the squarings' errors. */
#ifndef PHIMIX_DENSE_ORDER_TWO_H
#define PHIMIX_DENSE_ORDER_TWO_H

#include "dense/scalar.h"

/* a <- exp(a). False, with a untouched, if a is triangular or large, or complex where long double
 * has no more range than double. */
bool DENSE(exp_order_two)(scalar *a);

#endif

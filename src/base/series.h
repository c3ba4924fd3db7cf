/* How far the exponential's Taylor series must go. */
#ifndef PHIMIX_BASE_SERIES_H
#define PHIMIX_BASE_SERIES_H

#include "base/format.h"
#include "base/wide.h"

/* The degree whose last term is an eighth of a rounding error, and `guard_bits` smaller still. It
 * goes by the matrix's norm, and not by the terms: those that the present vector makes small may be
 * large for what becomes of it. */
static inline int phimix_taylor_degree(double norm, int guard_bits)
{
    const double last = phimix_shifted(phimix_format_roundoff(PHIMIX_DOUBLE) / 8, -guard_bits);
    int degree = 1;
    for (double term = norm; term > last; degree++)
        term *= norm / (degree + 1);
    return degree;
}

#endif

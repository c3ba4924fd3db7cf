/* The (6, 8) Pade approximant of exp(x) as a product of factors. It is at most 1 in the left
 * half-plane, falls as 56 / x^2, and has a relative error of 2.5e-16 x^15 near 0. */
#ifndef PHIMIX_ENGINE_RATIONAL_APPROXIMANT_H
#define PHIMIX_ENGINE_RATIONAL_APPROXIMANT_H

#include <stdbool.h>

#include "base/complex_number.h"

enum {
    PHIMIX_POLES = 8
};

/* keep + weight / (1 - shift x). For a real x, the real part of that stands for a pair of poles. */
typedef struct {
    double complex shift, keep, weight;
} phimix_pade_factor;

static inline int phimix_pade_factors(bool real)
{
    return real ? PHIMIX_POLES / 2 : PHIMIX_POLES;
}

phimix_pade_factor phimix_pade_factor_at(int index, bool real);

/* exp(x), with the same bits on every CPU. */
double complex phimix_complex_exp(double complex x);

#endif

/* Complex arithmetic that stays inline, and so gives the same bits on every CPU. */
#ifndef PHIMIX_BASE_COMPLEX_NUMBER_H
#define PHIMIX_BASE_COMPLEX_NUMBER_H

#include <complex.h>
#include <stdint.h>

#include "base/small.h"

static inline double complex phimix_complex_of(double re, double im)
{
    return __builtin_complex(re, im);
}

static inline double complex phimix_times(double complex x, double complex y)
{
    return phimix_complex_of(creal(x) * creal(y) - cimag(x) * cimag(y),
                             creal(x) * cimag(y) + cimag(x) * creal(y));
}

static inline double phimix_modulus(double complex x)
{
    return phimix_magnitude((const double[]){creal(x), cimag(x)}, 2, 0);
}

static inline double complex phimix_reciprocal(double complex x)
{
    const double inverse = 1 / phimix_modulus(x);
    return conj(x) * inverse * inverse;
}

/* Entry i of an array of real numbers, or with a width of 2, of complex ones. */
static inline double complex phimix_entry(const double *x, int width, int64_t i)
{
    return phimix_complex_of(x[i * width], width == 2 ? x[2 * i + 1] : 0);
}

static inline void phimix_set_entry(double *x, int width, int64_t i, double complex value)
{
    x[i * width] = creal(value);
    if (width == 2)
        x[2 * i + 1] = cimag(value);
}

#endif

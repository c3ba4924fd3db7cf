/* What the dense layer needs of a matrix entry beyond base/scalar.h. */
#ifndef PHIMIX_DENSE_SCALAR_H
#define PHIMIX_DENSE_SCALAR_H

#include <stdbool.h>

#include "base/scalar.h"
#include "base/wide.h"

/* The linker's names for this type's functions. */
#define DENSE(name) SCALAR_NAME(phimix_dense_##name)
#ifdef PHIMIX_COMPLEX
#define GEMM zgemm_
#define GETRF zgetrf_
#else
#define GEMM dgemm_
#define GETRF dgetrf_
#endif

static inline double imaginary_part(scalar x)
{
    (void)x;
    return BY_TYPE(0.0, cimag(x));
}

/* Unlike re + I * im, this keeps an infinite part to itself. A real scalar drops `im`. */
static inline scalar from_parts(double re, double im)
{
    const union {
        double parts[2];
        scalar whole;
    } x = {{re, im}};
    return x.whole;
}

/* x y, without the recovery of infinities that keeps C's complex product out of vector loops. */
static inline scalar times(scalar x, scalar y)
{
    return BY_TYPE(x * y, from_parts(creal(x) * creal(y) - cimag(x) * cimag(y),
                                     creal(x) * cimag(y) + cimag(x) * creal(y)));
}

/* The magnitude, many times faster, provided that its square fits a double. */
static inline double quick_magnitude(scalar x)
{
    return BY_TYPE(fabs(x), sqrt(creal(x) * creal(x) + cimag(x) * cimag(x)));
}

/* Between 1 and sqrt(2) times the magnitude. */
static inline double rough_magnitude(scalar x)
{
    return BY_TYPE(fabs(x), fabs(creal(x)) + fabs(cimag(x)));
}

/* Unlike the magnitude, this is finite whenever x is. */
static inline double larger_part(scalar x)
{
    const double re = fabs(real_part(x)), im = fabs(imaginary_part(x));
    return im > re ? im : re;
}

static inline bool is_finite(scalar x)
{
    return isfinite(real_part(x)) && isfinite(imaginary_part(x));
}

static inline scalar times_power_of_two(scalar x, int exponent)
{
    return from_parts(phimix_shifted(real_part(x), exponent),
                      phimix_shifted(imaginary_part(x), exponent));
}

static inline scalar exponential(scalar x)
{
    return BY_TYPE(exp(x), cexp(x));
}

static inline scalar exponential_minus_one(scalar x)
{
    const double re = real_part(x), im = imaginary_part(x);
    if (im == 0.0)
        return expm1(re);
    if (fabs(re) > 1.0)
        return exponential(x) - 1.0;
    const double half_sine = sin(im / 2);
    return from_parts(expm1(re) * cos(im) - 2 * half_sine * half_sine, exp(re) * sin(im));
}

#endif

/* All that the dense layer knows about the type of a matrix entry. */
#ifndef PHIMIX_DENSE_SCALAR_H
#define PHIMIX_DENSE_SCALAR_H

#include <math.h>
#include <stdbool.h>

typedef double scalar;

/* The linker's names for this type's functions. */
#define DENSE(name) phimix_dense_##name
#define GEMM dgemm_
#define GETRF dgetrf_

static inline double magnitude(scalar x)
{
    return fabs(x);
}

static inline double real_part(scalar x)
{
    return x;
}

static inline bool is_finite(scalar x)
{
    return isfinite(x);
}

static inline scalar times_power_of_two(scalar x, int exponent)
{
    return ldexp(x, exponent);
}

static inline scalar exponential(scalar x)
{
    return exp(x);
}

static inline scalar exponential_minus_one(scalar x)
{
    return expm1(x);
}

#endif

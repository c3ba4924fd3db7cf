/* Numbers with an exponent of their own, for scales such as t^k |b_k| that can leave double's
 * range although the result does not. */
#ifndef PHIMIX_BASE_WIDE_H
#define PHIMIX_BASE_WIDE_H

#include <math.h>

typedef struct {
    double fraction; /* 0, or of magnitude in [1/2, 1) */
    int exponent;
} phimix_wide;

/* x 2^exponent */
static inline phimix_wide phimix_widen(double x, int exponent)
{
    int shift = 0;
    const double fraction = frexp(x, &shift);
    return (phimix_wide){fraction, x == 0 ? 0 : exponent + shift};
}

static inline double phimix_narrowed(phimix_wide x)
{
    return ldexp(x.fraction, x.exponent);
}

static inline phimix_wide phimix_wide_times(phimix_wide a, double x)
{
    const phimix_wide b = phimix_widen(x, a.exponent);
    return phimix_widen(a.fraction * b.fraction, b.exponent);
}

/* a / b, for b other than 0 */
static inline double phimix_wide_ratio(phimix_wide a, phimix_wide b)
{
    return ldexp(a.fraction / b.fraction, a.exponent - b.exponent);
}

/* The larger of |a| and |b|. */
static inline phimix_wide phimix_wide_larger(phimix_wide a, phimix_wide b)
{
    const phimix_wide larger = b.fraction == 0 || fabs(phimix_wide_ratio(a, b)) > 1 ? a : b;
    return (phimix_wide){fabs(larger.fraction), larger.exponent};
}

/* The power of two that lies within a factor 2 below |x|, for x other than 0. */
static inline double phimix_power_below(double x)
{
    return ldexp(0.5, phimix_widen(x, 0).exponent);
}

#endif

/* Numbers with an exponent of their own, for scales such as t^k |b_k| that can leave double's
 * range although the result does not. */
#ifndef PHIMIX_BASE_WIDE_H
#define PHIMIX_BASE_WIDE_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "base/repeatable.h"

typedef struct {
    double fraction; /* 0, or of magnitude in [1/2, 1) */
    int exponent;
} phimix_wide;

/* A double's bits: those of its fraction, and the field that stands for [1/2, 1). */
enum {
    PHIMIX_FRACTION_BITS = 52,
    PHIMIX_EXPONENT_MASK = 0x7ff,
    PHIMIX_HALF_FIELD = 1022
};

/* ldexp. This and the next spare the call to libm in the usual case, which small problems feel. */
static inline double phimix_shifted(double x, int exponent)
{
    if (exponent < -PHIMIX_HALF_FIELD || exponent > PHIMIX_HALF_FIELD)
        return ldexp(x, exponent);
    const uint64_t bits = (uint64_t)(exponent + PHIMIX_HALF_FIELD + 1) << PHIMIX_FRACTION_BITS;
    double power = 0;
    memcpy(&power, &bits, sizeof power);
    return x * power;
}

/* x 2^exponent */
static inline phimix_wide phimix_widen(double x, int exponent)
{
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    const int field = (int)(bits >> PHIMIX_FRACTION_BITS) & PHIMIX_EXPONENT_MASK;
    int shift = field - PHIMIX_HALF_FIELD;
    if (x == 0)
        return (phimix_wide){x, 0};
    if (field == 0 || field == PHIMIX_EXPONENT_MASK) {
        shift = 0;
        x = frexp(x, &shift);
    } else {
        bits -= (uint64_t)shift << PHIMIX_FRACTION_BITS;
        memcpy(&x, &bits, sizeof x);
    }
    return (phimix_wide){x, exponent + shift};
}

static inline double phimix_narrowed(phimix_wide x)
{
    return phimix_shifted(x.fraction, x.exponent);
}

static inline phimix_wide phimix_wide_times(phimix_wide a, double x)
{
    const phimix_wide b = phimix_widen(x, a.exponent);
    return phimix_widen(a.fraction * b.fraction, b.exponent);
}

/* a / b, for b other than 0 */
static inline double phimix_wide_ratio(phimix_wide a, phimix_wide b)
{
    return phimix_shifted(a.fraction / b.fraction, a.exponent - b.exponent);
}

/* For x >= 0. */
static inline double phimix_wide_log(phimix_wide x)
{
    return phimix_log(x.fraction) + x.exponent * phimix_log(2);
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
    return phimix_shifted(0.5, phimix_widen(x, 0).exponent);
}

#endif

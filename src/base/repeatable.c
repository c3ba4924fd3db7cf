#include "base/repeatable.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

/* The first has few enough bits for its product with an exponent to be exact. */
static const double log_2_head = 0x1.62e42fee00000p-1, log_2_rest = 0x1.a39ef35793c76p-33;

enum {
    TERMS = 14
};

/* Its even and odd terms are summed side by side, which halves the wait. */
static double polynomial(const double *c, double x)
{
    double even = 0, odd = 0;
    for (int k = TERMS - 2; k >= 0; k -= 2) {
        even = c[k] + even * (x * x);
        odd = c[k + 1] + odd * (x * x);
    }
    return even + odd * x;
}

/* phi_1 for |x| <= 0.35, by its Taylor series. */
static double phi_1_near_zero(double x)
{
    static const double c[TERMS] = {1,
                                    1.0 / 2,
                                    1.0 / 6,
                                    1.0 / 24,
                                    1.0 / 120,
                                    1.0 / 720,
                                    1.0 / 5040,
                                    1.0 / 40320,
                                    1.0 / 362880,
                                    1.0 / 3628800,
                                    1.0 / 39916800,
                                    1.0 / 479001600,
                                    1.0 / 6227020800,
                                    1.0 / 87178291200};
    return polynomial(c, x);
}

double phimix_exp(double x)
{
    if (fabs(x) <= 0.35)
        return 1 + x * phi_1_near_zero(x);
    if (!(fabs(x) < 800))
        return x < 0 ? 0 : x * INFINITY;
    const double doublings = floor(x * (1 / log_2_head) + 0.5);
    const double rest = (x - doublings * log_2_head) - doublings * log_2_rest;
    return ldexp(1 + rest * phi_1_near_zero(rest), (int)doublings);
}

double phimix_phi_1(double x)
{
    return fabs(x) <= 0.35 ? phi_1_near_zero(x) : (phimix_exp(x) - 1) / x;
}

/* log f = 2 artanh s, with s = (f - 1) / (f + 1) below 0.18. */
double phimix_log(double x)
{
    if (!(x > 0 && x < INFINITY))
        return x == 0 ? -INFINITY : x > 0 ? x : NAN;
    int exponent = 0;
    double fraction = frexp(x, &exponent);
    if (fraction < 0.707) {
        fraction *= 2;
        exponent--;
    }
    const double s = (fraction - 1) / (fraction + 1);
    static const double c[TERMS] = {1,        1.0 / 3,  1.0 / 5,  1.0 / 7,  1.0 / 9,
                                    1.0 / 11, 1.0 / 13, 1.0 / 15, 1.0 / 17, 1.0 / 19,
                                    1.0 / 21, 1.0 / 23, 1.0 / 25, 1.0 / 27};
    return exponent * log_2_head + (2 * s * polynomial(c, s * s) + exponent * log_2_rest);
}

double phimix_pow(double x, double y)
{
    return x == 1 || y == 0 ? 1 : phimix_exp(y * phimix_log(x));
}

/* The bits of a double are its logarithm, but for a bulge between the powers of two. */
double phimix_rough_inverse_root(double x, int k)
{
    const int64_t one = 0x3ff0000000000000, fraction = 0xfffffffffffff;
    const double bulge = 0.3445 * 0x1p52;
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    double share = (double)(bits & fraction) * 0x1p-52;
    bits = one - (int64_t)(((double)(bits - one) + bulge * share * (1 - share)) / k);
    share = (double)(bits & fraction) * 0x1p-52;
    bits -= (int64_t)(bulge * share * (1 - share));
    memcpy(&x, &bits, sizeof x);
    return x;
}

double phimix_hypot(double x, double y)
{
    const double square = x * x + y * y;
    if (square > 1e-280 && square < 1e280)
        return sqrt(square);
    if (isinf(x) || isinf(y))
        return INFINITY;
    const double unit = square > 1 ? 0x1p600 : 0x1p-600;
    return unit * sqrt((x / unit) * (x / unit) + (y / unit) * (y / unit));
}

#include "dense/order_two.h"

#include <complex.h>
#include <fenv.h>
#include <float.h>

#include "dense/matrix.h"

/* Up to here nothing overflows, and the extra bits cover the eigenvalues' rounding. */
static const double largest_norm = 512.0;

#ifdef PHIMIX_COMPLEX
typedef long double complex wide;

/* The eigenvalues are a[0] + shift and a[3] - shift, with the root that makes the shift the
 * smaller one. A weak coupling thus leaves each diagonal entry its own digits. */
static void in_long_double(scalar *a)
{
    const wide half_gap = ((wide)a[0] - a[3]) / 2, coupling = (wide)a[1] * a[2];
    wide root = csqrtl(half_gap * half_gap + coupling);
    if (creall(conjl(half_gap) * root) < 0)
        root = -root;
    const wide shift = coupling / (half_gap + root);
    const wide slope = cexpl(a[3] + half_gap) * (root == 0 ? 1 : csinhl(root) / root);
    a[0] = (scalar)(cexpl(a[0] + shift) - shift * slope);
    a[1] = (scalar)(a[1] * slope);
    a[2] = (scalar)(a[2] * slope);
    a[3] = (scalar)(cexpl(a[3] - shift) + shift * slope);
}

static bool closed_form(scalar *a)
{
    if (LDBL_MAX_EXP <= DBL_MAX_EXP)
        return false;
    /* On x86-64, long double runs on the x87 unit, which the library's mode leaves out. */
    fenv_t before;
    feholdexcept(&before);
    fesetround(FE_TONEAREST);
    in_long_double(a);
    fesetenv(&before);
    return true;
}

#else
/* A number and its rounding error. For real matrices, these are five times as fast as long double.
 */
typedef struct {
    double high, low;
} pair;

static pair sum_of(pair x, pair y)
{
    const double high = x.high + y.high, from_y = high - x.high;
    const double low = (x.high - (high - from_y)) + (y.high - from_y) + (x.low + y.low);
    return (pair){high + low, low - ((high + low) - high)};
}

static pair product_of(pair x, pair y)
{
    const double high = x.high * y.high;
    return (pair){high, fma(x.high, y.high, -high) + (x.high * y.low + x.low * y.high)};
}

static pair scaled(double factor, pair x)
{
    return (pair){factor * x.high, factor * x.low};
}

static pair root_of_size(pair x)
{
    x = scaled(copysign(1, x.high), x);
    const double high = sqrt(x.high);
    return (pair){high, high > 0 ? (fma(-high, high, x.high) + x.low) / (2 * high) : 0};
}

static double exp_of(pair x)
{
    const double e = exp(x.high);
    return e + e * x.low;
}

/* The eigenvalues are mean +- root. Real ones are taken as a[0] + shift and a[3] - shift, with the
 * smaller shift, so that a weak coupling leaves each diagonal entry its own digits. */
static bool closed_form(scalar *a)
{
    const pair first = {a[0] / 2, 0}, last = {a[3] / 2, 0};
    const pair mean = sum_of(first, last), half_gap = sum_of(first, scaled(-1, last));
    const pair coupling = product_of((pair){a[1], 0}, (pair){a[2], 0});
    const pair square = sum_of(product_of(half_gap, half_gap), coupling),
               root = root_of_size(square);
    double slope = 0;
    if (square.high > 0) {
        const double side = copysign(1, half_gap.high), gap = 2 * root.high;
        const double shift = coupling.high / (half_gap.high + side * root.high);
        a[0] = exp_of(sum_of(mean, scaled(side, root)));
        a[3] = exp_of(sum_of(mean, scaled(-side, root)));
        slope = (side > 0 ? a[0] : a[3]) * (-expm1(-gap) / gap);
        a[0] -= shift * slope;
        a[3] += shift * slope;
    } else {
        const double size = exp_of(mean), sine = sin(root.high), cosine = cos(root.high);
        slope = root.high > 0 ? size * ((sine + root.low * cosine) / root.high) : size;
        a[0] = size * (cosine - root.low * sine) + half_gap.high * slope;
        a[3] = size * (cosine - root.low * sine) - half_gap.high * slope;
    }
    a[1] *= slope;
    a[2] *= slope;
    return true;
}
#endif

bool DENSE(exp_order_two)(scalar *a)
{
    return a[1] != 0.0 && a[2] != 0.0 && DENSE(norm)(2, a) <= largest_norm && closed_form(a);
}

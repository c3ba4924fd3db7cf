#include "dense/order_two.h"

#include <complex.h>
#include <fenv.h>
#include <float.h>

#include "dense/matrix.h"

typedef long double complex wide;

/* Up to here nothing overflows, and long double's extra bits cover the eigenvalues' rounding. */
static const double largest_norm = 512.0;

/* The eigenvalues are a[0] + shift and a[3] - shift, with the root that makes the shift the
 * smaller one. A weak coupling thus leaves each diagonal entry its own digits. */
static void closed_form(scalar *a)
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

bool DENSE(exp_order_two)(scalar *a)
{
    if (LDBL_MAX_EXP <= DBL_MAX_EXP || a[1] == 0.0 || a[2] == 0.0 ||
        DENSE(norm)(2, a) > largest_norm)
        return false;
    /* On x86-64, long double runs on the x87 unit, which the library's mode leaves out. */
    fenv_t before;
    feholdexcept(&before);
    fesetround(FE_TONEAREST);
    closed_form(a);
    fesetenv(&before);
    return true;
}

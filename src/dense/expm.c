#include "dense/expm.h"

#include <float.h>
#include <string.h>

#include "dense/balance.h"
#include "dense/matrix.h"
#include "dense/pade.h"
#include "dense/squaring.h"
#include "dense/triangle.h"

enum {
    OWN_VECTORS = 4,
    SUM_BITS = 32 /* a column's sum exceeds its largest entry by less than 2^this */
};

static int64_t pade_workspace(const matrix_kind *kind)
{
    return PHIMIX_PADE_MATRICES * entries_of(kind) + PHIMIX_PADE_VECTORS * kind->n;
}

int64_t DENSE(workspace_for)(const matrix_kind *kind)
{
    return pade_workspace(kind) + OWN_VECTORS * kind->n;
}

int64_t DENSE(exp_workspace)(int n)
{
    return DENSE(workspace_for)(&(matrix_kind){.n = n});
}

/* After an overflow, or when f has died out, more squarings change nothing. */
static bool has_ended(const squaring *s)
{
    const double largest = phimix_largest(entries_of(&s->kind) * SCALAR_WIDTH, (double *)s->f);
    return largest == 0.0 || s->exponent <= -PHIMIX_GONE_BITS || !isfinite(largest);
}

/* Takes s->f from exp(2^-halvings a) - I to exp(2^doublings a), whose direction the doublings leave
 * as it is. Returns how many squarings that took. */
static int square_up(squaring *s, const bidiagonal *a, int halvings, int doublings)
{
    const int64_t n = s->kind.n;
    DENSE(start_squaring)(s);
    int done = 0;
    while (done < halvings + doublings) {
        DENSE(set_known_entries)(n, a, done - halvings, s->f, s->unit);
        DENSE(square)(s);
        if (s->kind.has_derivative && done >= halvings)
            DENSE(scale)(n * n, s->f + n * n, -1);
        if (++done % 16 == 0 && has_ended(s))
            break;
    }
    DENSE(add_units)(s, s->f);
    DENSE(set_known_entries)(n, a, doublings, s->f, NULL);
    return done;
}

/* Divides a by a power of two, if its powers could overflow, and returns the exponent. */
static int shrink(int64_t n, scalar *a, double *norm)
{
    if (*norm < ldexp(1.0, PHIMIX_PADE_NORM_EXPONENT))
        return 0;
    const int top = isfinite(*norm) ? ilogb(*norm) + 1 : DBL_MAX_EXP + SUM_BITS;
    DENSE(scale)(n * n, a, PHIMIX_PADE_NORM_EXPONENT - top);
    *norm = DENSE(norm)(n, a);
    return top - PHIMIX_PADE_NORM_EXPONENT;
}

/* As exp_for, for a finite a that is no lower triangle. */
static bool exponentiate(const matrix_kind *kind, scalar *a, double norm, triangle shape,
                         int doublings, int derivative_exponent, scalar *work, int *squarings)
{
    const int64_t n = kind->n;
    scalar *const own = work + pade_workspace(kind), *const derivative = a + n * n;
    squaring s = {.kind = *kind, .f = a, .spare = work, .unit = (double *)own};
    const bidiagonal known = {shape, own + n, own + 2 * n};
    void *const room = own + 3 * n;

    /* Undoing the balancing can magnify the truncation error by 2^spread, and the derivative's by
     * its square, so they are made smaller by as much. A triangle, with its closed forms and no
     * pivoting, has no use for it. */
    const int spread = shape == NO_TRIANGLE ? DENSE(balance)(n, a, norm, room, work) : 0;
    const int *const exponents = spread > 0 ? room : NULL;
    s.rescaling = spread > 0;
    if (spread > 0)
        norm = DENSE(norm)(n, a);
    if (kind->has_derivative)
        derivative_exponent += DENSE(balance_alike)(n, derivative, exponents);
    doublings += shrink(n, a, &norm);
    DENSE(take_bidiagonal)(n, 1.0, a, &known);
    const int halvings = DENSE(pade)(kind, a, norm, parts_of(kind) * spread, work);
    if (halvings < 0)
        return false;
    *squarings += square_up(&s, &known, halvings, doublings);
    if (s.f != a)
        memcpy(a, s.f, (size_t)entries_of(kind) * sizeof *a);
    DENSE(unbalance)(n, a, exponents, s.exponent);
    DENSE(mirror)(n, kind->symmetry, a);
    if (!kind->has_derivative)
        return DENSE(all_finite)(n, a);
    DENSE(unbalance)(n, derivative, exponents, s.exponent + derivative_exponent);
    return DENSE(all_finite)(n, a) && DENSE(all_finite)(n, derivative);
}

static void transpose_parts(const matrix_kind *kind, scalar *a)
{
    for (int part = 0; part < parts_of(kind); part++)
        DENSE(transpose)(kind->n, a + part * kind->n * kind->n);
}

bool DENSE(exp_for)(const matrix_kind *kind, scalar *a, int doublings, int derivative_exponent,
                    scalar *work, int *squarings)
{
    const int64_t n = kind->n;
    const double norm = DENSE(norm)(n, a);
    if (!isfinite(norm) && !DENSE(all_finite)(n, a))
        return false;
    if (n == 1 && !kind->has_derivative) {
        *a = exponential(times_power_of_two(*a, doublings));
        return is_finite(*a);
    }
    const triangle shape = DENSE(triangle)(n, a);
    if (shape != LOWER_TRIANGLE)
        return exponentiate(kind, a, norm, shape, doublings, derivative_exponent, work, squarings);

    /* Pivoting would fill in the zeros of a lower triangle, but never those of an upper one. */
    transpose_parts(kind, a);
    const bool finite = exponentiate(kind, a, DENSE(norm)(n, a), UPPER_TRIANGLE, doublings,
                                     derivative_exponent, work, squarings);
    transpose_parts(kind, a);
    return finite;
}

bool DENSE(exp)(phimix_multiplier by, int n, scalar *a, int doublings, scalar *work, int *squarings)
{
    return DENSE(exp_for)(&(matrix_kind){.by = by, .n = n}, a, doublings, 0, work, squarings);
}

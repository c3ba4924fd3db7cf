#include "dense/expm.h"

#include <float.h>
#include <string.h>

#include "dense/balance.h"
#include "dense/matrix.h"
#include "dense/pade.h"
#include "dense/squaring.h"

enum {
    OWN_VECTORS = 4,
    SUM_BITS = 32 /* a column's sum exceeds its largest entry by less than 2^this */
};

/* The diagonal and first superdiagonal of an upper triangular matrix; NULL for any other. */
typedef struct {
    scalar *diagonal, *above;
} bidiagonal;

int64_t DENSE(exp_workspace)(int n)
{
    return n * (PHIMIX_PADE_MATRICES * (int64_t)n + PHIMIX_PADE_VECTORS + OWN_VECTORS);
}

/* Whether a(i, j) = a[i * down + j * across] is 0 for all i > j. */
static bool zero_below_diagonal(int64_t n, const scalar *a, int64_t down, int64_t across)
{
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = j + 1; i < n; i++)
            if (a[i * down + j * across] != 0.0)
                return false;
    return true;
}

/* The corner of exp(2^level [x, u; 0, y]), free of cancellation and of early underflow. */
static scalar corner(scalar x, scalar u, scalar y, int level)
{
    if (u == 0.0)
        return 0.0;
    const bool x_leads = real_part(x) >= real_part(y);
    const scalar gap = x_leads ? y - x : x - y, z = times_power_of_two(gap, level);
    const scalar root = exponential(times_power_of_two(x_leads ? x : y, level - 1));
    if (magnitude(z) > 1.0)
        return root * (u / gap * exponential_minus_one(z)) * root;
    const scalar mean = z == 0.0 ? 1.0 : exponential_minus_one(z) / z;
    return times_power_of_two(root * u * mean, level) * root;
}

/* For a triangular matrix, two diagonals of the exponential have closed forms. */
static void set_known_entries(const squaring *s, bidiagonal a, int level, bool last)
{
    const int64_t n = s->n;
    for (int64_t i = 0; i < n; i++) {
        const scalar x = times_power_of_two(a.diagonal[i], level);
        const bool near_one = !last && magnitude(x) < 0.5;
        s->unit[i] = near_one;
        s->f[i + i * n] = near_one ? exponential_minus_one(x) : exponential(x);
        if (i > 0)
            s->f[i - 1 + i * n] = corner(a.diagonal[i - 1], a.above[i], a.diagonal[i], level);
    }
}

/* After an overflow, or when f has died out, more squarings change nothing. */
static bool has_ended(const squaring *s)
{
    const double norm = DENSE(norm)(s->n, s->f);
    return norm == 0.0 || s->exponent <= -PHIMIX_GONE_BITS ||
           (!isfinite(norm) && !DENSE(all_finite)(s->n, s->f));
}

/* Takes s->f from exp(2^-halvings a) - I to exp(2^doublings a). Returns how many squarings that
 * took. */
static int square_up(squaring *s, bidiagonal a, int halvings, int doublings)
{
    DENSE(start_squaring)(s);
    int done = 0;
    while (done < halvings + doublings) {
        if (a.diagonal)
            set_known_entries(s, a, done - halvings, false);
        DENSE(square)(s);
        if (++done % 16 == 0 && has_ended(s))
            break;
    }
    if (a.diagonal)
        set_known_entries(s, a, doublings, true);
    for (int64_t i = 0; i < s->n; i++)
        s->f[i + i * s->n] += s->unit[i];
    return done;
}

/* Divides a by a power of two, if its powers could overflow, and returns the exponent. */
static int shrink(int64_t n, scalar *a, double *norm)
{
    if (*norm < ldexp(1.0, PHIMIX_PADE_NORM_EXPONENT))
        return 0;
    const int top = isfinite(*norm) ? ilogb(*norm) + 1 : DBL_MAX_EXP + SUM_BITS;
    DENSE(scale)(n, a, PHIMIX_PADE_NORM_EXPONENT - top);
    *norm = DENSE(norm)(n, a);
    return top - PHIMIX_PADE_NORM_EXPONENT;
}

/* a <- exp(2^doublings a) for a finite a, which is upper triangular if that is said. */
static bool exponentiate(phimix_multiplier by, int64_t n, scalar *a, double norm, int doublings,
                         bool triangular, scalar *work, int *squarings)
{
    scalar *const own = work + n * (PHIMIX_PADE_MATRICES * n + PHIMIX_PADE_VECTORS);
    squaring s = {.by = by, .n = n, .f = a, .spare = work, .unit = (double *)own};
    const bidiagonal known = {triangular ? own + n : NULL, own + 2 * n};
    void *const exponents = own + 3 * n;

    /* Undoing the balancing can magnify the truncation error by 2^spread, so it is made smaller
     * by as much. A triangle, with its closed forms and no pivoting, has no use for it. */
    const int spread = triangular ? 0 : DENSE(balance)(n, a, norm, exponents, work);
    s.rescaling = spread > 0;
    if (spread > 0)
        norm = DENSE(norm)(n, a);
    doublings += shrink(n, a, &norm);
    for (int64_t i = 0; triangular && i < n; i++) {
        known.diagonal[i] = a[i + i * n];
        known.above[i] = i > 0 ? a[i - 1 + i * n] : 0.0;
    }
    const int halvings = DENSE(pade)(by, n, a, norm, spread, work);
    if (halvings < 0)
        return false;
    *squarings += square_up(&s, known, halvings, doublings);
    if (s.f != a)
        memcpy(a, s.f, (size_t)(n * n) * sizeof *a);
    if (spread > 0)
        DENSE(unbalance)(n, a, exponents, s.exponent);
    return DENSE(all_finite)(n, a);
}

bool DENSE(exp)(phimix_multiplier by, int n, scalar *a, int doublings, scalar *work, int *squarings)
{
    const double norm = DENSE(norm)(n, a);
    if (!isfinite(norm) && !DENSE(all_finite)(n, a))
        return false;
    if (n == 1) {
        *a = exponential(times_power_of_two(*a, doublings));
        return is_finite(*a);
    }
    const bool upper = zero_below_diagonal(n, a, 1, n);
    if (upper || !zero_below_diagonal(n, a, n, 1))
        return exponentiate(by, n, a, norm, doublings, upper, work, squarings);

    /* Pivoting would fill in the zeros of a lower triangle, but never those of an upper one. */
    DENSE(transpose)(n, a);
    const bool finite = exponentiate(by, n, a, DENSE(norm)(n, a), doublings, true, work, squarings);
    DENSE(transpose)(n, a);
    return finite;
}

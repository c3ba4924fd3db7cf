#include "dense/expm.h"

#include <float.h>
#include <string.h>

#include "dense/balance.h"
#include "dense/matrix.h"
#include "dense/pade.h"

enum {
    OWN_VECTORS = 4,
    FADED_BITS = 256,    /* a norm below 2^-this is two squarings from underflow */
    GONE_BITS = 1 << 20, /* and nothing brings one back from 2^-this */
    SUM_BITS = 32        /* a column's sum exceeds its largest entry by less than 2^this */
};

/* exp(2^level a) on its way up through the squarings, held as f + diag(unit) with each unit 0
 * or 1. A diagonal entry near 1 is thus stored as its distance from 1, so that a slow mode keeps
 * its digits beside a fast one, and an entry that has decayed is stored as itself. */
typedef struct {
    int64_t n;
    scalar *f, *spare;
    double *unit;
    bool triangular;          /* a is upper triangular, and the next two are set */
    scalar *diagonal, *above; /* a's diagonal and first superdiagonal */
    bool balanced;
    int exponent; /* f stands for 2^this f; 0 unless a is balanced and no unit is left */
} squaring;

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
static void set_known_entries(const squaring *s, int level, bool last)
{
    const int64_t n = s->n;
    for (int64_t i = 0; i < n; i++) {
        const scalar x = times_power_of_two(s->diagonal[i], level);
        const bool near_one = !last && magnitude(x) < 0.5;
        s->unit[i] = near_one;
        s->f[i + i * n] = near_one ? exponential_minus_one(x) : exponential(x);
        if (i > 0)
            s->f[i - 1 + i * n] = corner(s->diagonal[i - 1], s->above[i], s->diagonal[i], level);
    }
}

/* Moves the unit into each diagonal entry that is nearer to 0 than to 1; false if none is left. */
static bool absorb_units(const squaring *s)
{
    bool any_left = false;
    for (int64_t i = 0; i < s->n; i++) {
        scalar *const entry = &s->f[i + i * s->n];
        if (s->unit[i] != 0.0 && real_part(*entry) < -0.5) {
            *entry += 1.0;
            s->unit[i] = 0.0;
        }
        any_left |= s->unit[i] != 0.0;
    }
    return any_left;
}

/* What underflows in a balanced matrix may fit a double once the balancing is undone. */
static void keep_in_range(squaring *s)
{
    const double norm = DENSE(norm)(s->n, s->f);
    if (isnormal(norm) && (s->exponent != 0 || ilogb(norm) < -FADED_BITS)) {
        DENSE(scale)(s->n, s->f, -ilogb(norm));
        s->exponent += ilogb(norm);
    }
}

/* (f + U)^2 = (f^2 + U f + f U) + U. */
static void square(squaring *s)
{
    const int64_t n = s->n;
    scalar *const f = s->f, *const next = s->spare;
    if (absorb_units(s)) {
        for (int64_t j = 0; j < n; j++) {
            const double unit = s->unit[j];
#pragma omp simd
            for (int64_t i = 0; i < n; i++)
                next[i + j * n] = (s->unit[i] + unit) * f[i + j * n];
        }
        DENSE(multiply_add)(n, f, f, next);
    } else {
        if (s->balanced)
            keep_in_range(s);
        DENSE(multiply)(n, f, f, next);
        s->exponent = s->exponent > -GONE_BITS ? 2 * s->exponent : s->exponent;
    }
    s->f = next;
    s->spare = f;
}

/* After an overflow, or when f has died out, more squarings change nothing. */
static bool has_ended(const squaring *s)
{
    const double norm = DENSE(norm)(s->n, s->f);
    return norm == 0.0 || s->exponent <= -GONE_BITS ||
           (!isfinite(norm) && !DENSE(all_finite)(s->n, s->f));
}

/* Takes s->f from exp(2^-halvings a) - I to exp(2^doublings a). Returns how many squarings that
 * took. */
static int square_up(squaring *s, int halvings, int doublings)
{
    for (int64_t i = 0; i < s->n; i++)
        s->unit[i] = 1.0;
    int done = 0;
    while (done < halvings + doublings) {
        if (s->triangular)
            set_known_entries(s, done - halvings, false);
        square(s);
        if (++done % 16 == 0 && has_ended(s))
            break;
    }
    if (s->triangular)
        set_known_entries(s, doublings, true);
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
static bool exponentiate(int64_t n, scalar *a, double norm, int doublings, bool triangular,
                         scalar *work, int *squarings)
{
    scalar *const own = work + n * (PHIMIX_PADE_MATRICES * n + PHIMIX_PADE_VECTORS);
    squaring s = {.n = n,
                  .f = a,
                  .spare = work,
                  .unit = (double *)own,
                  .triangular = triangular,
                  .diagonal = own + n,
                  .above = own + 2 * n};
    void *const exponents = own + 3 * n;

    /* Undoing the balancing can magnify the truncation error by 2^spread, so it is made smaller
     * by as much. A triangle, with its closed forms and no pivoting, has no use for it. */
    const int spread = triangular ? 0 : DENSE(balance)(n, a, norm, exponents, work);
    s.balanced = spread > 0;
    if (s.balanced)
        norm = DENSE(norm)(n, a);
    doublings += shrink(n, a, &norm);
    for (int64_t i = 0; triangular && i < n; i++) {
        s.diagonal[i] = a[i + i * n];
        s.above[i] = i > 0 ? a[i - 1 + i * n] : 0.0;
    }
    const int halvings = DENSE(pade)(n, a, norm, spread, work);
    if (halvings < 0)
        return false;
    *squarings += square_up(&s, halvings, doublings);
    if (s.f != a)
        memcpy(a, s.f, (size_t)(n * n) * sizeof *a);
    if (s.balanced)
        DENSE(unbalance)(n, a, exponents, s.exponent);
    return DENSE(all_finite)(n, a);
}

bool DENSE(exp_doubled)(int n, scalar *a, int doublings, scalar *work, int *squarings)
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
        return exponentiate(n, a, norm, doublings, upper, work, squarings);

    /* Pivoting would fill in the zeros of a lower triangle, but never those of an upper one. */
    DENSE(transpose)(n, a);
    const bool finite = exponentiate(n, a, DENSE(norm)(n, a), doublings, true, work, squarings);
    DENSE(transpose)(n, a);
    return finite;
}

bool DENSE(exp)(int n, scalar *a, scalar *work)
{
    int squarings = 0;
    return DENSE(exp_doubled)(n, a, 0, work, &squarings);
}

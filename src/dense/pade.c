#include "dense/pade.h"

#include <float.h>

#include "base/small.h"
#include "dense/matrix.h"

typedef struct {
    int degree;
    double theta;            /* the largest norm at which the backward error is a rounding error */
    double derivative_theta; /* the same for the derivative */
    double leading_error; /* (2m)! (2m+1)! / m!^2, the inverse of the error's first coefficient */
    double b[14];         /* coefficients of the numerator */
} approximant;

static const approximant approximants[] = {
    {3, 1.495585217958292e-2, 1.08e-2, 100800.0, {120.0, 60.0, 12.0, 1.0}},
    {5, 2.539398330063230e-1, 2.00e-1, 10059033600.0, {30240.0, 15120.0, 3360.0, 420.0, 30.0, 1.0}},
    {7,
     9.504178996162932e-1,
     7.83e-1,
     4487938430976000.0,
     {17297280.0, 8648640.0, 1995840.0, 277200.0, 25200.0, 1512.0, 56.0, 1.0}},
    {9,
     2.097847961257068,
     1.78,
     5.914384781877412e21,
     {17643225600.0, 8821612800.0, 2075673600.0, 302702400.0, 30270240.0, 2162160.0, 110880.0,
      3960.0, 90.0, 1.0}},
    {13,
     4.25,
     4.74,
     1.1325077560602111e35,
     {64764752532480000.0, 32382376266240000.0, 7771770303897600.0, 1187353796428800.0,
      129060195264000.0, 10559470521600.0, 670442572800.0, 33522128640.0, 1323241920.0, 40840800.0,
      960960.0, 16380.0, 182.0, 1.0}},
};
static const approximant *const highest = &approximants[4];

enum {
    TINY_ORDER = 3, /* up to which a sharper norm costs more than the products that it may save */

    /* The highest degree saves a derivative 4% of its products, but its terms cancel where the norm
     * is near the spectral radius. Up to this order, the digit is worth more. */
    CAREFUL_ORDER = 128
};

/* A matrix and those of its even powers that have been formed so far. */
typedef struct {
    const matrix_kind *kind; /* of those powers */
    int64_t n;
    scalar *a;
    double norm;
    int count;
    scalar *power[4]; /* a^2, a^4, a^6, a^8 */
    double power_norm[4];
    double *vectors;
} powers;

static void form_powers(powers *p, int count)
{
    for (; p->count < count; p->count++) {
        const int k = p->count;
        const scalar *left = k ? p->power[k - 1] : p->a, *right = k ? p->power[0] : p->a;
        DENSE(multiply)(p->kind, left, right, p->power[k]);
        if (!p->kind->has_derivative)
            p->power_norm[k] = DENSE(norm)(p->n, p->power[k]);
    }
}

/* Stands in for the norm in the bound on the truncation error, and is far smaller for a
 * non-normal matrix: max(|a^2k|^(1/2k), |a^(2k+2)|^(1/(2k+2))) for the best k that the degree
 * allows. The norms of powers that were not formed are bounded by products of those that were. */
static double effective_norm(const powers *p, int degree)
{
    const double second = p->power_norm[0];
    if (p->count == 1)
        return sqrt(second);
    const double fourth = p->power_norm[1];
    const double sixth = p->count > 2 ? p->power_norm[2] : second * fourth;
    if (degree <= 5)
        return phimix_larger(sqrt(sqrt(fourth)), sqrt(cbrt(sixth)));
    const double d6 = pow(sixth, 1.0 / 6), d8 = pow(fmin(fourth * fourth, second * sixth), 1.0 / 8);
    if (degree <= 9)
        return fmax(d6, d8);
    return fmax(d8, fmin(d6, pow(fourth, 0.1) * pow(sixth, 0.1)));
}

/* The halvings that bring the error's first term down to a rounding error, given log2 of the
 * norm of |a|^(2m+1). */
static int halvings_for_term(const powers *p, const approximant *r, double log_power)
{
    const double excess = log_power - log2(p->norm * r->leading_error) + DBL_MANT_DIG;
    return excess > 0.0 ? (int)ceil(excess / (2 * r->degree)) : 0;
}

typedef struct {
    double least, most;
} growth;

/* next <- row |a| / divisor; returns the extremes of next / row, which bound all later growth. */
static growth advance(const powers *p, const double *row, double divisor, double *next)
{
    const int64_t n = p->n;
    growth g = {INFINITY, 0.0};
    DENSE(times_magnitudes)(n, row, p->a, next);
    for (int64_t j = 0; j < n; j++) {
        const double sum = next[j];
        next[j] = sum / divisor;
        if (row[j] > 0.0) {
            const double ratio = sum / row[j];
            g.least = ratio < g.least ? ratio : g.least;
            g.most = ratio > g.most ? ratio : g.most;
        }
    }
    return g;
}

static double largest(int64_t n, const double *x)
{
    double most = 0.0;
    for (int64_t i = 0; i < n; i++)
        most = x[i] > most ? x[i] : most;
    return most;
}

/* Powers that are small only by cancellation are not computed accurately, so the error's first
 * term must be small for |a| too. Returns the halvings, at least `halvings`, that make it so. The
 * norm of |a|^(2m+1) comes from a power iteration that stops once its bounds settle the answer. */
static int halvings_against_cancellation(const powers *p, const approximant *r, int halvings)
{
    if (phimix_shifted(p->norm, -halvings) <= r->theta)
        return halvings;
    double *row = p->vectors, *next = row + p->n;
    for (int64_t i = 0; i < p->n; i++)
        row[i] = 1.0;
    double size = 1.0, log_power = 0.0; /* row / size is a power's column sums, scaled to 1 */
    for (int left = 2 * r->degree;; left--) {
        const growth g = advance(p, row, size, next);
        size = largest(p->n, next);
        if (size == 0.0)
            return halvings;
        log_power += log2(size);
        const double ahead = left ? left * log2(fmin(g.most, p->norm)) : 0.0;
        const int enough = halvings_for_term(p, r, log_power + ahead);
        if (enough <= halvings)
            return halvings;
        if (!left || enough == halvings_for_term(p, r, log_power + left * log2(g.least)))
            return enough;
        double *const spare = row;
        row = next;
        next = spare;
    }
}

/* The cheapest approximant that needs no scaling, or else the highest. */
static const approximant *choose_approximant(powers *p)
{
    for (const approximant *r = approximants; r != highest; r++) {
        if (p->n <= TINY_ORDER && p->norm > r->theta)
            continue;
        form_powers(p, r->degree < 7 ? r->degree / 2 : 3);
        if (p->norm <= r->theta ||
            (effective_norm(p, r->degree) <= r->theta && !halvings_against_cancellation(p, r, 0)))
            return r;
    }
    return highest;
}

static int choose_halvings(powers *p, int guard_bits)
{
    form_powers(p, 3);
    const double excess = effective_norm(p, highest->degree) / highest->theta;
    const double needed = log2(excess) + guard_bits / (2.0 * highest->degree);
    return halvings_against_cancellation(p, highest, needed > 0.0 ? (int)ceil(needed) : 0);
}

/* Small powers of a do not make their derivatives small, so this goes by the norm alone. */
static const approximant *choose_for_derivative(const powers *p, int guard_bits, int *halvings)
{
    const double norm = p->norm;
    const approximant *const last = p->n > CAREFUL_ORDER ? highest : highest - 1;
    const approximant *r = guard_bits ? highest : approximants;
    while (r < last && norm > r->derivative_theta)
        r++;
    const double needed = log2(norm / r->derivative_theta) + guard_bits / (2.0 * r->degree);
    *halvings = needed > 0.0 ? (int)ceil(needed) : 0;
    return r;
}

/* sum <- constant I + b[0] a^2 + b[2] a^4 + ..., with `terms` powers. */
static void combine(const powers *p, int terms, double constant, const double *b,
                    scalar *restrict sum)
{
    const int64_t n = p->n, size = entries_of(p->kind);
    const scalar *x = p->power[0], *y = p->power[terms > 1], *z = p->power[terms > 2 ? 2 : 0];
    const double bx = b[0], by = terms > 1 ? b[2] : 0.0, bz = terms > 2 ? b[4] : 0.0;
    for (int64_t k = 0; k < size; k++)
        sum[k] = bz * z[k] + by * y[k] + bx * x[k];
    if (terms > 3)
        for (int64_t k = 0; k < size; k++)
            sum[k] += b[6] * p->power[3][k];
    for (int64_t i = 0; i < n; i++)
        sum[i + i * n] += constant;
}

/* sum <- b[0] I + b[2] a^2 + ... + b[degree - 1] a^(degree - 1). */
static void even_polynomial(powers *p, int degree, const double *b, scalar *sum)
{
    form_powers(p, degree < highest->degree ? degree / 2 : 3);
    if (degree < highest->degree) {
        combine(p, degree / 2, b[0], b + 2, sum);
        return;
    }
    scalar *const tail = p->power[3];
    combine(p, 3, 0.0, b + 8, tail);
    combine(p, 3, b[0], b + 2, sum);
    DENSE(multiply_add)(p->kind, p->power[2], tail, sum);
}

int DENSE(pade)(const matrix_kind *kind, scalar *a, double norm, int guard_bits, scalar *work)
{
    const int64_t size = entries_of(kind);
    scalar *const even = work + 4 * size, *const odd = work + 5 * size;
    void *const vectors = work + PHIMIX_PADE_MATRICES * size;
    matrix_kind of_powers = *kind;
    if (kind->symmetry == SKEW)
        of_powers.symmetry = HERMITIAN;
    powers p = {.kind = &of_powers, .n = kind->n, .a = a, .norm = norm, .vectors = vectors};
    for (int k = 0; k < 4; k++)
        p.power[k] = work + k * size;

    const approximant *r = highest;
    int halvings = 0;
    if (kind->has_derivative) {
        r = choose_for_derivative(&p, guard_bits, &halvings);
    } else {
        r = guard_bits ? highest : choose_approximant(&p);
        halvings = r == highest ? choose_halvings(&p, guard_bits) : 0;
    }
    DENSE(scale)(size, a, -halvings);
    for (int k = 0; k < p.count; k++)
        for (int left = 2 * (k + 1) * halvings; left > 0; left -= 1000)
            DENSE(scale)(size, p.power[k], left < 1000 ? -left : -1000);

    /* With the numerator split into even + odd, the approximant less I is 2 odd / (even - odd). */
    even_polynomial(&p, r->degree, r->b + 1, even);
    DENSE(multiply)(kind, a, even, odd);
    even_polynomial(&p, r->degree, r->b, even);
    for (int64_t k = 0; k < size; k++) {
        even[k] -= odd[k];
        a[k] = 2.0 * odd[k];
    }
    return DENSE(divide)(kind, a, even, vectors) ? halvings : -1;
}

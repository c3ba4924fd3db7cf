#include "dense/action.h"

#include <string.h>

#include "base/series.h"
#include "dense/balance.h"
#include "dense/matrix.h"
#include "dense/pade.h"
#include "dense/squaring.h"

enum {
    OWN_MATRICES = 2,
    OWN_VECTORS = 5,

    /* The approximant of the highest degree is exact along paths of this many entries. */
    PATH_IN_ONE_STEP = 4,

    /* Binary exponents within which a square of the matrix, and its product with x, keep all their
     * digits; also under a balancing of the widest spread. */
    LARGEST_MATRIX = 480,
    SMALLEST_PRODUCT = -500,
    LARGEST_PRODUCT = 900,
    WIDEST_SPREAD = 900
};

/* Up to here the approximant's denominator is diagonally dominant, and degree 7 is enough. */
static const double scaled_norm = 0.95;

/* Without balancing, no exponential of a smaller norm leaves the range. */
static const double harmless_norm = 256;

/* The job in balanced units. */
typedef struct {
    const phimix_action *job;
    int64_t n;
    scalar *a, *x, *spare[2];
    double norm;
    int spread, *exponent;
    int levels; /* the approximant is for 2^-levels a */
} action;

#ifndef PHIMIX_COMPLEX
int64_t phimix_dense_action_workspace(int n)
{
    return n *
           ((PHIMIX_PADE_MATRICES + OWN_MATRICES) * (int64_t)n + PHIMIX_PADE_VECTORS + OWN_VECTORS);
}
#endif

/* x <- D^sign x */
static void change_units(const action *c, int sign, scalar *x)
{
    for (int64_t i = 0; c->spread > 0 && i < c->n; i++)
        x[i] = times_power_of_two(x[i], sign * c->exponent[i]);
}

static void balance(action *c, scalar *work)
{
    const size_t bytes = (size_t)(c->n * c->n) * sizeof *c->a;
    memcpy(c->a, c->job->a, bytes);
    memcpy(c->x, c->job->x, (size_t)c->n * sizeof *c->x);
    c->norm = DENSE(norm)(c->n, c->a);
    c->spread = DENSE(balance)(c->n, c->a, c->norm, c->exponent, work);
    if (c->spread > WIDEST_SPREAD) {
        memcpy(c->a, c->job->a, bytes);
        c->spread = 0;
    }
    if (c->spread == 0)
        return;
    int least = c->exponent[0];
    for (int64_t i = 1; i < c->n; i++)
        least = c->exponent[i] < least ? c->exponent[i] : least;
    for (int64_t i = 0; i < c->n; i++)
        c->exponent[i] -= least + c->spread / 2;
    c->norm = DENSE(norm)(c->n, c->a);
    change_units(c, -1, c->x);
}

/* y = exp(s a) x by Horner's rule, in pieces of norm at most 1. */
static void sum_series(const action *c, double s, scalar *y)
{
    const int pieces = (int)ceil(s * c->norm);
    memcpy(y, c->x, (size_t)c->n * sizeof *y);
    if (pieces == 0)
        return;
    const double length = s / pieces;
    const int degree = phimix_taylor_degree(length * c->norm, c->spread) + c->job->lag;
    scalar *const start = c->spare[0], *const product = c->spare[1];
    for (int piece = 0; piece < pieces; piece++) {
        memcpy(start, y, (size_t)c->n * sizeof *y);
        for (int j = degree; j > 0; j--) {
            const double factor = length / j;
            DENSE(times_vector)(c->n, c->a, y, product);
            for (int64_t i = 0; i < c->n; i++)
                y[i] = start[i] + factor * product[i];
        }
    }
}

/* Whether s is left to the series alone. Any other spans enough steps for the paths that lag. */
static bool is_short(const action *c, double s)
{
    return s * c->norm <= 1 || s * c->norm * PATH_IN_ONE_STEP <= c->job->lag;
}

/* Whether the square at this level is a factor of exp(s a). */
static bool has_bit(const action *c, double s, int level)
{
    const double steps = phimix_shifted(s, c->levels - level);
    return steps < 0x1p53 && (int64_t)steps % 2 == 1 && !is_short(c, s);
}

/* What no square covers of s. */
static double remainder_of(const action *c, double s)
{
    return is_short(c, s) ? s : s - phimix_shifted(floor(phimix_shifted(s, c->levels)), -c->levels);
}

static void multiply(const action *c, const squaring *e, const scalar *x, scalar *y)
{
    DENSE(times_vector)(c->n, e->f, x, c->spare[0]);
    for (int64_t i = 0; i < c->n; i++)
        y[i] = c->spare[0][i] + e->unit[i] * x[i];
}

static bool is_in_range(const action *c, const squaring *e, int level)
{
    if (c->spread == 0 && phimix_shifted(c->norm, level - c->levels) <= harmless_norm)
        return true;
    scalar *const y = c->spare[1];
    multiply(c, e, c->x, y);
    change_units(c, 1, y);
    double size = 0;
    for (int64_t i = 0; i < c->n; i++)
        size += rough_magnitude(y[i]);
    return DENSE(norm)(c->n, e->f) <= phimix_shifted(1, LARGEST_MATRIX) &&
           size >= phimix_shifted(1, SMALLEST_PRODUCT) &&
           size <= phimix_shifted(1, LARGEST_PRODUCT);
}

/* Applies the squares that the times up to `longest` need. Returns as the action does. */
static double apply_squares(const action *c, squaring *e, double longest, int64_t *squarings)
{
    const phimix_action *const job = c->job;
    memcpy(e->f, c->a, (size_t)(c->n * c->n) * sizeof *e->f);
    DENSE(scale)(c->n * c->n, e->f, -c->levels);
    /* Guard bits take the highest degree, and make up for what undoing the balancing magnifies. */
    const int halvings = DENSE(pade)(&e->kind, e->f, phimix_shifted(c->norm, -c->levels),
                                     c->spread + (job->lag > 0), e->spare);
    DENSE(start_squaring)(e);
    for (int level = -halvings;; level++) {
        if (level > 0 && !is_in_range(c, e, level))
            return phimix_shifted(1, level - 1 - c->levels);
        for (int i = 0; level >= 0 && i < job->count; i++) {
            scalar *const y = (scalar *)job->y + i * c->n;
            if (has_bit(c, job->s[i], level))
                multiply(c, e, y, y);
        }
        if (phimix_shifted(1, level + 1 - c->levels) > longest)
            return 1;
        if (job->proceed &&
            !job->proceed(job->context, (level + halvings) / (c->levels + halvings + 1.0)))
            return 0;
        DENSE(square)(e);
        ++*squarings;
    }
}

double DENSE(action)(const phimix_action *job, double *work, int64_t *squarings)
{
    const int64_t n = job->n;
    scalar *const matrices = (scalar *)work + OWN_VECTORS * n, *const vectors = (scalar *)work;
    action c = {.job = job,
                .n = n,
                .a = matrices,
                .x = vectors,
                .spare = {vectors + n, vectors + 2 * n},
                .exponent = (void *)(vectors + 3 * n)};
    squaring e = {.kind = {.by = PHIMIX_BY_KERNELS, .n = n},
                  .f = matrices + n * n,
                  .spare = matrices + OWN_MATRICES * n * n,
                  .unit = (void *)(vectors + 4 * n)};
    balance(&c, e.spare);
    c.levels = c.norm > scaled_norm ? phimix_widen(c.norm / scaled_norm, 0).exponent : 0;

    double longest = 0;
    for (int i = 0; i < job->count; i++) {
        sum_series(&c, remainder_of(&c, job->s[i]), (scalar *)job->y + i * n);
        longest = job->s[i] > longest ? job->s[i] : longest;
    }
    const double reached = is_short(&c, longest) ? 1 : apply_squares(&c, &e, longest, squarings);
    for (int i = 0; i < job->count; i++)
        change_units(&c, 1, (scalar *)job->y + i * n);
    return reached;
}

/* The build defines KERNEL_BYTES, the size of a register, and KERNEL_TABLE. */
#include <string.h>

#include "engine/rational/lanes/kernels.h"

enum {
    LANES = KERNEL_BYTES / sizeof(double)
};

typedef double reals __attribute__((vector_size(KERNEL_BYTES)));
typedef int64_t masks __attribute__((vector_size(KERNEL_BYTES)));

typedef struct {
    reals re, im;
} number;

static inline number product(number a, number b)
{
    return (number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* The product comes first, so that a long sum waits only for its subtractions. */
static inline number less_product(number x, number a, number b)
{
    const number p = product(a, b);
    return (number){x.re - p.re, x.im - p.im};
}

static inline number reciprocal(number a)
{
    const reals inverse = 1 / (a.re * a.re + a.im * a.im);
    return (number){a.re * inverse, -a.im * inverse};
}

static inline bool is_zero(number a)
{
    (void)a;
    return false;
}

#include "kernels/elimination_tmpl.h"

static inline reals choose(masks mask, reals yes, reals no)
{
    return (reals)((mask & (masks)yes) | (~mask & (masks)no));
}

static inline reals item(const double *array, int64_t i)
{
    return ((const reals *)array)[i];
}

static inline reals magnitude(reals x)
{
    return (reals)((masks)x & INT64_MAX);
}

static sparse_factors factors_in(const phimix_lane_system *s, int slot)
{
    const phimix_elimination *const p = &s->pattern;
    number *const l = (number *)s->factors + slot * phimix_factor_items(p), *const u =
                                                                                l +
                                                                                p->l_start[p->n];
    return (sparse_factors){l, u, u + p->u_start[p->n]};
}

static inline void scatter(const double *value, int64_t from, int64_t to, const int32_t *column,
                           bool by_magnitudes, number *restrict x)
{
    for (int64_t e = from; e < to; e++)
        x[column[e]].re = -(by_magnitudes ? magnitude(item(value, e)) : item(value, e));
}

/* Of pole - t A, or of the comparison matrix if there is a `distance`. */
static void eliminate(const phimix_lane_system *s, int slot, number pole, const double *distance)
{
    const phimix_elimination p = s->pattern;
    const sparse_factors f = factors_in(s, slot);
    number *const x = memset(s->x, 0, (size_t)p.n * sizeof *x);
    for (int32_t k = 0; k < p.n; k++) {
        scatter(s->l, p.l_start[k], p.l_start[k + 1], p.l_column, distance, x);
        scatter(s->u, p.u_start[k], p.u_start[k + 1], p.u_column, distance, x);
        x[k] = (number){distance ? item(distance, p.order[k])
                                 : pole.re - item(s->diagonal, p.order[k]),
                        pole.im};
        eliminate_row(&p, f, k, x);
    }
}

static void solve(const phimix_lane_system *s, int slot)
{
    substitute(&s->pattern, factors_in(s, slot), (number *)s->x, (number *)s->y);
}

/* The inverse is positive if it takes any positive vector y to another. The bound is the most by
 * which an entry of y grows. */
static void compare(const phimix_lane_system *s, const double *distance, double *condition)
{
    const int32_t n = s->pattern.n;
    number *const x = (number *)s->x;
    reals *const positive = (reals *)factors_in(s, 1).l;
    eliminate(s, 0, (number){0}, distance);
    for (int32_t i = 0; i < n; i++)
        x[i] = (number){.re = 1 + (reals){0}};
    solve(s, 0);
    for (int32_t i = 0; i < n; i++) {
        positive[i] = x[i].re;
        x[i].re *= magnitude(item(s->diagonal, i));
    }
    solve(s, 0);
    const reals infinity = INFINITY + (reals){0};
    reals most = {0};
    for (int32_t i = 0; i < n; i++) {
        const reals ratio = x[i].re / positive[i];
        most = choose((masks)(positive[i] > 0) & (masks)(ratio >= 0),
                      choose((masks)(ratio > most), ratio, most), infinity);
    }
    memcpy(condition, &most, sizeof most);
}

static number complex_item(const double *parts)
{
    number z;
    memcpy(&z, parts, sizeof z);
    return z;
}

static void factorise(const phimix_lane_system *s, const phimix_lane_factor *factor)
{
    for (int slot = 0; slot < PHIMIX_POLE_PAIRS; slot++)
        eliminate(s, slot, complex_item(factor[slot].pole), NULL);
}

static void march(const phimix_lane_system *s, const phimix_lane_factor *factor,
                  const double *steps, double *vector)
{
    const int32_t n = s->pattern.n;
    number *const x = (number *)s->x;
    reals *const u = (reals *)vector, wanted;
    memcpy(&wanted, steps, sizeof wanted);
    double most = 0;
    for (int lane = 0; lane < LANES; lane++)
        most = phimix_larger(most, steps[lane]);
    for (int32_t i = 0; i < n; i++)
        x[i] = (number){.re = u[i]};
    for (int step = 0; step < (int)most; step++) {
        const masks goes = (masks)(wanted > (double)step);
        for (int slot = 0; slot < PHIMIX_POLE_PAIRS; slot++) {
            const number weight = complex_item(factor[slot].weight);
            const double keep = factor[slot].keep;
            solve(s, slot);
            for (int32_t i = 0; i < n; i++) {
                u[i] = choose(goes, keep * u[i] + product(weight, x[i]).re, u[i]);
                x[i] = (number){.re = u[i]};
            }
        }
    }
}

const phimix_lane_kernels KERNEL_TABLE = {LANES, compare, factorise, march};

/* Products with the lanes' J, and solves with I - gamma h J. */
#include "integrate/driver/cells/lanes.h"

enum {
    REGISTERS = PHIMIX_LANES / LANES
};

/* The lanes as registers, in which the sums of a row stay. */
typedef struct __attribute__((may_alias)) {
    reals part[REGISTERS];
} number;

INLINE number product(number a, number b)
{
    UNROLLED
    for (int r = 0; r < REGISTERS; r++)
        a.part[r] *= b.part[r];
    return a;
}

INLINE number less_product(number x, number a, number b)
{
    UNROLLED
    for (int r = 0; r < REGISTERS; r++)
        x.part[r] -= a.part[r] * b.part[r];
    return x;
}

INLINE number reciprocal(number a)
{
    UNROLLED
    for (int r = 0; r < REGISTERS; r++)
        a.part[r] = 1 / a.part[r];
    return a;
}

INLINE bool is_zero(number a)
{
    (void)a;
    return false;
}

#include "kernels/elimination_tmpl.h"

INLINE sparse_factors factors_of(const phimix_crew *c)
{
    return (sparse_factors){(number *)c->lower, (number *)c->upper, (number *)c->inverse};
}

/* A poor pivot spoils its own lane's estimate, and the step is shortened until I dominates. */
static void factorise(phimix_crew *c)
{
    const phimix_elimination p = c->plan.pattern;
    const int32_t *const start = c->pattern.start, *const column = c->pattern.column;
    const sparse_factors factors = factors_of(c);
    const number *const value = (const number *)c->value;
    number *const x = (number *)c->row, shift = *(const number *)&c->h, one;
    for (int r = 0; r < REGISTERS; r++) {
        shift.part[r] *= method.gamma;
        one.part[r] = 1 - (reals){0};
    }
    phimix_count_lanes(c, PHIMIX_COUNT_FACTORISATIONS, c->busy);
    for (int32_t k = 0; k < p.n; k++) {
        x[k] = one;
        for (int32_t e = start[p.order[k]]; e < start[p.order[k] + 1]; e++)
            x[p.place[column[e]]] = less_product(x[p.place[column[e]]], shift, value[e]);
        eliminate_row(&p, factors, k, x);
    }
}

INLINE bool is_absent(const phimix_crew *c, int32_t i, int l)
{
    return c->u[i].at[l] == 0 && c->f[i].at[l] == 0;
}

/* Whether absent species that would multiply can explain a lane's negative determinant. */
static bool has_dormant_growth(const phimix_crew *c, int l)
{
    const phimix_rows *const j = &c->pattern;
    for (int32_t i = 0; i < c->n; i++)
        for (int32_t e = j->start[i]; is_absent(c, i, l) && e < j->start[i + 1]; e++)
            if (is_absent(c, j->column[e], l) && method.gamma * c->h.at[l] * c->value[e].at[l] > 1)
                return true;
    return false;
}

/* Fails the steps that would damp a mode that grows, by the rule of solves/solves.h. */
static void reject_skipped_growth(phimix_crew *c)
{
    phimix_lanes sign = flags_of(PHIMIX_ALL_LANES);
    for (int32_t k = 0; k < c->n; k++)
        EACH_LANE(l)
            sign.at[l] *= copysign(1, c->inverse[k].at[l]);
    EACH_LANE_IN(l, c->passing & ~beyond(c->passing, &sign, 0))
        if (!has_dormant_growth(c, (int)l))
            reject(c, PHIMIX_LANE(l), &sign);
}

/* In place, and in every lane, though only the set needs it. */
static void solve(phimix_crew *c, phimix_lane_set set, phimix_lanes *x)
{
    phimix_count_lanes(c, PHIMIX_COUNT_SOLVES, set);
    substitute(&c->plan.pattern, factors_of(c), (number *)x, (number *)c->scratch);
}

/* y -= J x */
static void subtract_product(const phimix_crew *c, const phimix_lanes *x, phimix_lanes *y)
{
    const int32_t *const start = c->pattern.start, *const column = c->pattern.column;
    const number *const value = (const number *)c->value;
    for (int32_t i = 0; i < c->n; i++) {
        number sum = ((const number *)y)[i];
        for (int32_t e = start[i]; e < start[i + 1]; e++)
            sum = less_product(sum, value[e], ((const number *)x)[column[e]]);
        ((number *)y)[i] = sum;
    }
}

/* What a defect adds to u over this share of the step. */
static void respond(phimix_crew *c, phimix_lane_set set, const phimix_lanes *defect, double share,
                    phimix_lanes *change)
{
    const double factor = phimix_larger(method.gamma, share);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            change[i].at[l] = factor * defect[i].at[l];
    solve(c, set, change);
}

/* What the templates for a crew are written in. A loop over the lanes has a fixed length and no
 * branch, so it becomes a few vector instructions, which are the same for every lane. */
#ifndef PHIMIX_INTEGRATE_DRIVER_CELLS_LANES_H
#define PHIMIX_INTEGRATE_DRIVER_CELLS_LANES_H

#include <float.h>

#include "base/small.h"
#include "integrate/driver/cells/crew.h"
#include "kernels/simd.h"

// NOLINTNEXTLINE(bugprone-macro-parentheses): l is declared
#define EACH_LANE(l) _Pragma("omp simd") for (int l = 0; l < PHIMIX_LANES; l++)

/* 1 in these lanes, and 0 in the others. */
INLINE phimix_lanes flags_of(phimix_lane_set set)
{
    phimix_lanes flag;
    EACH_LANE(l)
        flag.at[l] = (int)(set >> l & 1);
    return flag;
}

/* Those of the set in which x is above the bound, or NaN. */
INLINE phimix_lane_set beyond(phimix_lane_set set, const phimix_lanes *x, double bound)
{
    phimix_lane_set found = 0;
#if KERNEL_BYTES == 32
    for (int l = 0; l < PHIMIX_LANES; l += LANES)
        found |= (phimix_lane_set)_mm256_movemask_pd((reals) ~(load(WORKING, x->at, l) <= bound))
                 << l;
#else
    for (int l = 0; l < PHIMIX_LANES; l++)
        found |= (phimix_lane_set) !(x->at[l] <= bound) << l;
#endif
    return set & found;
}

INLINE void copy_lanes(phimix_lanes *to, const phimix_lanes *from, int32_t count)
{
    for (int32_t i = 0; i < count; i++)
        EACH_LANE(l)
            to[i].at[l] = from[i].at[l];
}

/* Copies these lanes of a vector. */
static void copy_in(const phimix_crew *c, phimix_lane_set set, phimix_lanes *to,
                    const phimix_lanes *from)
{
    const phimix_lanes is_in = flags_of(set);
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l) {
            const double given = from[i].at[l], own = to[i].at[l];
            to[i].at[l] = is_in.at[l] > 0 ? given : own;
        }
}

/* Rounding must not take a time past the end. */
INLINE void keep_within_span(const phimix_crew *c, phimix_lanes *t)
{
    const double end = c->job->t1, direction = c->job->direction;
    EACH_LANE(l)
        t->at[l] = direction * (t->at[l] - end) > 0 ? end : t->at[l];
}

/* From sums of squares over the components. */
INLINE void take_root_mean(const phimix_crew *c, phimix_lanes *x)
{
    const double share = 1.0 / c->n;
    EACH_LANE(l)
        x->at[l] = sqrt(share * x->at[l]);
}

static phimix_lanes norm_by(const phimix_crew *c, const phimix_lanes *weight, const phimix_lanes *x)
{
    phimix_lanes sum = {0};
    for (int32_t i = 0; i < c->n; i++)
        EACH_LANE(l)
            sum.at[l] += (x[i].at[l] * weight[i].at[l]) * (x[i].at[l] * weight[i].at[l]);
    take_root_mean(c, &sum);
    return sum;
}

INLINE phimix_lanes weighted_norm(const phimix_crew *c, const phimix_lanes *x)
{
    return norm_by(c, c->weight, x);
}

/* A component that the user's routine can take: the base's in the place of NaN or infinity. */
INLINE double made_valid(double x, double base, double floor)
{
    return phimix_larger(fabs(x) <= DBL_MAX ? x : base, floor);
}

/* u + move, unless that lies across zero. */
INLINE double moved_on_own_side(double u, double move)
{
    const double to = u + move;
    return ((fabs(to) <= DBL_MAX) & ((u < 0 ? -to : to) >= 0)) ? to : u;
}

/* Ends the attempts of these lanes, with errors in tolerances. */
INLINE void reject(phimix_crew *c, phimix_lane_set set, const phimix_lanes *error)
{
    EACH_LANE_IN(l, set)
        c->verdict[l] = (phimix_step_verdict){error->at[l], 0};
    c->passing &= ~set;
}

#endif

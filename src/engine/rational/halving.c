#include "engine/rational/halving.h"

#include <float.h>

#include "base/complex_number.h"
#include "base/cost.h"

/* Modes are gone once they are e to this power below the absolute tolerance. */
static const double decay_margin = 25;

/* Rounding errors add up over the steps, so the distance shows only a part of them. */
static const double shared_rounding = 3;

static inline double size_of(double complex x, int width)
{
    return width == 1 ? fabs(creal(x)) : phimix_modulus(x);
}

/* A tolerance far above the solution says nothing about what may grow out of it. */
phimix_distance phimix_measure_distance(const phimix_solution_pair *pair, double floor)
{
    const phimix_solution_pair p = *pair;
    const double rtol = phimix_larger(p.tolerance.rtol, DBL_EPSILON),
                 atol =
                     phimix_smaller(p.tolerance.atol, PHIMIX_COARSEST * phimix_larger(p.start, 1));
    double values[4] = {0}, *const squares = values, *const worst = values + 2;
    for (int64_t i = 0; i < p.n; i++) {
        const double weight = p.weight ? p.weight[i] : 1;
        const double complex fine = phimix_entry(p.fine, p.width, i) / p.unit;
        const double size = weight * size_of(fine, p.width);
        const double gap =
            weight * size_of(phimix_entry(p.coarse, p.width, i) * p.ratio / p.unit - fine, p.width);
        const double excess = gap / (rtol * size + atol + weight * floor);
        squares[0] += gap * gap;
        squares[1] += size * size;
        if (!(excess <= worst[0])) {
            worst[0] = isnan(excess) ? INFINITY : excess;
            worst[1] = size > 0 ? gap / size : INFINITY;
        }
    }
    phimix_group_combine(p.group, values, 2, 2);
    const double gap = sqrt(squares[0]), size = sqrt(squares[1]),
                 in_norm = gap == 0 ? 0 : gap / size;
    const double of_start = phimix_smaller(in_norm, gap / p.start);
    if (p.norm == PHIMIX_NORM_ENTRYWISE)
        return (phimix_distance){worst[0], worst[1], in_norm, of_start};
    return (phimix_distance){gap == 0 ? 0 : gap / (rtol * size + atol + floor * size), in_norm,
                             in_norm, of_start};
}

double phimix_error_by_distance(phimix_distance d, double rtol)
{
    return (d.excess > PHIMIX_SHARE_OF_DISTANCE ? shared_rounding : 1) *
           phimix_larger(phimix_smaller(d.relative, d.excess * rtol),
                         phimix_larger(d.in_norm, DBL_EPSILON));
}

double phimix_lasting_decay(double atol, double widest)
{
    return phimix_smaller(decay_margin - phimix_log(phimix_smaller(atol, 1)), widest);
}

double phimix_next_stage(double steps, double fastest, double now, double target)
{
    const double reach = phimix_larger(
        PHIMIX_RESOLVED_FREQUENCY * steps / PHIMIX_FIRST_STEPS / fastest, PHIMIX_STAGE_RATIO * now);
    double time = target;
    while (time > PHIMIX_SAME_TIME * reach && fastest > 0)
        time /= PHIMIX_STAGE_RATIO;
    return time;
}

double phimix_later_stages(double fastest)
{
    return fastest > PHIMIX_RESOLVED_FREQUENCY
               ? ceil(phimix_squarings_for(fastest / PHIMIX_RESOLVED_FREQUENCY - 1))
               : 0;
}

double phimix_steps_between(double steps, double now, double until)
{
    const double share = 1 - now / until;
    return share > 4 * DBL_EPSILON ? ceil(steps * share / PHIMIX_SAME_TIME) : 0;
}

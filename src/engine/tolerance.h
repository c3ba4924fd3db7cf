/* How the user's tolerance is shared out. docs/architecture.md has this as equations.
 *
 * The promise is an error of at most PHIMIX_PROMISED times the tolerance. Of that, a fixed share is
 * left to the rounding of double, which no effort can lower, and a run is accepted if the errors
 * that a rerun could mend take no more than the rest. Its steps aim at the tolerance itself, half
 * of it for truncation and half for noise, and may overshoot by PHIMIX_STEP_SLACK. What lies
 * between that and PHIMIX_ACCEPTED lets errors grow a little more than forecast without a rerun. */
#ifndef PHIMIX_ENGINE_TOLERANCE_H
#define PHIMIX_ENGINE_TOLERANCE_H

#include "base/format.h"
#include "base/small.h"
#include "problem/settings.h"

#define PHIMIX_PROMISED 2.0
#define PHIMIX_ROUNDING_SHARE 0.5
#define PHIMIX_ACCEPTED (PHIMIX_PROMISED - PHIMIX_ROUNDING_SHARE)
#define PHIMIX_STEP_SLACK 1.2

/* Estimates mean little once the error is nearly as large as the result. */
#define PHIMIX_COARSEST 0.02

/* The least share of the tolerance that a rerun aims at, so that it stays a normal number. */
#define PHIMIX_STRICTEST 1e-30

/* However large tA is, a result with a relative error above this is not at "rounding level". */
#define PHIMIX_WORST_ROUNDING 1e-3

/* The estimates are pessimistic enough to cover a growth of e to this power, or tenfold. */
#define PHIMIX_NOTABLE_RATE 2.3

/* Rounding errors can be alike by chance. So two runs alone, whose distance measures the error,
 * must agree to this share of the tolerance. */
#define PHIMIX_WIDE_MARGIN (1.0 / 256)

/* No engine is tried for the sake of a relative error below this: all are at their rounding level.
 */
#define PHIMIX_NEGLIGIBLE_ERROR 1e-10

/* Rounding excuses no error that is above both that and ten times what is allowed. */
static inline bool phimix_is_far_off(double error, double allowed, double size)
{
    return !(error <= 10 * allowed || error <= PHIMIX_NEGLIGIBLE_ERROR * size);
}

/* The logarithm of the accuracy that a tolerance asks for, within what double can give. An absolute
 * one alone tells nothing before the vectors are read, and gives that of the default. */
static inline double phimix_wanted_decay(double rtol)
{
    const double usual = phimix_default_settings().tolerance.rtol;
    return -phimix_log(fmin(fmax(rtol > 0 ? rtol : usual, phimix_format_roundoff(PHIMIX_DOUBLE)),
                            PHIMIX_COARSEST));
}

/* The tolerance under which the promise is an error within `bound`. */
static inline phimix_tolerance phimix_tolerance_to_keep(phimix_tolerance bound)
{
    return (phimix_tolerance){bound.rtol / PHIMIX_PROMISED, bound.atol / PHIMIX_PROMISED};
}

/* What the steps of a run aim at. `strictness` is 1 but for reruns. */
static inline phimix_tolerance phimix_working_tolerance(phimix_tolerance user, double strictness)
{
    const double largest_atol = 1e200; /* so that products with it stay finite */
    return (phimix_tolerance){strictness * phimix_smaller(user.rtol, PHIMIX_COARSEST),
                              strictness * phimix_smaller(user.atol, largest_atol)};
}

/* What a step of this length may spend on truncation, and as much again on noise, if the whole span
 * is allowed this error. */
static inline double phimix_step_share(double length, double allowed)
{
    return length * allowed / 2;
}

/* The relative error that double's rounding can cause in a well-conditioned problem, generously:
 * 64 roundings of tA, or of a matrix of norm 32 if that is more. */
static inline double phimix_rounding_level(double matrix_size)
{
    return 64 * phimix_format_roundoff(PHIMIX_DOUBLE) * phimix_larger(matrix_size, 32);
}

#endif

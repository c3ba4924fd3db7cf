/* One attempt at a step: sums the series of all its outputs until their errors pass.
 *
 * With the terms as they are computed, the sum up to K obeys the differential equation but for a
 * residual in S[K] and S[K + 1], and one in each rounding error. So the norms of the terms and the
 * weights of coefficients.h bound the error, whether or not the spectrum lies on the segment.
 *
 * The terms obey S[k + 1] = 2 X S[k] -+ S[k - 1], where X is M mapped to [-1, 1] or [-i, i]. With
 * the weights W, a sum that stops after term m has roughly
 *
 *   truncation = W[m + 1] |S[m - 1]| + (W[m] + |c[m]|) |S[m]|
 *   noise      = 2^-24 sum of W[k] (|S[k - 1]| |tA| / radius + |S[k]| / 2) over terms in single.
 *
 * Noise adds up in full, since A's values are rounded alike in every term. The terms change to
 * single as soon as the noise of all later ones fits NOISE_SHARE of the tolerance. An integrator's
 * call takes the sum of the remaining |c[k]| for its truncation, which is lower but is no bound. */
#ifndef PHIMIX_ENGINE_CHEBYSHEV_SERIES_H
#define PHIMIX_ENGINE_CHEBYSHEV_SERIES_H

#include "engine/chebyshev/terms.h"
#include "engine/engine.h"

/* A time within the step at which the solution is wanted. Errors are in the table's scale. */
typedef struct {
    double time;
    phimix_expansion expansion;
    phimix_errors errors;
    double rounding_squares; /* in unit roundoffs */
    double magnitude;        /* the sum of the norms of its terms, times their coefficients' */
    bool is_done;
} phimix_target;

typedef enum {
    PHIMIX_PASSED,
    PHIMIX_GREW,      /* the terms, by too much */
    PHIMIX_CANCELLED, /* they did, so that rounding passes the tolerance; the sums are complete */
    PHIMIX_AT_FLOOR,  /* it does so anyway; likewise */
    PHIMIX_TOO_NOISY, /* single began too early */
    PHIMIX_TRIVIAL    /* the state is nearly an eigenvector */
} phimix_summation_outcome;

typedef struct {
    phimix_terms_of_series *terms;
    const phimix_goal *goal;
    int targets;
    phimix_target *target;      /* the first ends the step */
    double *envelope;           /* room for a number for each term */
    const phimix_plan *earlier; /* a step of this length in an earlier call, or NULL */
    bool may_narrow;
    bool may_be_trivial;

    phimix_summation_outcome outcome;
    double start_rate; /* of the solution's growth; -infinity if unknown */
} phimix_summation;

phimix_status phimix_sum_series(phimix_summation *series);

/* The mean norm of a target's terms, by their coefficients. */
static inline double phimix_amplification(const phimix_target *target)
{
    return target->magnitude / target->expansion.table.total;
}

/* A guess at the solution's growth rate at a target, where its norm is `size` times the state's. */
double phimix_final_rate(const phimix_summation *series, double time, double size);

/* That rate, as far as it tells how the target's errors will compare with later solutions. */
double phimix_rate_to_come(const phimix_summation *series, const phimix_target *target,
                           double size);

#endif

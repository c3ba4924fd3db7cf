/* Cheap facts about a matrix, from which the engine plans and bounds its work. */
#ifndef PHIMIX_OPERATOR_BOUNDS_H
#define PHIMIX_OPERATOR_BOUNDS_H

#include <float.h>
#include <math.h>

#include "base/noise.h"
#include "operator/halo.h"
#include "phimix/operator.h"

typedef struct {
    double size; /* sqrt(|A|_1 |A|_inf), which bounds the 2-norm of |A| */
    /* Gershgorin's bounds on the symmetric part: exp(s lowest) <= |exp(sA) x| / |x| <= exp(s
     * highest) for s >= 0. */
    double lowest, highest;
    /* The same in the 1-norm or the infinity norm, whichever is tighter. These are far better for a
     * dissipative matrix that is not symmetric, but hold in the 2-norm only up to sqrt(n). */
    double lowest_by_sums, highest_by_sums;
    phimix_symmetry symmetry; /* found by a probe, so it may guide the work but proves nothing */
    double lowest_diagonal, highest_diagonal; /* with 0 between them */
    bool is_metzler;                          /* no entry off the diagonal is negative */
    bool is_skew_off_diagonal; /* as for damped waves, so that the diagonal is the symmetric part */
} phimix_bounds;

static inline double phimix_largest_on_diagonal(const phimix_bounds *b)
{
    return fmax(b->highest_diagonal, -b->lowest_diagonal);
}

/* Rates at which exp(s c A) can grow, for a complex c = re + i im. */
typedef struct {
    double proven;
    double likely;   /* trusts the symmetry, and the bounds by sums */
    double diagonal; /* of the fastest unknown on its own, which a hidden mode may well have */
} phimix_growth_rates;

/* These two take the bounds of A's real and imaginary parts. Symmetric means Hermitian here, and
 * skew, skew-Hermitian. */
phimix_growth_rates phimix_growth_rates_of(const phimix_bounds *parts, double re, double im);
phimix_symmetry phimix_symmetry_of(const phimix_bounds *parts);

/* A sum of entries with random weights, which cancels only if they have a symmetry. */
typedef struct {
    double sum, magnitude;
} phimix_pair_sum;

static inline void phimix_add_to_pair_sum(phimix_pair_sum *s, int64_t i, int64_t j, double entry)
{
    s->sum += entry * phimix_pair_noise(i, j);
    s->magnitude += fabs(entry);
}

static inline bool phimix_cancels(phimix_pair_sum s)
{
    return fabs(s.sum) <= 16 * DBL_EPSILON * s.magnitude;
}

/* In doubles: a padded vector with its ghosts, and two of whole slices. */
static inline int64_t phimix_bounds_scratch(const phimix_pattern *pattern)
{
    return pattern->columns + (3 + 2 * pattern->slices) * PHIMIX_SLICE;
}

/* Also raises `largest` to this process's largest entry. Collective if there is a halo. */
phimix_bounds phimix_find_bounds(const phimix_pattern *pattern, const phimix_halo *halo,
                                 const double *value, double *scratch, double *largest);

/* Likewise. By a probe. */
bool phimix_is_skew_off_diagonal(const phimix_pattern *pattern, const phimix_halo *halo,
                                 const double *value);

#endif

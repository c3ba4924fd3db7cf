/* The growth of errors, as a random vector shows it. The solution does not, if it holds only a
 * faint share of the fastest modes, and a bound can be far too high.
 *
 * The vector is followed before a run whose growth has no bound; and after one whose solution has
 * fallen so far behind its bound that rounding might outgrow it. Exact zeros stay exact, so the
 * second time it is confined to the unknowns that the solution has reached, if A keeps it there. */
#ifndef PHIMIX_PHI_GROWTH_H
#define PHIMIX_PHI_GROWTH_H

#include "problem/time_span.h"

/* What the norm of a random vector has done, in the span's time. */
typedef struct {
    double mean_rate, final_rate;
    double gain;      /* for a while, under a matrix that is far from normal; else 1 */
    bool is_resolved; /* it has stayed above its absolute tolerance */
    bool is_confined; /* so it holds for this solution alone */
} phimix_followed;

/* Empty if t is 0. */
typedef struct {
    double t, phase[2];
    phimix_followed rates;
    bool is_normalised; /* the call that found it */
} phimix_kept_growth;

/* Only a normalised call follows the vector beyond the range of double, so rates out there serve no
 * call of the other kind. */
static inline void phimix_match_range(phimix_kept_growth *kept, bool is_normalised)
{
    const double widest_rate = 700;
    if (kept->is_normalised != is_normalised && fabs(kept->rates.mean_rate) > widest_rate)
        kept->t = 0;
}

/* Goes to time 0, with a fixed random state that is the same however its rows are split, and
 * without the sources. Collective. */
phimix_status phimix_start_random_vector(phimix_time_span *span, bool *is_confined);

phimix_tolerance phimix_tolerance_to_follow(const phimix_problem *problem);

/* Truncation may leave out just the mode that is sought, but noise is only more of a random vector.
 * So it may be this many times the tolerance more. */
double phimix_leeway_to_follow(const phimix_problem *problem);

/* Adds what it has shown to the survey. `kept` is NULL, or this operator's. */
void phimix_survey_growth(phimix_problem *problem, phimix_kept_growth *kept,
                          phimix_followed followed);

/* The same from an earlier call, if that serves; or from the signs of A and v. Collective. */
void phimix_recall_growth(phimix_problem *problem, const phimix_kept_growth *kept);

#endif

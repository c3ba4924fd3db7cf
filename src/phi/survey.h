/* Makes the survey of problem/survey.h, in up to three stages of rising cost.
 *
 * 1. A stored matrix's entries give a region and a bound on growth, at no cost.
 * 2. A few Lanczos steps on a random vector sharpen the region. A random vector holds a fair share
 *    of every mode, so they also bound the growth, if tA is small or the spectrum has a gap.
 * 3. Otherwise an engine follows the random vector to the end (growth.h).
 *
 * The solver keeps what the last two have found: for a stored matrix until its values change, and
 * for a callback while its product with the random vector stays the same. */
#ifndef PHIMIX_PHI_SURVEY_H
#define PHIMIX_PHI_SURVEY_H

#include "operator/second_order.h"
#include "phi/growth.h"
#include "problem/lanczos.h"

/* Start from all zeros. */
typedef struct {
    /* Whose it is: a stored matrix's values, or a callback's first Lanczos step. */
    uint64_t stamp;
    int64_t n;
    int width;
    double complex on;
    double below;

    /* Each of these holds for its own t, and is empty if that is 0. */
    struct {
        double t;
        phimix_ritz ritz;
    } sample;
    struct {
        double t;
        phimix_region region;
    } enlarged;
    phimix_kept_growth growth;

    double product_error;
    double terms; /* that polynomials have taken without a sample */
} phimix_kept_survey;

/* Stage 1, for tA with the system's phase. `second_order` may be NULL. A callback's tA is taken to
 * have this size, or a usual one if that is 0. */
void phimix_survey_entries(phimix_problem *problem, const phimix_second_order *second_order,
                           double t, double size);

/* Makes `kept` this operator's, and adds what it holds. Then takes stage 2 if that is needed or
 * pays, unless `terms` is 0: those of the polynomial that is to follow. Sharpening the region saves
 * some only if it `uses_region`. The state is overwritten. Collective. */
phimix_status phimix_survey_sample(phimix_problem *problem, phimix_kept_survey *kept, double terms,
                                   bool uses_region);

#endif

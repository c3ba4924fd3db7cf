/* The survey's second stage: a few Lanczos steps on a random vector.
 *
 * The solver keeps what random vectors have shown: for a stored matrix until its values change, and
 * for a callback while its product with the first stays the same. */
#ifndef PHIMIX_PHI_SAMPLE_H
#define PHIMIX_PHI_SAMPLE_H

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

/* Makes `kept` this operator's, and adds what it holds. Then takes a sample if that is needed or
 * pays, unless `terms` is 0: those of the polynomial that is to follow. Sharpening the region saves
 * some only if it `uses_region`. The state is overwritten. Collective. */
phimix_status phimix_survey_sample(phimix_problem *problem, phimix_kept_survey *kept, double terms,
                                   bool uses_region);

/* Unlike units may leave a norm far larger than the spectrum, and the powers of A show that. Sets
 * the survey's radius. Collective. */
phimix_status phimix_survey_powers(phimix_problem *problem);

#endif

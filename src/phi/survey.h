/* Makes the survey of problem/survey.h, in up to three stages of rising cost.
 *
 * 1. A stored matrix's entries give a region and a bound on growth, at no cost.
 * 2. A few Lanczos steps on a random vector sharpen the region (sample.h). A random vector holds a
 * fair share of every mode, so they also bound the growth, if tA is small or the spectrum has a
 * gap.
 * 3. Otherwise an engine follows the random vector to the end (growth.h). */
#ifndef PHIMIX_PHI_SURVEY_H
#define PHIMIX_PHI_SURVEY_H

#include "operator/second_order.h"
#include "problem/problem.h"

/* Stage 1, for tA with the system's phase. `second_order` may be NULL. A callback's tA is taken to
 * have this size, or a usual one if that is 0. */
void phimix_survey_entries(phimix_problem *problem, const phimix_second_order *second_order,
                           double t, double size);

/* The largest real part of the phase times a point of the box. */
double phimix_rate_in(phimix_box box, const double *phase);

/* Half of its extent in the direction of growth, and across that. */
void phimix_find_extents(phimix_box box, const double *phase, double *along, double *across);

/* By how much a bound may exceed the growth that is known, without a closer look. */
double phimix_tolerable_slack(const phimix_problem *problem);

/* The bound is good enough if it is near to what v, with its share of the modes, is likely to
 * gain. An integrator's local error leaves growth out of account. */
void phimix_bound_growth(phimix_problem *problem, double rate, double likely_gain);

/* With the forecasts that follow from it, for this t. */
void phimix_set_region(phimix_problem *problem, phimix_region region, phimix_region_source source,
                       double t);

#endif

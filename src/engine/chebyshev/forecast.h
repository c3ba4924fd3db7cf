/* What the Chebyshev engine will take, as far as the survey shows. */
#ifndef PHIMIX_ENGINE_CHEBYSHEV_FORECAST_H
#define PHIMIX_ENGINE_CHEBYSHEV_FORECAST_H

#include "engine/chebyshev/segment.h"
#include "engine/engine.h"

typedef struct {
    double longest; /* the step that suits the region, at most 1 */
    double steps, terms;
    phimix_segment segment;
} phimix_series_plan;

phimix_series_plan phimix_plan_series(const phimix_problem *problem, phimix_outline outline);

/* The growth of the solution that a segment is to end at. */
double phimix_likely_rate(const phimix_survey *survey);

/* About the rounding of double in a step over this segment, if the solution keeps its norm. */
double phimix_likely_rounding(const phimix_segment *segment, double length);

phimix_cost phimix_chebyshev_cost(const phimix_problem *problem, phimix_outline outline);

#endif

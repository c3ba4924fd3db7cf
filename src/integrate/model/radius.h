/* The fastest rate of the problem, which limits the steps of an explicit method. */
#ifndef PHIMIX_INTEGRATE_MODEL_RADIUS_H
#define PHIMIX_INTEGRATE_MODEL_RADIUS_H

#include "integrate/model/model.h"

/* Roughly the spectral radius of J at the base of the step, by a few powers on a random vector. It
 * stops once that is sure to be above `enough`. Infinite if f refuses the points. */
phimix_status phimix_estimate_radius(phimix_model *model, double enough, double *radius);

#endif

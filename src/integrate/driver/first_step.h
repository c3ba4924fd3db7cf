/* Guesses at the length of a first step, of at most the span. */
#ifndef PHIMIX_INTEGRATE_DRIVER_FIRST_STEP_H
#define PHIMIX_INTEGRATE_DRIVER_FIRST_STEP_H

#include "integrate/stepper.h"

/* One in which u changes by a hundredth at its present rate. */
double phimix_careful_step(const phimix_model *model, double span);

/* One in which it changes little once each component's own damping is allowed for; or 0 if that is
 * below `least`. */
double phimix_bold_step(const phimix_model *model, const phimix_rows *j, double least, double span);

#endif

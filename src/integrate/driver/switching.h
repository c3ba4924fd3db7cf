/* Which method takes a stiff step. The default picks between an implicit one, Rosenbrock's or
 * Newton's as their costs say, and an exponential one, which for a sum of terms is Magnus's.
 *
 * Their steps differ in length as well as in cost, so the one that is not in use takes a trial step
 * now and then, and stays if it has covered more time for each cycle. Trials take a small share of
 * the work, and become rarer as they fail. */
#ifndef PHIMIX_INTEGRATE_DRIVER_SWITCHING_H
#define PHIMIX_INTEGRATE_DRIVER_SWITCHING_H

#include "integrate/driver/driver.h"

/* The stepper that the options name, or that the default starts with. */
phimix_stepper_kind phimix_named_stepper(const phimix_ode *ode);

/* Before a step: finds whether the options leave the choice open, and takes the stepper that is
 * named or has been in use. */
void phimix_open_choice(phimix_ode *ode);

/* Whether the Rosenbrock method may take the step in hand. */
bool phimix_may_factorise(const phimix_ode *ode);

/* Whether the choice of the next attempt's stepper goes by the step's own J. */
bool phimix_needs_norm(const phimix_ode *ode);

/* In cycles, by the cheaper method. */
double phimix_cost_of_stiff_step(const phimix_ode *ode);

/* If Newton's method is to take the implicit steps, it gets the latest step's polynomial as its
 * past. */
bool phimix_hand_to_newton(phimix_ode *ode);

/* Sets the stepper of an attempt whose length is known, and the cycles that it may take. */
void phimix_choose_stepper(phimix_ode *ode);

/* After an attempt has run out of those, gives it to the other method and returns true. */
bool phimix_switch_on_overrun(phimix_ode *ode, phimix_status status);

/* After a step whose error would allow `factor` times its length, and whose successor is planned.
 */
void phimix_review_choice(phimix_ode *ode, double factor);

#endif

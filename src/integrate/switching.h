/* Which method takes a step. The default picks between the Rosenbrock and the exponential method.
 *
 * Their steps differ in length as well as in cost, so the one that is not in use takes a trial step
 * now and then, and stays if it has covered more time for each cycle. Trials take a small share of
 * the work, and become rarer as they fail. */
#ifndef PHIMIX_INTEGRATE_SWITCHING_H
#define PHIMIX_INTEGRATE_SWITCHING_H

#include "integrate/state.h"

/* Whether the options leave that choice open. */
bool phimix_may_switch(const phimix_ode *ode);

/* Sets the scheme of an attempt whose length and Jacobian are known, and the cycles that it may
 * take. */
void phimix_choose_scheme(phimix_ode *ode);

/* After an attempt has run out of those, gives it to the other method and returns true. */
bool phimix_switch_on_overrun(phimix_ode *ode, phimix_status status);

/* After a step whose error would allow `factor` times its length, and whose successor is planned.
 */
void phimix_review_scheme(phimix_ode *ode, double factor);

#endif

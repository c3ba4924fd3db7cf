/* Looking ahead in time, so that no step passes over a pulse in f.
 *
 * f is taken at the state from which the step starts, where it shows how it depends on t alone, and
 * needs no dense output. A step may be as long as that stays the same, or keeps near the quartic
 * through five times. The weights of a sum of terms are looked at in the place of f. */
#ifndef PHIMIX_INTEGRATE_DRIVER_LOOK_AHEAD_H
#define PHIMIX_INTEGRATE_DRIVER_LOOK_AHEAD_H

#include "integrate/driver/driver.h"

/* The longest gap between two looks, from the time t on. */
double phimix_time_resolution(const phimix_ode *ode, double t);

/* Lowers the length of a step from the base to what can be believed. */
phimix_status phimix_look_ahead(phimix_ode *ode, double *length);

#endif

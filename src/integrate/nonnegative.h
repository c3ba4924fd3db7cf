/* Components that must not be negative.
 *
 * A step that takes one notably below zero is too long, and what little is left is cut off. One
 * that is zero while f would take it lower is held there. */
#ifndef PHIMIX_INTEGRATE_NONNEGATIVE_H
#define PHIMIX_INTEGRATE_NONNEGATIVE_H

#include "integrate/state.h"

enum {
    PHIMIX_ANY_SIGN,
    PHIMIX_NONNEGATIVE,
    PHIMIX_HELD_AT_ZERO /* in the step in hand */
};

/* Refuses a state that has such a component below zero. Collective. */
phimix_status phimix_check_signs(const phimix_ode *ode, const double *u);

/* Finds the components to hold in a step from its base, and clears f there. */
void phimix_find_held(phimix_ode *ode);

/* Keeps f from taking those down. */
static inline void phimix_hold_rates(const phimix_ode *ode, double *f)
{
    for (int64_t i = 0; ode->holds_any && i < ode->n; i++)
        f[i] = ode->sign[i] == PHIMIX_HELD_AT_ZERO && f[i] < 0 ? 0 : f[i];
}

static inline bool phimix_is_held(const phimix_ode *ode, int64_t i)
{
    return ode->holds_any && ode->sign[i] == PHIMIX_HELD_AT_ZERO;
}

/* Cuts the step's increment where it leads below zero. Returns a number that steers the steps as
 * their error does, and is 0 if nothing was cut. */
double phimix_clip_increment(phimix_ode *ode);

void phimix_clip_negatives(const phimix_ode *ode, double *u);

#endif

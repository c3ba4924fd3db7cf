/* Components that keep their sign: because they are flagged as nonnegative, or because f does.
 *
 * A step that takes a flagged one notably below zero is too long, and what little is left is cut
 * off. One that is zero while f would take it lower is held there. Any other that ends just beyond
 * zero is put back, unless f at zero carries it across. */
#ifndef PHIMIX_INTEGRATE_DRIVER_SIGNS_H
#define PHIMIX_INTEGRATE_DRIVER_SIGNS_H

#include "integrate/driver/driver.h"

/* Where a component counts as starting: from zero, just to the side that f takes it. */
static inline double phimix_side_of(double u, double drive)
{
    return u != 0 ? u : drive > 0 ? DBL_MIN : drive < 0 ? -DBL_MIN : 0;
}

/* Whether a step's solve has magnified a push. Then a mode grows too fast for the step, which has
 * turned its sign. */
static inline bool phimix_magnifies(double push, double solved)
{
    return push * solved > MAGNIFIED_PUSH * push * push;
}

/* Whether a component has ended so little beyond zero that it may have crossed by error. */
static inline bool phimix_is_doubtful(double from, double to, double weight)
{
    return (copysign(weight, from) * to < 0) & (fabs(to) * weight <= DOUBTFUL_CROSSING) &
           (from != 0);
}

static inline double phimix_beside_zero(double from, double weight)
{
    return copysign(phimix_smaller(fabs(from), BESIDE_ZERO / weight), from);
}

/* A crossing is true if f drives it on from beside zero, by this much in a step. */
static inline bool phimix_is_true_crossing(double from, double drive, double weight)
{
    return drive * copysign(weight, from) < -TRUE_CROSSING;
}

/* For a component with this diagonal entry in J. */
static inline bool phimix_multiplies_itself(double u, double f, double rate)
{
    return fabs(f - rate * u) <= SELF_SHARE * fabs(f);
}

/* Refuses a state that has a flagged component below zero. Collective. */
phimix_status phimix_check_signs(const phimix_model *model, const double *u);

/* Finds the components to hold in a step from its base, and clears f there. */
void phimix_find_held(phimix_time_step *step);

/* Cuts off what the step has left below zero in flagged components. Returns a number that steers
 * the steps as their error does, and is 0 if nothing was cut. */
double phimix_clip_flagged(phimix_time_step *step);

/* Takes back the crossings that f does not drive, and tells whether any had to be cut off. */
phimix_status phimix_undo_crossings(phimix_ode *ode, bool *any);

/* A component far below its atol has no digits, which is harmless unless it multiplies itself back.
 * So the logarithm of such a one over its atol is summed from its rate, as its *depth*, and
 * PHIMIX_ERROR_TOLERANCE comes when it returns with another. For a step that has passed. Without
 * a J of that step, a call of f now and then tells which components multiply themselves. */
phimix_status phimix_follow_depths(phimix_ode *ode);

#endif

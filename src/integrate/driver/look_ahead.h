/* Looking ahead in time, so that no step passes over a pulse in f.
 *
 * f is taken at the state from which the step starts, where it shows how it depends on t alone, and
 * needs no dense output. A step may be as long as that stays the same, or keeps near the quartic
 * through five times. The weights of a sum of terms are looked at in the place of f. */
#ifndef PHIMIX_INTEGRATE_DRIVER_LOOK_AHEAD_H
#define PHIMIX_INTEGRATE_DRIVER_LOOK_AHEAD_H

#include "integrate/driver/driver.h"

enum {
    PHIMIX_NODES = 5 /* of the quartic */
};

/* The first look's share of a gap. No period divides a grid with this offset. */
#define PHIMIX_FIRST_LOOK 0.6180339887498949

/* How far into a step from t a node lies. The ends lie a little within, since a jump there does no
 * harm. */
static inline double phimix_node_of(int i, double t, double length)
{
    const double within = phimix_smaller(DIGITS_BEFORE_STOP * DBL_EPSILON * (fabs(t) + length),
                                         length / PHIMIX_NODES);
    return phimix_smaller(phimix_larger(length * i / (PHIMIX_NODES - 1), within), length - within);
}

/* How far a look at the share x of the step lies from the quartic through the nodes' values w, if
 * that is more than the quartic itself leaves in doubt; else 0. */
static inline double phimix_missed_by_quartic(const double w[PHIMIX_NODES], double x, double look)
{
    const double y = 4 * x - 2, second = w[1] - 2 * w[2] + w[3], rise = w[3] - w[1];
    const double third = (w[4] - w[0]) / 2 - rise, fourth = w[0] - 2 * w[2] + w[4] - 4 * second;
    const double gap =
        fabs(look - w[2] -
             y * (rise / 2 + y * second / 2 + (y * y - 1) * (third / 6 + y * (fourth / 24))));
    const double doubt = RESOLVED_SHARE * (fabs(third) / 2 + fabs(fourth) / 6) +
                         SHORTEST_EXAMINED * DBL_EPSILON * (fabs(look) + fabs(rise));
    return gap > doubt ? gap : 0;
}

/* The shortest step from t that is looked into. */
static inline double phimix_shortest_examined(double t)
{
    return SHORTEST_EXAMINED * DBL_EPSILON * fabs(t) + DBL_MIN;
}

/* The longest gap between two looks, from the time t on. */
double phimix_time_resolution(const phimix_ode *ode, double t);

/* Lowers the length of a step from the base to what can be believed. */
phimix_status phimix_look_ahead(phimix_ode *ode, double *length);

#endif

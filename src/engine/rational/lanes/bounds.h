/* What must be proved of each lane's matrix before its steps can be trusted.
 *
 * A comparison matrix (linsolve/dominance.h) with a positive inverse shows that no mode grows
 * notably, and bounds the frequency of those that last. All poles lie in its region, so the
 * matrices that are factorised are diagonally dominant in suitable units, and their pivots are good
 * in any order. It also tells what the rounding of the entries can do, which both solutions share,
 * so that their distance cannot show it: fast flows round a cycle leave a slow rate as a small
 * difference. */
#ifndef PHIMIX_ENGINE_RATIONAL_LANES_BOUNDS_H
#define PHIMIX_ENGINE_RATIONAL_LANES_BOUNDS_H

#include "engine/rational/lanes/layout.h"

/* An entry is rounded about four times on its way into a pivot, and so is a factor of a step. */
#define PHIMIX_LANE_ROUNDING (4 * phimix_format_roundoff(PHIMIX_DOUBLE))

typedef struct {
    double decay;  /* a mode that falls by e to this power is gone */
    double budget; /* in cycles, which limits the frequency; 0 for an idle lane */

    double frequency;
    double rounding; /* relative to the solution; infinite if there is no proof */
} phimix_lane_bounds;

/* For each lane that is loaded. The solutions and the factors are overwritten. */
void phimix_bound_lanes(const phimix_lane_engine *lanes, phimix_lane_bounds *bounds);

/* Whether no entry of this lane's t A off the diagonal is negative. */
bool phimix_is_metzler_in_lane(const phimix_lane_engine *lanes, int lane);

#endif

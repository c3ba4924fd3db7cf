/* What all members share: the pattern of the factors, where their values go, and the memory. */
#ifndef PHIMIX_ENGINE_RATIONAL_LANES_LAYOUT_H
#define PHIMIX_ENGINE_RATIONAL_LANES_LAYOUT_H

#include "engine/lanes.h"
#include "engine/rational/lanes/kernels.h"
#include "linsolve/elimination.h"

/* Start from all zeros. */
typedef struct phimix_lane_layout {
    const phimix_lane_kernels *kernels;
    phimix_elimination_plan plan;
    phimix_pade_factor factor[PHIMIX_POLE_PAIRS];
    double complex pole[PHIMIX_POLE_PAIRS]; /* for a step of 1 */

    bool is_ready; /* and so has all that follows */
    phimix_lane_system system;
    double *start, *coarse, *fine; /* a real item for each unknown */
    double *own_coarse, *own_fine; /* of one lane */

    /* For each entry, by rows: its place among the user's values, and among the items that start at
     * the system's diagonal. */
    int32_t *source, *target;

    bool is_symmetric; /* the pattern */
    int32_t *mirror;   /* then, the entry of U that is opposite to each of L */
} phimix_lane_layout;

const phimix_lane_kernels *phimix_lane_kernels_for(phimix_isa isa);

/* Roughly all that it takes, if the factors have so many entries off the diagonal. */
double phimix_lane_bytes(const phimix_lane_engine *lanes, double entries);

/* Makes the layout ready, unless memory fails or the factors would be beyond these. */
void phimix_lay_out_lanes(const phimix_lane_engine *lanes, double most_updates, double most_bytes);

/* Puts t A in each member's lane, and the last member's in the rest. */
void phimix_load_lanes(const phimix_lane_engine *lanes, int count,
                       const phimix_lane_member *member);

#endif

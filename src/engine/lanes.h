/* exp(t A) v for several matrices of one pattern at once, one in each lane of the vector registers.
 *
 * It is the rational engine's Pade method, with one analysis of the pattern and all pivots on the
 * diagonal. A member takes it where that is forecast to pay, and keeps its result only if the
 * pivots and the rounding are proved harmless and the error control is met. Neither decision, nor
 * any number, depends on the other members. */
#ifndef PHIMIX_ENGINE_LANES_H
#define PHIMIX_ENGINE_LANES_H

#include "problem/settings.h"
#include "problem/system.h"

enum {
    PHIMIX_MOST_LANES = 8
};

typedef struct {
    const double *value, *v; /* as the user has them */
    double *w;

    double budget;   /* in cycles of all lanes, beyond which it is better off alone */
    double estimate; /* of its relative error; NaN if it has no result, and w is untouched */
} phimix_lane_member;

/* Start with the first six, which must outlast it. */
typedef struct {
    const phimix_operator *a;
    double t;
    const phimix_settings *settings;
    phimix_isa isa;
    phimix_counts *counts;
    phimix_buffer *room; /* for all but the pattern */

    int width;    /* the lanes; 0 if no member can enter */
    int64_t held; /* the part of a memory limit that is set aside for them */
    struct phimix_lane_layout *layout;
} phimix_lane_engine;

void phimix_open_lanes(phimix_lane_engine *lanes);
void phimix_close_lanes(phimix_lane_engine *lanes);

/* Whether they suit the member, which then has its budget. The pattern is analysed when a member
 * first needs that. */
bool phimix_may_enter(phimix_lane_engine *lanes, phimix_lane_member *member);

/* For at most `width` members that may. */
void phimix_run_lanes(const phimix_lane_engine *lanes, int count, phimix_lane_member *member);

#endif

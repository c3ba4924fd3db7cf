/* What a member costs in the lanes and alone, roughly, in cycles as in base/cost.h. */
#ifndef PHIMIX_ENGINE_RATIONAL_LANES_COSTS_H
#define PHIMIX_ENGINE_RATIONAL_LANES_COSTS_H

#include "engine/lanes.h"
#include "linsolve/elimination.h"

/* Of a factorisation: its unknowns, its entries off the diagonal, and its multiplications. */
typedef struct {
    double rows, entries, updates;
} phimix_fill;

static inline phimix_fill phimix_fill_of(const phimix_elimination_plan *plan)
{
    const phimix_elimination *const p = &plan->pattern;
    return (phimix_fill){p->n, (double)(p->l_start[p->n] + p->u_start[p->n]), plan->updates};
}

/* For all lanes at once. */
double phimix_lane_factor_cost(phimix_fill fill);
double phimix_lane_solve_cost(phimix_fill fill);

/* A whole run whose first steps suffice, if no mode is faster than this. */
double phimix_lane_run_cost(phimix_fill fill, double frequency);

/* What is known of a member before it runs. */
typedef struct {
    double size;    /* of t A */
    double density; /* the share of its values that are not zero */
} phimix_member_outline;

/* The most that the lanes may take, for this member to gain by them; 0 if it cannot. */
double phimix_lane_budget(const phimix_lane_engine *lanes, phimix_fill fill,
                          phimix_member_outline member);

#endif

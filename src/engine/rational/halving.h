/* The error control of Pade's steps, for one problem or for one in each lane.
 *
 * Two solutions go through the span side by side, one in steps half as long as the other's. Their
 * distance at an output bounds the finer one's error, in each entry. If it is too large, both start
 * again with twice the steps. Where modes may oscillate or grow faster than the steps resolve, the
 * two are also compared at stages on the way, which lengthen. */
#ifndef PHIMIX_ENGINE_RATIONAL_HALVING_H
#define PHIMIX_ENGINE_RATIONAL_HALVING_H

#include "base/group.h"
#include "engine/tolerance.h"

enum {
    PHIMIX_FIRST_STEPS = 4, /* of the coarse solution, to any time from 0 */
    PHIMIX_STEPS_TO_SETTLE =
        512 /* from which rounding keeps the two apart, if they agree in norm */
};

/* The first steps resolve this frequency and rate, times their time. A mode that passes one stage
 * must still show in the next, where the finer solution is as coarse as the other was before. */
#define PHIMIX_RESOLVED_FREQUENCY 12.0
#define PHIMIX_STAGE_RATIO 2.0

/* Of the tolerance. */
#define PHIMIX_SHARE_OF_DISTANCE 0.5

/* Between outputs, entries below this share of the largest are not compared, unless rounding
 * proves higher. */
#define PHIMIX_FAINTEST_AT_STAGE 1e-13

/* Entries so far below the largest are too near underflow to have digits of their own. */
#define PHIMIX_FAINTEST 1e-290

/* A distance above this that falls no further is not taken for rounding, unless tA is large. */
#define PHIMIX_USUAL_ROUNDING 1e-9

/* Times within this ratio differ only by rounding. */
#define PHIMIX_SAME_TIME (1 + 1e-9)

/* The two solutions at one time. */
typedef struct {
    int64_t n;
    int width;
    const double *coarse, *fine;
    const double *weight; /* the user's unit of each entry, or NULL */
    phimix_group *group;
    double unit;  /* the largest entry of `fine`, or 1 if that is 0 */
    double ratio; /* of the scale of `coarse` to that of `fine` */

    /* The norm at time 0 and the absolute tolerance are in that unit. */
    double start;
    phimix_tolerance tolerance;
    phimix_norm_kind norm;
} phimix_solution_pair;

typedef struct {
    double excess;   /* over the tolerance */
    double relative; /* where that is largest */
    double in_norm;  /* relative to the solution */
    double of_start; /* or to its start, if that is larger */
} phimix_distance;

/* Entries below `floor` times the largest are not resolved. */
phimix_distance phimix_measure_distance(const phimix_solution_pair *pair, double floor);

static inline bool phimix_is_close(phimix_distance d)
{
    return d.excess <= PHIMIX_SHARE_OF_DISTANCE;
}

/* Whether twice the steps have lowered the excess from `before`, as they do that of truncation. */
static inline bool phimix_has_fallen(phimix_distance d, double before)
{
    return d.excess < before / 2;
}

/* The finer solution's relative error, by that distance. */
double phimix_error_by_distance(phimix_distance d, double rtol);

/* A mode that falls by e to this power is gone, under an absolute tolerance that is relative to the
 * start. It is at most `widest`. */
double phimix_lasting_decay(double atol, double widest);

/* The next time at which the two are compared on the way to `target`, if the coarse one takes so
 * many steps from 0 to any time, and no mode is faster than `fastest`. */
double phimix_next_stage(double steps, double fastest, double now, double target);

/* Roughly, the stages after the first if the first steps suffice. Each has one new length of step,
 * and half as many steps. */
double phimix_later_stages(double fastest);

/* Those of its steps that lie between two times. */
double phimix_steps_between(double steps, double now, double until);

#endif

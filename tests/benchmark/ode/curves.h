/* Time against error: every entrant goes down a ladder of tolerances. */
#ifndef PHIMIX_BENCHMARK_ODE_CURVES_H
#define PHIMIX_BENCHMARK_ODE_CURVES_H

#include "settings.h"

enum {
    RUNGS = 21 /* half-decades from 1e-2 to 1e-12 */
};

typedef struct {
    double tolerance;
    double error;  /* NaN if a run failed */
    ode_work work; /* of the fastest run */
} curve_point;

typedef struct {
    curve_point points[RUNGS];
    int count; /* zero if the problem does not suit the entrant */
} curve;

/* Fills one curve for each entrant. */
void curves_measure(const ode_settings *settings, ode_case *problem, curve *curves);

/* The fastest point whose error is at most `error`, or NULL. */
const curve_point *curve_fastest(const curve *c, double error);

#endif

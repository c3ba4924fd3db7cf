/* What is known of the rates at which errors grow, in the span's time, without a run. */
#ifndef PHIMIX_PHI_RATES_H
#define PHIMIX_PHI_RATES_H

#include "engine/engine.h"

/* Whether the rightmost eigenvalue bounds the growth at all times, and so may prove a decay. */
bool phimix_has_orthogonal_modes(const phimix_problem *problem);

/* A goal with its rates alone: from the matrix's bounds, and from `error_rate` unless that is NaN.
 */
phimix_goal phimix_rates_of(const phimix_problem *problem, double error_rate);

/* Whether the solution itself is sure to show the fastest mode. Collective. */
bool phimix_holds_fastest_mode(const phimix_problem *problem);

#endif

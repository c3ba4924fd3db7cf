/* A step's share of the tolerance, and the growth of errors that it must allow for. */
#ifndef PHIMIX_ENGINE_BUDGET_H
#define PHIMIX_ENGINE_BUDGET_H

#include "engine/engine.h"

/* What it may spend on truncation, and as much again on noise, if its head has norm `size`. Only
 * its length and rate are read. */
double phimix_budget(const phimix_goal *goal, const phimix_step_errors *step, double size);

/* For a run whose growth is not bounded, as in a fixed low format: the fastest that the entries
 * allow and that can matter beside the solution's `own` rate. A faster one would lift the rounding
 * of double above the tolerance, unless it keeps to a few unknowns, and then the diagonal shows it.
 */
double phimix_fastest_rate(const phimix_goal *goal, double own);

/* That, unless the rate is known. */
double phimix_safest_rate(const phimix_goal *goal, double own);

#endif

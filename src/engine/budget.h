/* A step's share of the tolerance. */
#ifndef PHIMIX_ENGINE_BUDGET_H
#define PHIMIX_ENGINE_BUDGET_H

#include "engine/engine.h"

/* What it may spend on truncation, and as much again on noise, if its head has norm `size`. Only
 * its length and rate are read. */
double phimix_budget(const phimix_goal *goal, const phimix_step_errors *step, double size);

#endif

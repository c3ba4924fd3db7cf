/* Between the user's units and those of a balanced system. No unit is above 1, so an error is no
 * larger for the user than for the system. All these are collective. */
#ifndef PHIMIX_PROBLEM_UNITS_H
#define PHIMIX_PROBLEM_UNITS_H

#include "problem/system.h"

/* As phimix_import, and into the system's units. */
void phimix_load(const phimix_system *system, const double *from, double largest, phimix_scaled *x);

/* x itself, or a copy in the system's operand, which lasts until the next product. */
phimix_scaled phimix_in_users_units(const phimix_system *system, const phimix_scaled *x);

#endif

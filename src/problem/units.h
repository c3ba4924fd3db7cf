/* Between the user's vectors and those of a balanced or renumbered system. No unit is above 1, so
 * an error is no larger for the user than for the system. All these are collective. */
#ifndef PHIMIX_PROBLEM_UNITS_H
#define PHIMIX_PROBLEM_UNITS_H

#include "problem/system.h"

/* As phimix_import, and into the system's units and numbering. */
void phimix_load(const phimix_system *system, const double *from, double largest, phimix_scaled *x);

/* Multiplies each entry of a loaded vector by a factor, which is in the user's numbering. */
void phimix_weigh(const phimix_system *system, const double *factor, phimix_scaled *x);

/* x itself, or a copy in the system's operand, which lasts until the next product. */
phimix_scaled phimix_in_users_units(const phimix_system *system, const phimix_scaled *x);

/* As phimix_export, and into the user's numbering. x is in the user's units. If it is the copy in
 * the operand, that does not last. */
void phimix_unload(const phimix_system *system, const phimix_scaled *x, double *to);

#endif

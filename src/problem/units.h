/* Between the user's vectors and those of the system, which may be balanced, renumbered, and in
 * another memory. No unit is above 1, so an error is no larger for the user than for the system.
 * All these are collective. */
#ifndef PHIMIX_PROBLEM_UNITS_H
#define PHIMIX_PROBLEM_UNITS_H

#include "problem/system.h"

/* One of the user's vectors where the team can read it: itself, or a copy in `room`. */
const double *phimix_fetch(const phimix_system *system, const double *from, double *room);

/* As phimix_import, and into the system's units and numbering. `from` has been fetched, perhaps
 * into x itself. Only then may the operand change. */
void phimix_load(const phimix_system *system, const double *from, double largest, phimix_scaled *x);

/* Multiplies each entry of a loaded vector by a factor, which is in the user's numbering and on the
 * host. */
void phimix_weigh(const phimix_system *system, const double *factor, phimix_scaled *x);

/* x itself, or a copy in the system's operand, which lasts until the next product. */
phimix_scaled phimix_in_users_units(const phimix_system *system, const phimix_scaled *x);

/* Writes x, which is in the user's units, to one of the user's vectors. If the exact one
 * `is_nonnegative`, clearing other entries only lowers errors. */
void phimix_unload(const phimix_system *system, const phimix_scaled *x, bool is_nonnegative,
                   double *to);

/* The same for x over its norm, whose logarithm it returns. 0 stays 0. The operand may change. */
double phimix_unload_direction(const phimix_system *system, const phimix_scaled *x,
                               bool is_nonnegative, double *to);

/* As phimix_unload for a fetched vector as it is, or for zeros if it is NULL. The two may overlap.
 */
void phimix_hand_back(const phimix_system *system, const double *from, double *to);

#endif

/* Units for the unknowns that even out each row with its column, after Osborne. */
#ifndef PHIMIX_OPERATOR_BALANCE_H
#define PHIMIX_OPERATOR_BALANCE_H

#include "operator/similar.h"

/* Entries below this do nothing within the time t. It is the same for like times. */
double phimix_least_entry(double t);

/* Whether tA has entries so far above its diagonal, and above 1, that their units may be to blame.
 */
bool phimix_seems_unbalanced(const phimix_operator *a, double t);

/* Sets the units of `similar`, whose row factors are lost. False if m is balanced as it is.
 * Collective. */
bool phimix_balance(const phimix_matrix *m, double t, phimix_similar *similar);

#endif

/* The reformulation of Balos, Roberts and Gardner, for every method.
 *
 * Since phi_1(z) = gamma + (1 - gamma) phi_1(z) + gamma z phi_2(z) for any gamma, the term
 * c h gamma f can stay out of the engine, in double. For gamma near phi_1 what is left is of order
 * h^2, and so are the engine's rounding errors. With a mass matrix f is not the rate, and there is
 * no split. */
#ifndef PHIMIX_INTEGRATE_EXPONENTIAL_REFORMULATION_H
#define PHIMIX_INTEGRATE_EXPONENTIAL_REFORMULATION_H

#include "integrate/exponential/state.h"

/* Decides whether the step in hand is split, and if so finds gamma and J f. */
phimix_status phimix_reformulate(phimix_exponential *self);

#endif

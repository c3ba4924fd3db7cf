/* The controller of KIOPS (Gaudreault, Rainwater and Tokman), as Balos, Roberts and Gardner use it:
 * an absolute tolerance, and a basis that grows to its limit before the step shrinks. */
#ifndef PHIMIX_ENGINE_KIOPS_KIOPS_H
#define PHIMIX_ENGINE_KIOPS_KIOPS_H

#include "engine/engine.h"

/* It runs only when asked for, so it states no cost. */
extern const phimix_engine_table phimix_kiops_engine;

#endif

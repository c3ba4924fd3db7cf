/* The rational engine, whose work does not grow with the norm of tA. It has two methods.
 *
 * A rational function that falls to 0 far out cannot tell a mode that decays fast from one that
 * oscillates or grows fast. So both first bound such modes (spectrum.h), and if they must, start at
 * a time scale that resolves them and lengthen it in stages. */
#ifndef PHIMIX_ENGINE_RATIONAL_RATIONAL_H
#define PHIMIX_ENGINE_RATIONAL_RATIONAL_H

#include "engine/engine.h"

/* Arnoldi on inverse(M - gamma A) M, for a tolerance in norm: few factorisations, and real ones. */
extern const phimix_engine_table phimix_shift_invert_engine;

/* Steps of a Pade approximant. They have no dot products, so each entry's error is in proportion to
 * its own terms. */
extern const phimix_engine_table phimix_pade_engine;

#endif

/* The engine of last resort: short steps of the Taylor series, in double.
 *
 * A Krylov basis leaves errors that are small in norm alone, and a matrix that is far from normal
 * can amplify those past the result. Here every entry gets errors in proportion to its own terms.
 * The price is some ten products for each unit of the norm of tA, which must be known. */
#ifndef PHIMIX_ENGINE_TAYLOR_TAYLOR_H
#define PHIMIX_ENGINE_TAYLOR_TAYLOR_H

#include "engine/engine.h"

extern const phimix_engine_table phimix_taylor_engine;

#endif

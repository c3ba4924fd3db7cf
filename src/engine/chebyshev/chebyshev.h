/* The Chebyshev series of exp, on a segment or an ellipse that holds the spectrum. It takes no dot
 * products, and two long vectors beside its sums. */
#ifndef PHIMIX_ENGINE_CHEBYSHEV_CHEBYSHEV_H
#define PHIMIX_ENGINE_CHEBYSHEV_CHEBYSHEV_H

#include "engine/engine.h"

extern const phimix_engine_table phimix_chebyshev_engine;

#endif

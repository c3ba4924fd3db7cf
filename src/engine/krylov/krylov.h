/* The Krylov engine: Arnoldi with incomplete orthogonalisation, in automatic or fixed precision. */
#ifndef PHIMIX_ENGINE_KRYLOV_KRYLOV_H
#define PHIMIX_ENGINE_KRYLOV_KRYLOV_H

#include "engine/engine.h"

extern const phimix_engine_table phimix_krylov_engine;

#endif

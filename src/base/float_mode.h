/* The floating-point mode. The library computes with rounding to nearest and no traps, whatever
 * the caller has set, and gives the caller's mode and flags back on return and around callbacks. */
#ifndef PHIMIX_BASE_FLOAT_MODE_H
#define PHIMIX_BASE_FLOAT_MODE_H

#include <stdbool.h>

#include "base/backend.h"

#if __FINITE_MATH_ONLY__
#error "phimix needs NaN and infinity: compile it with -fno-fast-math"
#endif

#if defined(__x86_64__)
typedef unsigned phimix_float_mode;
#else
#include <fenv.h>
typedef fenv_t phimix_float_mode;
#endif

/* Switches to the library's mode, and returns the one to restore. */
phimix_float_mode phimix_float_mode_enter(void) PHIMIX_BACKEND(float_mode_enter);

/* The same, but subnormals count as zero where the CPU would be slow on them. Only for data that
 * has been scaled to about 1. */
phimix_float_mode phimix_float_mode_enter_flushing(void);

void phimix_float_mode_restore(phimix_float_mode mode) PHIMIX_BACKEND(float_mode_restore);

bool phimix_has_traps(phimix_float_mode mode);

#endif

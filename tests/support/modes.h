/* A floating-point mode that the library must neither trip over nor change. Needs _GNU_SOURCE. */
#ifndef PHIMIX_TESTS_MODES_H
#define PHIMIX_TESTS_MODES_H

#include <fenv.h>
#include <float.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#define TRAPS (FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW)

/* On x86-64, <fenv.h> reports the x87 unit, while the arithmetic obeys the SSE register. */
static inline unsigned current_mode(void)
{
#if defined(__x86_64__)
    return _mm_getcsr() & ~(unsigned)_MM_EXCEPT_MASK;
#else
    const volatile double smallest = DBL_MIN;
    return (unsigned)(fegetround() | fegetexcept()) << 1 | (smallest / 2.0 == 0.0);
#endif
}

/* Only glibc has a call for it. */
static inline void enable_traps(void)
{
#if defined(__GLIBC__)
    feenableexcept(TRAPS);
#elif defined(__x86_64__)
    _mm_setcsr(_mm_getcsr() & ~(_MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW));
#endif
}

static inline unsigned enter_unusual_mode(void)
{
    feclearexcept(FE_ALL_EXCEPT);
    fesetround(FE_UPWARD);
    enable_traps();
    return current_mode();
}

#endif

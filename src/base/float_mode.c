#include "base/float_mode.h"

#if defined(__x86_64__)
/* Only SSE arithmetic is used, and its register is far cheaper to switch than all of <fenv.h>. */
#include <xmmintrin.h>

enum {
    FLAGS = 0x3f,
    ALL_TRAPS_MASKED = 0x1f80,
    FLUSH_SUBNORMALS = 0x8040
};

/* Reading the register is far cheaper than writing it, and the library never looks at the flags. */
static phimix_float_mode exchange(unsigned mode)
{
    const unsigned previous = _mm_getcsr();
    if ((previous & ~FLAGS) != mode)
        _mm_setcsr(mode);
    return previous;
}

phimix_float_mode phimix_float_mode_enter(void)
{
    return exchange(ALL_TRAPS_MASKED);
}

phimix_float_mode phimix_float_mode_enter_flushing(void)
{
    return exchange(ALL_TRAPS_MASKED | FLUSH_SUBNORMALS);
}

void phimix_float_mode_restore(phimix_float_mode mode)
{
    if (_mm_getcsr() != mode)
        _mm_setcsr(mode);
}

bool phimix_has_traps(phimix_float_mode mode)
{
    return (mode & ALL_TRAPS_MASKED) != ALL_TRAPS_MASKED;
}

#else

phimix_float_mode phimix_float_mode_enter(void)
{
    fenv_t previous;
    fegetenv(&previous);
    fesetenv(FE_DFL_ENV);
    return previous;
}

phimix_float_mode phimix_float_mode_enter_flushing(void)
{
    return phimix_float_mode_enter();
}

void phimix_float_mode_restore(phimix_float_mode mode)
{
    fesetenv(&mode);
}

/* Standard C cannot tell, and most other CPUs have none. */
bool phimix_has_traps(phimix_float_mode mode)
{
    (void)mode;
    return false;
}

#endif

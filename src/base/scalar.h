/* The scalar type of a template that is compiled twice: real, and with PHIMIX_COMPLEX defined.
 * Outside templates, an array of scalars is one of doubles with a `width` of 1 or 2. */
#ifndef PHIMIX_BASE_SCALAR_H
#define PHIMIX_BASE_SCALAR_H

#include <math.h>

#ifdef PHIMIX_COMPLEX
#include <complex.h>

#include "base/repeatable.h"

typedef double complex scalar;
#define SCALAR_NAME(name) name##_z
#define BY_TYPE(if_real, if_complex) (if_complex)
#else
typedef double scalar;
#define SCALAR_NAME(name) name
#define BY_TYPE(if_real, if_complex) (if_real)
#endif

enum {
    SCALAR_WIDTH = BY_TYPE(1, 2)
};

static inline double magnitude(scalar x)
{
    return BY_TYPE(fabs(x), phimix_hypot(creal(x), cimag(x)));
}

static inline double real_part(scalar x)
{
    return BY_TYPE(x, creal(x));
}

static inline scalar conjugate(scalar x)
{
    return BY_TYPE(x, conj(x));
}

#endif

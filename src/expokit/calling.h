/* What Expokit's routines share: Fortran's integers, and the values of iflag. Each file of this
 * folder is compiled once for each variant of the library. */
#ifndef PHIMIX_EXPOKIT_CALLING_H
#define PHIMIX_EXPOKIT_CALLING_H

#include <math.h>
#include <stdint.h>

#include "base/error.h"

#ifdef PHIMIX_EXPOKIT_I8
typedef int64_t integer;
#define LARGEST_INTEGER INT64_MAX
#else
typedef int32_t integer;
#define LARGEST_INTEGER INT32_MAX
#endif

/* Beside each routine's own flags for bad sizes, -1 to -3. With a negative flag the result is NaN.
 */
enum {
    FLAG_DONE = 0,
    FLAG_WORK_LIMIT = 1,
    FLAG_TOLERANCE = 2,
    FLAG_NONFINITE = -4,
    FLAG_OVERFLOW = -5,
    FLAG_MEMORY = -6,
    FLAG_MATVEC = -7
};

/* Once the sizes have passed, the engine can object to them only for being beyond any memory. */
static inline int flag_of(phimix_status status)
{
    switch (status) {
    case PHIMIX_OK:
        return FLAG_DONE;
    case PHIMIX_ERROR_WORK_LIMIT:
        return FLAG_WORK_LIMIT;
    case PHIMIX_ERROR_TOLERANCE:
        return FLAG_TOLERANCE;
    case PHIMIX_ERROR_NONFINITE:
        return FLAG_NONFINITE;
    case PHIMIX_ERROR_OVERFLOW:
        return FLAG_OVERFLOW;
    default:
        return FLAG_MEMORY;
    }
}

/* Expokit stops on bad input, so its callers never had to test iflag. They will notice this. */
static inline void spoil(double *x, int width, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        for (int part = 0; part < width; part++)
            x[i * width + part] = NAN;
}

#endif

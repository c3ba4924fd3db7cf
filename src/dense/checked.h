/* One dense exponential as the public calls give it: its data checked, and each failure named. */
#ifndef PHIMIX_DENSE_CHECKED_H
#define PHIMIX_DENSE_CHECKED_H

#include "base/error.h"
#include "base/float_mode.h"
#include "dense/matrix.h"

/* exp(t a), and its derivative if there is a direction. */
typedef struct {
    int64_t n;
    scalar t;
    const scalar *a, *direction;
    int64_t lda, ldd;
} exponential_problem;

/* Refuses an n below 1 or beyond any memory. */
phimix_status DENSE(check_order)(int64_t n);

phimix_status DENSE(no_room)(int64_t n);

/* In scalars. */
int64_t DENSE(checked_workspace)(int64_t n, bool has_derivative);

/* In the library's floating-point mode. The exponential comes first in `work`, and any derivative
 * next. Adds to `squarings`. */
phimix_status DENSE(checked_exp)(const exponential_problem *problem, phimix_multiplier by,
                                 scalar *work, int *squarings);

static inline bool leaves_result(phimix_status status)
{
    return status == PHIMIX_OK || status == PHIMIX_ERROR_TOLERANCE;
}

/* The threads of a BLAS, and its x87 code, would keep the caller's traps. */
static inline phimix_multiplier multiplier_for(phimix_float_mode callers)
{
    return phimix_has_traps(callers) ? PHIMIX_BY_KERNELS : PHIMIX_BY_BLAS;
}

#endif

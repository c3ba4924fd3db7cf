/* phimix_expm and phimix_expm_z: the checks, memory and messages around the dense exponential. */
#include <float.h>
#include <stdio.h>
#include <string.h>

#include "base/check.h"
#include "base/error.h"
#include "base/float_mode.h"
#include "base/memory.h"
#include "dense/expm.h"
#include "dense/order_two.h"
#include "dense/resolution.h"
#include "dense/scalar.h"
#include "phimix/functions.h"

enum {
    LARGEST_ORDER = (1 << 28) / SCALAR_WIDTH /* beyond any memory, yet its bytes fit 63 bits */
};

typedef struct {
    char text[40];
} spelling;

static spelling spell(scalar x)
{
    spelling s;
    if (SCALAR_WIDTH == 1)
        snprintf(s.text, sizeof s.text, "%g", real_part(x));
    else
        snprintf(s.text, sizeof s.text, "%g%+gi", real_part(x), imaginary_part(x));
    return s;
}

/* Unlike the magnitude, this is finite whenever x is. */
static double larger_part(scalar x)
{
    const double re = fabs(real_part(x)), im = fabs(imaginary_part(x));
    return im > re ? im : re;
}

/* Sets x and doublings so that t a = 2^doublings x, with a finite x. */
static phimix_status form_argument(int64_t n, scalar t, const scalar *a, int64_t lda, scalar *x,
                                   int *doublings)
{
    if (!is_finite(t))
        return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "t is %s", spell(t).text);
    double largest = 0.0;
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++) {
            const scalar entry = a[i + j * lda];
            if (!is_finite(entry))
                return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                                   "a is %s in row %" PRId64 ", column %" PRId64
                                   " (counting from 1)",
                                   spell(entry).text, i + 1, j + 1);
            largest = larger_part(entry) > largest ? larger_part(entry) : largest;
        }
    /* Each part of a complex product is the sum of two real ones. */
    const bool fits = isfinite(largest * larger_part(t) * SCALAR_WIDTH);
    *doublings = fits ? 0 : ilogb(largest) + ilogb(larger_part(t)) + 2 + SCALAR_WIDTH - DBL_MAX_EXP;
    const scalar factor = times_power_of_two(t, -*doublings);
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            x[i + j * n] = times(factor, a[i + j * lda]);
    return PHIMIX_OK;
}

/* x <- exp(t a); the workspace follows x. */
static phimix_status compute(int64_t n, scalar t, const scalar *a, int64_t lda, scalar *x,
                             phimix_multiplier by, int *squarings)
{
    int doublings = 0;
    PHIMIX_TRY(form_argument(n, t, a, lda, x, &doublings));
    if (n == 2 && DENSE(exp_order_two)(x))
        return PHIMIX_OK;
    const bool doubtful = DENSE(beyond_double)((int)n, x, (double *)(x + n * n));
    if (!DENSE(exp)(by, (int)n, x, doublings, x + n * n, squarings))
        return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "exp(t A) overflows a double at t = %s",
                           spell(t).text);
    if (doubtful)
        return PHIMIX_FAIL(
            PHIMIX_ERROR_TOLERANCE,
            "t A couples its unknowns by more than 1e13, so rounding may ruin the result");
    return PHIMIX_OK;
}

static phimix_status no_room(int64_t n)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a dense exponential with n = %" PRId64, n);
}

phimix_status SCALAR_NAME(phimix_expm_counting)(int64_t n, scalar t, const scalar *a, int64_t lda,
                                                scalar *e, int64_t lde, int *squarings)
{
    if (n < 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "n is %" PRId64 ", need n >= 1", n);
    PHIMIX_REQUIRE(a);
    PHIMIX_REQUIRE(e);
    if (n > LARGEST_ORDER)
        return no_room(n);
    PHIMIX_TRY(phimix_check_leading_dimension("lda", lda, n, n));
    PHIMIX_TRY(phimix_check_leading_dimension("lde", lde, n, n));
    scalar *const x = phimix_allocate(n * n + DENSE(exp_workspace)((int)n), sizeof *x);
    if (!x)
        return no_room(n);

    const phimix_float_mode mode = phimix_float_mode_enter();
    /* The threads of a BLAS, and its x87 code, would keep the caller's traps. */
    const phimix_multiplier by = phimix_has_traps(mode) ? PHIMIX_BY_KERNELS : PHIMIX_BY_BLAS;
    const phimix_status status = compute(n, t, a, lda, x, by, squarings);
    phimix_float_mode_restore(mode);
    for (int64_t j = 0; (status == PHIMIX_OK || status == PHIMIX_ERROR_TOLERANCE) && j < n; j++)
        memcpy(e + j * lde, x + j * n, (size_t)n * sizeof *x);
    free(x);
    return status;
}

#ifdef PHIMIX_COMPLEX
phimix_status phimix_expm_z(int64_t n, const phimix_complex *t, const phimix_complex *a,
                            int64_t lda, phimix_complex *e, int64_t lde)
{
    PHIMIX_REQUIRE(t);
    return phimix_expm_counting_z(n, *t, a, lda, e, lde, &(int){0});
}
#else
phimix_status phimix_expm(int64_t n, double t, const double *a, int64_t lda, double *e, int64_t lde)
{
    return phimix_expm_counting(n, t, a, lda, e, lde, &(int){0});
}
#endif

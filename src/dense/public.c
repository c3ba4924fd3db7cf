/* phimix_expm and phimix_expm_derivative: the arguments and memory around one exponential. */
#include <string.h>

#include "base/check.h"
#include "base/memory.h"
#include "dense/checked.h"
#include "dense/expm.h"
#include "phimix/functions.h"

static void copy_out(int64_t n, const scalar *x, scalar *to, int64_t stride)
{
    for (int64_t j = 0; to && j < n; j++)
        memcpy(to + j * stride, x + j * n, (size_t)n * sizeof *x);
}

/* Either result may be NULL. */
static phimix_status compute(const exponential_problem *p, scalar *e, int64_t lde, scalar *l,
                             int64_t ldl, int *squarings)
{
    const int64_t n = p->n;
    PHIMIX_TRY(phimix_check_leading_dimension("lda", p->lda, n, n));
    if (e)
        PHIMIX_TRY(phimix_check_leading_dimension("lde", lde, n, n));
    scalar *const x = phimix_allocate(DENSE(checked_workspace)(n, l != NULL), sizeof *x);
    if (!x)
        return DENSE(no_room)(n);

    const phimix_float_mode mode = phimix_float_mode_enter();
    const phimix_status status = DENSE(checked_exp)(p, multiplier_for(mode), x, squarings);
    phimix_float_mode_restore(mode);
    if (leaves_result(status)) {
        copy_out(n, x, e, lde);
        copy_out(n, x + n * n, l, ldl);
    }
    phimix_free(x);
    return status;
}

phimix_status SCALAR_NAME(phimix_expm_counting)(int64_t n, scalar t, const scalar *a, int64_t lda,
                                                scalar *e, int64_t lde, int *squarings)
{
    PHIMIX_TRY(DENSE(check_order)(n));
    PHIMIX_REQUIRE(a);
    PHIMIX_REQUIRE(e);
    return compute(&(exponential_problem){n, t, a, .lda = lda}, e, lde, NULL, 0, squarings);
}

static phimix_status differentiate(int64_t n, scalar t, const scalar *a, int64_t lda,
                                   const scalar *direction, int64_t ldd, scalar *e, int64_t lde,
                                   scalar *l, int64_t ldl)
{
    PHIMIX_TRY(DENSE(check_order)(n));
    PHIMIX_REQUIRE(a);
    PHIMIX_REQUIRE(direction);
    PHIMIX_REQUIRE(l);
    if (e == l)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "e and l are the same array");
    PHIMIX_TRY(phimix_check_leading_dimension("ldd", ldd, n, n));
    PHIMIX_TRY(phimix_check_leading_dimension("ldl", ldl, n, n));
    return compute(&(exponential_problem){n, t, a, direction, lda, ldd}, e, lde, l, ldl, &(int){0});
}

#ifdef PHIMIX_COMPLEX
phimix_status phimix_expm_z(int64_t n, const phimix_complex *t, const phimix_complex *a,
                            int64_t lda, phimix_complex *e, int64_t lde)
{
    PHIMIX_REQUIRE(t);
    return phimix_expm_counting_z(n, *t, a, lda, e, lde, &(int){0});
}

phimix_status phimix_expm_derivative_z(int64_t n, const phimix_complex *t, const phimix_complex *a,
                                       int64_t lda, const phimix_complex *direction, int64_t ldd,
                                       phimix_complex *e, int64_t lde, phimix_complex *l,
                                       int64_t ldl)
{
    PHIMIX_REQUIRE(t);
    return differentiate(n, *t, a, lda, direction, ldd, e, lde, l, ldl);
}
#else
phimix_status phimix_expm(int64_t n, double t, const double *a, int64_t lda, double *e, int64_t lde)
{
    return phimix_expm_counting(n, t, a, lda, e, lde, &(int){0});
}

phimix_status phimix_expm_derivative(int64_t n, double t, const double *a, int64_t lda,
                                     const double *direction, int64_t ldd, double *e, int64_t lde,
                                     double *l, int64_t ldl)
{
    return differentiate(n, t, a, lda, direction, ldd, e, lde, l, ldl);
}
#endif

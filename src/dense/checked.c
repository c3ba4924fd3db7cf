#include "dense/checked.h"

#include <float.h>
#include <stdio.h>

#include "dense/expm.h"
#include "dense/order_two.h"
#include "dense/resolution.h"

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

phimix_status DENSE(no_room)(int64_t n)
{
    return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a dense exponential with n = %" PRId64, n);
}

phimix_status DENSE(check_order)(int64_t n)
{
    if (n < 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "n is %" PRId64 ", need n >= 1", n);
    return n > LARGEST_ORDER ? DENSE(no_room)(n) : PHIMIX_OK;
}

int64_t DENSE(checked_workspace)(int64_t n, bool has_derivative)
{
    const matrix_kind kind = {.n = n, .has_derivative = has_derivative};
    return entries_of(&kind) + DENSE(workspace_for)(&kind);
}

/* Refuses an entry that is not finite. */
static phimix_status find_largest(const char *name, int64_t n, const scalar *a, int64_t lda,
                                  double *result)
{
    double largest = 0.0;
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++) {
            const scalar entry = a[i + j * lda];
            if (!is_finite(entry))
                return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                                   "%s is %s in row %" PRId64 ", column %" PRId64
                                   " (counting from 1)",
                                   name, spell(entry).text, i + 1, j + 1);
            largest = larger_part(entry) > largest ? larger_part(entry) : largest;
        }
    *result = largest;
    return PHIMIX_OK;
}

static void copy_times(int64_t n, scalar factor, const scalar *a, int64_t lda, scalar *x)
{
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = 0; i < n; i++)
            x[i + j * n] = times(factor, a[i + j * lda]);
}

/* Sets x and doublings so that t a = 2^doublings x, with a finite x. */
static phimix_status form_argument(const exponential_problem *p, scalar *x, int *doublings)
{
    if (!is_finite(p->t))
        return PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "t is %s", spell(p->t).text);
    const double time = larger_part(p->t);
    double largest = 0.0;
    PHIMIX_TRY(find_largest("a", p->n, p->a, p->lda, &largest));
    /* Each part of a complex product is the sum of two real ones. */
    const bool fits = isfinite(largest * time * SCALAR_WIDTH);
    *doublings = fits ? 0 : ilogb(largest) + ilogb(time) + 2 + SCALAR_WIDTH - DBL_MAX_EXP;
    copy_times(p->n, times_power_of_two(p->t, -*doublings), p->a, p->lda, x);
    return PHIMIX_OK;
}

/* The same for t times the direction, whose factor has parts below 1/2. */
static phimix_status form_direction(const exponential_problem *p, scalar *x, int *exponent)
{
    PHIMIX_TRY(find_largest("direction", p->n, p->direction, p->ldd, &(double){0}));
    *exponent = phimix_widen(larger_part(p->t), 0).exponent + 1;
    copy_times(p->n, times_power_of_two(p->t, -*exponent), p->direction, p->ldd, x);
    return PHIMIX_OK;
}

phimix_status DENSE(checked_exp)(const exponential_problem *p, phimix_multiplier by, scalar *work,
                                 int *squarings)
{
    const int64_t n = p->n;
    matrix_kind kind = {.by = by, .n = n, .has_derivative = p->direction != NULL};
    scalar *const x = work, *const rest = work + entries_of(&kind);
    int doublings = 0, exponent = 0;
    PHIMIX_TRY(form_argument(p, x, &doublings));
    if (p->direction)
        PHIMIX_TRY(form_direction(p, x + n * n, &exponent));
    else
        kind.symmetry = DENSE(symmetry)(n, x);
    if (n == 2 && !p->direction && DENSE(exp_order_two)(x)) {
        DENSE(mirror)(n, kind.symmetry, x);
        return PHIMIX_OK;
    }
    const bool doubtful = DENSE(beyond_double)((int)n, x, (double *)rest);
    if (!DENSE(exp_for)(&kind, x, doublings, exponent, rest, squarings))
        return PHIMIX_FAIL(PHIMIX_ERROR_OVERFLOW, "exp(t A)%s overflows a double at t = %s",
                           p->direction ? " or its derivative" : "", spell(p->t).text);
    if (doubtful)
        return PHIMIX_FAIL(
            PHIMIX_ERROR_TOLERANCE,
            "t A couples its unknowns by more than 1e13, so rounding may ruin the result");
    return PHIMIX_OK;
}

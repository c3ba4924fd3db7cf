/* Matrix-free operators, and what all operators have in common. */
#include "operator/operator.h"

#include "base/check.h"
#include "base/error.h"
#include "base/float_mode.h"

static phimix_status create(phimix_operator contents, phimix_operator **a)
{
    *a = phimix_allocate(1, sizeof **a);
    if (!*a)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for an operator");
    **a = contents;
    return PHIMIX_OK;
}

phimix_status phimix_operator_adopt(phimix_matrix *matrix, phimix_operator **a)
{
    const phimix_status status =
        create((phimix_operator){.n = matrix->pattern.n, .matrix = matrix}, a);
    if (status != PHIMIX_OK)
        phimix_matrix_destroy(matrix);
    return status;
}

phimix_status phimix_operator_from_callback(int64_t n, phimix_apply_fn apply, void *context,
                                            phimix_operator **a)
{
    PHIMIX_REQUIRE(a);
    *a = NULL;
    PHIMIX_REQUIRE(apply);
    if (n < 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "n is %" PRId64 ", need n >= 1", n);
    return create((phimix_operator){.n = n, .apply = apply, .context = context}, a);
}

phimix_status phimix_operator_set_single_callback(phimix_operator *a, phimix_apply_single_fn apply)
{
    PHIMIX_REQUIRE(a);
    if (a->matrix)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "a is a stored matrix, need a matrix-free operator for a callback");
    a->apply_single = apply;
    return PHIMIX_OK;
}

phimix_status phimix_operator_set_symmetry(phimix_operator *a, phimix_symmetry symmetry)
{
    PHIMIX_REQUIRE(a);
    if ((unsigned)symmetry > PHIMIX_SYMMETRY_SKEW)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "symmetry is %d, need a phimix_symmetry",
                           (int)symmetry);
    a->hint = symmetry;
    return PHIMIX_OK;
}

phimix_symmetry phimix_operator_symmetry(const phimix_operator *a)
{
    return a->matrix ? a->matrix->bounds.symmetry : a->hint;
}

phimix_status phimix_operator_set_values(phimix_operator *a, const double *value)
{
    PHIMIX_REQUIRE(a);
    if (!a->matrix)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "a is matrix-free, so it has no values to set");
    return phimix_matrix_set_values(a->matrix, value);
}

phimix_status phimix_operator_call(const phimix_operator *a, phimix_format format, const void *x,
                                   void *y)
{
    const int code =
        format == PHIMIX_DOUBLE ? a->apply(x, y, a->context) : a->apply_single(x, y, a->context);
    if (code != 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "the operator's callback returned %d", code);
    return PHIMIX_OK;
}

phimix_status phimix_operator_apply(const phimix_operator *a, const double *x, double *y)
{
    PHIMIX_REQUIRE(a);
    PHIMIX_REQUIRE(x);
    PHIMIX_REQUIRE(y);
    if (phimix_overlap(x, y, a->n))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "x and y overlap");
    if (!a->matrix)
        return phimix_operator_call(a, PHIMIX_DOUBLE, x, y);
    const phimix_float_mode mode = phimix_float_mode_enter();
    const phimix_status status = phimix_check_finite("x", x, 0, a->n);
    if (status == PHIMIX_OK)
        phimix_matrix_apply(a->matrix, x, y);
    phimix_float_mode_restore(mode);
    return status;
}

int64_t phimix_operator_size(const phimix_operator *a)
{
    return a ? a->n : -1;
}

int64_t phimix_operator_entries(const phimix_operator *a)
{
    return a && a->matrix ? a->matrix->pattern.entries : -1;
}

void phimix_operator_destroy(phimix_operator *a)
{
    if (a)
        phimix_matrix_destroy(a->matrix);
    free(a);
}

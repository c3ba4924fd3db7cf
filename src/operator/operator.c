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

static phimix_status from_callback(phimix_operator contents, phimix_operator **a)
{
    PHIMIX_REQUIRE(a);
    *a = NULL;
    if (!contents.apply && !contents.apply_z)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "apply is NULL");
    if (contents.n < 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "n is %" PRId64 ", need n >= 1", contents.n);
    return create(contents, a);
}

phimix_status phimix_operator_from_callback(int64_t n, phimix_apply_fn apply, void *context,
                                            phimix_operator **a)
{
    return from_callback((phimix_operator){.n = n, .apply = apply, .context = context}, a);
}

phimix_status phimix_operator_from_callback_z(int64_t n, phimix_apply_z_fn apply, void *context,
                                              phimix_operator **a)
{
    return from_callback((phimix_operator){.n = n, .apply_z = apply, .context = context}, a);
}

int phimix_operator_width(const phimix_operator *a)
{
    return a->matrix ? a->matrix->width : a->apply_z ? 2 : 1;
}

int phimix_operator_is_complex(const phimix_operator *a)
{
    return a && phimix_operator_width(a) == 2;
}

phimix_status phimix_check_width(const phimix_operator *a, int width)
{
    if (phimix_operator_width(a) > width)
        return PHIMIX_FAIL(
            PHIMIX_ERROR_ARGUMENT,
            "the operator is complex, so it needs complex arrays (the _z functions)");
    return PHIMIX_OK;
}

/* For a part of the operator itself, which must be of its own type. */
static phimix_status check_same_width(const phimix_operator *a, int width)
{
    if (phimix_operator_width(a) < width)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the operator is real, and cannot become complex");
    return phimix_check_width(a, width);
}

static phimix_status check_single_callback(const phimix_operator *a, int width)
{
    PHIMIX_REQUIRE(a);
    if (a->matrix)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "a is a stored matrix, need a matrix-free operator for a callback");
    return check_same_width(a, width);
}

phimix_status phimix_operator_set_single_callback(phimix_operator *a, phimix_apply_single_fn apply)
{
    PHIMIX_TRY(check_single_callback(a, 1));
    a->apply_single = apply;
    return PHIMIX_OK;
}

phimix_status phimix_operator_set_single_callback_z(phimix_operator *a,
                                                    phimix_apply_single_z_fn apply)
{
    PHIMIX_TRY(check_single_callback(a, 2));
    a->apply_single_z = apply;
    return PHIMIX_OK;
}

bool phimix_has_single_routine(const phimix_operator *a, int width)
{
    return width == 1 ? a->apply_single != NULL : a->apply_single_z != NULL;
}

phimix_status phimix_operator_set_symmetry(phimix_operator *a, phimix_symmetry symmetry)
{
    PHIMIX_REQUIRE(a);
    if ((unsigned)symmetry > PHIMIX_SYMMETRY_SKEW_HERMITIAN)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "symmetry is %d, need a phimix_symmetry",
                           (int)symmetry);
    if (symmetry >= PHIMIX_SYMMETRY_HERMITIAN)
        a->hint = symmetry == PHIMIX_SYMMETRY_HERMITIAN ? PHIMIX_SYMMETRY_SYMMETRIC
                                                        : PHIMIX_SYMMETRY_SKEW;
    else /* without conjugation, a complex matrix's symmetry gives no short recurrence */
        a->hint = phimix_operator_is_complex(a) ? PHIMIX_SYMMETRY_GENERAL : symmetry;
    return PHIMIX_OK;
}

phimix_symmetry phimix_operator_symmetry(const phimix_operator *a)
{
    return a->matrix ? phimix_symmetry_of(a->matrix->bounds) : a->hint;
}

static phimix_status set_values(phimix_operator *a, int width, const double *value)
{
    PHIMIX_REQUIRE(a);
    if (!a->matrix)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "a is matrix-free, so it has no values to set");
    PHIMIX_TRY(check_same_width(a, width));
    return phimix_matrix_set_values(a->matrix, value);
}

phimix_status phimix_operator_set_values(phimix_operator *a, const double *value)
{
    return set_values(a, 1, value);
}

phimix_status phimix_operator_set_values_z(phimix_operator *a, const phimix_complex *value)
{
    return set_values(a, 2, (const double *)value);
}

static int call_on_parts(const phimix_operator *a, const double *x, double *y, double *spare)
{
    int code = 0;
    for (int part = 0; part < 2 && code == 0; part++) {
        for (int64_t i = 0; i < a->n; i++)
            spare[i] = x[2 * i + part];
        code = a->apply(spare, spare + a->n, a->context);
        for (int64_t i = 0; i < a->n && code == 0; i++)
            y[2 * i + part] = spare[a->n + i];
    }
    return code;
}

phimix_status phimix_operator_call(const phimix_operator *a, phimix_format format, int width,
                                   const void *x, void *y, double *spare)
{
    int code = 0;
    if (a->apply_z)
        code = format == PHIMIX_DOUBLE ? a->apply_z(x, y, a->context)
                                       : a->apply_single_z(x, y, a->context);
    else if (width == 2)
        code = call_on_parts(a, x, y, spare);
    else
        code = format == PHIMIX_DOUBLE ? a->apply(x, y, a->context)
                                       : a->apply_single(x, y, a->context);
    if (code != 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "the operator's callback returned %d", code);
    return PHIMIX_OK;
}

static phimix_status apply_callback(const phimix_operator *a, int width, const double *x, double *y)
{
    if (phimix_operator_width(a) == width)
        return phimix_operator_call(a, PHIMIX_DOUBLE, width, x, y, y);
    double *const spare = phimix_allocate(a->n, 2 * sizeof *spare);
    if (!spare)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to split a vector of n = %" PRId64, a->n);
    const phimix_status status = phimix_operator_call(a, PHIMIX_DOUBLE, width, x, y, spare);
    free(spare);
    return status;
}

static phimix_status apply(const phimix_operator *a, int width, const double *x, double *y)
{
    PHIMIX_REQUIRE(a);
    PHIMIX_REQUIRE(x);
    PHIMIX_REQUIRE(y);
    PHIMIX_TRY(phimix_check_width(a, width));
    if (phimix_overlap(x, y, width, a->n))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "x and y overlap");
    if (!a->matrix)
        return apply_callback(a, width, x, y);
    const phimix_float_mode mode = phimix_float_mode_enter();
    const phimix_status status = phimix_check_scalars("x", x, width, 0, a->n);
    if (status == PHIMIX_OK)
        phimix_matrix_apply(a->matrix, width, x, y);
    phimix_float_mode_restore(mode);
    return status;
}

phimix_status phimix_operator_apply(const phimix_operator *a, const double *x, double *y)
{
    return apply(a, 1, x, y);
}

phimix_status phimix_operator_apply_z(const phimix_operator *a, const phimix_complex *x,
                                      phimix_complex *y)
{
    return apply(a, 2, (const double *)x, (double *)y);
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

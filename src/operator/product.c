/* Products with any operator: calls of the user's routines, and the public product. */
#include <string.h>

#include "base/check.h"
#include "base/error.h"
#include "base/float_mode.h"
#include "operator/operator.h"

static int call_on_parts(const phimix_operator *a, const double *x, double *y, double *spare)
{
    int code = 0;
    /* Other processes wait for this one's share of the second product, whatever the first gave. */
    for (int part = 0; part < 2 && (code == 0 || a->group); part++) {
        for (int64_t i = 0; i < a->n; i++)
            spare[i] = x[2 * i + part];
        const int latest = a->apply(spare, spare + a->n, a->context);
        code = code ? code : latest;
        for (int64_t i = 0; i < a->n && code == 0; i++)
            y[2 * i + part] = spare[a->n + i];
    }
    return code;
}

static int call_routine(const phimix_operator *a, phimix_format format, int width, const void *x,
                        void *y, double *spare)
{
    if (a->apply_z)
        return format == PHIMIX_DOUBLE ? a->apply_z(x, y, a->context)
                                       : a->apply_single_z(x, y, a->context);
    if (width == 2)
        return call_on_parts(a, x, y, spare);
    return format == PHIMIX_DOUBLE ? a->apply(x, y, a->context) : a->apply_single(x, y, a->context);
}

int phimix_multiply(const phimix_operator *a, int width, const double *x, double *y, double *spare,
                    phimix_float_mode *caller)
{
    if (a->matrix) {
        phimix_matrix_apply(a->matrix, width, x, y);
        return 0;
    }
    phimix_float_mode_restore(*caller);
    const int code = call_routine(a, PHIMIX_DOUBLE, width, x, y, spare);
    *caller = phimix_float_mode_enter();
    if (code != 0) /* which may have left y unset */
        memset(y, 0, (size_t)a->n * width * sizeof *y);
    return code;
}

phimix_status phimix_operator_call(const phimix_operator *a, phimix_format format, int width,
                                   const void *x, void *y, double *spare)
{
    return phimix_status_of_product(call_routine(a, format, width, x, y, spare));
}

phimix_status phimix_status_of_product(int code)
{
    if (code != 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_CALLBACK, "the operator's callback returned %d", code);
    return PHIMIX_OK;
}

/* Also finds room for a real routine to take a complex vector. */
static phimix_status prepare_product(const phimix_operator *a, int width, const double *x,
                                     const double *y, double **spare)
{
    PHIMIX_REQUIRE(x);
    PHIMIX_REQUIRE(y);
    PHIMIX_TRY(phimix_check_width(a, width));
    if (phimix_overlap(x, y, width, a->n))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "x and y overlap");
    if (a->matrix)
        return phimix_check_scalars("x", x, width, 0, a->n);
    if (phimix_operator_width(a) == width)
        return PHIMIX_OK;
    *spare = phimix_allocate(a->n, 2 * sizeof **spare);
    return *spare ? PHIMIX_OK
                  : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room to split a vector of n = %" PRId64,
                                a->n);
}

static phimix_status apply(const phimix_operator *a, int width, const double *x, double *y)
{
    PHIMIX_REQUIRE(a);
    x = phimix_array_or_empty(a->n, x);
    y = phimix_array_or_empty(a->n, y);
    double *spare = NULL;
    const phimix_float_mode mode = phimix_float_mode_enter();
    phimix_status status = phimix_group_compare(a->group, prepare_product(a, width, x, y, &spare),
                                                width, "whether their vectors are complex");
    if (status == PHIMIX_OK && a->matrix)
        phimix_matrix_apply(a->matrix, width, x, y);
    phimix_float_mode_restore(mode);
    if (status == PHIMIX_OK)
        status =
            phimix_group_agree(a->group, a->matrix ? PHIMIX_OK
                                                   : phimix_operator_call(a, PHIMIX_DOUBLE, width,
                                                                          x, y, spare ? spare : y));
    phimix_free(spare);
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

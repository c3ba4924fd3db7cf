/* Matrix-free operators, and what all operators have in common. */
#include "operator/operator.h"

#include "base/check.h"
#include "base/error.h"
#include "base/float_mode.h"

/* `status` is that of this process's checks. Takes over the matrix and the group, also on failure.
 */
static phimix_status create(phimix_status status, phimix_operator contents, phimix_operator **a)
{
    phimix_operator *const made = status == PHIMIX_OK ? phimix_allocate(1, sizeof *made) : NULL;
    if (status == PHIMIX_OK && !made)
        status = PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for an operator");
    status = phimix_group_agree(contents.group, status);
    if (status == PHIMIX_OK) {
        *made = contents;
        *a = made;
        return PHIMIX_OK;
    }
    phimix_matrix_destroy(contents.matrix);
    phimix_group_release(contents.group);
    free(made);
    return status;
}

phimix_status phimix_operator_adopt(phimix_matrix *matrix, phimix_operator **a)
{
    phimix_group *const group = matrix->halo ? phimix_group_retain(matrix->halo->group) : NULL;
    return create(PHIMIX_OK,
                  (phimix_operator){.n = matrix->pattern.n, .group = group, .matrix = matrix}, a);
}

static phimix_status check_callback(const phimix_operator *contents, phimix_operator **a)
{
    PHIMIX_REQUIRE(a);
    if (!contents->apply && !contents->apply_z)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "apply is NULL");
    if (phimix_whole_size(contents) < 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "n is %" PRId64 ", need n >= 1", contents->n);
    return PHIMIX_OK;
}

phimix_status phimix_operator_in_group(phimix_status opened, phimix_operator contents,
                                       phimix_operator **a)
{
    if (a)
        *a = NULL;
    PHIMIX_TRY(opened);
    return create(check_callback(&contents, a), contents, a);
}

phimix_status phimix_operator_from_callback(int64_t n, phimix_apply_fn apply, void *context,
                                            phimix_operator **a)
{
    return phimix_operator_in_group(
        PHIMIX_OK, (phimix_operator){.n = n, .apply = apply, .context = context}, a);
}

phimix_status phimix_operator_from_callback_z(int64_t n, phimix_apply_z_fn apply, void *context,
                                              phimix_operator **a)
{
    return phimix_operator_in_group(
        PHIMIX_OK, (phimix_operator){.n = n, .apply_z = apply, .context = context}, a);
}

static phimix_status distribute(phimix_combine_fn combine, int rank, phimix_operator contents,
                                phimix_operator **a)
{
    const phimix_group seed = {.combine = combine, .context = contents.context, .rank = rank};
    const phimix_status opened = phimix_group_open(&seed, contents.n, 1, &contents.group);
    return phimix_operator_in_group(opened, contents, a);
}

phimix_status phimix_distributed_operator_from_callback(phimix_combine_fn combine, int rank,
                                                        int64_t local_rows, phimix_apply_fn apply,
                                                        void *context, phimix_operator **a)
{
    return distribute(combine, rank,
                      (phimix_operator){.n = local_rows, .apply = apply, .context = context}, a);
}

phimix_status phimix_distributed_operator_from_callback_z(phimix_combine_fn combine, int rank,
                                                          int64_t local_rows,
                                                          phimix_apply_z_fn apply, void *context,
                                                          phimix_operator **a)
{
    return distribute(combine, rank,
                      (phimix_operator){.n = local_rows, .apply_z = apply, .context = context}, a);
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
    return phimix_matrix_set_values(a->matrix, check_same_width(a, width), value);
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
    free(spare);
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
    if (!a)
        return;
    phimix_matrix_destroy(a->matrix);
    phimix_group_release(a->group);
    free(a);
}

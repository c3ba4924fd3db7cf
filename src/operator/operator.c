/* Making matrix-free operators, and the properties and life of any operator. */
#include "operator/operator.h"

#include "base/error.h"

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
    phimix_free(made);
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

phimix_status phimix_check_massless(const phimix_operator *a, const char *role)
{
    if (a->mass.m)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "the operator has a mass matrix, which %s cannot have", role);
    return PHIMIX_OK;
}

phimix_status phimix_check_same_rows(const char *name, const phimix_operator *a,
                                     const char *other_name, const phimix_operator *other)
{
    if (a->n != other->n)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s has size %" PRId64 ", need n = %" PRId64,
                           name, a->n, other->n);
    if (!a->group != !other->group ||
        (a->group &&
         (a->group->processes != other->group->processes || a->group->rank != other->group->rank)))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "%s and %s are not split across the same processes", name, other_name);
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

phimix_status phimix_operator_set_shifted_solve(phimix_operator *a, phimix_solve_fn solve,
                                                void *context)
{
    PHIMIX_REQUIRE(a);
    if (solve)
        PHIMIX_TRY(phimix_check_width(a, 1));
    a->solves.real = solve;
    a->solves.context = context;
    return PHIMIX_OK;
}

phimix_status phimix_operator_set_shifted_solve_z(phimix_operator *a, phimix_solve_z_fn solve,
                                                  void *context)
{
    PHIMIX_REQUIRE(a);
    a->solves.z = solve;
    a->solves.context_z = context;
    return PHIMIX_OK;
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

int64_t phimix_operator_size(const phimix_operator *a)
{
    return a ? a->n : -1;
}

int64_t phimix_operator_entries(const phimix_operator *a)
{
    return a && a->matrix ? a->matrix->pattern.entries : -1;
}

void phimix_release_mass(phimix_mass *mass)
{
    phimix_operator_destroy(mass->m);
    phimix_free(mass->inverse_diagonal);
}

void phimix_operator_destroy(phimix_operator *a)
{
    if (!a)
        return;
    phimix_release_mass(&a->mass);
    phimix_matrix_destroy(a->matrix);
    phimix_group_release(a->group);
    phimix_free(a);
}

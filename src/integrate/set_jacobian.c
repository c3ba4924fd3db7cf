/* The three ways in which the user gives the matrix of the phi functions. */
#include "base/error.h"
#include "integrate/jacobian.h"

/* The latest step's dense output needs the old matrix, so the integration goes on from its output.
 */
static phimix_status replace(phimix_ode *ode, phimix_jacobian jacobian)
{
    phimix_jacobian_release(&ode->jacobian);
    ode->jacobian = jacobian;
    phimix_ode_resume(ode);
    return PHIMIX_OK;
}

static phimix_status allocate_values(const phimix_ode *ode, phimix_indices row_start,
                                     phimix_indices column, phimix_jacobian *made)
{
    if (ode->group && !ode->group->transport)
        return PHIMIX_FAIL(
            PHIMIX_ERROR_ARGUMENT,
            "a stored Jacobian needs a halo exchange, so an integrator from phimix_mpi_ode_create");
    if (ode->group && !made->fill)
        return PHIMIX_FAIL(
            PHIMIX_ERROR_ARGUMENT,
            "jacobian is NULL, but coloured differences do not work across processes");
    PHIMIX_TRY(phimix_check_rows(ode->group, ode->n, row_start, column));
    const int64_t entries = ode->n > 0 ? phimix_index(row_start, ode->n) : 0;
    made->value = phimix_allocate_zeroed(entries, sizeof(double));
    if (!made->value)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %" PRId64 " Jacobian values", entries);
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_jacobian_csr(phimix_ode *ode, const int64_t *row_start,
                                          const int64_t *column, int base,
                                          phimix_jacobian_fn jacobian)
{
    PHIMIX_REQUIRE(ode);
    const phimix_indices starts = {row_start, true, base}, columns = {column, true, base};
    phimix_jacobian made = {.fill = jacobian};
    phimix_status status =
        phimix_group_agree(ode->group, allocate_values(ode, starts, columns, &made));
    if (status == PHIMIX_OK)
        status = phimix_operator_from_rows(ode->group, ode->n, starts, columns, 1, made.value,
                                           &made.stored);
    if (status == PHIMIX_OK && !jacobian)
        status = phimix_colour(&made.colouring, ode->n, row_start, column, base);
    if (status == PHIMIX_OK)
        return replace(ode, made);
    phimix_jacobian_release(&made);
    return status;
}

phimix_status phimix_ode_set_jacobian_product(phimix_ode *ode, phimix_jacobian_product_fn product)
{
    PHIMIX_REQUIRE(ode);
    return replace(ode, (phimix_jacobian){.product = product});
}

static phimix_status check_linear_part(const phimix_ode *ode, const phimix_operator *l)
{
    PHIMIX_REQUIRE(l);
    PHIMIX_TRY(phimix_check_width(l, ode->width));
    PHIMIX_TRY(phimix_check_massless(l));
    if (l->n != ode->n / ode->width)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "l has size %" PRId64 ", need n = %" PRId64, l->n,
                           ode->n / ode->width);
    if (!l->group != !ode->group || (l->group && (l->group->processes != ode->group->processes ||
                                                  l->group->rank != ode->group->rank)))
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "l and the integrator are not split across the same processes");
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_linear_part(phimix_ode *ode, const phimix_operator *l)
{
    PHIMIX_REQUIRE(ode);
    PHIMIX_TRY(phimix_group_agree(ode->group, check_linear_part(ode, l)));
    return replace(ode, (phimix_jacobian){.linear_part = l});
}

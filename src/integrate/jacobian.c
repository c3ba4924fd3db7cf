#include "integrate/jacobian.h"

#include "base/check.h"
#include "base/error.h"
#include "integrate/dense.h"
#include "integrate/differences.h"
#include "integrate/user.h"

void phimix_jacobian_release(phimix_jacobian *jacobian)
{
    phimix_operator_destroy(jacobian->stored);
    free(jacobian->value);
    free(jacobian->colouring.memory);
}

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

const phimix_operator *phimix_jacobian_operator(const phimix_ode *ode)
{
    if (ode->jacobian.linear_part)
        return ode->jacobian.linear_part;
    return ode->jacobian.stored ? ode->jacobian.stored : &ode->matrix_free;
}

static phimix_status multiply_without_matrix(phimix_ode *ode, bool central, const double *v,
                                             double *jv)
{
    const phimix_point *const at = &ode->base;
    if (!ode->jacobian.product)
        return phimix_difference_product(ode, central, v, jv);
    return PHIMIX_CALL_USER(ode, phimix_product_name, at->t,
                            ode->jacobian.product(at->t, at->u, at->rhs, v, jv, ode->context),
                            ode->n, jv);
}

/* The engine has switched to the caller's mode, and will switch back from whatever this leaves. */
int phimix_jacobian_callback(const double *v, double *jv, void *ode)
{
    phimix_ode *const self = ode;
    self->caller = phimix_float_mode_enter();
    const phimix_status status = multiply_without_matrix(self, false, v, jv);
    phimix_float_mode_restore(self->caller);
    return status != PHIMIX_OK || self->mishap.routine;
}

phimix_status phimix_jacobian_times(phimix_ode *ode, const double *v, double *jv)
{
    const phimix_operator *const j = phimix_jacobian_operator(ode);
    ode->solver.space.arnoldi.system.products[0]++;
    if (ode->step.has_dense) { /* so that the defects see the same rounding in J as the steps */
        phimix_dense_times(ode, v, jv);
        return PHIMIX_OK;
    }
    if (j == &ode->matrix_free)
        return multiply_without_matrix(ode, true, v, jv);
    const int width = ode->jacobian.linear_part ? ode->width : 1;
    if (j->matrix) {
        phimix_matrix_apply(j->matrix, width, v, jv);
        return PHIMIX_OK;
    }
    ode->mishap = (phimix_mishap){0}; /* an operator's callback has no code for a retry */
    phimix_float_mode_restore(ode->caller);
    const phimix_status status =
        phimix_operator_call(j, PHIMIX_DOUBLE, width, v, jv, ode->nudged_u);
    ode->caller = phimix_float_mode_enter();
    return phimix_group_agree(ode->group,
                              status == PHIMIX_OK
                                  ? phimix_check_finite("the linear part's product", jv, 0, ode->n)
                                  : status);
}

phimix_status phimix_evaluate_point(phimix_ode *ode, phimix_point *point)
{
    PHIMIX_TRY(phimix_call_rhs(ode, point->t, point->u, point->rhs));
    if (!ode->jacobian.linear_part)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_jacobian_times(ode, point->u, point->whole));
    for (int64_t i = 0; i < ode->n; i++)
        point->whole[i] += point->rhs[i];
    return PHIMIX_OK;
}

phimix_status phimix_update_jacobian(phimix_ode *ode)
{
    const phimix_jacobian *const j = &ode->jacobian;
    const phimix_point *const at = &ode->base;
    if (!j->linear_part && !j->product && !j->fill)
        phimix_scale_differences(ode);
    if (!j->stored)
        return PHIMIX_OK;
    ode->jacobians++;
    if (j->fill)
        PHIMIX_TRY(PHIMIX_CALL_USER(ode, "the Jacobian routine", at->t,
                                    j->fill(at->t, at->u, at->rhs, j->value, ode->context),
                                    phimix_operator_entries(j->stored), j->value));
    else
        PHIMIX_TRY(phimix_difference_values(ode));
    return phimix_operator_set_values(j->stored, j->value);
}

phimix_status phimix_update_time_derivative(phimix_ode *ode)
{
    phimix_ode_step_data *const step = &ode->step;
    const phimix_point *const at = &ode->base;
    step->has_df_dt = !ode->options.autonomous && !ode->jacobian.linear_part;
    step->time_offset = 0;
    if (!step->has_df_dt)
        return PHIMIX_OK;
    if (!ode->options.time_derivative)
        return phimix_difference_in_time(ode);
    return PHIMIX_CALL_USER(
        ode, "the time derivative", at->t,
        ode->options.time_derivative(at->t, at->u, at->rhs, step->df_dt, ode->context), ode->n,
        step->df_dt);
}

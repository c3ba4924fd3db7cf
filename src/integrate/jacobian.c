#include "integrate/jacobian.h"

#include <string.h>

#include "base/check.h"
#include "base/error.h"
#include "integrate/differences.h"
#include "integrate/units.h"
#include "integrate/user.h"

void phimix_jacobian_release(phimix_jacobian *jacobian)
{
    phimix_operator_destroy(jacobian->stored);
    phimix_buffer_release(&jacobian->scaled.block);
    free(jacobian->value);
    free(jacobian->colouring.memory);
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
    const bool scaled = self->step.scaled;
    if (scaled)
        phimix_from_units(self, v, self->unscaled);
    const phimix_status status =
        multiply_without_matrix(self, false, scaled ? self->unscaled : v, jv);
    if (scaled && status == PHIMIX_OK)
        phimix_to_units(self, jv, jv);
    phimix_float_mode_restore(self->caller);
    return status != PHIMIX_OK || self->failure.routine;
}

/* The vector that follows the dense J, filled with zeros. */
static double *whole_vector(const phimix_ode *ode)
{
    return memset((double *)ode->dense.data + ode->size * ode->size, 0,
                  (size_t)ode->size * sizeof(double));
}

static void multiply_densely(const phimix_ode *ode, const double *v, double *jv)
{
    const int64_t first = phimix_first_row(ode->group);
    const double *const j = ode->dense.data;
    double *const whole = whole_vector(ode);
    memcpy(whole + first, v, (size_t)ode->n * sizeof *v);
    phimix_group_combine(ode->group, whole, (int)ode->size, 0);
    for (int64_t i = 0; i < ode->n; i++) {
        jv[i] = 0;
        for (int64_t k = 0; k < ode->size; k++)
            jv[i] += j[k * ode->size + first + i] * whole[k];
    }
}

phimix_status phimix_jacobian_times(phimix_ode *ode, const double *v, double *jv)
{
    const phimix_operator *const j = phimix_jacobian_operator(ode);
    phimix_solver_count_product(ode->solver);
    if (ode->step.has_dense) { /* so that the defects see the same rounding in J as the steps */
        multiply_densely(ode, v, jv);
        return PHIMIX_OK;
    }
    if (j == &ode->matrix_free)
        return multiply_without_matrix(ode, true, v, jv);
    const int width = ode->jacobian.linear_part ? ode->width : 1;
    if (j->matrix) {
        phimix_matrix_apply(j->matrix, width, v, jv);
        return PHIMIX_OK;
    }
    ode->failure = (phimix_user_failure){0}; /* an operator's callback has no code for a retry */
    phimix_float_mode_restore(ode->caller);
    const phimix_status status =
        phimix_operator_call(j, PHIMIX_DOUBLE, width, v, jv, ode->perturbed_u);
    ode->caller = phimix_float_mode_enter();
    return phimix_group_agree(ode->group,
                              status == PHIMIX_OK
                                  ? phimix_check_finite("the linear part's product", jv, 0, ode->n)
                                  : status);
}

static phimix_status reserve_dense(phimix_ode *ode)
{
    if (ode->dense.data)
        return PHIMIX_OK;
    const phimix_status status = phimix_group_agree(
        ode->group, phimix_buffer_reserve(&ode->dense, ode->size * (ode->size + 1), sizeof(double))
                        ? PHIMIX_OK
                        : PHIMIX_FAIL(PHIMIX_ERROR_MEMORY,
                                      "no room for a dense Jacobian of n = %" PRId64, ode->size));
    if (status != PHIMIX_OK)
        phimix_buffer_release(&ode->dense);
    return status;
}

phimix_status phimix_form_jacobian(phimix_ode *ode)
{
    if (ode->step.has_dense)
        return PHIMIX_OK;
    PHIMIX_TRY(reserve_dense(ode));
    const int64_t n = ode->size, first = phimix_first_row(ode->group);
    double *const j = memset(ode->dense.data, 0, (size_t)(n * n) * sizeof *j), *const unit =
                                                                                   whole_vector(
                                                                                       ode);
    for (int64_t k = 0; k < n; k++) {
        unit[k] = 1;
        PHIMIX_TRY(phimix_jacobian_times(ode, unit + first, j + k * n + first));
        unit[k] = 0;
    }
    phimix_group_combine(ode->group, j, (int)(n * n), 0);
    ode->step.has_dense = true;
    ode->stiffness = phimix_largest(n * n, j);
    return PHIMIX_OK;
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
    PHIMIX_TRY(phimix_operator_set_values(j->stored, j->value));
    return phimix_scale_jacobian(ode);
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

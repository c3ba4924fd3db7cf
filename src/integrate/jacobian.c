#include "integrate/jacobian.h"

#include <string.h>

#include "base/check.h"
#include "base/cost.h"
#include "base/error.h"
#include "dense/matrix.h"
#include "integrate/diagonal.h"
#include "integrate/differences.h"
#include "integrate/mass.h"
#include "integrate/nonnegative.h"
#include "integrate/units.h"
#include "integrate/user.h"

void phimix_jacobian_release(phimix_jacobian *jacobian)
{
    phimix_operator_destroy(jacobian->stored);
    phimix_buffer_release(&jacobian->scaled.block);
    phimix_buffer_release(&jacobian->diagonal.block);
    free(jacobian->rows.memory);
    free(jacobian->colouring.memory);
}

static phimix_status copy_pattern(const phimix_ode *ode, phimix_indices row_start,
                                  phimix_indices column, phimix_jacobian *made)
{
    PHIMIX_TRY(phimix_check_rows(ode->group, ode->n, row_start, column));
    return phimix_rows_from_pattern(&made->rows, ode->n, phimix_first_row(ode->group), row_start,
                                    column);
}

phimix_status phimix_make_jacobian(const phimix_ode *ode, const int64_t *row_start,
                                   const int64_t *column, int base, phimix_jacobian *made)
{
    const phimix_indices starts = {row_start, true, base}, columns = {column, true, base};
    phimix_status status = phimix_group_agree(ode->group, copy_pattern(ode, starts, columns, made));
    if (status == PHIMIX_OK)
        made->most_entries = phimix_group_max(ode->group, (double)phimix_rows_entries(&made->rows));
    if (status == PHIMIX_OK && ode->group) /* the rows lack the columns of other processes */
        status = phimix_operator_from_rows(ode->group, ode->n, starts, columns, 1, made->rows.value,
                                           &made->stored);
    if (status == PHIMIX_OK && !made->fill)
        status = phimix_colour(&made->colouring, ode->n, row_start, column, base);
    if (status != PHIMIX_OK)
        phimix_jacobian_release(made);
    return status;
}

static bool multiplies_by_values(const phimix_ode *ode)
{
    return ode->jacobian.rows.memory && !ode->jacobian.inexact;
}

double phimix_jacobian_product_cost(const phimix_ode *ode)
{
    const double n = phimix_busiest_rows(ode);
    return multiplies_by_values(ode) ? phimix_stored_product_cost(0, ode->jacobian.most_entries)
           : phimix_multiplies_by_user(ode) ? phimix_callback_cost(n)
                                            : 2 * phimix_stage_cost(n);
}

const phimix_operator *phimix_jacobian_operator(const phimix_ode *ode)
{
    if (ode->jacobian.linear_part)
        return ode->jacobian.linear_part;
    return multiplies_by_values(ode) ? ode->jacobian.stored : &ode->matrix_free;
}

static phimix_status multiply_without_matrix(phimix_ode *ode, bool central, const double *v,
                                             double *jv)
{
    const phimix_point *const at = &ode->base;
    if (!phimix_multiplies_by_user(ode))
        return phimix_difference_product(ode, central, v, jv);
    PHIMIX_TRY(PHIMIX_CALL_USER(ode, phimix_product_name, at->t,
                                ode->jacobian.product(at->t, at->u, at->rhs, v, jv, ode->context),
                                ode->n, jv));
    for (int64_t i = 0; ode->holds_any && i < ode->n; i++)
        jv[i] = phimix_is_held(ode, i) ? 0 : jv[i];
    return PHIMIX_OK;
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
    if (phimix_is_diagonal(ode)) {
        phimix_diagonal_times(ode, v, jv);
        return PHIMIX_OK;
    }
    if (multiplies_by_values(ode) && !ode->step.has_operator) {
        phimix_rows_times(&ode->jacobian.rows, v, jv);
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
    const bool from_rows = multiplies_by_values(ode) && !ode->group;
    const phimix_rows *const rows = &ode->jacobian.rows;
    for (int64_t i = 0; from_rows && i < n; i++)
        for (int64_t e = rows->start[i]; e < rows->start[i + 1]; e++)
            j[rows->column[e] * n + i] += rows->value[e];
    for (int64_t k = 0; !from_rows && k < n; k++) {
        unit[k] = 1;
        PHIMIX_TRY(phimix_jacobian_times(ode, unit + first, j + k * n + first));
        unit[k] = 0;
    }
    phimix_group_combine(ode->group, j, (int)(n * n), 0);
    ode->step.has_dense = true;
    ode->step.squared_length = 0;
    ode->jacobian_norm = phimix_largest(n * n, j);
    ode->dense_norm = phimix_dense_norm(n, j);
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

phimix_status phimix_load_jacobian(phimix_ode *ode)
{
    phimix_jacobian *const j = &ode->jacobian;
    const phimix_rows *const rows = &j->rows;
    if (ode->step.has_operator)
        return PHIMIX_OK;
    if (ode->step.adaptive)
        phimix_choose_units(ode);
    if (rows->memory) {
        PHIMIX_TRY(j->stored ? phimix_operator_set_values(j->stored, rows->value)
                             : phimix_operator_from_rows(NULL, ode->n,
                                                         (phimix_indices){rows->start, true, 0},
                                                         (phimix_indices){rows->column, false, 0},
                                                         1, rows->value, &j->stored));
        PHIMIX_TRY(phimix_scale_jacobian(ode));
    }
    ode->step.has_operator = true;
    return PHIMIX_OK;
}

phimix_status phimix_update_jacobian(phimix_ode *ode)
{
    const phimix_jacobian *const j = &ode->jacobian;
    const phimix_rows *const rows = &j->rows;
    const phimix_point *const at = &ode->base;
    ode->step.has_operator = false;
    if (!j->linear_part && !j->product && !j->fill)
        phimix_scale_differences(ode);
    if (!rows->memory)
        return PHIMIX_OK;
    ode->jacobians++;
    if (j->fill)
        PHIMIX_TRY(PHIMIX_CALL_USER(ode, "the Jacobian routine", at->t,
                                    j->fill(at->t, at->u, at->rhs, rows->value, ode->context),
                                    phimix_rows_entries(rows), rows->value));
    else
        PHIMIX_TRY(phimix_difference_values(ode));
    for (int64_t i = 0; ode->holds_any && i < ode->n; i++)
        for (int64_t e = rows->start[i]; phimix_is_held(ode, i) && e < rows->start[i + 1]; e++)
            rows->value[e] = 0;
    /* After an exponential step, the engine has told the size. */
    if (ode->jacobian_norm == 0 || ode->step.scheme->implicit)
        ode->jacobian_norm =
            phimix_group_max(ode->group, phimix_rows_norm(rows)) * phimix_inverse_mass_size(ode);
    return ode->group ? phimix_load_jacobian(ode) : PHIMIX_OK;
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

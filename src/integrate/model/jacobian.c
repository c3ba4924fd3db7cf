#include "integrate/model/jacobian.h"

#include <string.h>

#include "base/check.h"
#include "base/cost.h"
#include "base/error.h"
#include "integrate/model/differences.h"
#include "integrate/model/mass.h"
#include "integrate/model/rhs.h"

static void release(phimix_jacobian *jacobian)
{
    phimix_operator_destroy(jacobian->stored);
    phimix_buffer_release(&jacobian->rows.block);
    phimix_buffer_release(&jacobian->full.block);
    phimix_free(jacobian->colouring.memory);
}

void phimix_replace_jacobian(phimix_model *model, phimix_jacobian jacobian)
{
    release(&model->jacobian);
    model->jacobian = jacobian;
    model->structure++;
    model->learnt.inexact = model->learnt.is_rough = model->learnt.central = false;
    model->learnt.error_rate = 0;
}

/* A dense row would give each column a colour of its own. */
static phimix_status colour(phimix_jacobian *j)
{
    if (j->dense.count == 0 && phimix_find_dense_rows(&j->rows, &j->dense)) {
        PHIMIX_TRY(phimix_guess_rows(&j->rows, j->dense.row, j->dense.count));
        j->most_entries = phimix_rows_entries(&j->rows);
    }
    return phimix_colour(&j->colouring, &j->rows);
}

phimix_status phimix_make_jacobian(const phimix_model *model, phimix_indices row_start,
                                   phimix_indices column, phimix_jacobian *made)
{
    phimix_group *const group = model->group;
    phimix_status status = phimix_check_rows(group, model->n, row_start, column);
    if (status == PHIMIX_OK)
        status = phimix_rows_from_pattern(&made->rows, model->n, phimix_first_row(group), row_start,
                                          column);
    status = phimix_group_agree(group, status);
    if (status == PHIMIX_OK)
        made->most_entries = phimix_group_max(group, phimix_rows_entries(&made->rows));
    if (status == PHIMIX_OK && group) /* the rows lack the columns of other processes */
        status = phimix_operator_from_rows(group, model->n, row_start, column, 1, made->rows.value,
                                           &made->stored);
    if (status == PHIMIX_OK && !made->fill)
        status = colour(made);
    if (status != PHIMIX_OK)
        release(made);
    return status;
}

static bool multiplies_by_values(const phimix_model *model)
{
    return model->jacobian.rows.start && !model->learnt.inexact;
}

double phimix_jacobian_product_cost(const phimix_model *model)
{
    const double n = phimix_busiest_rows(model);
    return multiplies_by_values(model) ? phimix_stored_product_cost(0, model->jacobian.most_entries)
           : phimix_multiplies_by_user(model) ? phimix_callback_cost(n)
                                              : phimix_call_cost(model) + phimix_stage_cost(n);
}

double phimix_jacobian_cost(const phimix_model *model, bool full)
{
    const phimix_jacobian *const j = &model->jacobian;
    if (j->rows.start)
        return 4 * j->most_entries + (j->fill ? 0 : j->colouring.colours * phimix_call_cost(model));
    return full ? (double)model->n * phimix_jacobian_product_cost(model) : 0;
}

phimix_status phimix_load_jacobian(phimix_model *model, const phimix_operator **a)
{
    phimix_jacobian *const j = &model->jacobian;
    if (multiplies_by_values(model) && !j->has_stored) {
        PHIMIX_TRY(j->stored ? phimix_operator_set_values(j->stored, j->rows.value)
                             : phimix_operator_of_rows(&j->rows, &j->stored));
        j->has_stored = true;
    }
    *a = multiplies_by_values(model) ? j->stored : j->linear_part;
    return PHIMIX_OK;
}

phimix_status phimix_multiply_without_matrix(phimix_model *model, bool central, const double *v,
                                             double *jv)
{
    const phimix_point *const at = model->at;
    if (!phimix_multiplies_by_user(model))
        return model->linear.sum ? phimix_call_rhs(model, at->t, v, jv)
                                 : phimix_difference_product(model, central, v, jv);
    PHIMIX_TRY(PHIMIX_CALL_USER(
        model, phimix_product_name, at->t,
        model->jacobian.product(at->t, at->u, at->rhs, v, jv, model->context), model->n, jv));
    for (int64_t i = 0; model->holds_any && i < model->n; i++)
        jv[i] = phimix_is_held(model, i) ? 0 : jv[i];
    return PHIMIX_OK;
}

/* Entries that are at hand serve, so that the defects see the same rounding in J as the steps. */
phimix_status phimix_jacobian_times(phimix_model *model, const double *v, double *jv)
{
    const phimix_rows *const entries = phimix_entries_of(model);
    const phimix_operator *j = NULL;
    phimix_solver_count_product(model->solver);
    if (entries && !model->group && !model->jacobian.has_stored) {
        phimix_rows_times(entries, v, jv);
        return PHIMIX_OK;
    }
    PHIMIX_TRY(phimix_load_jacobian(model, &j));
    if (!j)
        return phimix_multiply_without_matrix(model, true, v, jv);
    const int width = model->jacobian.linear_part ? model->width : 1;
    const phimix_status status = phimix_status_of_product(
        phimix_multiply(j, width, v, jv, model->perturbed_u, &model->caller));
    if (j->matrix)
        return PHIMIX_OK;
    model->failure = (phimix_user_failure){0}; /* an operator's callback has no code for a retry */
    return phimix_group_agree(
        model->group, status == PHIMIX_OK
                          ? phimix_check_finite("the linear part's product", jv, 0, model->n)
                          : status);
}

static phimix_status multiply_columns(phimix_model *model, double *value)
{
    const int64_t n = model->n;
    double *const unit = memset(value + n * n, 0, (size_t)n * sizeof *unit), *const column =
                                                                                 unit + n;
    for (int64_t k = 0; k < n; k++) {
        unit[k] = 1;
        PHIMIX_TRY(phimix_jacobian_times(model, unit, column));
        unit[k] = 0;
        for (int64_t i = 0; i < n; i++)
            value[i * n + k] = column[i];
    }
    return PHIMIX_OK;
}

static void measure(phimix_model *model, const phimix_rows *rows)
{
    model->learnt.norm =
        phimix_group_max(model->group, phimix_rows_norm(rows)) * phimix_inverse_mass_size(model);
}

/* Its values have room for two more rows. */
phimix_status phimix_reserve_full(phimix_model *model)
{
    phimix_rows *const full = &model->jacobian.full;
    const int32_t n = (int32_t)model->n;
    if (full->start)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_reserve_rows(full, n, (int64_t)n * (n + 2), 1));
    for (int32_t i = 0; i < n; i++) {
        full->start[i + 1] = (i + 1) * n;
        for (int32_t k = 0; k < n; k++)
            full->column[i * n + k] = k;
    }
    return PHIMIX_OK;
}

phimix_status phimix_find_entries(phimix_model *model)
{
    const phimix_rows *const full = &model->jacobian.full;
    const int32_t n = (int32_t)model->n;
    if (phimix_entries_of(model))
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_reserve_full(model));
    PHIMIX_TRY(phimix_is_by_differences(model) ? phimix_difference_columns(model, full->value)
                                               : multiply_columns(model, full->value));
    if (n > PHIMIX_ALWAYS_FULL && phimix_is_by_differences(model)) {
        int32_t nonzeros = 0;
        for (int32_t e = 0; e < n * n; e++)
            nonzeros += full->value[e] != 0;
        model->learnt.nonzeros = nonzeros;
    }
    model->jacobian.has_full = true;
    model->jacobians += !model->jacobian.rows.start && !model->jacobian.linear_part;
    model->learnt.cycles += (double)n * phimix_jacobian_product_cost(model);
    measure(model, full);
    return PHIMIX_OK;
}

phimix_status phimix_evaluate_point(phimix_model *model, double t, phimix_point *point)
{
    PHIMIX_TRY(phimix_call_rhs(model, t, point->u, point->rhs));
    if (!model->jacobian.linear_part)
        return PHIMIX_OK;
    model->jacobian.has_full = false; /* its values may have changed */
    PHIMIX_TRY(phimix_jacobian_times(model, point->u, point->whole));
    for (int64_t i = 0; i < model->n; i++)
        point->whole[i] += point->rhs[i];
    return PHIMIX_OK;
}

/* A root of a nonnegative component has no finite derivative at zero, and needs none there. */
static int fill_values(const phimix_model *model)
{
    const phimix_rows *const rows = &model->jacobian.rows;
    const phimix_point *const at = model->at;
    const int code = model->jacobian.fill(at->t, at->u, at->rhs, rows->value, model->context);
    for (int32_t e = 0; model->has_signs && code == 0 && e < phimix_rows_entries(rows); e++) {
        const int32_t j = rows->column[e];
        if (!isfinite(rows->value[e]) && j >= 0 && model->sign[j] && at->u[j] == 0)
            rows->value[e] = 0;
    }
    return code;
}

phimix_status phimix_update_jacobian(phimix_model *model)
{
    phimix_jacobian *const j = &model->jacobian;
    const phimix_rows *const rows = &j->rows;
    model->stamp++;
    j->has_stored = j->has_full = model->has_scales = false;
    j->is_known = !rows->start;
    if (!rows->start)
        return PHIMIX_OK;
    model->jacobians++;
    model->learnt.cycles += phimix_jacobian_cost(model, false);
    model->learnt.inexact |= j->dense.count > 0;
    PHIMIX_TRY(j->fill
                   ? PHIMIX_CALL_USER(model, "the Jacobian routine", model->at->t,
                                      fill_values(model), phimix_rows_entries(rows), rows->value)
                   : phimix_difference_values(model));
    for (int64_t i = 0; model->holds_any && i < model->n; i++)
        for (int32_t e = rows->start[i]; phimix_is_held(model, i) && e < rows->start[i + 1]; e++)
            rows->value[e] = 0;
    j->is_known = true;
    if (!model->learnt.has_norm)
        measure(model, rows);
    model->learnt.has_norm = false;
    return PHIMIX_OK;
}

phimix_status phimix_update_time_derivative(phimix_model *model)
{
    const phimix_point *const at = model->at;
    model->has_df_dt = !model->autonomous && !model->jacobian.linear_part;
    model->time_offset = 0;
    if (!model->has_df_dt)
        return PHIMIX_OK;
    if (!model->time_derivative)
        return phimix_difference_in_time(model);
    return PHIMIX_CALL_USER(
        model, "the time derivative", at->t,
        model->time_derivative(at->t, at->u, at->rhs, model->df_dt, model->context), model->n,
        model->df_dt);
}

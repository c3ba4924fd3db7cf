#include "integrate/model/mass.h"

#include <string.h>

#include "base/error.h"
#include "linsolve/mass.h"

void phimix_release_ode_mass(phimix_ode_mass *mass)
{
    phimix_release_mass(&mass->given);
    phimix_release_mass(&mass->of_parts);
    phimix_buffer_release(&mass->rows.block);
    phimix_free(mass->inverse_lumped);
}

void phimix_multiply_by_mass(const phimix_model *model, double *x)
{
    const phimix_ode_mass *const mass = &model->mass;
    if (!phimix_has_mass(model))
        return;
    memcpy(mass->spare, x, (size_t)model->n * sizeof *x);
    if (model->group)
        phimix_matrix_apply(mass->given.m->matrix, 1, mass->spare, x);
    else
        phimix_rows_times(&mass->rows, mass->spare, x);
}

void phimix_divide_by_lumped_mass(const phimix_model *model, double *x)
{
    for (int64_t i = 0; phimix_has_mass(model) && i < model->n; i++)
        x[i] *= model->mass.inverse_lumped[i];
}

double phimix_rate_squares(const phimix_model *model, const double *f)
{
    if (!phimix_has_mass(model))
        return phimix_weighted_squares(model, f);
    phimix_divide_by_lumped_mass(model, memcpy(model->mass.spare, f, (size_t)model->n * sizeof *f));
    return phimix_weighted_squares(model, model->mass.spare);
}

static phimix_status lump(const phimix_model *model, phimix_ode_mass *mass)
{
    const phimix_rows *const rows = &mass->rows;
    PHIMIX_TRY(phimix_rows_from_matrix(&mass->rows, mass->given.m->matrix, model->width == 2));
    mass->inverse_lumped = phimix_allocate(model->n, 2 * sizeof(double));
    if (!mass->inverse_lumped)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a mass matrix with n = %" PRId64,
                           model->n);
    mass->spare = mass->inverse_lumped + model->n;
    for (int64_t i = 0; i < model->n; i++) {
        double sum = 0;
        for (int64_t e = rows->start[i]; e < rows->start[i + 1]; e++)
            sum += fabs(rows->value[e]);
        mass->inverse_lumped[i] = sum > 0 ? 1 / sum : 0;
    }
    return PHIMIX_OK;
}

static phimix_status split_into_parts(phimix_ode_mass *mass)
{
    const phimix_rows *const rows = &mass->rows;
    phimix_operator *parts = NULL;
    PHIMIX_TRY(phimix_operator_of_rows(rows, &parts));
    const phimix_status status = phimix_make_mass(parts, NULL, rows->n, 1, &mass->of_parts);
    phimix_operator_destroy(parts);
    return status;
}

static phimix_status make(const phimix_model *model, const phimix_operator *m,
                          phimix_ode_mass *mass)
{
    if (model->group && model->width == 2)
        return m ? PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                               "across ranks, a mass matrix needs a real state")
                 : PHIMIX_OK;
    PHIMIX_TRY(
        phimix_make_mass(m, model->group, model->n / model->width, model->width, &mass->given));
    if (!m)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_group_agree(model->group, lump(model, mass)));
    mass->inverse_size = phimix_largest_of(model, mass->inverse_lumped);
    mass->inverse_size = mass->inverse_size > 0 ? mass->inverse_size : 1;
    for (int64_t i = 0; i < model->n; i++)
        mass->inverse_lumped[i] += mass->inverse_lumped[i] > 0 ? 0 : mass->inverse_size;
    return model->width == 2 ? split_into_parts(mass) : PHIMIX_OK;
}

phimix_status phimix_replace_mass(phimix_model *model, const phimix_operator *mass)
{
    phimix_ode_mass made = {0};
    const phimix_float_mode caller = phimix_float_mode_enter();
    const phimix_status status = make(model, mass, &made);
    phimix_float_mode_restore(caller);
    phimix_release_ode_mass(status == PHIMIX_OK ? &model->mass : &made);
    if (status == PHIMIX_OK)
        model->mass = made;
    model->structure++;
    return status;
}

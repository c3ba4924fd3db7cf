#include "integrate/mass.h"

#include <string.h>

#include "base/error.h"
#include "linsolve/mass.h"

void phimix_release_ode_mass(phimix_ode_mass *mass)
{
    phimix_release_mass(&mass->given);
    phimix_release_mass(&mass->of_parts);
    free(mass->rows.memory);
    free(mass->inverse_lumped);
}

void phimix_multiply_by_mass(const phimix_ode *ode, double *x)
{
    const phimix_ode_mass *const mass = &ode->mass;
    if (!phimix_has_mass(ode))
        return;
    memcpy(mass->spare, x, (size_t)ode->n * sizeof *x);
    if (ode->group)
        phimix_matrix_apply(mass->given.m->matrix, 1, mass->spare, x);
    else
        phimix_rows_times(&mass->rows, mass->spare, x);
}

void phimix_divide_by_lumped_mass(const phimix_ode *ode, double *x)
{
    for (int64_t i = 0; phimix_has_mass(ode) && i < ode->n; i++)
        x[i] *= ode->mass.inverse_lumped[i];
}

double phimix_rate_norm(const phimix_ode *ode, const double *f)
{
    if (!phimix_has_mass(ode))
        return phimix_weighted_norm(ode, f);
    phimix_divide_by_lumped_mass(ode, memcpy(ode->mass.spare, f, (size_t)ode->n * sizeof *f));
    return phimix_weighted_norm(ode, ode->mass.spare);
}

static phimix_status lump(const phimix_ode *ode, phimix_ode_mass *mass)
{
    const phimix_rows *const rows = &mass->rows;
    PHIMIX_TRY(phimix_rows_from_matrix(&mass->rows, mass->given.m->matrix, ode->width));
    mass->inverse_lumped = phimix_allocate(ode->n, 2 * sizeof(double));
    if (!mass->inverse_lumped)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for a mass matrix with n = %" PRId64,
                           ode->n);
    mass->spare = mass->inverse_lumped + ode->n;
    for (int64_t i = 0; i < ode->n; i++) {
        double sum = 0;
        for (int64_t e = rows->start[i]; e < rows->start[i + 1]; e++)
            sum += fabs(rows->value[e]);
        mass->inverse_lumped[i] = 1 / sum;
    }
    return PHIMIX_OK;
}

static phimix_status split_into_parts(phimix_ode_mass *mass)
{
    const phimix_rows *const rows = &mass->rows;
    phimix_operator *parts = NULL;
    PHIMIX_TRY(phimix_operator_from_rows(NULL, rows->n, (phimix_indices){rows->start, true, 0},
                                         (phimix_indices){rows->column, false, 0}, 1, rows->value,
                                         &parts));
    const phimix_status status = phimix_make_mass(parts, NULL, rows->n, 1, &mass->of_parts);
    phimix_operator_destroy(parts);
    return status;
}

static phimix_status make(const phimix_ode *ode, const phimix_operator *m, phimix_ode_mass *mass)
{
    if (ode->group && ode->width == 2)
        return m ? PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                               "across ranks, a mass matrix needs a real state")
                 : PHIMIX_OK;
    PHIMIX_TRY(phimix_make_mass(m, ode->group, ode->n / ode->width, ode->width, &mass->given));
    if (!m)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_group_agree(ode->group, lump(ode, mass)));
    mass->inverse_size = phimix_largest_of(ode, mass->inverse_lumped);
    return ode->width == 2 ? split_into_parts(mass) : PHIMIX_OK;
}

phimix_status phimix_replace_mass(phimix_ode *ode, const phimix_operator *mass)
{
    phimix_ode_mass made = {0};
    const phimix_float_mode caller = phimix_float_mode_enter();
    const phimix_status status = make(ode, mass, &made);
    phimix_float_mode_restore(caller);
    phimix_release_ode_mass(status == PHIMIX_OK ? &ode->mass : &made);
    if (status == PHIMIX_OK)
        ode->mass = made;
    return status;
}

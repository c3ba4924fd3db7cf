#include "integrate/exponential/units.h"

#include "base/error.h"
#include "base/small.h"
#include "base/wide.h"
#include "integrate/model/mass.h"

/* Scaling makes a diffusion far from normal, so the weights must differ by more than this factor:
 * the ratio at which a difference of f starts to lose the large unknowns. */
static const double notable_spread = 1e6;

/* No factor is smaller, so that scaled vectors stay far from underflow. */
static const double least_factor = 1e-100;

phimix_status phimix_choose_units(phimix_exponential *self)
{
    const phimix_model *const model = self->model;
    if (!model->adaptive || model->jacobian.linear_part || phimix_has_mass(model))
        return PHIMIX_OK;
    double lightest = model->heaviest;
    for (int64_t i = 0; i < model->n; i++)
        lightest = phimix_smaller(lightest, model->weight[i]);
    self->scaled = -phimix_group_max(model->group, -lightest) * notable_spread < model->heaviest;
    for (int64_t i = 0; self->scaled && i < model->n; i++)
        self->unit_factor[i] = phimix_smaller(
            2 * phimix_power_below(phimix_larger(model->weight[i] / model->heaviest, least_factor)),
            1);
    if (!self->scaled || !self->jacobian->matrix)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_similar_reserve(&self->in_units, self->jacobian));
    for (int64_t i = 0; i < model->n; i++) {
        self->in_units.unit[i] = 1 / self->unit_factor[i];
        self->in_units.left[i] = self->unit_factor[i];
    }
    phimix_similar_form(&self->in_units, self->jacobian);
    self->jacobian = &self->in_units.a;
    return PHIMIX_OK;
}

void phimix_to_units(const phimix_exponential *self, const double *from, double *to)
{
    for (int64_t i = 0; i < self->model->n; i++)
        to[i] = from[i] * self->unit_factor[i];
}

void phimix_from_units(const phimix_exponential *self, const double *from, double *to)
{
    for (int64_t i = 0; i < self->model->n; i++)
        to[i] = from[i] / self->unit_factor[i];
}

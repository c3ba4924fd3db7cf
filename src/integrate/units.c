#include "integrate/units.h"

#include "base/error.h"
#include "base/small.h"
#include "base/wide.h"
#include "integrate/mass.h"

/* Scaling makes a diffusion far from normal, so the weights must differ by more than this factor:
 * the ratio at which a difference of f starts to lose the large unknowns. */
static const double notable_spread = 1e6;

/* No factor is smaller, so that scaled vectors stay far from underflow. */
static const double least_factor = 1e-100;

void phimix_choose_units(phimix_ode *ode)
{
    const double heaviest = ode->step.heaviest;
    if (ode->jacobian.linear_part || phimix_has_mass(ode))
        return;
    double lightest = heaviest;
    for (int64_t i = 0; i < ode->n; i++)
        lightest = phimix_smaller(lightest, ode->weight[i]);
    ode->step.scaled = -phimix_group_max(ode->group, -lightest) * notable_spread < heaviest;
    for (int64_t i = 0; ode->step.scaled && i < ode->n; i++)
        ode->unit_factor[i] = phimix_smaller(
            2 * phimix_power_below(phimix_larger(ode->weight[i] / heaviest, least_factor)), 1);
}

phimix_status phimix_scale_jacobian(phimix_ode *ode)
{
    phimix_jacobian *const j = &ode->jacobian;
    if (!ode->step.scaled)
        return PHIMIX_OK;
    PHIMIX_TRY(phimix_similar_reserve(&j->scaled, j->stored));
    for (int64_t i = 0; i < ode->n; i++) {
        j->scaled.unit[i] = 1 / ode->unit_factor[i];
        j->scaled.left[i] = ode->unit_factor[i];
    }
    phimix_similar_form(&j->scaled, j->stored);
    return PHIMIX_OK;
}

void phimix_to_units(const phimix_ode *ode, const double *from, double *to)
{
    for (int64_t i = 0; i < ode->n; i++)
        to[i] = from[i] * ode->unit_factor[i];
}

void phimix_from_units(const phimix_ode *ode, const double *from, double *to)
{
    for (int64_t i = 0; i < ode->n; i++)
        to[i] = from[i] / ode->unit_factor[i];
}

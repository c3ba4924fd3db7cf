#include "integrate/roughness.h"

#include <float.h>

#include "base/error.h"
#include "base/noise.h"
#include "integrate/differences.h"
#include "integrate/jacobian.h"
#include "integrate/mass.h"
#include "integrate/nonnegative.h"
#include "integrate/user.h"

enum {
    /* Steps 1, 4 and 16 after a start are checked, and then one in so many. */
    CHECK_INTERVAL = 16
};

/* Relative to each component, so that none changes its sign. A true discrepancy is the same for
 * both, to the share `agreement`, and neither truncation nor rounding is. */
static const double perturbations[] = {6e-6, 1.5e-6}, agreement = 0.02;

/* Shares of a row's terms that are noise: of the check, and of a J from one-sided differences. */
static const double check_noise = 1e-8, one_sided_noise = 1e-6;

/* An error in h J of so many times rtol makes an error of about the tolerance in a step. */
static const double harmless = 10;

static phimix_status rhs_along(phimix_ode *ode, double a, const double *v, double *f)
{
    for (int64_t i = 0; i < ode->n; i++)
        ode->perturbed_u[i] = ode->base.u[i] + a * v[i];
    return phimix_call_rhs(ode, ode->base.t, ode->perturbed_u, f);
}

static phimix_status find_discrepancy(phimix_ode *ode, double a, const double *v, const double *jv,
                                      double *e)
{
    PHIMIX_TRY(rhs_along(ode, a, v, e));
    PHIMIX_TRY(rhs_along(ode, -a, v, ode->perturbed_f));
    for (int64_t i = 0; i < ode->n; i++)
        e[i] = (e[i] - ode->perturbed_f[i]) * (0.5 / a) - jv[i];
    return PHIMIX_OK;
}

/* The size of the terms that may cancel in a row of f. */
static double terms_of_row(const phimix_ode *ode, int64_t i)
{
    const phimix_rows *const rows = &ode->jacobian.rows;
    if (!rows->memory)
        return ode->jacobian_norm * fabs(ode->base.u[i]);
    double sum = 0;
    for (int64_t e = rows->start[i]; e < rows->start[i + 1]; e++)
        sum += fabs(rows->value[e] * ode->base.u[rows->column[e] >= 0 ? rows->column[e] : i]);
    return sum;
}

/* Clears the entries of e that are noise, and tells whether any is left. */
static bool drop_noise(const phimix_ode *ode, const double *jv, double *e)
{
    const phimix_jacobian *const j = &ode->jacobian;
    const double noise = j->colouring.memory && !j->central ? one_sided_noise : check_noise;
    bool any = false;
    for (int64_t i = 0; i < ode->n; i++) {
        const double beyond = fabs(e[i]) - noise * (fabs(jv[i]) + fabs(ode->base.rhs[i]));
        const bool notable =
            beyond > 0 && beyond > noise * terms_of_row(ode, i) && !phimix_is_held(ode, i);
        e[i] = notable ? e[i] : 0;
        any |= notable;
    }
    return phimix_group_max(ode->group, any) > 0;
}

/* The norm of the error of J, as one direction shows it. The step's vectors are free so far. */
static phimix_status measure(phimix_ode *ode, double *rate)
{
    double *const v = ode->spare_u, *const jv = ode->spare_f;
    double *const e = ode->step.z[0], *const again = ode->step.z[1];
    const int64_t first = phimix_first_row(ode->group);
    for (int64_t i = 0; i < ode->n; i++)
        v[i] = phimix_noise((int)((first + i) & INT32_MAX)) * ode->base.u[i];
    *rate = 0;
    ode->jacobian.inexact = false;
    PHIMIX_TRY(phimix_jacobian_times(ode, v, jv));
    PHIMIX_TRY(find_discrepancy(ode, perturbations[0], v, jv, e));
    if (!drop_noise(ode, jv, e))
        return PHIMIX_OK;
    PHIMIX_TRY(find_discrepancy(ode, perturbations[1], v, jv, again));
    for (int64_t i = 0; i < ode->n; i++)
        e[i] = fabs(again[i] - e[i]) <= agreement * fabs(e[i]) ? e[i] : 0;
    *rate = phimix_rate_norm(ode, e) / (phimix_weighted_norm(ode, v) + DBL_MIN);
    return PHIMIX_OK;
}

static phimix_status check(phimix_ode *ode)
{
    phimix_jacobian *const j = &ode->jacobian;
    double rate = 0;
    phimix_status status = measure(ode, &rate);
    if (status == PHIMIX_OK && rate > 0 && j->colouring.memory && !j->central) {
        j->central = true;
        PHIMIX_TRY(phimix_update_jacobian(ode));
        status = measure(ode, &rate);
    }
    if (status == PHIMIX_OK)
        j->error_rate = rate;
    /* f need not be defined beside the solution. */
    return ode->failure.routine == phimix_rhs_name && ode->failure.code >= 0 ? PHIMIX_OK : status;
}

phimix_status phimix_watch_jacobian(phimix_ode *ode)
{
    phimix_jacobian *const j = &ode->jacobian;
    const int64_t step = ode->steps - ode->steps_at_start + 1;
    if ((!j->rows.memory && !j->product) || !(ode->step.adaptive || j->discovered))
        return PHIMIX_OK;
    /* A fixed step has no measure of what matters, and the user has not vouched for this pattern.
     */
    j->inexact = true;
    if (!ode->step.adaptive)
        return PHIMIX_OK;
    if (j->discovered || step == 1 || step == 4 || step % CHECK_INTERVAL == 0)
        PHIMIX_TRY(check(ode));
    j->inexact = fabs(ode->step.h) * j->error_rate > harmless * ode->options.rtol;
    if (j->inexact)
        phimix_scale_differences(ode);
    return PHIMIX_OK;
}

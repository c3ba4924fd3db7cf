#include "integrate/nonnegative.h"

#include <float.h>

#include "base/error.h"
#include "integrate/mass.h"

/* Of the tolerance, that a step may cut off. It always adds to the solution, so it is kept small.
 */
static const double clipped_share = 0.1;

/* Of the tolerance, by which rounding may lift a component that is held. */
static const double rounding_share = 1e-6;

phimix_status phimix_ode_set_nonnegative(phimix_ode *ode, const int *flag)
{
    PHIMIX_REQUIRE(ode);
    if (flag && ode->width == 2)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "the state is complex, so it has no sign");
    bool any = false;
    for (int64_t i = 0; i < ode->n; i++) {
        ode->sign[i] = flag && flag[i] ? PHIMIX_NONNEGATIVE : PHIMIX_ANY_SIGN;
        any |= ode->sign[i];
    }
    ode->has_signs = phimix_group_max(ode->group, any) > 0;
    ode->holds_any = false;
    phimix_ode_resume(ode);
    return phimix_group_conclude(ode->group, PHIMIX_OK);
}

static phimix_status find_negative(const phimix_ode *ode, const double *u)
{
    for (int64_t i = 0; i < ode->n; i++)
        if (ode->sign[i] && u[i] < 0)
            return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                               "u[%" PRId64 "] is %g, but it is flagged as nonnegative", i, u[i]);
    return PHIMIX_OK;
}

phimix_status phimix_check_signs(const phimix_ode *ode, const double *u)
{
    return ode->has_signs ? phimix_group_agree(ode->group, find_negative(ode, u)) : PHIMIX_OK;
}

/* With a mass matrix or a linear part, the user's routine does not give a component's rate. */
static bool can_hold(const phimix_ode *ode)
{
    return !phimix_has_mass(ode) && !ode->jacobian.linear_part;
}

void phimix_find_held(phimix_ode *ode)
{
    if (!ode->has_signs || !can_hold(ode))
        return;
    const bool held_before = ode->holds_any; /* and so f has been kept from going below 0 */
    double *const f = ode->base.rhs;
    ode->holds_any = false;
    for (int64_t i = 0; i < ode->n; i++) {
        const bool falls =
            f[i] < 0 || (f[i] == 0 && held_before && ode->sign[i] == PHIMIX_HELD_AT_ZERO);
        if (ode->sign[i])
            ode->sign[i] = ode->base.u[i] == 0 && falls ? PHIMIX_HELD_AT_ZERO : PHIMIX_NONNEGATIVE;
        ode->holds_any |= ode->sign[i] == PHIMIX_HELD_AT_ZERO;
    }
    phimix_hold_rates(ode, f);
}

double phimix_clip_increment(phimix_ode *ode)
{
    if (!ode->has_signs)
        return 0;
    double *const z = ode->step.z[PHIMIX_INCREMENT], sum = 0;
    for (int64_t i = 0; i < ode->n; i++) {
        const double u = ode->base.u[i], end = (u + z[i]) * ode->weight[i];
        if (!ode->sign[i] || end >= (phimix_is_held(ode, i) ? rounding_share : 0))
            continue;
        z[i] = -u;
        ode->carry[i] = 0;
        sum += (u > 0 || can_hold(ode) ? end * end : 0) + DBL_MIN;
    }
    return sqrt(phimix_group_sum(ode->group, sum) / (double)ode->size) / clipped_share;
}

void phimix_clip_negatives(const phimix_ode *ode, double *u)
{
    for (int64_t i = 0; ode->has_signs && i < ode->n; i++)
        u[i] = ode->sign[i] && u[i] <= 0 ? 0 : u[i];
}

/* The ways in which the user describes the problem. The latest step's dense output needs it as it
 * was, so the integration goes on from its output. */
#include "base/error.h"
#include "integrate/driver/driver.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"

static phimix_status resume(phimix_ode *ode)
{
    phimix_ode_resume(ode);
    return phimix_group_conclude(ode->model.group, PHIMIX_OK);
}

static phimix_status replace(phimix_ode *ode, phimix_jacobian jacobian)
{
    phimix_replace_jacobian(&ode->model, jacobian);
    return resume(ode);
}

static phimix_status check_across_ranks(const phimix_ode *ode, phimix_jacobian_fn jacobian)
{
    if (ode->model.group && !ode->model.group->transport)
        return PHIMIX_FAIL(
            PHIMIX_ERROR_ARGUMENT,
            "a stored Jacobian needs a halo exchange, so an integrator from phimix_mpi_ode_create");
    if (ode->model.group && !jacobian)
        return PHIMIX_FAIL(
            PHIMIX_ERROR_ARGUMENT,
            "jacobian is NULL, but coloured differences do not work across processes");
    return PHIMIX_OK;
}

phimix_status phimix_ode_set_jacobian_csr(phimix_ode *ode, const int64_t *row_start,
                                          const int64_t *column, int base,
                                          phimix_jacobian_fn jacobian)
{
    PHIMIX_REQUIRE(ode);
    PHIMIX_TRY(phimix_group_agree(ode->model.group, check_across_ranks(ode, jacobian)));
    phimix_jacobian made = {.fill = jacobian};
    PHIMIX_TRY(phimix_make_jacobian(&ode->model, (phimix_indices){row_start, true, base},
                                    (phimix_indices){column, true, base}, &made));
    return replace(ode, made);
}

phimix_status phimix_ode_set_jacobian_product(phimix_ode *ode, phimix_jacobian_product_fn product)
{
    PHIMIX_REQUIRE(ode);
    return replace(ode, (phimix_jacobian){.product = product});
}

static phimix_status check_linear_part(const phimix_ode *ode, const phimix_operator *l)
{
    PHIMIX_REQUIRE(l);
    PHIMIX_TRY(phimix_check_width(l, ode->model.width));
    PHIMIX_TRY(phimix_check_massless(l, "an integrator's linear part"));
    return phimix_check_same_rows(
        "l", l, "the integrator",
        &(phimix_operator){.n = ode->model.n / ode->model.width, .group = ode->model.group});
}

phimix_status phimix_ode_set_linear_part(phimix_ode *ode, const phimix_operator *l)
{
    PHIMIX_REQUIRE(ode);
    PHIMIX_TRY(phimix_group_agree(ode->model.group, check_linear_part(ode, l)));
    return replace(ode, (phimix_jacobian){.linear_part = l});
}

phimix_status phimix_ode_set_mass(phimix_ode *ode, const phimix_operator *mass)
{
    PHIMIX_REQUIRE(ode);
    PHIMIX_TRY(phimix_replace_mass(&ode->model, mass));
    return resume(ode);
}

phimix_status phimix_ode_set_preconditioner(phimix_ode *ode, phimix_precondition_fn precondition)
{
    PHIMIX_REQUIRE(ode);
    ode->model.precondition = precondition;
    return resume(ode);
}

phimix_status phimix_ode_set_nonnegative(phimix_ode *ode, const int *flag)
{
    PHIMIX_REQUIRE(ode);
    phimix_model *const model = &ode->model;
    if (flag && model->width == 2)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "the state is complex, so it has no sign");
    bool any = false;
    for (int64_t i = 0; i < model->n; i++) {
        model->sign[i] = flag && flag[i] ? PHIMIX_NONNEGATIVE : PHIMIX_ANY_SIGN;
        any |= model->sign[i];
    }
    model->has_signs = phimix_any(model, any);
    model->holds_any = false;
    return resume(ode);
}

/* Making an integrator for a weighted sum of operators. */
#include <stdio.h>

#include "base/digest.h"
#include "base/error.h"
#include "integrate/driver/driver.h"
#include "integrate/ode.h"

static phimix_status check(int terms, const phimix_operator *const *term, bool has_weights,
                           int width, double *digest)
{
    if (!has_weights)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "weights is NULL");
    for (int k = 0; k < terms; k++) {
        char name[32];
        snprintf(name, sizeof name, "term[%d]", k);
        if (!term[k])
            return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is NULL", name);
        PHIMIX_TRY(phimix_check_width(term[k], width));
        PHIMIX_TRY(phimix_check_massless(term[k], "a term of an integrator"));
        PHIMIX_TRY(phimix_check_same_rows(name, term[k], "term[0]", term[0]));
        *digest = PHIMIX_DIGEST(*digest, !term[k]->matrix, term[k]->hint);
    }
    return PHIMIX_OK;
}

static phimix_status allocate_samples(phimix_ode *ode, int terms)
{
    phimix_linear *const l = &ode->model.linear;
    l->reals = terms * ode->model.width;
    l->coefficient = phimix_allocate(l->reals, (1 + PHIMIX_CHECK_VECTORS) * sizeof(double));
    if (!l->coefficient)
        return PHIMIX_FAIL(PHIMIX_ERROR_MEMORY, "no room for %d weights", terms);
    return PHIMIX_OK;
}

static phimix_status create(int terms, const phimix_operator *const *term, phimix_linear linear,
                            int width, void *context, phimix_ode **ode)
{
    if (ode)
        *ode = NULL;
    if (terms < 1)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "terms is %d, need terms >= 1", terms);
    PHIMIX_REQUIRE(term);
    PHIMIX_REQUIRE(term[0]);
    phimix_group *const group = term[0]->group;
    double digest = width;
    const phimix_status checked =
        check(terms, term, linear.weights || linear.weights_z, width, &digest);
    PHIMIX_TRY(phimix_group_compare(group, checked, digest, "their terms"));

    phimix_ode_problem problem = {.n = term[0]->n, .context = context, .width_if_linear = width};
    const phimix_status opened = phimix_group_resize(group, problem.n * width, &problem.group);
    PHIMIX_TRY(phimix_ode_in_group(opened, problem, ode));
    PHIMIX_REQUIRE(ode);
    (*ode)->model.linear = linear;
    phimix_status status = phimix_create_sum(terms, term, width, &(*ode)->model.linear.sum);
    if (status == PHIMIX_OK)
        status = phimix_group_agree(group, allocate_samples(*ode, terms));
    if (status != PHIMIX_OK) {
        phimix_ode_destroy(*ode);
        *ode = NULL;
    }
    return status;
}

static phimix_status create_in_own_mode(int terms, const phimix_operator *const *term,
                                        phimix_linear linear, int width, void *context,
                                        phimix_ode **ode)
{
    const phimix_float_mode caller = phimix_float_mode_enter();
    const phimix_status status = create(terms, term, linear, width, context, ode);
    phimix_float_mode_restore(caller);
    return status;
}

phimix_status phimix_ode_create_linear(int terms, const phimix_operator *const *term,
                                       phimix_weights_fn weights, void *context, phimix_ode **ode)
{
    return create_in_own_mode(terms, term, (phimix_linear){.weights = weights}, 1, context, ode);
}

phimix_status phimix_ode_create_linear_z(int terms, const phimix_operator *const *term,
                                         phimix_weights_z_fn weights, void *context,
                                         phimix_ode **ode)
{
    return create_in_own_mode(terms, term, (phimix_linear){.weights_z = weights}, 2, context, ode);
}

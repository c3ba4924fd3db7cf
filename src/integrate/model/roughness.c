#include "integrate/model/roughness.h"

#include "base/error.h"
#include "base/noise.h"
#include "integrate/model/jacobian.h"
#include "integrate/model/mass.h"
#include "integrate/model/rhs.h"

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

/* Newton's method only slows down, and notably so from this error on. */
static const double tolerable = 0.3;

static phimix_status rhs_along(phimix_model *model, double a, const double *v, double *f)
{
    for (int64_t i = 0; i < model->n; i++)
        model->perturbed_u[i] = model->at->u[i] + a * v[i];
    return phimix_call_rhs(model, model->at->t, model->perturbed_u, f);
}

static phimix_status find_discrepancy(phimix_model *model, double a, const double *v,
                                      const double *jv, double *e)
{
    PHIMIX_TRY(rhs_along(model, a, v, e));
    PHIMIX_TRY(rhs_along(model, -a, v, model->perturbed_f));
    for (int64_t i = 0; i < model->n; i++)
        e[i] = (e[i] - model->perturbed_f[i]) * (0.5 / a) - jv[i];
    for (int k = 0; k < model->jacobian.dense.count; k++)
        e[model->jacobian.dense.row[k]] = 0;
    return PHIMIX_OK;
}

/* The size of the terms that may cancel in a row of f. */
static double terms_of_row(const phimix_model *model, int64_t i)
{
    const phimix_rows *const rows = &model->jacobian.rows;
    if (!rows->start)
        return model->learnt.norm * fabs(model->at->u[i]);
    double sum = 0;
    for (int64_t e = rows->start[i]; e < rows->start[i + 1]; e++)
        sum += fabs(rows->value[e] * model->at->u[rows->column[e] >= 0 ? rows->column[e] : i]);
    return sum;
}

/* Clears the entries of e that are noise, and tells whether any is left. */
static bool drop_noise(const phimix_model *model, const double *jv, double *e)
{
    const double noise =
        model->jacobian.colouring.memory && !model->learnt.central ? one_sided_noise : check_noise;
    bool any = false;
    for (int64_t i = 0; i < model->n; i++) {
        const double beyond = fabs(e[i]) - noise * (fabs(jv[i]) + fabs(model->at->rhs[i]));
        const bool notable =
            beyond > 0 && beyond > noise * terms_of_row(model, i) && !phimix_is_held(model, i);
        e[i] = notable ? e[i] : 0;
        any |= notable;
    }
    return phimix_any(model, any);
}

/* The norm of the error of J, as one direction shows it. */
static phimix_status measure(phimix_model *model, double *rate)
{
    double *const v = model->spare[0], *const jv = model->spare[1];
    double *const e = model->spare[2], *const again = model->spare[3];
    const int64_t first = phimix_first_row(model->group);
    for (int64_t i = 0; i < model->n; i++)
        v[i] = phimix_noise((int)((first + i) & INT32_MAX)) * model->at->u[i];
    *rate = 0;
    model->learnt.inexact = false;
    if (model->jacobian.rows.start && !model->group)
        phimix_rows_times(&model->jacobian.rows, v, jv);
    else
        PHIMIX_TRY(phimix_jacobian_times(model, v, jv));
    PHIMIX_TRY(find_discrepancy(model, perturbations[0], v, jv, e));
    if (!drop_noise(model, jv, e))
        return PHIMIX_OK;
    PHIMIX_TRY(find_discrepancy(model, perturbations[1], v, jv, again));
    for (int64_t i = 0; i < model->n; i++)
        e[i] = fabs(again[i] - e[i]) <= agreement * fabs(e[i]) ? e[i] : 0;
    *rate = phimix_rate_norm(model, e) / (phimix_weighted_norm(model, v) + DBL_MIN);
    return PHIMIX_OK;
}

static phimix_status check(phimix_model *model)
{
    phimix_learnt *const learnt = &model->learnt;
    double rate = 0;
    phimix_status status = measure(model, &rate);
    if (status == PHIMIX_OK && rate > 0 && model->jacobian.colouring.memory && !learnt->central &&
        !model->tolerates_roughness) {
        learnt->central = true;
        PHIMIX_TRY(phimix_update_jacobian(model));
        status = measure(model, &rate);
    }
    if (status == PHIMIX_OK)
        learnt->error_rate = rate;
    /* f need not be defined beside the solution. */
    return model->failure.routine == phimix_rhs_name && model->failure.code >= 0 ? PHIMIX_OK
                                                                                 : status;
}

/* Near a kink in f, the check would reach across it. A fixed step goes by the engines' tolerance.
 */
phimix_status phimix_watch_jacobian(phimix_model *model, int64_t index)
{
    const phimix_jacobian *const j = &model->jacobian;
    phimix_learnt *const learnt = &model->learnt;
    if (!j->rows.start && !j->product)
        return PHIMIX_OK;
    if (learnt->fine_steps > 0)
        learnt->error_rate = 0;
    else if (j->discovered || index == 0 || index == 3 || (index + 1) % CHECK_INTERVAL == 0)
        PHIMIX_TRY(check(model));
    const double rtol =
        model->adaptive ? model->rtol : phimix_solver_settings(model->solver)->tolerance.rtol;
    learnt->is_rough = fabs(model->h) * learnt->error_rate >
                       (model->tolerates_roughness ? tolerable : harmless * rtol);
    learnt->inexact = learnt->is_rough || j->dense.count > 0;
    return PHIMIX_OK;
}

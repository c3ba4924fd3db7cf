#include "integrate/model/rhs.h"

#include <string.h>

#include "base/error.h"
#include "integrate/model/mass.h"

static const char weights_name[] = "the routine for the weights";

phimix_status phimix_sample_weights(phimix_model *model, double t, double *weight)
{
    const phimix_linear *const l = &model->linear;
    const bool deferring = model->deferring;
    model->deferring = model->group != NULL;
    model->rhs_calls++;
    const phimix_status status =
        PHIMIX_CALL_USER(model, weights_name, t,
                         l->weights ? l->weights(t, weight, model->context)
                                    : l->weights_z(t, (phimix_complex *)weight, model->context),
                         l->reals, weight);
    model->deferring = deferring;
    return status;
}

phimix_status phimix_agree_on_weights(phimix_model *model, double t, double *weight, int count)
{
    PHIMIX_TRY(phimix_spread_failure(model, weights_name, t));
    PHIMIX_TRY(phimix_report_failure(model));
    if (count > 0)
        phimix_group_share(model->group, weight, count);
    return PHIMIX_OK;
}

double phimix_size_of_sum(const phimix_model *model, const double *weight)
{
    double size = 0;
    for (int k = 0; k < model->linear.reals; k++)
        if (weight[k] != 0)
            size += fabs(weight[k]) * phimix_size_of_term(model->linear.sum, k / model->width);
    return phimix_group_max(model->group, size) * phimix_inverse_mass_size(model);
}

static phimix_status apply_sum(phimix_model *model, double t, const double *u, double *f)
{
    phimix_linear *const l = &model->linear;
    model->failure = (phimix_user_failure){0};
    PHIMIX_TRY(phimix_sample_weights(model, t, l->coefficient));
    PHIMIX_TRY(phimix_agree_on_weights(model, t, l->coefficient, l->reals));
    phimix_set_coefficients(l->sum, l->coefficient);
    model->learnt.norm = phimix_size_of_sum(model, l->coefficient);
    const phimix_status status =
        phimix_status_of_product(phimix_apply_sum(l->sum, u, f, &model->caller));
    return phimix_group_agree(
        model->group, status == PHIMIX_OK && !isfinite(phimix_largest(model->n, f))
                          ? PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE,
                                        "the sum of the terms gave NaN or infinity at t = %.15g", t)
                          : status);
}

void phimix_hold_rates(const phimix_model *model, double *f)
{
    for (int64_t i = 0; model->holds_any && i < model->n; i++)
        f[i] = model->sign[i] == PHIMIX_HELD_AT_ZERO && f[i] < 0 ? 0 : f[i];
}

phimix_status phimix_call_rhs(phimix_model *model, double t, const double *u, double *rhs)
{
    if (model->linear.sum)
        return apply_sum(model, t, u, rhs);
    model->rhs_calls++;
    PHIMIX_TRY(PHIMIX_CALL_USER(model, phimix_rhs_name, t,
                                model->rhs ? model->rhs(t, u, rhs, model->context)
                                           : model->rhs_z(t, (const phimix_complex *)u,
                                                          (phimix_complex *)rhs, model->context),
                                model->n, rhs));
    phimix_hold_rates(model, rhs);
    return PHIMIX_OK;
}

static bool is_same(int64_t n, const double *x, const double *y)
{
    const int64_t short_vector = 8; /* for which a call of memcmp costs more than it saves */
    uint64_t differences = 0, a = 0, b = 0;
    for (int64_t i = 0; i < n && n <= short_vector; i++) {
        memcpy(&a, x + i, sizeof a);
        memcpy(&b, y + i, sizeof b);
        differences |= a ^ b;
    }
    return n <= short_vector ? differences == 0
                             : memcmp((const char *)x, (const char *)y, (size_t)n * sizeof *x) == 0;
}

phimix_status phimix_count_same_rhs(phimix_model *model, const phimix_point *point, int count,
                                    const double *t, double *f, int *same)
{
    int k = 0, code = 0;
    if (!model->rhs || model->group || model->holds_any) {
        for (*same = 0; *same < count; ++*same) {
            PHIMIX_TRY(phimix_call_rhs(model, t[*same], point->u, f));
            if (!is_same(model->n, f, point->rhs))
                break;
        }
        return PHIMIX_OK;
    }
    phimix_float_mode_restore(model->caller);
    while (k < count && (code = model->rhs(t[k], point->u, f, model->context)) == 0 &&
           is_same(model->n, f, point->rhs))
        k++;
    *same = k;
    k -= k == count;
    model->rhs_calls += k + 1;
    return phimix_user_returned(model, code, phimix_rhs_name, t[k], model->n, f);
}

#include "integrate/model/model.h"

#include "base/error.h"

static phimix_status find_weightless(const phimix_model *model, const phimix_point *point)
{
    for (int64_t i = 0; i < model->n; i++)
        if (isinf(model->weight[i]))
            return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                               "u[%" PRId64 "] is %g at t = %.15g, so it needs atol > 0", i,
                               point->u[i], point->t);
    return PHIMIX_OK;
}

PHIMIX_WIDE_LOOPS static phimix_status set_weights(phimix_model *model, const phimix_point *point)
{
    const double rtol = phimix_working_rtol(model), *const u = point->u, *const atol = model->atol;
    if (!model->adaptive && model->heaviest == -1)
        return PHIMIX_OK;
    for (int64_t i = 0; i < model->n; i++)
        model->weight[i] = model->adaptive ? 1 / (rtol * fabs(u[i]) + atol[i]) : 1;
    model->heaviest = model->adaptive ? phimix_largest_of(model, model->weight) : -1;
    return isinf(model->heaviest) ? phimix_group_agree(model->group, find_weightless(model, point))
                                  : PHIMIX_OK;
}

phimix_status phimix_set_weights(phimix_model *model, const phimix_point *point)
{
    return set_weights(model, point);
}

PHIMIX_WIDE_LOOPS static double weighted_squares(const phimix_model *model, const double *x)
{
    const double *const weight = model->weight;
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < model->n; i++)
        sum += (x[i] * weight[i]) * (x[i] * weight[i]);
    return sum;
}

double phimix_weighted_squares(const phimix_model *model, const double *x)
{
    return weighted_squares(model, x);
}

double phimix_weighted_norm(const phimix_model *model, const double *x)
{
    return phimix_root_mean(model, phimix_weighted_squares(model, x));
}

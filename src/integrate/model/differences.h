/* Derivatives of f at the base of the step, by finite differences. No component is moved across
 * zero, or below it from there: where a central difference would, both points lie outwards. */
#ifndef PHIMIX_INTEGRATE_MODEL_DIFFERENCES_H
#define PHIMIX_INTEGRATE_MODEL_DIFFERENCES_H

#include "integrate/model/model.h"

/* Relative perturbations that balance truncation against rounding: the square and cube roots of
 * epsilon. Below the rtol, only the second leaves enough digits. */
#define ONE_SIDED_PERTURBATION 0x1p-26
#define CENTRAL_PERTURBATION 6e-6
#define CENTRAL_RTOL 1e-8

/* Below atol / rtol, which is `negligible`, a component counts as zero; but that says little if the
 * `largest` is far below it. */
static inline double phimix_typical_size(double u, double negligible, double largest)
{
    const double size = fabs(u) + phimix_smaller(negligible, largest);
    return size > DBL_MIN ? size : phimix_larger(1e-8 * largest, DBL_MIN);
}

/* Of the change in f at the offset a, in the slope at 0 of the parabola that also passes through
 * the change at b. */
static inline double phimix_weight_in_slope(double a, double b)
{
    return b / (b - a) / a;
}

/* For df/dt, which takes f at this offset and at twice it, within a step h from t. */
static inline double phimix_offset_in_time(double t, double h)
{
    return copysign(
        phimix_smaller(phimix_larger(1e-4 * fabs(h), 100 * DBL_EPSILON * fabs(t)), fabs(h) / 2), h);
}

/* Component j, moved away from zero by this share of its typical size; once those are set. */
static inline double phimix_moved_out(const phimix_model *model, int64_t j, double share)
{
    return model->at->u[j] + (model->at->u[j] < 0 ? -share : share) / model->inverse_scale[j];
}

void phimix_scale_differences(phimix_model *model);

/* J v. It is of second order if asked to be `central`, or if the tolerance needs it. */
phimix_status phimix_difference_product(phimix_model *model, bool central, const double *v,
                                        double *jv);

/* Fills the values of the coloured pattern. */
phimix_status phimix_difference_values(phimix_model *model);

/* Every entry, by rows. `value` has room for one more row. */
phimix_status phimix_difference_columns(phimix_model *model, double *value);

/* Fills df/dt, from times within the step. */
phimix_status phimix_difference_in_time(phimix_model *model);

#endif

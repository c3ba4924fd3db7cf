/* Derivatives of f at the base of the step, by finite differences. No component is moved across
 * zero, or below it from there: where a central difference would, both points lie outwards. */
#ifndef PHIMIX_INTEGRATE_MODEL_DIFFERENCES_H
#define PHIMIX_INTEGRATE_MODEL_DIFFERENCES_H

#include "integrate/model/model.h"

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

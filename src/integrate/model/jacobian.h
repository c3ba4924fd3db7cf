/* The linearisation of f at the base of the step, however the user gives it. */
#ifndef PHIMIX_INTEGRATE_MODEL_JACOBIAN_H
#define PHIMIX_INTEGRATE_MODEL_JACOBIAN_H

#include "integrate/model/model.h"

/* Fills the point's `rhs`, and f, with the routine told the time t. */
phimix_status phimix_evaluate_point(phimix_model *model, double t, phimix_point *point);

phimix_status phimix_update_jacobian(phimix_model *model);
phimix_status phimix_update_time_derivative(phimix_model *model);

/* Whether products with J are the user's routine's. */
static inline bool phimix_multiplies_by_user(const phimix_model *model)
{
    return model->jacobian.product && !model->learnt.inexact;
}

/* Whether J comes from differences of f. */
static inline bool phimix_is_by_differences(const phimix_model *model)
{
    const phimix_jacobian *const j = &model->jacobian;
    return !j->linear_part && !model->linear.sum &&
           (model->learnt.inexact || !(j->product || j->fill));
}

/* The entries of J if they are at hand and right, or else NULL. */
static inline const phimix_rows *phimix_entries_of(const phimix_model *model)
{
    const phimix_jacobian *const j = &model->jacobian;
    return j->has_full                                              ? &j->full
           : j->rows.start && j->is_known && !model->learnt.inexact ? &j->rows
                                                                    : NULL;
}

/* Makes sure that they are, on one process, from a product for each column. */
phimix_status phimix_find_entries(phimix_model *model);
phimix_status phimix_reserve_full(phimix_model *model);

/* J for the engines; or NULL if it has to be multiplied by the next function. */
phimix_status phimix_load_jacobian(phimix_model *model, const phimix_operator **j);
phimix_status phimix_multiply_without_matrix(phimix_model *model, bool central, const double *v,
                                             double *jv);

/* In cycles, for an update; without a pattern, 0 unless it is then formed in `full`. */
double phimix_jacobian_cost(const phimix_model *model, bool full);

/* J v outside the engine, in double; and its cost in cycles. */
phimix_status phimix_jacobian_times(phimix_model *model, const double *v, double *jv);
double phimix_jacobian_product_cost(const phimix_model *model);

/* Gives `made` a copy of this pattern, and a colouring if it has no routine to fill it. Collective.
 */
phimix_status phimix_make_jacobian(const phimix_model *model, phimix_indices row_start,
                                   phimix_indices column, phimix_jacobian *made);

/* Takes over the new one. All zeros only release the old. */
void phimix_replace_jacobian(phimix_model *model, phimix_jacobian jacobian);

#endif

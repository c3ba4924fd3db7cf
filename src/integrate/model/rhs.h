/* The right-hand side: the user's routine, or the sum of weight[k](t) term[k] times u. */
#ifndef PHIMIX_INTEGRATE_MODEL_RHS_H
#define PHIMIX_INTEGRATE_MODEL_RHS_H

#include "integrate/model/failures.h"

phimix_status phimix_call_rhs(phimix_model *model, double t, const double *u, double *rhs);

/* Keeps f from taking down the components that are held at zero. */
void phimix_hold_rates(const phimix_model *model, double *f);

/* Calls the user's routine. Under MPI a failure waits for the next function. */
phimix_status phimix_sample_weights(phimix_model *model, double t, double *weight);

/* Tells all processes of such a failure, and gives them rank 0's `count` numbers. */
phimix_status phimix_agree_on_weights(phimix_model *model, double t, double *weight, int count);

/* Roughly the norm of inverse(M) times the sum with these weights. */
double phimix_size_of_sum(const phimix_model *model, const double *weight);

/* One of the spare sets of weights. */
static inline double *phimix_spare_weights(const phimix_model *model, int i)
{
    return model->linear.coefficient + (int64_t)(1 + i) * model->linear.reals;
}

/* Takes f at the point's state and at these times, as long as it is the same as at the point, to
 * the bit. Tells at how many it is. A real f on one process costs little more than its own time. */
phimix_status phimix_count_same_rhs(phimix_model *model, const phimix_point *point, int count,
                                    const double *t, double *f, int *same);

#endif

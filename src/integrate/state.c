#include "integrate/state.h"

#include <string.h>

double phimix_weighted_norm(const phimix_ode *ode, const double *x)
{
    const double *const weight = ode->weight;
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < ode->n; i++)
        sum += (x[i] * weight[i]) * (x[i] * weight[i]);
    return sqrt(phimix_group_sum(ode->group, sum) / (double)ode->size);
}

void phimix_ode_go_back(phimix_ode *ode)
{
    memcpy(ode->end.u, ode->reported, (size_t)ode->n * sizeof(double));
    memset(ode->carry, 0, (size_t)ode->n * sizeof(double));
    ode->end.t = ode->reported_time;
    ode->direction = 0;
    ode->has_rhs = ode->step.complete = ode->step.has_dense = ode->roots.sampled = false;
    ode->holds_any = false;
    ode->next_step = ode->unmoved = ode->grid_step = ode->last_error = 0;
}

void phimix_ode_resume(phimix_ode *ode)
{
    if (!ode->started)
        return;
    phimix_ode_go_back(ode);
    ode->searched_at = ode->jacobian_norm = ode->cycles = ode->solves.iterated_gamma =
        ode->jacobian.error_rate = 0;
    ode->jacobian.central = ode->jacobian.inexact = ode->switching.begun = false;
    ode->steps_at_start = ode->steps;
    ode->linear_invariants.uses = 0;
}

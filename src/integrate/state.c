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

void phimix_ode_resume(phimix_ode *ode)
{
    if (!ode->started)
        return;
    memcpy(ode->end.u, ode->reported, (size_t)ode->n * sizeof(double));
    memset(ode->carry, 0, (size_t)ode->n * sizeof(double));
    ode->end.t = ode->reported_time;
    ode->direction = 0;
    ode->has_rhs = ode->step.complete = ode->step.has_dense = ode->roots.sampled = false;
    ode->next_step = ode->unmoved = ode->grid_step = ode->stiffness = 0;
}

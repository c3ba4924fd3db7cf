#include "integrate/engine.h"

#include "base/error.h"
#include "integrate/dense.h"
#include "integrate/jacobian.h"
#include "integrate/user.h"
#include "phi/request.h"

static phimix_status serve(phimix_ode *ode, const phimix_request *asked)
{
    phimix_request request = *asked;
    const bool by_user = ode->jacobian.product;
    const bool hasty = ode->hasty =
        ode->group && request.a == &ode->matrix_free && (by_user || !ode->refused_nudge);
    ode->mishap = (phimix_mishap){0};
    phimix_float_mode_restore(ode->caller);
    const phimix_status status = phimix_serve(&ode->solver, &request);
    ode->caller = phimix_float_mode_enter();
    ode->hasty = false;
    if (status != PHIMIX_ERROR_CALLBACK)
        ode->mishap = (phimix_mishap){0};
    else if (hasty)
        PHIMIX_TRY(phimix_spread_mishap(ode, by_user ? phimix_product_name : phimix_rhs_name,
                                        ode->base.t));
    if (hasty && !by_user && ode->mishap.routine && ode->mishap.code >= 0) {
        ode->refused_nudge = true;
        return serve(ode, asked);
    }
    PHIMIX_TRY(phimix_report_mishap(ode));
    return status;
}

phimix_status phimix_run_engine(phimix_ode *ode, const phimix_options *options,
                                const double *const *v, int times, const double *c)
{
    if (phimix_prefers_dense(ode, options))
        return phimix_run_dense(ode, v, times, c);
    phimix_request request = {.a = phimix_jacobian_operator(ode),
                              .unit = ode->step.h,
                              .times = times,
                              .t = c,
                              .p = PHIMIX_HIGHEST_PHI,
                              .later_p = PHIMIX_HIGHEST_PHI,
                              .later_times = PHIMIX_MOST_NODES + 1,
                              .b_name = "a stage",
                              .w = ode->result,
                              .ldw = phimix_round_up(ode->n, 8)};
    request.complex_vectors = ode->jacobian.linear_part && ode->width == 2;
    request.ldw /= phimix_width_of(&request);
    for (int k = 1; k <= PHIMIX_HIGHEST_PHI; k++)
        request.b[k] = v[k - 1];

    const phimix_options own = ode->solver.options;
    ode->solver.options = *options;
    const phimix_status status = serve(ode, &request);
    ode->solver.options = own;
    const phimix_system *const system = &ode->solver.space.arnoldi.system;
    if (!ode->step.complete) /* outputs must not change the steps */
        ode->stiffness = system->size / fabs(system->t);
    return status;
}

phimix_options phimix_options_of_call(const phimix_ode *ode, int index)
{
    phimix_options options = ode->solver.options;
    const phimix_call_schedule schedule = ode->options.schedule[index];
    if (schedule.lowest != PHIMIX_PRECISION_AUTO) {
        options.scheduled = true;
        options.precision = schedule.lowest;
        options.m_chop1 = schedule.m_chop1;
        options.m_chop2 = schedule.m_chop2;
    }
    return options;
}

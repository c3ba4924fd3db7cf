#include "integrate/phi_calls.h"

#include "base/error.h"
#include "integrate/jacobian.h"
#include "integrate/units.h"
#include "integrate/user.h"
#include "phi/serve.h"

static phimix_status serve(phimix_ode *ode, const phimix_request *request, phimix_report *report)
{
    const bool by_user = ode->jacobian.product;
    const bool deferring = ode->deferring = ode->group && request->a == &ode->matrix_free &&
                                            !request->entries &&
                                            (by_user || !ode->refused_perturbation);
    ode->failure = (phimix_user_failure){0};
    phimix_float_mode_restore(ode->caller);
    const phimix_status status = phimix_serve(ode->solver, request, report);
    ode->caller = phimix_float_mode_enter();
    ode->deferring = false;
    if (status != PHIMIX_ERROR_CALLBACK)
        ode->failure = (phimix_user_failure){0};
    else if (deferring)
        PHIMIX_TRY(phimix_spread_failure(ode, by_user ? phimix_product_name : phimix_rhs_name,
                                         ode->base.t));
    if (deferring && !by_user && ode->failure.routine && ode->failure.code >= 0) {
        ode->refused_perturbation = true;
        return serve(ode, request, report);
    }
    PHIMIX_TRY(phimix_report_failure(ode));
    return status;
}

/* Under the automatic choice, what limits a Krylov basis keeps no integrator from the dense engine,
 * without which a few very stiff equations cannot be solved. */
static phimix_settings settings_for_dense(phimix_settings settings)
{
    if (settings.engine == PHIMIX_ENGINE_AUTO) {
        settings.basis_size = settings.ortho_length = 0;
        settings.memory_limit = 0;
        settings.work_limit = PHIMIX_USUAL_WORK_LIMIT;
    }
    return settings;
}

/* J is formed here, once for all calls of the step, and over real unknowns. */
static phimix_status serve_densely(phimix_ode *ode, phimix_request request)
{
    PHIMIX_TRY(phimix_form_jacobian(ode));
    request.a = &ode->matrix_free;
    request.entries = ode->dense.data;
    request.ldw *= phimix_width_of(&request);
    request.complex_vectors = false;
    return serve(ode, &request, NULL);
}

phimix_status phimix_call_phi(phimix_ode *ode, const phimix_phi_call *call)
{
    const double *b[PHIMIX_HIGHEST_PHI + 1] = {NULL};
    for (int k = 1; k <= PHIMIX_HIGHEST_PHI; k++)
        b[k] = call->v[k - 1];
    phimix_settings settings = settings_for_dense(call->settings);
    phimix_request request = {.a = phimix_jacobian_operator(ode),
                              .unit = ode->step.h,
                              .times = call->times,
                              .t = call->c,
                              .p = PHIMIX_HIGHEST_PHI,
                              .b = b,
                              .b_name = "a stage",
                              .w = ode->result,
                              .complex_vectors = ode->jacobian.linear_part && ode->width == 2,
                              .settings = &settings,
                              .local = call->local,
                              .keeps_entries = true,
                              .later_p = PHIMIX_HIGHEST_PHI,
                              .later_times = PHIMIX_MOST_NODES + 1};
    if (ode->step.scaled && ode->jacobian.stored)
        request.a = &ode->jacobian.scaled.a;
    request.ldw = phimix_round_up(ode->n, 8) / phimix_width_of(&request);

    const phimix_engine engine = phimix_engine_for(&request, ode->stiffness * fabs(ode->step.h));
    if (engine != PHIMIX_ENGINE_DENSE)
        settings = call->settings;
    if (settings.engine == PHIMIX_ENGINE_AUTO)
        settings.engine = engine;
    if (engine == PHIMIX_ENGINE_DENSE)
        return serve_densely(ode, request);
    for (int k = 1; ode->step.scaled && k <= PHIMIX_HIGHEST_PHI; k++)
        if (b[k]) {
            phimix_to_units(ode, b[k], ode->v[k - 1]);
            b[k] = ode->v[k - 1];
        }
    phimix_report report;
    const phimix_status status = serve(ode, &request, &report);
    for (int i = 0; ode->step.scaled && status == PHIMIX_OK && i < call->times; i++)
        phimix_from_units(ode, phimix_phi_result(ode, i), phimix_phi_result(ode, i));
    if (!ode->step.complete) /* outputs must not change the steps */
        ode->stiffness = report.matrix_size / fabs(ode->step.h);
    return status;
}

phimix_settings phimix_settings_of_call(const phimix_ode *ode, int index)
{
    phimix_settings settings = *phimix_solver_settings(ode->solver);
    settings.strict = false; /* a call's tolerance is the integrator's, and may be below rounding */
    settings.norm = PHIMIX_NORM_TWO;
    const phimix_call_schedule schedule = ode->options.schedule[index];
    if (schedule.lowest != PHIMIX_PRECISION_AUTO) {
        settings.scheduled = true;
        settings.precision = schedule.lowest;
        settings.m_chop1 = schedule.m_chop1;
        settings.m_chop2 = schedule.m_chop2;
    }
    return settings;
}

#include "integrate/phi_calls.h"

#include "base/cost.h"
#include "base/error.h"
#include "integrate/dense_phi.h"
#include "integrate/diagonal.h"
#include "integrate/jacobian.h"
#include "integrate/mass.h"
#include "integrate/units.h"
#include "integrate/user.h"
#include "phi/serve.h"

enum {
    LARGEST_DENSE = 128 /* as in the choice of engine */
};

/* Of the Krylov vectors that the norm of h J asks for, that the calls of a step take between them.
 * The solution is smooth, and the later calls need few digits. */
static const double step_share = 1.5;

static phimix_status serve(phimix_ode *ode, const phimix_request *request, phimix_report *report)
{
    const bool by_user = phimix_multiplies_by_user(ode);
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
    if (!ode->group && ode->n <= LARGEST_DENSE && phimix_can_keep_squares(ode) &&
        !request.settings->progress) {
        phimix_solver_note_engine(ode->solver, PHIMIX_ENGINE_DENSE);
        return phimix_dense_phi(ode, request.b + 1, (int)request.times, request.t);
    }
    request.a = &ode->matrix_free;
    request.entries = ode->dense.data;
    request.ldw *= phimix_width_of(&request);
    request.complex_vectors = false;
    return serve(ode, &request, NULL);
}

/* Of a Krylov engine, with all that goes with it. */
static double product_cost(const phimix_ode *ode)
{
    const phimix_operator *const stored = ode->jacobian.inexact ? NULL : ode->jacobian.stored;
    const double product =
        stored ? stored->matrix->product_cost : phimix_jacobian_product_cost(ode) / 2;
    const double rows = phimix_busiest_rows(ode);
    return phimix_sweep_cost(product, rows, 1, 2, 1) + phimix_usual_check_cost() +
           (phimix_has_mass(ode)
                ? ode->mass.given.iterations *
                      phimix_gradient_step_cost(rows, ode->mass.given.m->matrix->most_entries)
                : 0);
}

double phimix_exponential_step_cost(const phimix_ode *ode)
{
    const double n = phimix_busiest_rows(ode), norm = fabs(ode->step.h) * ode->jacobian_norm;
    const double by_krylov = step_share * phimix_krylov_vectors(norm) * product_cost(ode) +
                             PHIMIX_MOST_CALLS * phimix_engine_call_cost(n);
    if (ode->size > LARGEST_DENSE)
        return by_krylov;
    const double order = (double)ode->size, levels = 13 + phimix_squarings_for(norm);
    return phimix_smaller(
        by_krylov, phimix_dense_exp_cost(order, norm) +
                       PHIMIX_MOST_CALLS * phimix_kept_squares_cost(order, levels) +
                       (ode->jacobian.rows.memory ? 0 : order * phimix_jacobian_product_cost(ode)));
}

/* By an engine that works with products or solves, within the attempt's allowance. */
static phimix_status serve_iteratively(phimix_ode *ode, phimix_request request,
                                       phimix_settings settings)
{
    const double *b[PHIMIX_HIGHEST_PHI + 1] = {NULL};
    for (int k = 1; k <= PHIMIX_HIGHEST_PHI; k++) {
        b[k] = request.b[k] && ode->step.scaled ? ode->v[k - 1] : request.b[k];
        if (b[k] && ode->step.scaled)
            phimix_to_units(ode, request.b[k], ode->v[k - 1]);
    }
    const double before = phimix_solver_iteration_cycles(ode->solver);
    const double affordable = phimix_larger((ode->allowance - ode->cycles) / product_cost(ode), 1);
    if (affordable < (double)settings.work_limit)
        settings.work_limit = (int64_t)affordable;
    request.b = b;
    request.settings = &settings;
    phimix_report report;
    const phimix_status status = serve(ode, &request, &report);
    for (int i = 0; ode->step.scaled && status == PHIMIX_OK && i < request.times; i++)
        phimix_from_units(ode, phimix_phi_result(ode, i), phimix_phi_result(ode, i));
    if (ode->step.complete) /* outputs must not change the steps */
        return status;
    ode->jacobian_norm = report.matrix_size / fabs(ode->step.h);
    ode->cycles += phimix_solver_iteration_cycles(ode->solver) - before +
                   phimix_engine_call_cost(phimix_busiest_rows(ode));
    return status;
}

phimix_status phimix_call_phi(phimix_ode *ode, const phimix_phi_call *call)
{
    if (phimix_is_diagonal(ode) && !phimix_has_mass(ode) &&
        phimix_leaves_engine_open(&call->settings))
        return phimix_diagonal_phi(ode, call->v, call->times, call->c);
    const double *b[PHIMIX_HIGHEST_PHI + 1] = {NULL};
    for (int k = 1; k <= PHIMIX_HIGHEST_PHI; k++)
        b[k] = call->v[k - 1];
    phimix_settings settings = settings_for_dense(call->settings);
    phimix_request request = {.a = phimix_jacobian_operator(ode),
                              .time_unit = ode->step.h,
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
                              .bars_rational = true,
                              .is_stage = true,
                              .later_p = PHIMIX_HIGHEST_PHI,
                              .later_times = PHIMIX_MOST_NODES + 1};
    if (ode->step.scaled && request.a == ode->jacobian.stored)
        request.a = &ode->jacobian.scaled.a;
    request.ldw = phimix_round_up(ode->n, 8) / phimix_width_of(&request);

    if (phimix_has_mass(
            ode)) { /* the engines then take the vectors as sources, in the units of f */
        phimix_operator with_mass = *request.a;
        with_mass.mass =
            ode->width == 2 && !request.complex_vectors ? ode->mass.of_parts : ode->mass.given;
        request.a = &with_mass;
        request.bars_rational = ode->step.may_switch;
        return serve_iteratively(ode, request, call->settings);
    }

    if (phimix_starts_dense(&request, ode->jacobian_norm * fabs(ode->step.h))) {
        settings.engine = PHIMIX_ENGINE_DENSE;
        return serve_densely(ode, request);
    }
    /* Where the default would need factors, its Rosenbrock method makes more of them. */
    request.bars_dense = true;
    request.bars_rational = ode->step.may_switch || ode->size <= LARGEST_DENSE;
    return serve_iteratively(ode, request, call->settings);
}

phimix_settings phimix_settings_of_call(const phimix_ode *ode, int index)
{
    phimix_settings settings = *phimix_solver_settings(ode->solver);
    settings.strict = false; /* a call's tolerance is the integrator's, and may be below rounding */
    settings.norm = PHIMIX_NORM_TWO;
    const phimix_call_schedule schedule =
        ode->options.schedule[index < PHIMIX_MOST_CALLS ? index : PHIMIX_MOST_CALLS - 1];
    if (schedule.lowest != PHIMIX_PRECISION_AUTO) {
        settings.scheduled = true;
        settings.precision = schedule.lowest;
        settings.m_chop1 = schedule.m_chop1;
        settings.m_chop2 = schedule.m_chop2;
    }
    return settings;
}

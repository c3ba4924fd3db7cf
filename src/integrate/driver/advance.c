/* Starting an integration, and running it to the next event. */
#include <string.h>

#include "base/check.h"
#include "base/digest.h"
#include "base/error.h"
#include "integrate/driver/control.h"
#include "integrate/driver/roots.h"
#include "integrate/driver/signs.h"
#include "integrate/driver/switching.h"
#include "integrate/model/mass.h"
#include "integrate/ode.h"

static phimix_status check_time(double t)
{
    return isfinite(t) ? PHIMIX_OK
                       : PHIMIX_FAIL(PHIMIX_ERROR_NONFINITE, "t is %g, need a finite number", t);
}

static phimix_status check_state(const phimix_ode *ode, int width, const double *u)
{
    PHIMIX_REQUIRE(u);
    if (width != ode->model.width)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "u is %s, but the integrator's state is %s",
                           width == 1 ? "real" : "complex", width == 1 ? "complex" : "real");
    return PHIMIX_OK;
}

static phimix_status check_start(const phimix_ode *ode, double t, int width, const double *u)
{
    PHIMIX_TRY(check_state(ode, width, u));
    PHIMIX_TRY(check_time(t));
    return phimix_check_scalars("u", u, width, 0, ode->model.n / width);
}

static phimix_status start(phimix_ode *ode, double t, int width, const double *u)
{
    PHIMIX_REQUIRE(ode);
    u = phimix_array_or_empty(ode->model.n, u);
    PHIMIX_TRY(phimix_group_agree(ode->model.group, check_start(ode, t, width, u)));
    memcpy(ode->reported, u, (size_t)ode->model.n * sizeof *u);
    ode->reported_time = t;
    ode->started = true;
    ode->event = PHIMIX_EVENT_NONE;
    ode->last_step = 0;
    phimix_ode_resume(ode);
    return PHIMIX_OK;
}

static phimix_status check_method(const phimix_ode *ode)
{
    const phimix_stepper *const stepper = phimix_stepper_of(phimix_named_stepper(ode));
    const phimix_traits traits = stepper->traits(&ode->step);
    if (phimix_has_constraints(&ode->model) && !stepper->make_consistent)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "%s cannot take a singular mass matrix; use the default or the "
                           "Rosenbrock method",
                           traits.name);
    if (phimix_has_mass(&ode->model) && traits.lacks_mass)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s cannot take a mass matrix", traits.name);
    if (traits.is_multistep && ode->fixed_step > 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "%s chooses its own steps, so it cannot take a fixed one", traits.name);
    if (ode->model.jacobian.linear_part && !traits.any_matrix)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "%s %s; with a linear part, use an ETD method or exprk4s6", traits.name,
                           traits.linearises ? "needs the true Jacobian" : "needs the whole of f");
    if (traits.embedded_order == 0 && ode->fixed_step == 0)
        return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT,
                           "%s has no error estimate, so it needs a fixed step (set_fixed_step)",
                           traits.name);
    return PHIMIX_OK;
}

static phimix_status check_step_limit(const phimix_ode *ode, int64_t steps)
{
    const int64_t usual = ode->fixed_step > 0 ? INT64_MAX : PHIMIX_ODE_STEP_LIMIT;
    return phimix_check_steps(steps, ode->step_limit ? ode->step_limit : usual, ode->step.end.t);
}

static void arrive(phimix_ode *ode, double t, phimix_event event)
{
    ode->reported_time = t;
    ode->event = event;
    if (t == ode->stop_time && (event == PHIMIX_EVENT_TIME || event == PHIMIX_EVENT_STOP_TIME)) {
        ode->stop_time = INFINITY;
        ode->control.has_rhs = false; /* f may change here */
    }
}

static phimix_status report(phimix_ode *ode, double t, phimix_event event)
{
    PHIMIX_TRY(phimix_state_at(ode, t, ode->reported));
    arrive(ode, t, event);
    return PHIMIX_OK;
}

/* Whether t is at `from`, or ahead of it. */
static bool is_ahead(const phimix_ode *ode, double from, double t)
{
    return ode->direction * (t - from) >= 0;
}

static phimix_status run_to_event(phimix_ode *ode, double t, bool one_step)
{
    const double stop = ode->stop_time;
    const double goal =
        is_ahead(ode, ode->reported_time, stop) && is_ahead(ode, stop, t) ? stop : t;
    const bool is_open = ode->roots.count > 0 || one_step;
    ode->span = ode->given_span > 0 ? ode->given_span : fabs(goal - ode->start_time);
    for (int64_t steps = 0;; steps++) {
        const bool arrived = is_ahead(ode, goal, ode->step.end.t);
        bool root = false;
        PHIMIX_TRY(phimix_search_roots(ode, arrived ? goal : ode->step.end.t, &root));
        if (root)
            return report(ode, ode->roots.left.t, PHIMIX_EVENT_ROOT);
        if (arrived)
            return report(ode, goal, goal == t ? PHIMIX_EVENT_TIME : PHIMIX_EVENT_STOP_TIME);
        if (one_step && ode->step.end.t != ode->reported_time)
            return report(ode, ode->step.end.t, PHIMIX_EVENT_STEP);
        phimix_status status = check_step_limit(ode, steps);
        if (status == PHIMIX_OK)
            status = phimix_take_ode_step(ode, goal, is_open);
        if (status == PHIMIX_OK)
            continue;
        /* Steps that have not moved t are undone, unless the next call is to go on with them. */
        if (ode->step.end.t != ode->reported_time)
            report(ode, ode->step.end.t, PHIMIX_EVENT_NONE);
        else if (status != PHIMIX_ERROR_WORK_LIMIT && ode->control.unmoved > 0)
            phimix_ode_go_back(ode);
        return status;
    }
}

/* Of all that steers the next steps. */
static double digest(const phimix_ode *ode, double t, bool one_step)
{
    const phimix_model *const m = &ode->model;
    const phimix_low_precision *const paper = &ode->step.low_precision;
    double sum = PHIMIX_DIGEST(
        phimix_digest_settings(phimix_solver_settings(m->solver)), t, one_step, m->width,
        ode->reported_time, ode->step.end.t, ode->direction, ode->step.method, m->rtol,
        ode->fixed_step, ode->first_step, ode->largest_step, (double)ode->step_limit,
        ode->stop_time, m->autonomous, !m->time_derivative, paper->reformulation, paper->gamma,
        paper->mu, !m->jacobian.linear_part, !m->jacobian.product, !m->jacobian.fill,
        !m->precondition);
    for (const phimix_call_schedule *s = paper->schedule;
         s < paper->schedule + PHIMIX_SCHEDULED_CALLS; s++)
        sum = PHIMIX_DIGEST(sum, s->m_chop1, s->m_chop2, s->lowest);
    for (int i = 0; i < ode->roots.count; i++)
        sum = PHIMIX_DIGEST(sum, ode->roots.direction[i]);
    return sum;
}

static phimix_status integrate(phimix_ode *ode, double t, bool one_step)
{
    ode->event = PHIMIX_EVENT_NONE;
    PHIMIX_TRY(check_time(t));
    PHIMIX_TRY(check_method(ode));
    PHIMIX_TRY(phimix_check_signs(&ode->model, ode->reported));
    if (phimix_has_constraints(&ode->model) && ode->step.index == 0 && !ode->control.has_rhs) {
        const phimix_status status = phimix_settle(ode);
        if (status != PHIMIX_OK)
            phimix_ode_go_back(ode);
        PHIMIX_TRY(status == PHIMIX_OK ? phimix_state_at(ode, ode->reported_time, ode->reported)
                                       : status);
    }
    if (t == ode->reported_time) {
        arrive(ode, t, PHIMIX_EVENT_TIME);
        return PHIMIX_OK;
    }
    if (!is_ahead(ode, ode->reported_time, t)) {
        if (!ode->control.is_complete || !is_ahead(ode, ode->step.base.t, t)) {
            phimix_ode_resume(ode);
        } else if (ode->control.is_resolved) {
            return report(ode, t, PHIMIX_EVENT_TIME);
        } else { /* that step is taken again, with an eye on its dense output */
            memcpy(ode->reported, ode->step.base.u, (size_t)ode->model.n * sizeof(double));
            ode->reported_time = ode->step.base.t;
            phimix_ode_go_back(ode);
            ode->control.next_step = fabs(ode->step.h);
            ode->control.growth_limit = 1;
            return integrate(ode, t, false);
        }
    }
    ode->direction = t > ode->reported_time ? 1 : -1;
    const phimix_status status = run_to_event(ode, t, one_step);
    /* A search that failed may have left the latest output behind the step in hand. */
    if (status != PHIMIX_OK && ode->control.is_complete &&
        !is_ahead(ode, ode->step.base.t, ode->reported_time))
        report(ode, ode->step.base.t, PHIMIX_EVENT_NONE);
    return status;
}

static phimix_status serve(phimix_ode *ode, double t, bool one_step, int width, double *u,
                           double *t_reached)
{
    PHIMIX_REQUIRE(ode);
    phimix_message earlier;
    phimix_save_error(&earlier);
    u = phimix_array_or_empty(ode->model.n, u);
    phimix_status status = check_state(ode, width, u);
    if (status == PHIMIX_OK && !ode->started)
        status =
            PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "the integrator has no state: call start first");
    ode->model.caller = phimix_float_mode_enter();
    const phimix_status accord = phimix_group_compare(
        ode->model.group, status, ode->model.group ? digest(ode, t, one_step) : 0,
        "their times, or the options of their integrators");
    status = accord == PHIMIX_OK ? integrate(ode, t, one_step) : accord;
    phimix_float_mode_restore(ode->model.caller);
    PHIMIX_TRY(phimix_group_conclude(ode->model.group, accord));
    memcpy(u, ode->reported, (size_t)ode->model.n * sizeof *u);
    if (t_reached)
        *t_reached = ode->reported_time;
    return phimix_restore_error_if_ok(&earlier, status);
}

phimix_status phimix_ode_start(phimix_ode *ode, double t, const double *u)
{
    return start(ode, t, 1, u);
}

phimix_status phimix_ode_advance(phimix_ode *ode, double t, double *u, double *t_reached)
{
    return serve(ode, t, false, 1, u, t_reached);
}

phimix_status phimix_ode_step(phimix_ode *ode, double t, double *u, double *t_reached)
{
    return serve(ode, t, true, 1, u, t_reached);
}

phimix_status phimix_ode_start_z(phimix_ode *ode, double t, const phimix_complex *u)
{
    return start(ode, t, 2, (const double *)u);
}

phimix_status phimix_ode_advance_z(phimix_ode *ode, double t, phimix_complex *u, double *t_reached)
{
    return serve(ode, t, false, 2, (double *)u, t_reached);
}

phimix_status phimix_ode_step_z(phimix_ode *ode, double t, phimix_complex *u, double *t_reached)
{
    return serve(ode, t, true, 2, (double *)u, t_reached);
}

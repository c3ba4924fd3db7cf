#include "tasks/composite.h"

#include "base/error.h"
#include "phi/call.h"
#include "phi/serve.h"

phimix_status phimix_run_composite(phimix_solver *solver, phimix_composite_fn *body,
                                   const void *arguments)
{
    phimix_solver own;
    if (!solver)
        phimix_solver_init(&own);
    phimix_message earlier;
    phimix_save_error(&earlier);
    phimix_composite call = {.solver = solver ? solver : &own, .met_tolerance = true};
    call.settings = call.solver->settings;
    call.caller = phimix_float_mode_enter();
    const phimix_status status = body(&call, arguments);
    phimix_float_mode_restore(call.caller);

    const bool done = phimix_has_result(status);
    phimix_report *const report = &call.solver->latest;
    report->engine = done ? call.latest.engine : PHIMIX_ENGINE_AUTO;
    report->estimate = done ? call.estimate : NAN;
    report->met_tolerance = status == PHIMIX_OK && call.met_tolerance;
    if (!solver || !call.settings.learning || call.settings.memory_limit > 0)
        phimix_drop_task_room(&call.solver->space);
    if (!call.settings.learning)
        phimix_solver_reset(call.solver);
    if (!solver)
        phimix_release_workspace(&own.space);
    return phimix_restore_error_if_ok(&earlier, status);
}

/* A request may have to be repeated, but the fraction never falls. */
static int report_progress(double done, void *context)
{
    phimix_composite *const call = context;
    call->reported = fmax(call->reported, fmin(call->done + call->share * done, 1));
    return call->settings.progress(call->reported, call->settings.progress_context);
}

bool phimix_goes_on(phimix_composite *call)
{
    call->reported = fmax(call->reported, call->done);
    return phimix_tell_progress(&call->settings, call->reported, &call->caller) == PHIMIX_OK;
}

phimix_status phimix_serve_part(phimix_composite *call, phimix_request request,
                                phimix_settings settings, int64_t held)
{
    if (settings.memory_limit > 0)
        settings.memory_limit = settings.memory_limit > held ? settings.memory_limit - held : 1;
    settings.progress = settings.progress ? report_progress : NULL;
    settings.progress_context = call;
    settings.learning = true; /* from one request to the next, at least */
    request.settings = &settings;
    phimix_float_mode_restore(call->caller);
    const phimix_status status = phimix_serve(call->solver, &request, &call->latest);
    call->caller = phimix_float_mode_enter();
    if (status != PHIMIX_ERROR_MEMORY || held == 0 || settings.memory_limit == 0)
        return status;
    phimix_message cause;
    phimix_save_error(&cause);
    return PHIMIX_FAIL(status, "%s, after the %" PRId64 " bytes that the call itself holds",
                       cause.text, held);
}

phimix_settings phimix_inner_settings(const phimix_composite *call, phimix_tolerance tolerance)
{
    phimix_settings settings = call->settings;
    settings.tolerance = tolerance;
    settings.norm = PHIMIX_NORM_TWO;
    settings.strict = false;
    return settings;
}

phimix_status phimix_judge_result(phimix_composite *call, const char *name, double size,
                                  double error, double matrix_size)
{
    const phimix_settings *const s = &call->settings;
    const double estimate = error > 0 ? error / size : 0;
    const double allowed = s->tolerance.rtol * size + s->tolerance.atol;
    const bool met = error <= allowed && s->controller == PHIMIX_CONTROLLER_DEFAULT;
    const double level = fmin(phimix_rounding_level(matrix_size), PHIMIX_WORST_ROUNDING);
    call->estimate = phimix_larger(call->estimate, estimate);
    call->met_tolerance &= met;
    if (met || (!s->strict && (error <= PHIMIX_PROMISED * allowed ||
                               (estimate <= level && !phimix_is_far_off(error, allowed, size)) ||
                               !phimix_is_adaptive(s))))
        return PHIMIX_OK;
    return PHIMIX_FAIL(PHIMIX_ERROR_TOLERANCE,
                       "the estimated relative error of %s is %.2g, with rtol = %g and atol = %g%s",
                       name, estimate, s->tolerance.rtol, s->tolerance.atol,
                       s->strict ? ", and the solver is strict"
                                 : ": it is far smaller than the terms that it is made of");
}

#include "integrate/stepper.h"

#include "base/repeatable.h"
#include "integrate/model/rhs.h"
#include "phi/serve.h"

phimix_status phimix_evaluate_stage(phimix_time_step *step, double c)
{
    phimix_clip_negatives(step->model, step->stage_u);
    return phimix_call_rhs(step->model, c < 1 ? step->base.t + c * step->h : step->last_time,
                           step->stage_u, step->stage_f);
}

/* A step's errors are weighed by u at its start. But a stiff step can be long enough for u to decay
 * by many orders, and those errors would swamp what is left. This turns the fall into a number that
 * steers the steps as their error does. A step that is short for J only crosses zero. */
void phimix_add_increment(phimix_time_step *step, int embedded_order, double *error)
{
    const phimix_model *const model = step->model;
    double *restrict const u = step->end.u, sum = 0;
    for (int64_t i = 0; i < model->n; i++)
        u[i] = step->base.u[i] + (step->increment[i] + step->carry[i]);
    if (!model->adaptive || !(fabs(step->h) * model->learnt.norm > 1))
        return;
    const double rtol = phimix_working_rtol(model), *const atol = model->atol;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < model->n; i++) {
        const double rise = model->weight[i] * (rtol * fabs(u[i]) + atol[i]);
        sum += 1 / (rise * rise + 1e-100);
    }
    const double fall = phimix_root_mean(model, sum);
    if (fall > SLIGHT_FALL)
        *error = phimix_larger(
            phimix_pow(phimix_log(fall) / phimix_log(DEEPEST_FALL), embedded_order + 1), *error);
}

double phimix_engine_tolerance(const phimix_model *model)
{
    return ENGINE_SHARE * sqrt((double)model->size) / model->heaviest;
}

phimix_settings phimix_settings_of_call(const phimix_time_step *step, int index)
{
    phimix_settings settings = *phimix_solver_settings(step->model->solver);
    settings.strict = false; /* a call's tolerance is the integrator's, and may be below rounding */
    settings.norm = PHIMIX_NORM_TWO;
    const phimix_call_schedule *const schedule =
        step->low_precision.schedule +
        (index < PHIMIX_SCHEDULED_CALLS ? index : PHIMIX_SCHEDULED_CALLS - 1);
    if (schedule->lowest != PHIMIX_PRECISION_AUTO) {
        settings.scheduled = true;
        settings.precision = schedule->lowest;
        settings.m_chop1 = schedule->m_chop1;
        settings.m_chop2 = schedule->m_chop2;
    }
    return settings;
}

phimix_status phimix_serve_stage(phimix_model *model, const phimix_request *request,
                                 phimix_report *report)
{
    model->failure = (phimix_user_failure){0};
    phimix_float_mode_restore(model->caller);
    const phimix_status status = phimix_serve(model->solver, request, report);
    model->caller = phimix_float_mode_enter();
    return status;
}

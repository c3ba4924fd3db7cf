#include "integrate/stepper.h"

#include <string.h>

#include "base/repeatable.h"
#include "integrate/model/mass.h"
#include "integrate/model/rhs.h"
#include "phi/serve.h"

phimix_status phimix_evaluate_stage(phimix_time_step *step, double c)
{
    phimix_clip_negatives(step->model, step->stage_u);
    return phimix_call_rhs(step->model, phimix_stage_time(step, c), step->stage_u, step->stage_f);
}

/* The driver must see what there is to clip. */
phimix_status phimix_evaluate_end(phimix_time_step *step)
{
    phimix_model *const model = step->model;
    double *u = step->end.u;
    if (model->has_signs) {
        u = memcpy(model->perturbed_u, u, (size_t)model->n * sizeof *u);
        phimix_clip_negatives(model, u);
    }
    step->has_end_rhs = true;
    return phimix_call_rhs(model, step->last_time, u, step->end.rhs);
}

PHIMIX_WIDE_LOOPS static double error_norm(const phimix_time_step *step)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < step->model->n; i++) {
        const double error = phimix_weighed_error(step, i);
        sum += error * error;
    }
    return phimix_root_mean(step->model, sum);
}

double phimix_error_norm(const phimix_time_step *step)
{
    return error_norm(step);
}

void phimix_find_vanished(const phimix_time_step *step, const double *move, const double *rhs,
                          double share, double *defect)
{
    const int64_t n = step->model->n;
    phimix_multiply_by_mass(step->model, memcpy(defect, move, (size_t)n * sizeof *defect));
    for (int64_t i = 0; i < n; i++)
        defect[i] = phimix_if_vanished((defect[i] - rhs[i]) * (1 / share),
                                       step->h * (step->end.rhs[i] - step->stage_f[i]));
}

double phimix_error_of_fall(double fall, int embedded_order)
{
    return fall > SLIGHT_FALL
               ? phimix_pow(phimix_log(fall) / phimix_log(DEEPEST_FALL), embedded_order + 1)
               : 0;
}

/* A step that is short for J only crosses zero, and has no fall. */
PHIMIX_WIDE_LOOPS static void add_increment(phimix_time_step *step, int embedded_order,
                                            double *error)
{
    const phimix_model *const model = step->model;
    double *restrict const u = step->end.u, sum = 0;
    for (int64_t i = 0; i < model->n; i++)
        u[i] = step->base.u[i] + (step->increment[i] + step->carry[i]);
    if (!model->adaptive || !(fabs(step->h) * model->learnt.norm > 1))
        return;
    const double rtol = phimix_working_rtol(model), *const atol = model->atol;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (int64_t i = 0; i < model->n; i++)
        sum += phimix_squared_fall(model->weight[i], rtol * fabs(u[i]) + atol[i]);
    *error =
        phimix_larger(phimix_error_of_fall(phimix_root_mean(model, sum), embedded_order), *error);
}

void phimix_add_increment(phimix_time_step *step, int embedded_order, double *error)
{
    add_increment(step, embedded_order, error);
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

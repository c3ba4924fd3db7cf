#include "phi/attempt.h"

#include <float.h>

#include "base/error.h"

static phimix_goal goal_of(const phimix_call *call)
{
    const phimix_system *const system = &call->solver->space.arnoldi.system;
    const phimix_matrix *const matrix = system->a->matrix;
    phimix_goal goal = {
        .growth = INFINITY, .hidden_growth = INFINITY, .bounded = call->schedule.bounded};
    if (matrix) {
        const double t = system->t * matrix->scale;
        const phimix_growth growth =
            phimix_growth_of(matrix->bounds, t * system->phase[0], t * system->phase[1]);
        goal.growth = growth.proven;
        goal.hidden_growth = fmin(growth.proven, growth.likely);
    }
    if (call->solver->options.local)
        goal.hidden_growth = fmin(goal.hidden_growth, 0);
    return goal;
}

/* The user's absolute tolerance relative to the state. Nothing can be asked of what underflows. */
static double relative_atol(const phimix_attempt *m)
{
    const phimix_wide atol = phimix_widen(m->options->atol, 0);
    return phimix_wide_ratio(phimix_wide_larger(atol, phimix_widen(DBL_TRUE_MIN, -1)),
                             m->course.beta);
}

/* A callback's symmetry is only a claim. An integrator's local error leaves growth out of account.
 */
static bool is_wary(const phimix_solver *solver)
{
    const phimix_operator *const a = solver->space.arnoldi.system.a;
    return !solver->options.local &&
           (!a->matrix || phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_GENERAL);
}

/* The signs so far, and then along the present trajectory to the end of `step`. */
static phimix_signs signs_with(const phimix_attempt *m, const phimix_estimate *step,
                               const phimix_scaled *head)
{
    const phimix_course *const course = &m->course;
    const phimix_wide norm = phimix_wide_larger(phimix_scaled_norm(head), course->theta);
    phimix_signs signs = m->signs;
    if (m->wary)
        phimix_signs_add_step(&signs, &m->ledger, &course->call->solver->space.path, step,
                              phimix_wide_ratio(norm, course->beta));
    return signs;
}

/* `step` and `signs` end at the output. */
static void judge(phimix_attempt *m, const phimix_estimate *step, const phimix_scaled *head,
                  const phimix_signs *signs)
{
    const phimix_system *const system = &m->course.k->system;
    const double size = phimix_wide_ratio(phimix_scaled_norm(head), m->course.beta);
    phimix_result result = {phimix_ledger_total(&m->ledger, step), size,
                            m->options->rtol * size + relative_atol(m)};
    if (m->wary && m->ledger.bounded) {
        m->doubt = phimix_graver(m->doubt, phimix_doubt_about(&result, signs, &m->ledger, step));
    } else if (m->wary) { /* runs in a fixed low format cannot confirm each other */
        const double gain = phimix_hidden_gains(signs).mendable;
        result.errors.truncation *= gain;
        result.errors.noise *= gain;
    }
    phimix_judge(&m->verdict, &result, m->ledger.bounded, system->size,
                 phimix_whole_size(system->a));
}

static phimix_status write_interior_outputs(phimix_attempt *m, double until)
{
    phimix_course *const course = &m->course;
    while (phimix_next_interior(course, until) >= 0) {
        phimix_estimate estimate;
        const phimix_scaled head = phimix_absolute(
            course,
            phimix_interpolate(&m->stepper, phimix_next_interior(course, until), &estimate));
        const phimix_signs signs = signs_with(m, &estimate, &head);
        judge(m, &estimate, &head, &signs);
        PHIMIX_TRY(phimix_write_output(course, &head));
    }
    return PHIMIX_OK;
}

static phimix_status advance(phimix_attempt *m)
{
    phimix_course *const course = &m->course;
    phimix_stepper *const stepper = &m->stepper;
    const double growth = phimix_start_substep(course);
    if (course->steps > 0)
        phimix_ledger_add_step(&m->ledger, &stepper->estimate, growth);
    const double until = course->now < m->pause ? m->pause : 1;
    stepper->goal.left = until - course->now;
    stepper->goal.beyond = 1 - until;
    stepper->goal.atol = m->strictness * fmin(relative_atol(m), 1e200);
    PHIMIX_TRY(phimix_take_step(stepper));
    /* A state that A annihilates stays as it is, to the last bit. */
    if (course->k->system.p > 0 || course->k->column[0].image != 0)
        phimix_arnoldi_advance(course->k, phimix_absolute(course, stepper->head));
    const phimix_estimate *const step = &stepper->estimate;
    phimix_report_substep(course, step->length,
                          step->errors.truncation + step->errors.noise + step->errors.rounding);
    if (course->steps == 0)
        m->first_step = stepper->plan;
    const phimix_signs signs = signs_with(m, step, &course->k->state);
    PHIMIX_TRY(write_interior_outputs(m, phimix_substep_end(course, step->length)));
    m->signs = signs;
    return phimix_end_substep(course, step->length);
}

void phimix_prepare_attempt(phimix_attempt *m, phimix_call *call, const phimix_output *output,
                            int64_t outputs)
{
    m->course = phimix_course_for(call, output, outputs, 1);
    m->options = &call->solver->options;
    m->stepper =
        (phimix_stepper){.call = call,
                         .goal = goal_of(call),
                         .schedule = call->schedule,
                         .ortho = phimix_ortho_start(m->course.k, m->options->ortho_length)};
    m->wary = is_wary(call->solver);
    m->strictness = 1;
    m->pause = 0;
    m->first_step = (phimix_plan){.length = 1};
}

phimix_status phimix_run_attempt(phimix_attempt *m, const phimix_plan *first_step)
{
    const phimix_system *const system = &m->course.k->system;
    phimix_goal *const goal = &m->stepper.goal;
    const bool symmetric = phimix_operator_symmetry(system->a) == PHIMIX_SYMMETRY_SYMMETRIC;
    phimix_restart_course(&m->course);
    m->verdict = (phimix_verdict){0};
    m->signs = (phimix_signs){0};
    m->doubt = PHIMIX_DOUBT_NONE;
    m->ledger = (phimix_ledger){
        .growth = goal->growth, .bounded = goal->bounded, .symmetric = symmetric && system->p == 0};
    m->stepper.plan = first_step ? *first_step : (phimix_plan){.length = 1};
    m->stepper.estimate = (phimix_estimate){0};
    goal->rtol = m->strictness * fmin(m->options->rtol, PHIMIX_COARSEST);
    phimix_report_substep(&m->course, 0, 0);
    while (!phimix_course_is_run(&m->course))
        PHIMIX_TRY(advance(m));
    judge(m, &m->stepper.estimate, &m->course.k->state, &m->signs);
    return PHIMIX_OK;
}
